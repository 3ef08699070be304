"""The controls for one series at a time: how it is prepared, and what is assumed about it."""

from collections.abc import Callable
from dataclasses import asdict, fields
from typing import Any

import param

from cycleapp.pages.financial.problem import TREATMENTS, SeriesOptions, options_of
from cycleapp.pages.financial.settings import NOTHING
from cycleapp.ui import widgets
from cycleapp.ui.picker import Picker, by_name

_SIGNS = {"Either way": 0, "With the first series": 1, "Against the first series": -1}
_FIELDS = [field.name for field in fields(SeriesOptions)]


class SeriesEditor(param.Parameterized):
    """Edits the entry of `owner.series_options` for the series in `owner.shown`."""

    treatment = param.Parameter(
        default="real",
        label="Prepare it",
        doc="A yield or a spread becomes a level by compounding it. Earnings over price is a "
        "fraction. Any other series takes the data bar's transform.",
    )
    history = param.Parameter(
        default=NOTHING,
        label="Earlier history from",
        doc="A column that reaches further back, such as annual values in each fourth quarter. "
        "It is spliced on by the ratio where the two first overlap.",
    )
    financial_sign = param.Parameter(
        default=0,
        label="Its financial cycle moves",
        doc="Restrict the sign of its correlation with the first series.",
    )
    business_sign = param.Parameter(
        default=0,
        label="Its business cycle moves",
        doc="Restrict the sign of its correlation with the first series.",
    )
    noise_change = param.String(
        label="Measured better from",
        doc="The noise has one variance before this date and another from it on. Left empty, it "
        "changes where annual values end, if they do.",
    )

    def __init__(self, owner: Any, first: Callable[[], Any]) -> None:
        super().__init__()
        self._owner, self._first, self._following = owner, first, False
        self._history = Picker(self, "history")
        self._signs = [
            widgets.select(self, f"{kind}_sign", _SIGNS) for kind in ("financial", "business")
        ]
        date = widgets.words(self, "noise_change", "e.g. 1970Q1")
        self.view = widgets.column(
            widgets.select(self, "treatment", TREATMENTS), self._history, *self._signs, date
        )
        self.param.watch(self._edited, _FIELDS)
        owner.param.watch(self.follow, ["shown", "series_options"])

    def follow(self, *_: object) -> None:
        owner = self._owner
        options = options_of(owner, owner.shown)
        others = by_name(c for c in owner.store.dataset.table if c != owner.shown)
        self._following = True
        try:
            self._history.offer({"Nothing": NOTHING} | others)
            self.param.update(**asdict(options))
        finally:
            self._following = False
        for select in self._signs:
            select.disabled = bool(owner.shown == self._first())

    def _edited(self, *_: object) -> None:
        if not self._following:
            owner, options = self._owner, {name: getattr(self, name) for name in _FIELDS}
            owner.series_options = {**owner.series_options, owner.shown: options}
