"""The results that a visitor's pages have shown, kept for the Compare page."""

from collections.abc import Collection
from typing import Any, NamedTuple

from cycleapp.session.state import TRANSFORM_LABELS, Selection, unused_title
from cycleapp.session.work import Project
from cyclecore import Result

_MOST_KEPT = 24


class _Kept(NamedTuple):
    result: Result
    slot: str
    data: Selection | None  # unknown in a project without `result_data`


class KeptResults:
    """For each subject, a fit of each model, and the latest of each page's other results."""

    def __init__(self) -> None:
        self._kept: dict[str, _Kept] = {}  # by name, oldest first

    def keep(self, page: str, data: Selection, result: object, *, replacing: bool = True) -> None:
        if not isinstance(result, Result):
            return
        origin = "your fit" if result.estimated else "your sliders"
        name = f"{result.method}, {result.sample.names[0]}, {origin}"
        slot = name if result.estimated else page
        for old, kept in list(self._kept.items()):
            if kept.slot == slot and (kept.data is None or kept.data.subject == data.subject):
                if not replacing:
                    return
                del self._kept[old]
                name = old if old.startswith(name) else name
        if name in self._kept:
            name += f" ({data.dataset.title}, {TRANSFORM_LABELS[data.transform]})"
        self._kept[unused_title(name, self._kept)] = _Kept(result, slot, data)
        if len(self._kept) > _MOST_KEPT:  # a fit is on its own page as well
            older = list(self._kept)[:-1]
            del self._kept[min(older, key=lambda name: self._kept[name].result.estimated)]

    def in_units_of(self, data: Selection) -> dict[str, Result]:
        """Those that can share a chart with a cycle of these data."""

        def suits(own: Selection | None) -> bool:
            return own is None or own.subject == data.subject or own.units == data.units != ""

        return {name: kept.result for name, kept in self._kept.items() if suits(kept.data)}

    def __contains__(self, name: str) -> bool:
        return name in self._kept

    def fields(self, but: Collection[object] = ()) -> dict[str, Any]:
        """Those of a `Project`. Results in `but` are left out, unless they are fits."""
        kept = [
            (name, each)
            for name, each in self._kept.items()
            if each.result.estimated or not any(each.result is x for x in but)
        ]
        return {
            "results": {name: x.result for name, x in kept},
            "result_slots": {name: x.slot for name, x in kept},
            "result_data": {name: x.data for name, x in kept if x.data is not None},
        }

    def restore(self, project: Project) -> None:
        self._kept = {
            name: _Kept(result, project.result_slots[name], project.result_data.get(name))
            for name, result in project.results.items()
        }
