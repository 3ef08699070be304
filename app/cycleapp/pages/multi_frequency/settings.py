"""The page's controls."""

from typing import Any

import param

from cycleapp.pages.base import clock_date_parameter
from cycleapp.pages.model_page import ModelSettings

MOST_CYCLES = 4
SHOCKS = {
    "One shock, as in the paper": "single",
    "Separate shocks, for long series": "separate",
    "None: a deterministic cycle": "none",
}


def _period(j: int) -> Any:
    doc = "The cycle's length. A fit looks for it within a factor of 1.5 of this value."
    return param.Number(default=4.0 * j, bounds=(0, None), label=f"Period {j}", doc=doc)


def _weight(j: int) -> Any:
    doc = "This cycle's size beside the first one's."
    return param.Number(default=0.5, label=f"Weight {j}", doc=doc)


class MultiFrequencySettings(ModelSettings):
    shocks: str = param.Selector(
        default="single",
        objects=list(SHOCKS.values()),
        doc="What moves the amplitude and the phase. One shock suits up to about 60 dates without "
        "gaps; beyond that its likelihood turns chaotic.",
    )
    cycles: int = param.Integer(
        default=2, bounds=(1, MOST_CYCLES), doc="How many frequencies the model has."
    )
    period1: float = _period(1)
    period2: float = _period(2)
    period3: float = _period(3)
    period4: float = _period(4)
    weight2: float = _weight(2)
    weight3: float = _weight(3)
    weight4: float = _weight(4)
    amplitude: float = param.Number(
        default=1.0, doc="The first cycle's usual height above the mean."
    )
    amplitude_noise: float = param.Number(
        default=0.0,
        doc="How far a typical shock moves the amplitude. With one shock, a negative value means "
        "that a good surprise shrinks the cycle.",
    )
    phase_noise: float = param.Number(
        default=0.0,
        doc="How far a typical shock moves the cycles in time. More makes their lengths irregular, "
        "which widens the spectrum's peaks and makes the autocorrelation fade.",
    )
    amplitude_memory: float = param.Number(
        default=0.8, bounds=(-1, 1), doc="The amplitude's correlation from one step to the next."
    )
    phase_memory: float = param.Number(
        default=0.9, bounds=(-1, 1), doc="The share of a phase shift that survives one step."
    )
    noise: float = param.Number(
        default=1.0, bounds=(0, None), doc="The size of the series' own error."
    )
    amplitude_order: int = param.Integer(
        default=1, bounds=(1, 4), doc="The number of lags in the amplitude's autoregression."
    )
    mean_degree: int = param.Integer(
        default=0, bounds=(0, 3), doc="0 is a constant mean, 1 a straight line, and so on."
    )
    stationary_phase: bool = param.Boolean(
        default=False, doc="Pull the phase back towards zero, so that the cycles keep a timetable."
    )
    differenced: bool = param.Boolean(
        default=False,
        label="Use the change on the year",
        doc="The model is for series without a trend, such as growth rates.",
    )
    centres: dict[Any, Any] = param.Dict(
        default={}, doc="Where the periods' priors peak, for each slider that a fit has moved."
    )
    peak: dict[Any, Any] = param.Dict(
        default={}, doc="The posterior's mode that the page opened at, and what it was found for."
    )
    clock_of: int = param.Integer(
        default=0, bounds=(0, MOST_CYCLES), doc="The cycle that the clock follows; 0 is their sum."
    )
    clock_date: float = clock_date_parameter()
