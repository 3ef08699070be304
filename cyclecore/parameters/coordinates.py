"""Maps from the whole real line, where searches and chains move, to a parameter's range."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from cyclecore.parameters.expression import exp, log1p, sin, sqrt

Range = tuple[float, float]


@dataclass(frozen=True)
class Coordinate:
    bounds: Range
    typical: Range
    to_value: Callable[[Any], Any]
    from_value: Callable[[Any], Any]
    log_slope: Callable[[Any], Any] | None = None

    def at_share(self, share: Any) -> Any:
        """The point that lies this share of the way through the typical range."""
        first, last = (self.from_value(value) for value in self.typical)
        return first + share * (last - first)


def _typical_within(typical: Range, bounds: Range) -> Range:
    (low, high), width = bounds, typical[1] - typical[0]
    first, last = max(typical[0], low), min(typical[1], high)
    if first >= last:
        below = typical[0] >= high
        first, last = (max(low, high - width), high) if below else (low, min(high, low + width))
    margin = 0.01 * (last - first)
    return first + margin * (first == low), last - margin * (last == high)


def _unbounded(typical: Range) -> Coordinate:
    centre, width = sum(typical) / 2, (typical[1] - typical[0]) / 2
    return Coordinate(
        (-math.inf, math.inf),
        typical,
        lambda x: centre + width * x,
        lambda value: (value - centre) / width,
        lambda _: math.log(width),
    )


def _sinh(x: Any) -> Any:
    return (exp(x) - 1 / exp(x)) / 2


def for_search(bounds: Range, typical: Range, *, squared: bool) -> Coordinate:
    """Each bound is a smooth turning point, so an unconstrained optimiser can come to rest on it.

    `squared` marks a standard deviation, whose square is what the likelihood is smooth in.
    """
    typical, (low, high) = _typical_within(typical, bounds), bounds
    if squared:
        inner = for_search((low**2, high**2), (typical[0] ** 2, typical[1] ** 2), squared=False)
        return Coordinate(
            bounds, typical, lambda x: sqrt(inner.to_value(x)), lambda v: inner.from_value(v**2)
        )
    if math.isinf(low) and math.isinf(high):
        return _unbounded(typical)
    edge, sign = (high, -1) if math.isinf(low) else (low, 1)
    reach = max(abs(value - edge) for value in typical)
    if math.isinf(low) or math.isinf(high):
        unit = sign * reach / 100
        return Coordinate(
            bounds,
            typical,
            lambda x: edge + unit * _sinh(x) ** 2,
            lambda value: np.arcsinh(np.sqrt((value - edge) / unit)),
        )
    pace = math.sqrt(reach / (high - low))
    return Coordinate(
        bounds,
        typical,
        lambda x: low + (high - low) * sin(pace * x) ** 2,
        lambda value: np.arcsin(np.sqrt((value - low) / (high - low))) / pace,
    )


def for_sampling(bounds: Range, typical: Range) -> Coordinate:
    """A one-to-one map, with the log of its slope for the change of variable."""
    typical, (low, high) = _typical_within(typical, bounds), bounds
    if math.isinf(low) and math.isinf(high):
        return _unbounded(typical)
    if math.isinf(low) or math.isinf(high):
        edge = high if math.isinf(low) else low
        unit = sum(typical) / 2 - edge
        return Coordinate(
            bounds,
            typical,
            lambda x: edge + unit * exp(x),
            lambda value: np.log((value - edge) / unit),
            lambda x: x + math.log(abs(unit)),
        )
    return Coordinate(
        bounds,
        typical,
        lambda x: low + (high - low) / (1 + exp(-x)),
        lambda value: special.logit((value - low) / (high - low)),
        lambda x: math.log(high - low) - x - 2 * log1p(exp(-x)),
    )
