"""Simulation, and the two halves of Durbin and Koopman's (2002) simulation smoother, in lanes.

A draw of the states given y is: simulate deviations (state+, y+) with `simulate_deviations`, filter
y - y+, and add its smoothed mean to state+ with `add_smoothed_mean`.
"""

import math

from cyclecore.kernels.jit import Array, kernel
from cyclecore.kernels.kalman import apply_transition
from cyclecore.kernels.lanes import if_less, root, rows, splat
from cyclecore.kernels.layout import FilterRecord, Layout, Observed, Work

_SINGULAR = 1e-14  # a pivot this small, relative to its diagonal element, is rounding error


@kernel
def _factorise(packed: Array, at: Array) -> None:
    """Overwrite a packed, positive semi-definite matrix with its Cholesky factor."""
    L = rows(packed)
    for j in range(at.shape[0]):
        pivot = L[at[j, j]]
        for k in range(j):
            pivot -= L[at[j, k]] * L[at[j, k]]
        inverse = if_less(_SINGULAR * L[at[j, j]], pivot, 1.0 / root(pivot), 0.0)
        L[at[j, j]] = pivot * inverse
        for i in range(j + 1, at.shape[0]):
            total = L[at[i, j]]
            for k in range(j):
                total -= L[at[i, k]] * L[at[j, k]]
            L[at[i, j]] = total * inverse


@kernel
def simulate_deviations(
    layout: Layout, work: Work, normals: Array, states: Array, y: Array
) -> None:
    """Fill `states` (n, m, 8) and `y` (n, p, 8) with a path less its mean.

    `normals` is (n, m + p, 8). Diffuse states start at zero.
    """
    value, noise, a, pushed = rows(work.values), rows(normals), rows(work.mean), rows(work.column)
    at, Q, slots, Z = layout.packed, layout.shocks, layout.dated_shocks, layout.loadings
    n, m, p = states.shape[0], states.shape[1], y.shape[1]
    for i in range(m * (m + 1) // 2):
        rows(work.cov)[i] = rows(work.start_cov)[i]
    _factorise(work.cov, at)
    for i in range(m):
        pushed[i] = 0.0
    for t in range(n):
        changed = t == 1
        for k in range(Q.shape[0] if t > 1 else 0):
            changed |= slots[t - 1, k] != slots[t - 2, k]
        if changed:
            for i in range(m * (m + 1) // 2):
                rows(work.spare_cov)[i] = 0.0
            for k in range(Q.shape[0]):
                rows(work.spare_cov)[at[Q[k, 0], Q[k, 1]]] = value[slots[t - 1, k]]
            _factorise(work.spare_cov, at)
        L = rows(work.spare_cov) if t > 0 else rows(work.cov)
        for i in range(m):
            total = pushed[i]
            for j in range(i + 1):
                total += L[at[i, j]] * noise[t * (m + p) + j]
            a[i] = total
            rows(states)[t * m + i] = total
        for s in range(p):
            total = root(value[layout.noise[t, s]]) * noise[t * (m + p) + m + s]
            for k in range(layout.loading_start[s], layout.loading_start[s + 1]):
                total += value[Z[k, 1]] * layout.regressors[t, Z[k, 2]] * a[Z[k, 0]]
            rows(y)[t * p + s] = total
        apply_transition(layout.transition, layout.overflow, value, a, pushed)


@kernel
def _pull_back(layout: Layout, work: Work, vector: Array) -> None:
    """vector = T' vector."""
    value, r, old = rows(work.values), rows(vector), rows(work.column)
    T, overflow = layout.transition, layout.overflow
    for i in range(T.shape[0]):
        old[i] = r[i]
        r[i] = 0.0
    for i in range(T.shape[0]):
        r[T[i, 0]] += value[T[i, 1]] * old[i]
        r[T[i, 2]] += value[T[i, 3]] * old[i]
    for k in range(overflow.shape[0]):
        r[overflow[k, 1]] += value[overflow[k, 2]] * old[overflow[k, 0]]


@kernel
def add_smoothed_mean(
    layout: Layout,
    observed: Observed,
    work: Work,
    record: FilterRecord,
    scores: Array,
    states: Array,
) -> None:
    """Add the smoothed mean of a recorded filter to `states` (n, m, 8); `scores` is as large."""
    value, r0, r1 = rows(work.values), rows(work.mean), rows(work.spare_mean)
    M, kept, Z, Q = rows(record.cross), rows(scores), layout.loadings, layout.shocks
    (n, p), m = observed.y.shape, states.shape[1]
    for i in range(m):
        r0[i] = 0.0
        r1[i] = 0.0
    for t in range(n - 1, -1, -1):
        _pull_back(layout, work, work.mean)
        _pull_back(layout, work, work.spare_mean)
        for s in range(p - 1, -1, -1):
            if math.isnan(observed.y[t, s]):
                continue
            here, row = t * p + s, observed.diffuse_row[t, s]
            surprise, F = rows(record.error)[here], rows(record.variance)[here]
            for i in range(m):
                surprise -= M[here * m + i] * r0[i]
            step0, step1 = splat(0.0), splat(0.0)
            if row < 0:
                step0 = surprise / F
            else:
                for i in range(m):
                    step0 -= observed.diffuse_gain[row, i] * r0[i]
                    step1 -= observed.diffuse_gain[row, i] * r1[i]
                step1 += (surprise - F * step0) / observed.diffuse_variance[row]
            for k in range(layout.loading_start[s], layout.loading_start[s + 1]):
                z = value[Z[k, 1]] * layout.regressors[t, Z[k, 2]]
                r0[Z[k, 0]] += z * step0
                r1[Z[k, 0]] += z * step1
        for i in range(m):
            kept[t * m + i] = r0[i]

    # P∞ starts as the identity on the diffuse states and zero elsewhere.
    for i in range(layout.stationary.size):
        r1[layout.stationary[i]] = 0.0
    for k in range(layout.given.shape[0]):
        r1[layout.given[k, 0]] = 0.0
    a, pushed = r1, rows(work.column)
    for i in range(m):
        a[i] += rows(work.start_mean)[i]
        for j in range(m):
            a[i] += rows(work.start_cov)[layout.packed[i, j]] * r0[j]
    for t in range(n):
        if t > 0:
            apply_transition(layout.transition, layout.overflow, value, a, pushed)
            for i in range(m):
                a[i] = pushed[i] + value[layout.drift[i]]
            for k in range(Q.shape[0]):
                i, j, covariance = Q[k, 0], Q[k, 1], value[layout.dated_shocks[t - 1, k]]
                a[i] += covariance * kept[t * m + j]
                if i != j:
                    a[j] += covariance * kept[t * m + i]
        for i in range(m):
            rows(states)[t * m + i] += a[i]
