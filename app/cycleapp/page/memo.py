"""Results that are too slow to work out again at each drag of a slider."""

import hashlib
import re
import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from cyclecore.data.sample import Sample

T = TypeVar("T")


class Memo:
    """Keeps the most recently used values. Keys need only compare, not hash."""

    def __init__(self, size: int = 1) -> None:
        self._size, self._making = size, threading.RLock()
        self._kept: list[tuple[object, Any]] = []

    def __call__(self, key: object, make: Callable[[], T]) -> T:
        with self._making:
            found = self._entry(key)
            entry = found or (key, make())
            self._kept = [*(x for x in self._kept if x is not found), entry][-self._size :]
        value: T = entry[1]
        return value

    def peek(self, key: object) -> Any:
        """The value or None, without waiting for a worker that is making one."""
        return (self._entry(key) or (key, None))[1]

    def _entry(self, key: object) -> tuple[object, Any] | None:
        return next((entry for entry in reversed(self._kept) if entry[0] == key), None)


# Saved digests must still match, so options that came later count only when they are set.
_UNSET = re.compile(r", (episodes=\(\), volatility_change=None|aggregate=\{\}|shifts=False)")


def fingerprint(*parts: object) -> str:
    """A digest of samples and plain values, to tell whether saved work still fits a page."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, Sample):
            digest.update(f"{part.names}{part.index[0]}{part.values.tolist()}".encode())
        else:
            with np.printoptions(legacy="1.25"):  # NumPy's numbers then print as Python's do
                digest.update(_UNSET.sub("", repr(part)).encode())
    return digest.hexdigest()[:20]
