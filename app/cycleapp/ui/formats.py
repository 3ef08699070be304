"""Numbers as the pages' tables and captions write them."""

import math
from collections.abc import Callable, Sequence

from cycleapp.session.state import Selection
from cycleapp.ui import text


def fixed(value: float, decimals: int = 2) -> str:
    return (
        f"{value:z,.{decimals}f}".replace("-", "−") if math.isfinite(value) else text.number(value)
    )


def probability(p: float) -> str:
    return "< 0.001" if p < 0.001 else fixed(p, 3)


def p_is(p: float) -> str:
    """For a sentence: "p = 0.031"."""
    return f"p {'' if p < 0.001 else '= '}{probability(p)}"


def share(value: float) -> str:
    return "–" if math.isnan(value) else f"{value:.0%}"


def a_few(names: Sequence[str]) -> str:
    return " and ".join(names) if len(names) <= 2 else f"{names[0]} and {len(names) - 1} more"


def duration(data: Selection) -> Callable[[float], str]:
    """A slider's caption for a number of observations, in years if the data have dates."""
    return lambda steps: f"{text.number(steps / data.steps)} {data.time_unit}"


def damping(data: Selection) -> Callable[[float], str]:
    return with_unit(f" {data.each_step}")


def with_unit(unit: str, digits: int = 3) -> Callable[[float], str]:
    """A slider's caption. `unit` brings its own space, if it needs one."""
    return lambda value: text.number(value, digits) + unit
