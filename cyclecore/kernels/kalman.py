"""The Kalman filter, for eight parameter vectors at once.

Observations are taken one at a time, with the exact diffuse start of Koopman and Durbin (2000).
The infinite part of the covariance does not depend on the parameters, so its gains arrive ready
made in `Observed`. Heavy work hands the other dates to straight-line code from `unrolled.py`.
"""

import math

from cyclecore.kernels.assembly import call
from cyclecore.kernels.jit import Array, inline, lean_kernel
from cyclecore.kernels.lanes import LANES, LaneRows, exponent, if_less, mantissa, rows
from cyclecore.kernels.layout import FilterRecord, Layout, Observed, Work
from cyclecore.kernels.start import set_start
from cyclecore.kernels.tape import Program, load_points


@inline
def apply_transition(
    T: Array, overflow: Array, value: LaneRows, a: LaneRows, out: LaneRows
) -> None:
    """out = T a."""
    for i in range(T.shape[0]):
        out[i] = value[T[i, 1]] * a[T[i, 0]] + value[T[i, 3]] * a[T[i, 2]]
    for k in range(overflow.shape[0]):
        out[overflow[k, 0]] += value[overflow[k, 2]] * a[overflow[k, 1]]


@inline
def propagate(
    T: Array,
    overflow: Array,
    at: Array,
    value: LaneRows,
    P: LaneRows,
    w: LaneRows,
    out: LaneRows,
    reach: int,
) -> None:
    """out = T P T', a row at a time. No entry of T lies more than `reach` right of the diagonal."""
    m, extra, first = T.shape[0], 0, 0
    for i in range(m):
        width = min(m, i + reach + 1)
        left, right = value[T[i, 1]], value[T[i, 3]]
        left_column, right_column = T[i, 0], T[i, 2]
        for j in range(width):
            w[j] = left * P[at[left_column, j]] + right * P[at[right_column, j]]
        while extra < overflow.shape[0] and overflow[extra, 0] == i:
            entry, column = value[overflow[extra, 2]], overflow[extra, 1]
            for j in range(width):
                w[j] += entry * P[at[column, j]]
            extra += 1
        for j in range(i + 1):
            out[first + j] = value[T[j, 1]] * w[T[j, 0]] + value[T[j, 3]] * w[T[j, 2]]
        for k in range(extra):
            out[first + overflow[k, 0]] += value[overflow[k, 2]] * w[overflow[k, 1]]
        first += i + 1


@lean_kernel
def run_filter(layout: Layout, observed: Observed, work: Work, record: FilterRecord) -> None:
    """Filter from the start in `work`, leaving the log-likelihoods in `work.loglike[0]`.

    A lane whose model is impossible (a prediction variance of zero, an explosive cycle) gets -inf.
    """
    value, M = rows(work.values), rows(work.column)
    a, P = rows(work.mean), rows(work.cov)
    next_a, next_P = rows(work.spare_mean), rows(work.spare_cov)
    T, overflow, Q, at = layout.transition, layout.overflow, layout.shocks, layout.packed
    Z, z_start, regressors = layout.loadings, layout.loading_start, layout.regressors
    y, diffuse_row, diffuse_gain = observed.y, observed.diffuse_row, observed.diffuse_gain
    (n, p), m = y.shape, T.shape[0]
    recording, packed = record.error.shape[0] > 0, m * (m + 1) // 2
    every_lane = recording and record.cov.shape[1] == packed * LANES
    unrolled = work.unrolled.address != 0 and work.unrolled.keeps == int(recording) + int(
        every_lane
    )
    unrolled &= every_lane or record.cov.shape[0] == 0

    reach = 0
    for i in range(m):
        reach = max(reach, int(T[i, 0]) - i, int(T[i, 2]) - i)
        a[i] = rows(work.start_mean)[i]
    for k in range(overflow.shape[0]):
        reach = max(reach, int(overflow[k, 1]) - int(overflow[k, 0]))
    for i in range(packed):
        P[i] = rows(work.start_cov)[i]
    # The product of the variances is kept as mantissa and exponent: one logarithm, no overflow.
    sums = rows(work.sums)
    sums[0], sums[1], sums[2] = 0.0, 1.0, 0.0

    t = 0
    while t < n:
        end = observed.next_diffuse[t]
        if unrolled and end > t:
            state = work.values, work.unrolled.slots, work.mean, work.cov, work.sums
            dated = layout.noise, layout.dated_shocks, regressors
            call(work.unrolled.address, (state, y, dated, record, t, end))
            t = end
            continue
        for series in range(p):
            if math.isnan(y[t, series]):
                continue
            v = y[t, series] - value[layout.intercept[series]]
            if recording:
                v -= rows(record.offset)[t * p + series]
            for i in range(m):
                M[i] = 0.0
            for k in range(z_start[series], z_start[series + 1]):
                z, column = value[Z[k, 1]] * regressors[t, Z[k, 2]], Z[k, 0]
                v -= z * a[column]
                for i in range(m):
                    M[i] += z * P[at[column, i]]
            F = value[layout.noise[t, series]]
            for k in range(z_start[series], z_start[series + 1]):
                F += value[Z[k, 1]] * regressors[t, Z[k, 2]] * M[Z[k, 0]]

            first, row = 0, diffuse_row[t, series]
            if row < 0:
                precision = 1.0 / F
                sums[0] = if_less(0.0, F, sums[0] + v * v * precision, math.nan)
                sums[2] += exponent(sums[1] * F)
                sums[1] = mantissa(sums[1] * F)
                for i in range(m):
                    K = M[i] * precision
                    a[i] += K * v
                    for j in range(i + 1):
                        P[first + j] -= K * M[j]
                    first += i + 1
            else:
                for i in range(m):
                    gain = diffuse_gain[row, i]
                    a[i] += gain * v
                    for j in range(i + 1):
                        P[first + j] += (gain * F - M[i]) * diffuse_gain[row, j] - gain * M[j]
                    first += i + 1
            if recording:
                rows(record.error)[t * p + series] = v
                rows(record.variance)[t * p + series] = F
                if record.cross.shape[3] == LANES:
                    for i in range(m):
                        rows(record.cross)[(t * p + series) * m + i] = M[i]
                else:
                    for i in range(m):
                        record.cross[t, series, i, 0] = work.column[i, 0]

        if recording:
            for i in range(m):
                rows(record.mean)[t * m + i] = a[i]
            if every_lane:
                for i in range(packed):
                    rows(record.cov)[t * packed + i] = P[i]
            elif record.cov.shape[0] > 0:
                for i in range(record.cov.shape[1]):
                    record.cov[t, i] = work.spare_cov[i, 0] if t % 2 else work.cov[i, 0]

        apply_transition(T, overflow, value, a, next_a)
        for i in range(m):
            a[i] = next_a[i] + value[layout.drift[i]]
        propagate(T, overflow, at, value, P, M, next_P, reach)
        if unrolled:  # it looks for P in `work.cov`
            for i in range(packed):
                P[i] = next_P[i]
        else:
            P, next_P = next_P, P
        for k in range(Q.shape[0]):
            P[at[Q[k, 0], Q[k, 1]]] += value[layout.dated_shocks[t, k]]
        t += 1

    for lane in range(LANES):
        log_product = math.log(work.sums[1, lane]) + work.sums[2, lane] * math.log(2.0)
        loglike = observed.constant - 0.5 * (work.sums[0, lane] + log_product)
        work.loglike[0, lane] = loglike if math.isfinite(loglike) else -math.inf


@lean_kernel
def loglikes(
    program: Program,
    layout: Layout,
    observed: Observed,
    work: Work,
    no_record: FilterRecord,
    points: Array,
    out: Array,
) -> None:
    """Set `out` (points,) to the log-likelihood at every row of `points`."""
    for first in range(0, points.shape[0], LANES):
        load_points(program, points, first, work.values)
        set_start(layout, work)
        run_filter(layout, observed, work, no_record)
        for lane in range(min(LANES, points.shape[0] - first)):
            out[first + lane] = work.loglike[0, lane]
