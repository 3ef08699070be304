"""The one place that says how kernels are compiled and cached."""

import functools
import hashlib
import os
import re
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import caching, event
from numba.core.runtime import rtsys
from numpy.typing import NDArray

from cyclecore.disk import probe

Array = NDArray[Any]
F = TypeVar("F", bound=Callable[..., Any])

# Fused multiply-add only. The other fast-math flags would drop the NaN tests that mark gaps.
FAST_MATH = ("contract",)

_KERNEL_IMPORT = re.compile(r"^from cyclecore\.kernels\.(\w+) import", re.MULTILINE)
_CONFIG_LOCK = threading.Lock()


@functools.cache
def _source_digest(path: Path) -> str:
    """Hash a kernel module together with every kernel module that it imports."""
    source = path.read_text(encoding="utf-8")
    helpers = [Path(__file__).with_name(f"{name}.py") for name in _KERNEL_IMPORT.findall(source)]
    text = source + "".join(_source_digest(helper) for helper in helpers)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@functools.cache
def cache_root() -> Path | None:
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("cyclecore"))
    try:
        root.mkdir(parents=True, exist_ok=True)
        probe(root)
    except OSError:
        return None
    return root


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """numba readies its whole compiler before it loads any code, which takes far longer."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def kernel(function: F, **options: bool) -> F:
    """Compile on first use, release the GIL, and cache on disk where the disk allows it.

    numba checks only the file that defines a function, so a caller would keep the old code of an
    edited helper. Naming the cache folder after all the sources involved prevents that.
    """
    lazy = numba.njit(nogil=True, error_model="numpy", fastmath=set(FAST_MATH), **options)(function)
    if (root := cache_root()) is not None:
        with _CONFIG_LOCK:
            previous = numba.config.CACHE_DIR
            numba.config.CACHE_DIR = str(root / _source_digest(Path(function.__code__.co_filename)))
            try:
                lazy._cache = _Cache(function)
            finally:
                numba.config.CACHE_DIR = previous
    return cast(F, lazy)


def lean_kernel(function: F) -> F:
    """For one that makes no array: it does not count references to its arguments."""
    return kernel(function, _nrt=False)


def inline(function: F) -> F:
    """A helper for hot loops, pasted into its callers so that it costs no call."""
    return cast(F, numba.njit(inline="always", error_model="numpy")(function))


class _CompileWatch(event.Listener):  # type: ignore[misc]
    depth = 0  # numba compiles under one lock, so no two threads change this at once

    def on_start(self, _: object) -> None:
        self.depth += 1

    def on_end(self, _: object) -> None:
        self.depth -= 1


_WATCH = _CompileWatch()
event.register("numba:compile", _WATCH)


def compiling() -> bool:
    """Whether some thread is compiling a kernel, rather than loading it from the cache."""
    return _WATCH.depth > 0
