"""Results that are too slow to work out again at each drag of a slider."""

import contextlib
import hashlib
import re
import threading
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

from cyclecore.data.sample import Sample

T = TypeVar("T")
_SHARED_BY: ContextVar[type | None] = ContextVar("shared by", default=None)
_MOST_SHARED = 16  # of each kind, on each page


class Memo:
    """Keeps the most recently used values. Keys need only compare, not hash."""

    def __init__(self, size: int = 1) -> None:
        self._size, self._making = size, threading.RLock()
        self._kept: list[tuple[object, Any]] = []

    def __call__(self, key: object, make: Callable[[], T]) -> T:
        page, kind = _SHARED_BY.get(), getattr(make, "__code__", None)
        if page is None or kind is None:
            return self._keep(key, make)
        common = _COMMON.setdefault((page, kind), Memo(_MOST_SHARED))
        return self._keep(key, lambda: common._keep(key, make))

    def _keep(self, key: object, make: Callable[[], T]) -> T:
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


_COMMON: dict[tuple[type, object], Memo] = {}


@contextlib.contextmanager
def shared_by(page: type | None) -> Iterator[None]:
    """Meanwhile memos also serve, and learn from, that page's other visitors."""
    token = _SHARED_BY.set(page)
    try:
        yield
    finally:
        _SHARED_BY.reset(token)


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
