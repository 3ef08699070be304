"""Drawn paths are most of a posterior's memory, and can be drawn again exactly."""

import threading
import weakref
from collections.abc import Callable

from cyclecore.statespace.paths import Paths


def _size(paths: Paths) -> int:
    return paths.series.nbytes + sum(each.nbytes for each in paths.components.values())


class RecentPaths:
    """Keeps those of the results used last: two in any case, and more up to `most_bytes`."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes, self._lock = most_bytes, threading.Lock()
        self._kept: weakref.WeakKeyDictionary[object, Paths] = weakref.WeakKeyDictionary()

    def get(self, result: object, draw: Callable[[], Paths]) -> Paths:
        paths = self._kept.get(result) or draw()
        with self._lock:
            self._kept.pop(result, None)
            self._kept[result] = paths  # the newest comes last
            kept = list(self._kept.items())
            while len(kept) > 2 and sum(_size(each) for _, each in kept) > self._most_bytes:
                del self._kept[kept.pop(0)[0]]
        return paths
