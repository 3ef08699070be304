"""Stationary ARMA processes: their parameters, their states, and the component made of them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from cyclecore.data.sample import Sample
from cyclecore.errors import whole_number
from cyclecore.kernels.jit import Array
from cyclecore.models.components import (
    Place,
    Placed,
    damping_parameter,
    period_parameter,
)
from cyclecore.models.components import share_shock as share_shock
from cyclecore.parameters.expression import Scalar, cos
from cyclecore.parameters.priors import Beta, Uniform
from cyclecore.parameters.scope import Parameter, Scope
from cyclecore.statespace.interventions import SeriesNames
from cyclecore.statespace.system import System

HIGHEST_ORDER = 12
LARGEST_PARTIAL = 0.9999


def check_orders(p: int, q: int) -> None:
    whole_number("p", p, 0, HIGHEST_ORDER)
    whole_number("q", q, 0, HIGHEST_ORDER)


def numbered(stem: str, order: int) -> list[str]:
    return [f"{stem}{lag}" for lag in range(1, order + 1)]


def inverted_roots(phi: Sequence[float] | Array) -> Array:
    """Of 1 - phi1 L - phi2 L² ..., largest first. Stationarity keeps all inside the circle."""
    roots = np.roots([1.0, *(-np.asarray(phi, float))]).astype(complex)
    return roots[np.lexsort((-roots.imag, -np.abs(roots).round(12)))]


def implied_period(roots: Array) -> float:
    """Of the largest complex pair, in observations; NaN if every root is real."""
    turning = roots[roots.imag > 1e-7]
    return float(2 * np.pi / np.angle(turning[0])) if turning.size else math.nan


def from_partials(partials: Sequence[Any]) -> list[Any]:
    """The Durbin-Levinson recursion, which maps the cube (-1, 1)^p onto the stationary region."""
    phi: list[Any] = []
    for partial in partials:
        phi = [a - partial * b for a, b in zip(phi, phi[::-1], strict=True)] + [partial]
    return phi


def _direct(name: str, lag: int, order: int) -> Parameter:
    """The binomial coefficient is the most that any stationary polynomial has at this lag."""
    most = float(math.comb(order, lag))
    reach = min(most, 2.0 / lag if lag <= 2 else 0.5 / (lag - 2))
    return Parameter(name, (-most, most), (-reach, reach), Uniform(-most, most))


def _coefficients(
    scope: Scope, names: list[str], partial_names: list[str], *, moving: bool, persistent: bool
) -> list[Any]:
    """Through partial autocorrelations, unless the user sets a coefficient itself.

    Either way the default prior is uniform over the stationary, or invertible, coefficients.
    """
    order, sign = len(names), -1.0 if moving else 1.0
    by_partials = any(map(scope.mentions, partial_names))
    if any(map(scope.mentions, names)) or (scope.task == "evaluate" and not by_partials):
        return [scope.value(_direct(name, lag, order)) for lag, name in enumerate(names, 1)]
    # A held partial ties the coefficients together, so then the partials are what is reported.
    held = scope.task == "evaluate" or any(name in scope.fixed for name in partial_names)
    edge, partials = 1.0 if moving else LARGEST_PARTIAL, []
    for lag, (name, partial) in enumerate(zip(names, partial_names, strict=True), 1):
        reach = 0.95 if lag <= 2 else 0.7
        typical = (0.0, 0.995) if persistent and lag == 1 else (-reach, reach)
        prior = Beta((lag + 1) // 2, lag // 2 + 1, (-1.0, 1.0))
        stands_for = None if held else name
        partials.append(
            scope.value(Parameter(partial, (-1, 1), typical, prior, (-edge, edge), stands_for))
        )
    values = [sign * x for x in from_partials(partials)]
    (scope.derived if held else scope.reported).update(zip(names, values, strict=True))
    return values


def ar_coefficients(
    scope: Scope,
    sample: Sample,
    p: int,
    named: Callable[[str], str] = str,
    *,
    persistent: bool = True,
) -> list[Any]:
    """Declare phi1 to phi{p}. An AR(2) may be set by "period" and "damping" instead."""
    names, period, damping = [*map(named, numbered("phi", p))], named("period"), named("damping")
    by_roots = scope.mentions(period) or scope.mentions(damping)
    if p != 2 or not by_roots or any(map(scope.mentions, names)):
        partials = [*map(named, numbered("partial", p))]
        return _coefficients(scope, names, partials, moving=False, persistent=persistent)
    angle = 2 * math.pi / scope.value(period_parameter(period, sample))
    modulus = scope.value(damping_parameter(damping, sample))
    phi = [2 * modulus * cos(angle), -modulus * modulus]
    scope.derived.update(zip(names, phi, strict=True))
    return phi


def ma_coefficients(scope: Scope, q: int, named: Callable[[str], str] = str) -> list[Any]:
    names, partials = ([*map(named, numbered(x, q))] for x in ("theta", "ma_partial"))
    return _coefficients(scope, names, partials, moving=True, persistent=False)


def arma_states(system: System, phi: Sequence[Scalar], size: int) -> range:
    """Harvey's form: the first state is the process, and state j takes the j-th MA weight."""
    padded = [*phi, *[0.0] * (size - len(phi))]
    rows = [[padded[i], *(float(j == i + 1) for j in range(1, size))] for i in range(size)]
    return system.add_states(rows, diffuse=False)


@dataclass(frozen=True)
class ARMA(Placed):
    """A stationary ARMA(p, q) component: "phi1", ..., "theta1", ... and "cycle_var".

    Parameters
    ----------
    p
        The autoregressive order.
    q
        The moving-average order.
    name
        Of the component. Any but "cycle" prefixes its parameters, as in "short_phi1".
    series
        One; or several that share it, each with a loading.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> list(cc.Structural([cc.Trend(1, drift=True), cc.ARMA(1)]).fit(y).components)
    ['trend', 'cycle']
    """

    p: int = 2
    q: int = 0
    name: str = "cycle"
    _: KW_ONLY
    series: SeriesNames = None

    def __post_init__(self) -> None:
        check_orders(self.p, self.q)
        self._check_names()

    def add_at(self, place: Place) -> None:
        def named(name: str) -> str:
            return place.named(self._prefix("cycle") + name)

        phi = ar_coefficients(place.scope, place.sample, self.p, named)
        weights = [1.0, *ma_coefficients(place.scope, self.q, named)]
        variance = place.variance(self.name, 0.7 * place.scale)
        states = arma_states(place.system, phi, max(self.p, self.q + 1))
        share_shock(place.system, dict(zip(states, weights, strict=False)), variance)
        place.observe(self.name, states[0])
