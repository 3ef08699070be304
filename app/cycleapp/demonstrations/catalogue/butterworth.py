"""Demonstrations for the Butterworth page."""

from cycleapp.demonstrations.demonstration import Demonstration

DEMONSTRATIONS = (
    Demonstration(
        "hp",
        "The HP filter is a model",
        "With no damping and no noise, and a cycle 40 times the trend's shocks, this is exactly "
        "the Hodrick-Prescott filter (40² = 1,600). Its gain is one half near 10 years, and it "
        "keeps every shorter wiggle, so the cycle is jagged.",
        {"cycle_order": 1, "damping": 0.0, "trend_sd": 0.04, "cycle_sd": 1.6, "noise_sd": 0.0},
        until="2019Q4",
    ),
    Demonstration(
        "band-pass",
        "A band-pass filter",
        "At cycle order 6 the gain is nearly a box: one half at 1.5 and at 8 years, and over 0.99 "
        "from 2 to 5. Short wiggles go to the noise, so the cycle is smooth. Set the order to 1 "
        "and press “Design a filter”: the box becomes a hill.",
        {
            "cycle_order": 6,
            "period": 3.326,
            "damping": 0.9074,
            "trend_sd": 0.04556,
            "cycle_sd": 672.8,
            "noise_sd": 0.5188,
        },
        until="2019Q4",
    ),
    Demonstration(
        "end-point",
        "The end of the sample",
        "At the last date the weights can only look back, and the band is over half as wide again "
        "as in mid-sample. See 2007Q4: the one-sided line was below trend then, yet hindsight "
        "puts output more than 2% above it.",
        {"weights_at": 1.0},
        until="2019Q4",
    ),
    Demonstration(
        "invented",
        "Inventing a cycle",
        "With damping near 1 the gain is a narrow spike, and GDP seems to have a regular "
        "four-year cycle. Drag Period to 3 years, and it seems to have that one instead. The "
        "rhythm comes from the filter, not from the data.",
        {
            "cycle_order": 1,
            "period": 4.0,
            "damping": 0.995,
            "trend_sd": 0.04,
            "cycle_sd": 1.0,
            "noise_sd": 2.0,
        },
        until="2019Q4",
    ),
)
