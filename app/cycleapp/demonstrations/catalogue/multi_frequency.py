"""Demonstrations for the Multi-frequency page."""

from functools import partial

from cycleapp.demonstrations.demonstration import Demonstration

_ONE_WAVE = {"cycles": 1, "period1": 3.0, "amplitude": 1.5, "noise": 0.3}

_Demonstration = partial(Demonstration, example="us_gdp_1996_2007")

DEMONSTRATIONS = (
    _Demonstration(
        "clockwork",
        "A cycle like clockwork",
        "With no shocks to the cycle, the three simulated series turn together for ever. The "
        "model's autocorrelation is as high after six years as after three. The data's is not: "
        "real cycles lose their timetable.",
        _ONE_WAVE | {"shocks": "none"},
    ),
    _Demonstration(
        "wandering",
        "A wandering phase",
        "The same wave, but now shocks push it back and forth in time. The simulated series drift "
        "out of step, the autocorrelation fades, and the spectrum's peak is lower and wider. Drag "
        "Phase noise to zero to get the clockwork back.",
        _ONE_WAVE | {"shocks": "separate", "amplitude_noise": 0.0, "phase_noise": 0.25},
    ),
    _Demonstration(
        "beats",
        "Two waves make beats",
        "Two steady waves, of 1.5 and 2 years, reinforce and then cancel each other every six "
        "years. The simulated series swell and fade though nothing in the model changes. A calm "
        "spell need not mean smaller shocks.",
        {
            "shocks": "none",
            "period1": 1.5,
            "period2": 2.0,
            "amplitude": 1.0,
            "weight2": 1.0,
            "noise": 0.1,
        },
    ),
    _Demonstration(
        "clock",
        "Where are we on the clock?",
        "This runs a Bayesian fit of one wave. When it ends, the clock shows regions, not a "
        "point, and each phase has a probability. Drag Clock date: the phase is nearly certain at "
        "some dates, and a toss-up near the turns.",
        {"shocks": "none", "cycles": 1},
        view="Clock",
        action="sample",
    ),
)
