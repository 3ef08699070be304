"""The loadings when common and own cycles are estimated together, by Whittle's likelihood.

Stage one leaves own cycles out, so they leak into the common one and bias its loadings. The exact
likelihood with them needs a cycle's states for each series; this one, a matrix for each period.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy import fft

from cyclecore.analysis.gains import cycle_spectrum
from cyclecore.kernels.jit import Array
from cyclecore.parameters.names import label

_LEAST = 1e-6  # of a series' variance, for each of its own parts
_MOST_VALUES = 20_000_000


def _changes(fit: Any) -> Array:
    """(dates, series), less their means, and zero in gaps and episodes."""
    sample = fit.sample
    changes = np.diff(np.where(sample.in_episodes, np.nan, sample.values), axis=0)
    return np.asarray(np.nan_to_num(changes - np.nanmean(changes, axis=0)))


def one_stage_loadings(fit: Any) -> pd.DataFrame | None:
    """Columns "estimate" and "error", from the second series on; None where it does not apply."""
    from scipy import optimize

    sample, model, k = fit.sample, fit.model, len(fit.sample.names)
    if (
        model.shifts
        or sample.aggregate
        or not 3 <= k <= (_MOST_VALUES / len(sample.index)) ** (1 / 3)
    ):
        return None  # with two series, own cycles cannot be told from the common one
    changes = _changes(fit)
    n, scales = len(changes), changes.std(axis=0)
    if not scales.all():
        return None
    x = fft.rfft(changes / scales, axis=0)[1 : (n + 1) // 2] / np.sqrt(n)
    angles = 2 * np.pi * np.arange(1, len(x) + 1) / n
    differencing = 2 - 2 * np.cos(angles)
    shape = fit.params["period"], fit.params["damping"], model.cycle_order
    cycle = differencing * cycle_spectrum(angles, *shape)
    trends = differencing[:, None] ** np.array([1.0 - model.order_of(x) for x in sample.names])
    parts = np.stack(np.broadcast_arrays(cycle[:, None], trends, differencing[:, None]))
    parts = parts / parts.mean(
        axis=1, keepdims=True
    )  # (own cycle, trend and noise; periods; series)
    cycle = parts[0, :, 0]

    def inverse(theta: Array) -> tuple[Array, float]:
        own = np.einsum("jk,jfk->fk", np.exp(theta[k:]).reshape(3, k), parts)
        S = cycle[:, None, None] * np.outer(theta[:k], theta[:k]) + own[:, :, None] * np.eye(k)
        return np.linalg.inv(S), float(np.linalg.slogdet(S)[1].sum())

    def loss(theta: Array) -> tuple[float, Array]:
        precision, log_determinant = inverse(theta)
        u = np.einsum("fab,fb->fa", precision, x)
        M = precision - (u[:, :, None] * u[:, None].conj()).real
        by_size = np.einsum("fkk,jfk->jk", M, parts).ravel() * np.exp(theta[k:])
        by_loading = 2 * np.einsum("f,fab,b->a", cycle, M, theta[:k])
        return log_determinant + float((x.conj() * u).real.sum()), np.append(by_loading, by_size)

    loadings = np.array([fit.params.get(label("loading", name), 1.0) for name in sample.names])
    start = loadings / scales / np.abs(loadings / scales).max() * 0.7
    limits = [(None, None)] * k + [(np.log(_LEAST), 3.0)] * (3 * k)
    theta = optimize.minimize(
        loss, np.append(start, np.full(3 * k, -2.0)), jac=True, bounds=limits
    ).x
    covariance = _covariance(inverse(theta)[0], theta[:k], cycle, parts)
    ratios = theta[1:k] / theta[0]
    slopes = np.column_stack([-ratios, np.eye(k - 1)]) / theta[0]
    errors = np.sqrt(np.einsum("ia,ab,ib->i", slopes, covariance, slopes).clip(min=0))
    table = pd.DataFrame({"estimate": ratios, "error": errors}, list(sample.names[1:]))
    return table.mul(scales[1:] / scales[0], axis=0)


def _covariance(P: Array, a: Array, cycle: Array, parts: Array) -> Array:
    """Of the common cycle's weights `a`, from the Fisher information. P is the inverse spectrum."""
    k, Pa = a.size, P @ a
    among = np.einsum("f,fij->ij", 2 * cycle**2 * (Pa @ a), P)
    among += np.einsum("f,fi,fj->ij", 2 * cycle**2, Pa, Pa)
    across = np.einsum("f,fik,fk,jfk->ijk", 2 * cycle, P, Pa, parts).reshape(k, -1)
    sizes = np.einsum("ifa,fab,jfb->iajb", parts, P**2, parts).reshape(3 * k, -1)
    information = np.block([[among, across], [across.T, sizes]])
    unit = np.outer(*[np.sqrt(np.diag(information))] * 2)
    return np.asarray((np.linalg.pinv(information / unit) / unit)[:k, :k])
