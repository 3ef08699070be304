"""The page's controls."""

from typing import Any

import param

from cycleapp.page.settings import Settings

PHASES = {"Above or below trend": "level", "Rising or falling": "direction"}
ORDERS = {"The latest gap": "gap", "Correlation with the rest": "correlation", "The data": "data"}


class CountriesSettings(Settings):
    method: str = param.String(default="Butterworth", doc="It is run on every column of the data.")
    pooled: bool = param.Boolean(
        default=True,
        label="Pool the parameters",
        doc="One set of estimates for all the series, so that their gaps mean the same thing.",
    )
    left_out: list[Any] = param.List(default=[], label="Leave out", doc="Columns to do without.")
    order: str = param.Selector(
        objects=list(ORDERS.values()), label="Order by", doc="The order of the rows and charts."
    )
    window: float = param.Number(
        default=8.0, bounds=(0, None), doc="The span over which synchronisation is measured."
    )
    phase: str = param.Selector(
        objects=list(PHASES.values()), label="In step means", doc="What concordance counts."
    )
    compared: dict[Any, Any] = param.Dict(
        default={}, precedence=-1, doc="The last run of a slower method, and what it was of."
    )
