"""The arrays that the state-space kernels share.

    y[t] = d + Z[t] state[t] + e[t],            e[t] ~ N(0, diag H[t])
    state[t + 1] = c + T state[t] + shock[t],   shock[t] ~ N(0, Q[t])

with n dates, p series and m states. Matrices are sparse, and an entry is the number of a slot in
the tape's values, where slot 0 holds zero. Symmetric matrices are packed by lower rows.
"""

from typing import NamedTuple

import numpy as np

from cyclecore.kernels.jit import Array
from cyclecore.kernels.lanes import lane_zeros


class Layout(NamedTuple):
    transition: Array  # (m, 4): column, slot, column, slot of the first two entries in each row
    overflow: Array  # (entries, 3): row, column and slot of T's other entries, by row
    shocks: Array  # (entries, 3): row, column and usual slot in the lower triangle of Q
    dated_shocks: Array  # (n, entries): their slots in each Q[t]; the start uses the usual ones
    drift: Array  # (m,): c
    origin: Array  # (m,): where a diffuse state's estimate stands before any data, or a given mean
    given: Array  # (entries, 3): row, column and slot of a given start's covariance, lower triangle
    stationary: Array  # the states that start from their stationary distribution
    loading_start: Array  # (p + 1,): each series' first row in `loadings`
    loadings: Array  # (entries, 3): column, slot and regressor of the entries of Z
    regressors: Array  # (n, regressors): multiply the entries of Z; the first is all ones
    intercept: Array  # (p,): d
    noise: Array  # (n, p): H
    usual_noise: Array  # (p,): H on an ordinary date, for spectra
    packed: Array  # (m, m): where a packed matrix keeps each element


class Observed(NamedTuple):
    y: Array  # (n, p), NaN in gaps
    diffuse_row: Array  # (n, p): the row of `diffuse_gain` for a diffuse observation, else -1
    diffuse_gain: Array  # (diffuse observations, m): P∞ z / F∞
    diffuse_variance: Array  # (diffuse observations,): F∞
    next_diffuse: Array  # (n,): the first date from each on with a diffuse observation, else n
    constant: float  # the part of the log-likelihood that no parameter changes


class Unrolled(NamedTuple):
    """Machine code for the filter's ordinary dates, valid in this process only."""

    address: int  # 0 for none
    slots: Array  # those that the code reads
    # it fills none of a `FilterRecord` (0), all but `cov` (1), or `cov` in every lane too (2)
    keeps: int


LOOPS = Unrolled(0, np.zeros(0, np.uint32), 0)


class Work(NamedTuple):
    """One thread's scratch space; every array ends in an axis of eight lanes."""

    values: Array
    start_mean: Array
    start_cov: Array
    mean: Array
    cov: Array
    spare_mean: Array
    spare_cov: Array
    column: Array
    squares: Array
    sums: Array  # of v² / F; the product of F, as a mantissa; and that product's exponent
    loglike: Array
    unrolled: Unrolled


class FilterRecord(NamedTuple):
    """What the filter keeps for the smoothers. Empty arrays switch a part off."""

    offset: Array  # (n, p, 8), an input: subtracted from y in each lane
    error: Array  # (n, p, 8): prediction errors v
    variance: Array  # (n, p, 8): their finite variances F
    cross: Array  # (n, p, m, 8): P z; (n, p, m, 1) if `cov` is for the first lane
    mean: Array  # (n, m, 8): filtered states
    cov: Array  # their finite covariance: (n, packed) for the first lane, (n, packed * 8) for all


def new_work(layout: Layout, constants: Array, unrolled: Unrolled = LOOPS) -> Work:
    m = layout.drift.size
    packed = m * (m + 1) // 2
    values = lane_zeros(constants.size)
    values[:] = constants[:, None]
    sizes = (m, packed, m, packed, m, packed, m, 3 * layout.stationary.size**2, 3, 1)
    return Work._make([values, *map(lane_zeros, sizes), unrolled])


def new_record(n: int, p: int, m: int, *, covariances: bool = False) -> FilterRecord:
    offset, error, variance = (lane_zeros(n, p) for _ in range(3))
    cov = np.zeros((n if covariances else 0, m * (m + 1) // 2))
    cross = np.zeros((n, p, m, 1)) if covariances else lane_zeros(n, p, m)
    return FilterRecord(offset, error, variance, cross, lane_zeros(n, m), cov)


NO_RECORD = new_record(0, 0, 0)
