"""The infinite part of the exact diffuse filter, which no parameter affects.

P∞ is carried as A A'. An observation that reveals something about the diffuse states removes one
column of A, so the diffuse phase ends exactly, however late.
"""

import math
from dataclasses import dataclass

import numpy as np

from cyclecore.kernels.jit import Array
from cyclecore.kernels.layout import Observed
from cyclecore.statespace.matrices import Matrices

ROUNDING = 1e-12
# An observation this faint, beside the diffuse states' growth since the first date, loses too many
# digits. Only trends of order 3 or 4 after a long empty start come near it.
_FAINTEST = 1e-10


@dataclass(frozen=True)
class DiffusePhase:
    row: Array
    gain: Array
    variance: Array
    factors: list[Array]  # A after each date's observations, up to the last diffuse date
    unresolved: Array  # (m,), boolean: states that the data never pin down
    too_faint: tuple[int, int] | None  # the date and series of the first such observation


def diffuse_phase(matrices: Matrices, present: Array) -> DiffusePhase:
    T, Z = matrices.T, matrices.Z
    A = unreduced = np.eye(len(T))[:, matrices.diffuse]
    row = np.full(present.shape, -1)
    gains: list[Array] = []
    variances, factors, too_faint = [], [], None
    for t in range(len(present)):
        if A.shape[1] == 0:
            break
        # While a late dummy waits for its date, no observation touches it.
        for series in np.flatnonzero(present[t]) if (Z[t] @ A).any() else ():
            u, size = Z[t, series] @ A, np.abs(Z[t, series]) @ np.abs(unreduced)
            F = float(u @ u)
            if ROUNDING**2 * (size @ size) >= F:
                continue
            if too_faint is None and _FAINTEST**2 * (size @ size) > F:
                too_faint = t, int(series)
            row[t, series] = len(gains)
            gains.append(A @ u / F)
            variances.append(F)
            # A Householder reflection turns u into one axis, whose column is then spent.
            axis = int(np.abs(u).argmax())
            u[axis] += math.copysign(math.sqrt(F), u[axis])
            A = np.delete(A - np.outer(A @ u, 2 * u / (u @ u)), axis, axis=1)
        factors.append(A)
        A, unreduced = T @ A, T @ unreduced
    gain = np.array(gains).reshape(-1, len(T))
    unresolved = np.abs(A).sum(axis=1) > 1e-6
    return DiffusePhase(row, gain, np.array(variances), factors, unresolved, too_faint)


def observed_arrays(y: Array, matrices: Matrices | None, phase: DiffusePhase) -> Observed:
    """Adds the constant that makes the likelihood of complete data that of its differences.

    Complete data need no `matrices`.
    """
    present, complete = ~np.isnan(y), phase
    if matrices is not None and not present.all():
        complete = diffuse_phase(matrices, np.ones_like(present))
    ordinary = present.sum() - phase.variance.size
    log_variances = np.log(phase.variance).sum() - np.log(complete.variance).sum()
    constant = -0.5 * (ordinary * math.log(2 * math.pi) + log_variances)
    dates = np.where((phase.row >= 0).any(axis=1), np.arange(len(y)), len(y))
    next_diffuse = np.minimum.accumulate(dates[::-1])[::-1].copy()
    return Observed(
        np.array(y, order="C"), phase.row, phase.gain, phase.variance, next_diffuse, float(constant)
    )


def carry_back(
    matrices: Matrices, phase: DiffusePhase, filtered: Array, P: Array, mean: Array, cov: Array
) -> None:
    """Redo the smoothed `mean` and `cov` of the diffuse dates, each from the date after.

    This is the smoother of Rauch, Tung and Striebel with a flat prior along A. It only adds
    variances, and needs only the directions that A spans, so a long wait costs no digits.
    """
    T, identity = matrices.T, np.eye(len(matrices.T))
    for t in reversed(range(len(phase.factors) - 1)):
        flat, Q = _bases(phase.factors[t])[0], matrices.Q_after(t)
        finite = identity - flat @ flat.T
        known = finite @ P[t] @ finite
        across = _bases(T @ flat)[1]
        # The next state gives away the flat part; what is left of it informs the rest.
        J = flat @ np.linalg.pinv(T @ flat)
        both = (identity - J @ T) @ known @ T.T - J @ Q
        J += both @ across @ _inverse(across.T @ (T @ known @ T.T + Q) @ across) @ across.T
        rest = identity - J @ T
        mean[t] = filtered[t] + J @ (mean[t + 1] - matrices.c - T @ filtered[t])
        cov[t] = rest @ known @ rest.T + J @ (Q + cov[t + 1]) @ J.T


def _bases(A: Array) -> tuple[Array, Array]:
    """Orthonormal columns for the span of A, and for the rest. Untouched states stay unmixed."""
    size, count = np.abs(A).max(axis=1, initial=0), A.shape[1]
    touched = size > ROUNDING * size.max(initial=0)
    axes, used = np.eye(len(A)), int(touched.sum())
    inner = axes[:, touched] @ (np.eye(used) if used == count else np.linalg.svd(A[touched])[0])
    return inner[:, :count], np.hstack([inner[:, count:], axes[:, ~touched]])


def _inverse(variance: Array) -> Array:
    """A pseudo-inverse that does not depend on the states' units."""
    sd = np.sqrt(np.maximum(np.diag(variance), 0))
    scale = np.divide(1, sd, out=np.zeros_like(sd), where=sd > 0)
    weights = np.outer(scale, scale)
    return np.asarray(np.linalg.pinv(variance * weights, 1e-12, hermitian=True) * weights)
