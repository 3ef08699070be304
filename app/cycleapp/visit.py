"""The results that a visitor's pages have shown, kept for the Compare page."""

import weakref
from collections.abc import Mapping

from cycleapp.state import DataStore
from cyclecore import Result

_MOST_KEPT = 12
_KEPT: "weakref.WeakKeyDictionary[DataStore, dict[str, tuple[str, Result]]]"
_KEPT = weakref.WeakKeyDictionary()


def keep(store: DataStore, page: str, result: object) -> None:
    """Fits are kept one for each model and series; of a page's other results, only the latest."""
    if not isinstance(result, Result):
        return
    fitted = hasattr(result, "converged")
    name = f"{result.method}, {result.sample.names[0]}, {'your fit' if fitted else 'your sliders'}"
    kept, slot = _KEPT.setdefault(store, {}), name if fitted else page
    kept.pop(slot, None)
    kept[slot] = name, result
    if len(kept) > _MOST_KEPT:
        del kept[next(iter(kept))]


def results(store: DataStore) -> dict[str, Result]:
    return dict(_KEPT.get(store, {}).values())


def slots(store: DataStore) -> dict[str, str]:
    """For each result's name, the place that a later result would take from it."""
    return {name: slot for slot, (name, _) in _KEPT.get(store, {}).items()}


def restore(store: DataStore, kept: Mapping[str, Result], places: Mapping[str, str]) -> None:
    _KEPT[store] = {places[name]: (name, result) for name, result in kept.items()}
