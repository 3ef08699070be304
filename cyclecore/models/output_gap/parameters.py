"""Kinds of parameter. Each is declared by the interval that holds 90% of its prior."""

import math

from cyclecore.parameters.priors import Beta, Gamma, Normal
from cyclecore.parameters.scope import Parameter

_LARGEST = 0.9999


def size(name: str, low: float, high: float, label: str) -> Parameter:
    """A standard deviation."""
    prior = Gamma.between(low, high)
    return Parameter(name, (0, math.inf), (low, high), prior, is_sd=True, label=label)


def effect(name: str, low: float, high: float, label: str) -> Parameter:
    """One that theory says is positive."""
    return Parameter(name, (0, math.inf), (low, high), Gamma.between(low, high), label=label)


def coefficient(name: str, low: float, high: float, label: str) -> Parameter:
    everywhere = -math.inf, math.inf
    return Parameter(name, everywhere, (low, high), Normal.between(low, high), label=label)


def correlation(name: str, low: float, high: float, label: str) -> Parameter:
    """Its prior is for positive values only."""
    prior = Beta.between(low, high)
    return Parameter(name, (-_LARGEST, _LARGEST), (low, high), prior, (-0.999, 0.999), label=label)
