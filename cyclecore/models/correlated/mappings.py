"""From a UC model's parameters to those of its ARIMA reduced form, and back.

Both rest on equation (3): φ(L) η + θ(L) (1 - L) ε has the autocovariances of the reduced form's MA.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.errors import InputError
from cyclecore.kernels.jit import Array
from cyclecore.models.arma import inverted_roots, numbered
from cyclecore.parameters.scope import Values, checked_values
from cyclecore.statespace.episodes import is_about_episodes
from cyclecore.statespace.moments import frequencies_of

_SOLVER_STARTS = 40
_ROUNDING = 1e-9


def _read(params: Values, *others: str) -> tuple[Array, Array, list[float]]:
    """The lag polynomials φ(L) and θ(L), and the other named values."""
    values = {n: x for n, x in checked_values(params).items() if not is_about_episodes(n)}
    if "drift_sd" in values:
        raise InputError(
            "With a stochastic drift the series must be differenced twice, so it has no "
            "ARIMA(p, 1, q) form."
        )

    if {"period", "damping"} <= set(values) and "phi1" not in values:
        angle, modulus = frequencies_of(values.pop("period"))[0], values.pop("damping")
        values |= {"phi1": 2 * modulus * math.cos(angle), "phi2": -(modulus**2)}

    def take(stem: str) -> list[float]:
        taken: list[float] = []
        while f"{stem}{len(taken) + 1}" in values:
            taken.append(values.pop(f"{stem}{len(taken) + 1}"))
        return taken

    phi, theta = take("phi"), take("theta")
    if wrong := sorted(set(values) ^ set(others), key=lambda name: (name in values, str(name))):
        fault = "is not one of them" if wrong[0] in values else "is missing"
        raise InputError(
            f"The parameters are phi1, ..., theta1, ..., {', '.join(others)}; {wrong[0]} {fault}."
        )
    for name in others:
        if name.endswith("sd") and values[name] < 0:
            raise InputError(f"{name} must be at least 0, not {values[name]:g}.")
    if np.abs(inverted_roots(phi)).max(initial=0) >= 1:
        raise InputError("At these values the cycle is not stationary: it never dies away.")
    return np.array([1.0, *(-x for x in phi)]), np.array([1.0, *theta]), [values[n] for n in others]


def _products(a: Array, b: Array, lags: int) -> Array:
    """Lags 0 to `lags` of the covariances of a(L) e with b(L) e, averaged over both directions."""
    a, b = (np.pad(x, (0, lags + 1 - x.size)) for x in (a, b))
    return np.asarray((np.correlate(a, b, "full") + np.correlate(b, a, "full"))[lags:] / 2)


def _moment_matrix(ar: Array, ma: Array) -> Array:
    """Equation (4) for any orders: autocovariances = this @ (trend_var, cycle_var, covariance)."""
    change = np.convolve(ma, [1.0, -1.0])
    lags = max(ar.size, change.size) - 1
    pairs = (ar, ar), (change, change), (2 * ar, change)
    return np.column_stack([_products(a, b, lags) for a, b in pairs])


def _invertible_ma(autocovariances: Array) -> tuple[Array, float]:
    """The MA polynomial and the shock's sd that have these autocovariances."""
    lags = np.flatnonzero(np.abs(autocovariances) > 1e-14 * autocovariances[0])[-1]
    kept = autocovariances[: lags + 1]
    # In x = (z + 1/z) / 2 each pair of roots z and 1/z is one root, even on the unit circle at ±1.
    x = np.polynomial.chebyshev.chebroots([kept[0], *2 * kept[1:]]).astype(complex)
    x = np.sort_complex(x)
    z = x - np.sqrt(x - 1) * np.sqrt(x + 1)
    # Elsewhere on the circle a root in x is double, and stands for a conjugate pair.
    circle = np.flatnonzero((np.abs(x.imag) < 1e-7) & (np.abs(x.real) < 1 - 1e-7))
    for first, second in zip(circle[::2], circle[1::2], strict=False):
        z[second] = z[first].conjugate()
    ma = np.pad(np.atleast_1d(np.poly(z)).real, (0, autocovariances.size - 1 - lags))
    return ma, math.sqrt(autocovariances[0] / (ma @ ma))


def _named(drift: float, ar: Array, ma: Array, **others: float) -> pd.Series:
    phi = zip(numbered("phi", ar.size - 1), -ar[1:], strict=True)
    theta = zip(numbered("theta", ma.size - 1), ma[1:], strict=True)
    return pd.Series({"drift": drift, **dict(phi), **dict(theta), **others}, dtype=float)


def uc_to_arima(params: Values) -> pd.Series:
    """The `BeveridgeNelson(p, max(p, q + 1))` parameters that a `CorrelatedUC(p, q)` implies.

    Parameters
    ----------
    params
        The UC model's, by name.

    Returns
    -------
    Series
        The parameters by name.

    Examples
    --------
    >>> uc = dict(drift=1, phi1=1.3, phi2=-0.7, trend_sd=1.2, cycle_sd=0.7, correlation=-0.9)
    >>> float(cc.uc_to_arima(uc)["phi1"])
    1.3
    """
    ar, ma, (drift, trend_sd, cycle_sd, correlation) = _read(
        params, "drift", "trend_sd", "cycle_sd", "correlation"
    )
    if abs(correlation) > 1:
        raise InputError(f"correlation must be from -1 to 1, not {correlation:g}.")
    shocks = [trend_sd**2, cycle_sd**2, correlation * trend_sd * cycle_sd]
    autocovariances = _moment_matrix(ar, ma) @ shocks
    if not autocovariances[0] > 0:
        raise InputError("These values leave no shocks at all; raise trend_sd or cycle_sd.")
    reduced, sd = _invertible_ma(autocovariances)
    return _named(drift, ar, reduced, sd=sd)


def _solutions(ar: Array, target: Array) -> Iterator[tuple[Array, Array]]:
    """Each invertible θ(L) of order p - 2, with the shocks' moments, that solves equation (4)."""
    from scipy.optimize import least_squares

    def solve(theta: Any) -> tuple[Array, Array]:
        matrix = _moment_matrix(ar, np.array([1.0, *theta]))
        shocks = np.linalg.lstsq(matrix, target)[0]
        return shocks, matrix @ shocks - target

    order = ar.size - 3
    if order == 0:
        yield np.ones(1), solve([])[0]
        return
    precision = {"xtol": 1e-14, "ftol": 1e-14, "gtol": 1e-14, "method": "lm"}
    roots = np.random.default_rng(0).uniform(-1, 1, (_SOLVER_STARTS, order))
    for start in (np.zeros(order), *(np.poly(each)[1:] for each in roots)):
        theta = least_squares(lambda x: solve(x)[1], start, **precision).x
        shocks, miss = solve(theta)
        if np.abs(miss).max() < _ROUNDING and abs(inverted_roots(-theta)[0]) <= 1:
            yield np.array([1.0, *theta]), shocks


def arima_to_uc(params: Values) -> pd.Series:
    """The `CorrelatedUC(p, p - 2)` parameters that a `BeveridgeNelson(p, q)` implies.

    Raises InputError, with the reason, when there are none or they are not identified. For p above
    2 there can be several, and the first that a numerical search finds is returned.

    Parameters
    ----------
    params
        The ARIMA model's, by name.

    Returns
    -------
    Series
        The parameters by name.

    Examples
    --------
    >>> uc = dict(drift=1, phi1=1.3, phi2=-0.7, trend_sd=1.2, cycle_sd=0.7, correlation=-0.9)
    >>> round(float(cc.arima_to_uc(cc.uc_to_arima(uc))["correlation"]), 6)
    -0.9
    """
    ar, ma, (drift, sd) = _read(params, "drift", "sd")
    p, q = (int(np.flatnonzero(polynomial)[-1]) for polynomial in (ar, ma))
    if p < max(q, 2):
        raise InputError(
            f"An ARIMA({p}, 1, {q}) has no single UC form: its cycle would be an "
            f"ARMA({p}, {max(q - 1, 0)}), and the correlation is identified only when p ≥ q + 2."
        )
    if sd == 0:
        raise InputError("sd must be above zero.")
    ar, ma = ar[: p + 1], ma[: q + 1]
    reason = "no invertible cycle was found that gives its autocovariances"
    for cycle_ma, (trend_var, cycle_var, covariance) in _solutions(ar, _products(ma, ma, p)):
        trend_sd, cycle_sd = math.sqrt(max(trend_var, 0)), math.sqrt(max(cycle_var, 0))
        product = trend_sd * cycle_sd
        if cycle_var < -_ROUNDING:
            reason = f"the cycle's shock would need the negative variance {cycle_var * sd**2:.3g}"
        elif abs(covariance) > (1 + 1e-6) * product + _ROUNDING:
            reason = "a shock with no variance would need a covariance with the other"
            if product:
                reason = f"the shocks would need a correlation of {covariance / product:.4g}"
        else:
            correlation = np.clip(covariance / product, -1, 1) if product > 1e-7 else 0.0
            sizes = {"trend_sd": trend_sd * sd, "cycle_sd": cycle_sd * sd}
            return _named(drift, ar, cycle_ma, **sizes, correlation=correlation)
    raise InputError(f"This ARIMA has no UC form with an ARMA({p}, {p - 2}) cycle: {reason}.")
