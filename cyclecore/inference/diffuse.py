"""The infinite part of the exact diffuse filter, which no parameter affects.

P∞ is carried as A A'. An observation that reveals something about the diffuse states removes one
column of A, so the diffuse phase ends exactly, however late.
"""

import math
from dataclasses import dataclass

import numpy as np

from cyclecore.inference.matrices import Matrices
from cyclecore.kernels.jit import Array
from cyclecore.kernels.layout import Observed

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
        for series in np.flatnonzero(present[t]):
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


def observed_arrays(y: Array, matrices: Matrices, phase: DiffusePhase) -> Observed:
    """Adds the constant that makes the likelihood of complete data that of its differences."""
    present = ~np.isnan(y)
    complete = phase if present.all() else diffuse_phase(matrices, np.ones_like(present))
    ordinary = present.sum() - phase.variance.size
    log_variances = np.log(phase.variance).sum() - np.log(complete.variance).sum()
    constant = -0.5 * (ordinary * math.log(2 * math.pi) + log_variances)
    dates = np.where((phase.row >= 0).any(axis=1), np.arange(len(y)), len(y))
    next_diffuse = np.minimum.accumulate(dates[::-1])[::-1].copy()
    return Observed(
        np.array(y, order="C"), phase.row, phase.gain, phase.variance, next_diffuse, float(constant)
    )
