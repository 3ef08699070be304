"""The page's controls."""

from typing import Any

import param

from cycleapp.page.settings import Settings
from cycleapp.pages.base import clock_date_parameter
from cycleapp.pages.compare.methods import OPENING, Replays

MEASURES = {"Correlation": "correlation", "Concordance": "concordance", "Leads and lags": "leads"}


class CompareSettings(Settings):
    methods: list[Any] = param.List(
        default=OPENING, doc="Up to eight: the standard methods, and results from the other pages."
    )
    results: dict[Any, Any] = param.Dict(
        default={}, precedence=-1, doc="More results to offer, by name."
    )
    focus: str = param.String(
        default="",
        label="Look closely at",
        doc="The method that the lower tabs date, replay and forecast.",
    )
    measure: str = param.Selector(
        objects=list(MEASURES.values()),
        label="Agreement",
        doc="How to compare each pair of cycles.",
    )
    window: int = param.Integer(
        default=2, doc="A turn is the extreme of this many observations on each side."
    )
    shortest_phase: int = param.Integer(default=2, doc="A shorter rise or fall does not count.")
    shortest_cycle: int = param.Integer(
        default=5, doc="Nor does a shorter stretch from peak to peak."
    )
    chronology: str = param.String(
        label="Score against",
        doc="Your own peak:trough pairs, separated by commas. They take the place of the NBER's.",
    )
    nber: bool = param.Boolean(
        default=False,
        label="Score against the NBER's dates",
        doc="For US data: match the turns to the recessions that the NBER has dated.",
    )
    first: int = param.Integer(
        default=0, label="First vintage", doc="The date at which the replay starts."
    )
    refit: Any = param.Parameter(
        default=0.0,
        label="Parameters",
        doc="How often a model is fitted again as the sample grows.",
    )
    vintage: float = param.Number(
        default=0.7, bounds=(0, 1), doc="Step through history: the cycle as it looked at this date."
    )
    horizon: float = param.Number(
        default=3.0, label="Forecast, years", doc="How far the fans reach."
    )
    clock_date: float = clock_date_parameter()
    replayed: dict[Any, Any] = param.Dict(
        default={}, precedence=-1, doc="The fields of `replays`, as a dictionary."
    )
    offered: dict[str, Any]  # `results`, and those of the other pages
    replays: "Replays | None"
