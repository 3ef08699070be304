"""How the commands set up their process."""

import contextlib
import gc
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
