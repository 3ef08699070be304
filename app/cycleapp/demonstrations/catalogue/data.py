"""Demonstrations for the Data page."""

from cycleapp.demonstrations.demonstration import Demonstration

DEMONSTRATIONS = (
    Demonstration(
        "trend",
        "A trend hides the cycle",
        "In GDP's level the power piles up at the longest periods, and the autocorrelation is "
        "still above 0.6 after ten years. That is the trend, not a cycle. Switch to “Its "
        "changes”: the autocorrelation is gone within a year.",
        {"analysed": "level"},
        until="2019Q4",
    ),
    Demonstration(
        "sunspots",
        "A true cycle",
        "Sunspots have one tall peak in the periodogram, near 11 years. Their autocorrelation "
        "swings below zero at half that lag, and back to 0.6 after a whole cycle. Few economic "
        "series look like this.",
        {"analysed": "level", "horizon": 35.0},
        example="sunspots",
    ),
    Demonstration(
        "smoothing",
        "Peaks that are noise",
        "Unsmoothed, the periodogram of GDP growth has dozens of spikes, as that of pure noise "
        "would. Drag Smoothing to 8. A few broad humps remain, and the tallest is under a third "
        "of the tallest spike.",
        {"smoothing": 0.0},
        until="2019Q4",
    ),
    Demonstration(
        "outliers",
        "Three quarters change everything",
        "With 2020 in the sample, GDP growth has a first autocorrelation of only 0.13. Under "
        "Unusual periods in the data bar choose “Leave them out”, and it rises to 0.35. Three "
        "quarters out of more than 300 hid most of the persistence.",
    ),
)
