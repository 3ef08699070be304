"""Stationary ARMA processes: their parameters, their states, and the component made of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cyclecore.data.sample import Sample
from cyclecore.errors import whole_number
from cyclecore.kernels.jit import Array
from cyclecore.models.components import (
    Component,
    check_component_name,
    damping_parameter,
    period_parameter,
)
from cyclecore.parameters.expression import Scalar, cos
from cyclecore.parameters.priors import Beta, Uniform
from cyclecore.parameters.scope import Parameter, Scope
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
    scope: Scope, sample: Sample, p: int, prefix: str = "", *, persistent: bool = True
) -> list[Any]:
    """Declare phi1 to phi{p}. An AR(2) may be set by "period" and "damping" instead."""
    names, period, damping = numbered(f"{prefix}phi", p), f"{prefix}period", f"{prefix}damping"
    by_roots = scope.mentions(period) or scope.mentions(damping)
    if p != 2 or not by_roots or any(map(scope.mentions, names)):
        partials = numbered(f"{prefix}partial", p)
        return _coefficients(scope, names, partials, moving=False, persistent=persistent)
    angle = 2 * math.pi / scope.value(period_parameter(period, sample))
    modulus = scope.value(damping_parameter(damping, sample))
    phi = [2 * modulus * cos(angle), -modulus * modulus]
    scope.derived.update(zip(names, phi, strict=True))
    return phi


def ma_coefficients(scope: Scope, q: int, prefix: str = "") -> list[Any]:
    names, partials = numbered(f"{prefix}theta", q), numbered(f"{prefix}ma_partial", q)
    return _coefficients(scope, names, partials, moving=True, persistent=False)


def arma_states(system: System, phi: Sequence[Scalar], size: int) -> range:
    """Harvey's form: the first state is the process, and state j takes the j-th MA weight."""
    padded = [*phi, *[0.0] * (size - len(phi))]
    rows = [[padded[i], *(float(j == i + 1) for j in range(1, size))] for i in range(size)]
    return system.add_states(rows, diffuse=False)


def share_shock(system: System, weights: dict[int, Any], variance: Scalar) -> None:
    """Drive several states with one shock, each through its weight."""
    for i, first in weights.items():
        for j, second in weights.items():
            if j <= i:
                system.set_shock(i, j, first * second * variance)


@dataclass(frozen=True)
class ARMA(Component):
    """A stationary ARMA(p, q) component: "phi1", ..., "theta1", ... and "cycle_var".

    Parameters
    ----------
    p
        The autoregressive order.
    q
        The moving-average order.
    name
        Of the component. Any but "cycle" prefixes its parameters, as in "short_phi1".

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> list(cc.Structural([cc.Trend(1, drift=True), cc.ARMA(1)]).fit(y).components)
    ['trend', 'cycle']
    """

    p: int = 2
    q: int = 0
    name: str = "cycle"

    def __post_init__(self) -> None:
        check_orders(self.p, self.q)
        check_component_name(self.name)

    def add_to(self, system: System, scope: Scope, sample: Sample) -> None:
        prefix = "" if self.name == "cycle" else f"{self.name}_"
        phi = ar_coefficients(scope, sample, self.p, prefix)
        weights = [1.0, *ma_coefficients(scope, self.q, prefix)]
        size = 0.7 * sample.scales[0]
        variance = scope.variance(f"{self.name}_var", size, sd_name=f"{self.name}_sd")
        states = arma_states(system, phi, max(self.p, self.q + 1))
        share_shock(system, dict(zip(states, weights, strict=False)), variance)
        system.observe(self.name, states[0])
