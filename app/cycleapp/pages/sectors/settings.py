"""The page's controls."""

from typing import Any

import numpy as np
import param

from cycleapp.pages.mixed_frequencies import aggregate_control
from cycleapp.pages.model_page import ModelSettings


def _order(default: int, highest: int, label: str, doc: str) -> Any:
    return param.Integer(default=default, bounds=(1, highest), label=label, doc=doc)


class SectorsSettings(ModelSettings):
    trend_order: int = _order(
        2, 4, "Trend order", "1 is the paper's random walk. 2 keeps slow shifts out of the cycle."
    )
    cycle_order: int = _order(4, 8, "Cycle order", "Higher orders give a smoother common cycle.")
    period: float = param.Number(
        default=float(np.pi),
        bounds=(0, None),
        doc="The centre of the band of cycles, common and own. The paper's is 3.14 years.",
    )
    damping: float = param.Number(
        default=0.7,
        bounds=(0, 1),
        doc="The share of a swing that survives a quarter. Near 1 the band is narrow.",
    )
    own_trend_order: int = _order(
        2, 4, "Own trend", "The order of the trend beside a sector's own cycle."
    )
    own_cycle_order: int = _order(4, 8, "Own cycle", "The order of each sector's own cycle.")
    held: list[Any] = param.List(
        default=["period", "damping"],
        label="Hold when fitting",
        doc="These stay at their sliders' values in a fit, as in the paper. Remove one to "
        "estimate it.",
    )
    sectors: list[Any] = param.List(
        default=[], doc="The series that join the reference, which is the data bar's Series."
    )
    smoother: list[Any] = param.List(
        default=[],
        label="One trend order higher for",
        doc="Series whose growth shifts more than the others' does.",
    )
    drift: bool = param.Boolean(default=True, doc="Give each trend of order 1 a mean change.")
    quarterly: bool = param.Boolean(
        default=True,
        label="Average to quarters",
        doc="Monthly and faster data are too rough for a cycle of high order, and slower to fit.",
    )
    group: int = param.Integer(
        default=0, bounds=(0, None), doc="Which four series the Sector by sector tab shows, from 0."
    )
    aggregate: dict[str, str] = aggregate_control()
    shifts: bool = param.Boolean(
        default=False,
        label="Leads and lags",
        doc="Each series may lead or lag the reference, by up to a quarter of the period.",
    )
