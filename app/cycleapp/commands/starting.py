"""How the commands set up their process."""

import contextlib
import gc
import os
import platform
import sys
from collections.abc import Iterator


@contextlib.contextmanager
def importing() -> Iterator[None]:
    """Imports leave little garbage: do not look for it meanwhile, nor among their objects later."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def restart_with_returnable_memory() -> None:
    """Run this same command again on glibc's allocator, which can give back any free page.

    Python's own returns whole megabytes only, and after a class nearly each still holds an object.
    """
    if "PYTHONMALLOC" not in os.environ and platform.libc_ver()[0] == "glibc":
        allocator = {"PYTHONMALLOC": "malloc", "MALLOC_ARENA_MAX": "1"}
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], allocator | os.environ)
