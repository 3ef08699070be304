"""The log-likelihood's exact gradient, from one backward pass over a recorded filter.

The slope of the log-likelihood is r in the state's mean and (r r' - N) / 2 in its covariance, with
r and N the smoother's recursions (Koopman and Shephard, 1992). Diffuse gains are constants, so the
same holds at a diffuse observation, with a precision of zero.
"""

import math
from typing import NamedTuple

from cyclecore.kernels.jit import Array, inline, kernel
from cyclecore.kernels.kalman import apply_transition, propagate
from cyclecore.kernels.lanes import LANES, LaneRows, LaneVector, any_less, rows, splat
from cyclecore.kernels.layout import FilterRecord, Layout, Observed, Work
from cyclecore.kernels.start import MOST_DOUBLINGS, NEGLIGIBLE
from cyclecore.kernels.tape import ADD, DIVIDE, EXP, LOG, LOG1P, MULTIPLY, SIN, SQRT, SUBTRACT


class ScorePlan(NamedTuple):
    transition: Array  # T', laid out like `Layout.transition`
    overflow: Array
    reach: int  # how far right of the diagonal T' has an entry
    moving: Array  # (entries, 3): row, column and slot of T's entries that vary, by column
    loaded: Array  # the states with a loading that varies
    place: Array  # (m,): each state's place in `loaded`, or -1
    block: Array  # (2, s, s): the slots of T and of Q among the stationary states


class Backward(NamedTuple):
    """Every array ends in an axis of eight lanes. The first three are the results."""

    gradients: Array  # (slots,): in each of the tape's values
    r: Array  # (m,), at the first date
    N: Array  # (packed,), likewise
    spare_N: Array
    gain: Array
    w: Array
    columns: Array  # (loaded, m + 1): those states' columns of P, each followed by its mean
    squares: Array  # (4, s, s)


@inline
def _times_symmetric(m: int, N: LaneRows, x: LaneRows, out: LaneRows) -> None:
    first = 0
    for i in range(m):
        own, total = x[i], N[first + i] * x[i]
        for j in range(i):
            total += N[first + j] * x[j]
            out[j] += N[first + j] * own
        out[i] = total
        first += i + 1


@inline
def _dot(m: int, x: LaneRows, y: LaneRows) -> LaneVector:
    total = splat(0.0)
    for i in range(m):
        total += x[i] * y[i]
    return total


@kernel
def _through_step(
    layout: Layout, plan: ScorePlan, values: Array, record: FilterRecord, back: Backward, t: int
) -> None:
    """Take the slopes in c, Q and T of the step from date t, then move r and N back across it."""
    value, slope, at, Q = rows(values), rows(back.gradients), layout.packed, layout.shocks
    r, N, spare_N = rows(back.r), rows(back.N), rows(back.spare_N)
    column, TP = rows(back.gain), rows(back.w)
    m = layout.drift.size
    packed = m * (m + 1) // 2
    for i in range(m):
        slope[layout.drift[i]] += r[i]
    for k in range(Q.shape[0]):
        i, j = Q[k, 0], Q[k, 1]
        slope[layout.dated_shocks[t, k]] += (r[i] * r[j] - N[at[i, j]]) * (0.5 if i == j else 1.0)
    smoothed = splat(0.0)
    for k in range(plan.moving.shape[0]):
        row, state = plan.moving[k, 0], plan.moving[k, 1]
        if k == 0 or state != plan.moving[k - 1, 1]:
            for i in range(m):
                column[i] = rows(record.cov)[t * packed + at[state, i]]
            apply_transition(layout.transition, layout.overflow, value, column, TP)
            smoothed = rows(record.mean)[t * m + state] + _dot(m, r, TP)
        total = r[row] * smoothed
        for i in range(m):
            total -= N[at[row, i]] * TP[i]
        slope[plan.moving[k, 2]] += total

    apply_transition(plan.transition, plan.overflow, value, r, column)
    for i in range(m):
        r[i] = column[i]
    propagate(plan.transition, plan.overflow, at, value, N, column, spare_N, plan.reach)
    for i in range(packed):
        N[i] = spare_N[i]


@kernel
def run_backward(
    layout: Layout,
    observed: Observed,
    plan: ScorePlan,
    values: Array,
    record: FilterRecord,
    back: Backward,
) -> None:
    """Add to `back.gradients` all but the part that acts through the first state's distribution.

    `back.r` and `back.N` arrive as zeros, and `record` has the covariances of every lane.
    """
    value, slope, r, N = rows(values), rows(back.gradients), rows(back.r), rows(back.N)
    K, w, columns, M = rows(back.gain), rows(back.w), rows(back.columns), rows(record.cross)
    Z, z_start, regressors = layout.loadings, layout.loading_start, layout.regressors
    (n, p), m, at = observed.y.shape, layout.drift.size, layout.packed
    for t in range(n - 1, -1, -1):
        _through_step(layout, plan, values, record, back, t)
        for q in range(plan.loaded.size):
            state = plan.loaded[q]
            for i in range(m):
                columns[q * (m + 1) + i] = rows(record.cov)[t * (m * (m + 1) // 2) + at[state, i]]
            columns[q * (m + 1) + m] = rows(record.mean)[t * m + state]

        for series in range(p - 1, -1, -1):
            if math.isnan(observed.y[t, series]):
                continue
            here, row = t * p + series, observed.diffuse_row[t, series]
            v, F = rows(record.error)[here], rows(record.variance)[here]
            precision = 1.0 / F if row < 0 else splat(0.0)
            for i in range(m):
                K[i] = (
                    M[here * m + i] * precision if row < 0 else splat(observed.diffuse_gain[row, i])
                )
            _times_symmetric(m, N, K, w)
            u, D = v * precision - _dot(m, K, r), precision + _dot(m, K, w)
            slope[layout.noise[t, series]] += 0.5 * (u * u - D)
            slope[layout.intercept[series]] += u

            # Undo this observation's update of the columns that the loadings' slopes need.
            for q in range(plan.loaded.size):
                first, state = q * (m + 1), plan.loaded[q]
                own_M, own_K = M[here * m + state], K[state]
                columns[first + m] -= own_K * v
                for i in range(m):
                    columns[first + i] += K[i] * own_M + (M[here * m + i] - K[i] * F) * own_K

            terms = range(z_start[series], z_start[series + 1])
            for k in terms:
                if plan.place[Z[k, 0]] >= 0:
                    first = plan.place[Z[k, 0]] * (m + 1)
                    total = u * columns[first + m] + (u * u - D) * M[here * m + Z[k, 0]]
                    for i in range(m):
                        total += columns[first + i] * (u * r[i] + w[i])
                    slope[Z[k, 1]] += total * regressors[t, Z[k, 2]]

            # r += u z, and N += D z z' - z w' - w z', which is -z x' - x z' with x = w - D z / 2.
            for k in terms:
                z = value[Z[k, 1]] * regressors[t, Z[k, 2]]
                r[Z[k, 0]] += u * z
                w[Z[k, 0]] -= 0.5 * D * z
            for k in terms:
                z, state = value[Z[k, 1]] * regressors[t, Z[k, 2]], Z[k, 0]
                for i in range(m):
                    N[at[state, i]] -= z * w[i]
                N[at[state, state]] -= z * w[state]


@kernel
def _product(squares: Array, a: int, b: int, out: int, add_transposed: bool) -> None:
    """Square `out` = a b, or `out` += a' b."""
    X, s = rows(squares), squares.shape[1]
    across, down = (1, s) if add_transposed else (s, 1)
    for i in range(s):
        for j in range(s):
            here = (out * s + i) * s + j
            total = X[here] if add_transposed else splat(0.0)
            for k in range(s):
                total += X[a * s * s + i * across + k * down] * X[(b * s + k) * s + j]
            X[here] = total


@kernel
def through_start(layout: Layout, plan: ScorePlan, work: Work, back: Backward) -> None:
    """Add the slopes that act through a given start, or a = c + T a and P = T P T' + Q.

    The latter are one step's, with r and W = r r' - N summed over all earlier dates by doubling.
    """
    value, slope, X, at = rows(work.values), rows(back.gradients), rows(back.squares), layout.packed
    states, r, next_r, s = layout.stationary, rows(back.gain), rows(back.w), layout.stationary.size
    for k in range(layout.given.shape[0]):
        row, column, slot = layout.given[k, 0], layout.given[k, 1], layout.given[k, 2]
        both = rows(back.r)[row] * rows(back.r)[column] - rows(back.N)[at[row, column]]
        slope[slot] += both * (0.5 if row == column else 1.0)
        if row == column:
            slope[layout.origin[row]] += rows(back.r)[row]
    W, power, spare, square = 0, 1, 2, 3
    for i in range(s):
        r[i] = rows(back.r)[states[i]]
        for j in range(s):
            X[i * s + j] = r[i] * rows(back.r)[states[j]] - rows(back.N)[at[states[i], states[j]]]
            X[(power * s + i) * s + j] = value[plan.block[0, i, j]]
    for _ in range(MOST_DOUBLINGS):
        _product(back.squares, W, power, spare, False)
        _product(back.squares, power, spare, W, True)
        size = splat(0.0)
        for j in range(s):
            next_r[j] = r[j]
            for i in range(s):
                entry = X[(power * s + i) * s + j]
                next_r[j] += entry * r[i]
                size += entry * entry
        r, next_r = next_r, r
        if not any_less(NEGLIGIBLE, size):
            break
        _product(back.squares, power, power, square, False)
        power, square = square, power

    for i in range(s):
        for j in range(s):
            X[(power * s + i) * s + j] = value[plan.block[0, i, j]]
            X[(square * s + i) * s + j] = rows(work.start_cov)[at[states[i], states[j]]]
    _product(back.squares, power, square, spare, False)
    _product(back.squares, W, spare, power, False)
    for i in range(s):
        slope[layout.drift[states[i]]] += r[i]
        for j in range(s):
            in_mean = r[i] * rows(work.start_mean)[states[j]]
            slope[plan.block[0, i, j]] += in_mean + X[(power * s + i) * s + j]
            slope[plan.block[1, i, j]] += X[i * s + j] * (0.5 if i == j else 1.0)


@kernel
def unwind_steps(steps: Array, values: Array, gradients: Array) -> None:
    """The chain rule, from the slopes in a tape's slots back to those in its inputs."""
    for i in range(steps.shape[0] - 1, -1, -1):
        operation, out, a, b = steps[i, 0], steps[i, 1], steps[i, 2], steps[i, 3]
        for lane in range(LANES):
            slope, x, y = gradients[out, lane], values[a, lane], values[b, lane]
            if slope == 0.0:
                continue
            in_b = 0.0
            if operation == MULTIPLY:
                in_a, in_b = y, x
            elif operation == ADD:
                in_a, in_b = 1.0, 1.0
            elif operation == SUBTRACT:
                in_a, in_b = 1.0, -1.0
            elif operation == DIVIDE:
                in_a, in_b = 1 / y, -values[out, lane] / y
            elif operation == SQRT:
                in_a = 0.5 / values[out, lane]
            elif operation == EXP:
                in_a = values[out, lane]
            elif operation == LOG:
                in_a = 1 / x
            elif operation == LOG1P:
                in_a = 1 / (1 + x)
            else:
                in_a = math.cos(x) if operation == SIN else -math.sin(x)
            gradients[a, lane] += slope * in_a
            gradients[b, lane] += slope * in_b
