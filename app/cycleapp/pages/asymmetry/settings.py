"""The page's controls."""

import param

from cycleapp.page.settings import Settings
from cycleapp.pages.asymmetry.shape import SIMULATED_WAVES
from cyclecore.models.asymmetric.boundaries import (
    FEWEST_IN_A_WAVE,
)

BOUNDARIES = {
    "Troughs of the series": "troughs",
    "NBER peaks": "nber-peaks",
    "NBER troughs": "nber-troughs",
}

ALTERNATIVES = {"Either way": "two-sided", "A fast rise": "fast-rise", "A slow rise": "slow-rise"}


class AsymmetrySettings(Settings):
    boundaries: str = param.Selector(
        default="troughs",
        objects=list(BOUNDARIES.values()),
        label="Waves begin after",
        doc="Waves run from trough to trough. Unemployment has its troughs at the economy's peaks.",
    )
    shortest: int = param.Integer(
        default=FEWEST_IN_A_WAVE,
        bounds=(FEWEST_IN_A_WAVE, None),
        label="Shortest wave",
        doc="Troughs closer together than this belong to one wave.",
    )
    detrend: bool = param.Boolean(
        default=False,
        label="Remove the HP trend",
        doc="A trend looks like asymmetry, so fit the waves to the Hodrick-Prescott cycle.",
    )
    smoothing: float = param.Number(
        default=1600.0,
        bounds=(0, None),
        label="HP smoothing",
        doc="Larger gives a stiffer trend. The paper uses 120,000 for monthly unemployment.",
    )
    starts: str = param.String(
        label="Wave starts",
        doc="Each wave's first date, with commas between. Press Enter to apply.",
    )
    end: str = param.String(label="Last date", doc="Where the last wave ends.")
    chosen: int = param.Integer(
        default=1, bounds=(1, None), label="Chosen wave", doc="The wave to edit and see close up."
    )
    alternative: str = param.Selector(
        default="two-sided",
        objects=list(ALTERNATIVES.values()),
        label="Test for",
        doc="The kind of asymmetry that the p-values look for.",
    )
    period: int = param.Integer(default=20, bounds=(3, 1000), doc="The length of one wave.")
    rise_share: float = param.Magnitude(
        default=0.25,
        label="Rise share",
        doc="The part of the period spent rising; 50% is a cosine.",
    )
    amplitude: float = param.Number(
        default=2.5, bounds=(0.01, None), doc="Half the distance from trough to peak."
    )
    phase: float = param.Magnitude(
        default=0.0, doc="Shifts the wave, and leaves its correlogram and periodogram as they are."
    )
    noise: float = param.Number(
        default=0.0,
        bounds=(0, None),
        doc=f"The standard deviation of white noise added to a sample of {SIMULATED_WAVES} waves.",
    )
    estimate_period: bool = param.Boolean(
        default=True, label="Estimate the period", doc="Search from 3 steps to half the sample."
    )
    known_period: float = param.Number(
        default=20.0, bounds=(3, None), label="Known period", doc="Used when it is not estimated."
    )
