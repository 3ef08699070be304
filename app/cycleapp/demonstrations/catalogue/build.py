"""Demonstrations for the Build page."""

from cycleapp.demonstrations.demonstration import Demonstration

DEMONSTRATIONS = (
    Demonstration(
        "nile",
        "A dam on the Nile",
        "The level seems to slide around 1900. The auxiliary residuals say that it broke in 1899, "
        "and that 1913 is an outlier. Add the break and fit again: the level then stops moving.",
        {"parts": "Trend(order=1) + Noise()"},
        example="nile",
        view="Residuals",
        action="fit",
    ),
    Demonstration(
        "okun",
        "Unemployment as a regressor",
        "A point more unemployment goes with about 1.5 per cent less output. Under Model, make the "
        "coefficient drift, and show it: it has been negative throughout.",
        {"parts": 'Trend(level_shock=True) + Regression(["unemployment_rate"]) + Noise()'},
        until="2019Q4",
        view="Coefficients",
    ),
)
