"""Numbers as the pages' tables and captions write them."""

import math
from collections.abc import Callable

from cycleapp import text


def fixed(value: float, decimals: int = 2) -> str:
    return (
        f"{value:z,.{decimals}f}".replace("-", "−") if math.isfinite(value) else text.number(value)
    )


def probability(p: float) -> str:
    return "< 0.001" if p < 0.001 else fixed(p, 3)


def share(value: float) -> str:
    return "–" if math.isnan(value) else f"{value:.0%}"


def with_unit(unit: str, digits: int = 3) -> Callable[[float], str]:
    """A slider's caption. `unit` brings its own space, if it needs one."""
    return lambda value: text.number(value, digits) + unit
