"""Prior distributions. Each can be set from an interval and the probability that it holds."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import special

from cyclecore import errors
from cyclecore.errors import InputError, finite_number, positive_number
from cyclecore.kernels.jit import Array
from cyclecore.parameters.expression import log


class Prior(ABC):
    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @abstractmethod
    def log_density(self, x: Any) -> Any:
        """Inside the support; `x` is a number, an array or an Expression."""

    @abstractmethod
    def cdf(self, x: Any) -> Any:
        """Inside the support, its ends included."""

    @abstractmethod
    def quantile(self, share: Any) -> Any: ...

    @classmethod
    @abstractmethod
    def between(cls, low: float, high: float, probability: float = 0.9) -> Self:
        """The prior that puts `probability` on (low, high), and the rest equally on both sides."""

    def interval(self, probability: float = 0.9) -> tuple[float, float]:
        tail = (1 - errors.probability("probability", probability)) / 2
        return float(self.quantile(tail)), float(self.quantile(1 - tail))

    def density(self, x: Array) -> Array:
        x = np.asarray(x, float)
        inside = (x > self.support[0]) & (x < self.support[1])
        out = np.zeros(x.shape)
        out[inside] = np.exp(self.log_density(x[inside]))
        return out


def _tail(low: float, high: float, probability: float, above: float = -math.inf) -> float:
    if finite_number("low", low) >= finite_number("high", high):
        raise InputError(f"A prior's interval needs low < high, not {low:g} and {high:g}.")
    if low <= above:
        raise InputError(f"This prior's interval must start above {above:g}, not at {low:g}.")
    return (1 - errors.probability("probability", probability)) / 2


def _solve_shape(excess: Callable[[float], float], lowest: float = 0.02) -> float:
    """By bisection. Every default prior comes here, and scipy.optimize is slow to import."""
    low, high = math.log(lowest), 25.0
    first = excess(lowest)
    if not first * excess(math.exp(high)) <= 0:
        raise InputError("No prior of this family fits that interval; change its width.")
    while high - low > 1e-14:
        middle = (low + high) / 2
        low, high = (middle, high) if first * excess(math.exp(middle)) > 0 else (low, middle)
    return math.exp(high)


@dataclass(frozen=True)
class Normal(Prior):
    """The normal distribution.

    Parameters
    ----------
    mean, sd
        Its mean and standard deviation.

    Examples
    --------
    >>> float(cc.priors.Normal(0, 1).cdf(0))
    0.5
    """

    mean: float
    sd: float

    def __post_init__(self) -> None:
        finite_number("mean", self.mean)
        positive_number("sd", self.sd)

    @property
    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def log_density(self, x: Any) -> Any:
        return -0.5 * ((x - self.mean) / self.sd) ** 2 - math.log(self.sd * math.sqrt(2 * math.pi))

    def cdf(self, x: Any) -> Any:
        return special.ndtr((x - self.mean) / self.sd)

    def quantile(self, share: Any) -> Any:
        return self.mean + self.sd * special.ndtri(share)

    @classmethod
    def between(cls, low: float, high: float, probability: float = 0.9) -> Self:
        z = -float(special.ndtri(_tail(low, high, probability)))
        return cls((low + high) / 2, (high - low) / (2 * z))


@dataclass(frozen=True)
class Uniform(Prior):
    """The uniform distribution.

    Parameters
    ----------
    low, high
        Its ends.

    Examples
    --------
    >>> float(cc.priors.Uniform(0, 4).cdf(1))
    0.25
    """

    low: float
    high: float

    def __post_init__(self) -> None:
        _tail(self.low, self.high, 0.5)

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def log_density(self, x: Any) -> Any:
        return 0 * x - math.log(self.high - self.low)

    def cdf(self, x: Any) -> Any:
        return (x - self.low) / (self.high - self.low)

    def quantile(self, share: Any) -> Any:
        return self.low + (self.high - self.low) * share

    @classmethod
    def between(cls, low: float, high: float, probability: float = 0.9) -> Self:
        margin = _tail(low, high, probability) * (high - low) / probability
        return cls(low - margin, high + margin)


@functools.lru_cache(256)
def _gamma_between(low: float, high: float, tail: float) -> tuple[float, float]:
    quantile = special.gammaincinv
    shape = _solve_shape(lambda a: quantile(a, tail) / quantile(a, 1 - tail) - low / high)
    return shape, float(quantile(shape, 1 - tail)) / high


@dataclass(frozen=True)
class Gamma(Prior):
    """The gamma distribution. Shape 1 is the exponential.

    Parameters
    ----------
    shape, rate
        Its mean is shape / rate.

    Examples
    --------
    >>> np.round(cc.priors.Gamma.between(16, 32, 0.9).interval(0.9), 3).tolist()
    [16.0, 32.0]
    """

    shape: float
    rate: float

    def __post_init__(self) -> None:
        positive_number("shape", self.shape)
        positive_number("rate", self.rate)

    def log_density(self, x: Any) -> Any:
        constant = self.shape * math.log(self.rate) - math.lgamma(self.shape)
        return (self.shape - 1) * log(x) - self.rate * x + constant

    def cdf(self, x: Any) -> Any:
        return special.gammainc(self.shape, self.rate * x)

    def quantile(self, share: Any) -> Any:
        return special.gammaincinv(self.shape, share) / self.rate

    @classmethod
    def between(cls, low: float, high: float, probability: float = 0.9) -> Self:
        return cls(*_gamma_between(low, high, _tail(low, high, probability, above=0)))


@dataclass(frozen=True)
class InverseGamma(Prior):
    """The distribution of one over a gamma variable.

    Parameters
    ----------
    shape, scale
        Its mean is scale / (shape - 1).

    Examples
    --------
    >>> round(float(cc.priors.InverseGamma(1, 1).cdf(1)), 4)  # 1 / e
    0.3679
    """

    shape: float
    scale: float

    def __post_init__(self) -> None:
        positive_number("shape", self.shape)
        positive_number("scale", self.scale)

    def log_density(self, x: Any) -> Any:
        constant = self.shape * math.log(self.scale) - math.lgamma(self.shape)
        return -(self.shape + 1) * log(x) - self.scale / x + constant

    def cdf(self, x: Any) -> Any:
        with np.errstate(divide="ignore"):
            return special.gammaincc(self.shape, np.divide(self.scale, x))

    def quantile(self, share: Any) -> Any:
        return self.scale / special.gammainccinv(self.shape, share)

    @classmethod
    def between(cls, low: float, high: float, probability: float = 0.9) -> Self:
        tail = _tail(low, high, probability, above=0)
        return cls(*_gamma_between(1 / high, 1 / low, tail))


@functools.lru_cache(256)
def _beta_between(low: float, high: float, tail: float) -> tuple[float, float]:
    def partner(a: float) -> float:
        return float(special.btdtrib(a, tail, low))

    a = _solve_shape(lambda a: special.betainc(a, partner(a), high) - (1 - tail))
    return a, partner(a)


@dataclass(frozen=True)
class Beta(Prior):
    """The beta distribution, stretched to any interval.

    Parameters
    ----------
    a, b
        Its shapes.
    limits
        Its ends.

    Examples
    --------
    >>> round(float(cc.priors.Beta(2, 2, (-1, 1)).cdf(0)), 6)
    0.5
    """

    a: float
    b: float
    limits: tuple[float, float] = (0.0, 1.0)

    def __post_init__(self) -> None:
        positive_number("a", self.a)
        positive_number("b", self.b)
        _tail(*self.limits, 0.5)
        object.__setattr__(self, "limits", tuple(self.limits))

    @property
    def support(self) -> tuple[float, float]:
        return self.limits

    def log_density(self, x: Any) -> Any:
        low, high = self.limits
        constant = special.betaln(self.a, self.b) + (self.a + self.b - 1) * math.log(high - low)
        return (self.a - 1) * log(x - low) + (self.b - 1) * log(high - x) - constant

    def cdf(self, x: Any) -> Any:
        return special.betainc(self.a, self.b, Uniform(*self.limits).cdf(x))

    def quantile(self, share: Any) -> Any:
        return Uniform(*self.limits).quantile(special.betaincinv(self.a, self.b, share))

    @classmethod
    def between(
        cls,
        low: float,
        high: float,
        probability: float = 0.9,
        limits: tuple[float, float] = (0.0, 1.0),
    ) -> Self:
        tail, unit = _tail(low, high, probability, above=limits[0]), Uniform(*limits).cdf
        if high >= limits[1]:
            raise InputError(
                f"This prior's interval must end below {limits[1]:g}, not at {high:g}."
            )
        return cls(*_beta_between(unit(low), unit(high), tail), limits)
