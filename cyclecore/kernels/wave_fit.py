"""Local least squares for the asymmetric wave of Artiach (2011), by damped Newton steps.

The wave is cos(pi d / h), where d is the time since the nearest peak (negative on the rise) and
h is the length of that stage. A parameter vector is (rise, phase, period, amplitude, mean).
"""

import math

import numpy as np

from cyclecore.kernels.jit import Array, inline, kernel
from cyclecore.kernels.lanes import LANES, LaneVector, if_less, rows, splat

RISE, PHASE, PERIOD, AMPLITUDE, MEAN = range(5)
SIZE = 5
TIME, VALUE, WEIGHT = range(3)
# How parameters move together: not at all; rise = period / 2; a trough at time zero.
UNTIED, SYMMETRIC, FROM_TROUGH = range(3)

_MOST_STEPS = 200
_TOLERANCE = 1e-13  # of the total sum of squares


# Taylor's series of sin(x) / x and cos(x) in x squared, exact to rounding for |x| <= pi / 2.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(10, -1, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(10, -1, -1))
_ROUNDER = 1.5 * 2.0**52  # adding and removing it rounds to a whole number
_SUMS = (SIZE + 2) * SIZE


@kernel
def pack(t: Array, y: Array, weights: Array) -> Array:
    """Points as the other kernels take them: shape (3, n), padded with zeros to fill the lanes."""
    points = np.zeros((3, -(-len(t) // LANES) * LANES))
    for i in range(len(t)):
        points[TIME, i], points[VALUE, i], points[WEIGHT, i] = t[i], y[i], weights[i]
    return points


@inline
def _wave(
    t: LaneVector, x: Array
) -> tuple[LaneVector, LaneVector, LaneVector, LaneVector, LaneVector]:
    """The number of the nearest peak, pi / h, the angle, and its cosine and sine."""
    peak = ((t + (x[PHASE] + x[RISE])) * (1 / x[PERIOD]) - 0.5 + _ROUNDER) - _ROUNDER
    d, zero = t + x[PHASE] - peak * x[PERIOD], splat(0.0)
    speed = if_less(d, zero, splat(math.pi / x[RISE]), splat(math.pi / (x[PERIOD] - x[RISE])))
    angle, side = speed * d, if_less(d, zero, splat(-1.0), splat(1.0))
    rest = math.pi / 2 - side * angle
    square, cos, sin = rest * rest, zero, zero
    for k in range(len(_SINE)):
        cos, sin = cos * square + _SINE[k], sin * square + _COSINE[k]
    return peak, speed, angle, cos * rest, sin * side


@inline
def lane_total(sums: Array, row: int) -> float:
    total = 0.0
    for lane in range(LANES):
        total += sums[row, lane]
    return total


@kernel
def _expand(points: Array, x: Array, scratch: Array, out: Array) -> float:
    """The residual sum of squares. `out` (7, 5) gets the Hessian of half of it (lower triangle),
    then the descent direction J'e, then the diagonal of J'J."""
    data, sums, blocks = rows(points), rows(scratch), points.shape[1] // LANES
    rho, zero = x[AMPLITUDE], splat(0.0)
    for j in range(_SUMS + 1):
        sums[j] = zero
    for i in range(blocks):
        peak, speed, angle, cos, sin = _wave(data[TIME * blocks + i], x)
        n, error = data[WEIGHT * blocks + i], data[VALUE * blocks + i] - x[MEAN] - rho * cos
        pull, inverse = n * error, speed * (1 / math.pi)
        sums[_SUMS] += pull * error
        # Slopes in (rise, phase, period): of log h, and of the angle.
        dh = if_less(angle, zero, inverse, 0 - inverse), zero, if_less(angle, zero, zero, inverse)
        da = 0 - angle * dh[0], speed, 0 - speed * peak - angle * dh[2]
        slope = -rho * sin
        J = slope * da[0], slope * da[1], slope * da[2], cos, splat(1.0)
        for j in range(SIZE):
            sums[SIZE * SIZE + j] += pull * J[j]
            sums[(SIZE + 1) * SIZE + j] += n * J[j] * J[j]
            for k in range(j + 1):
                sums[j * SIZE + k] += n * J[j] * J[k]
        for j in range(3):
            sums[AMPLITUDE * SIZE + j] += pull * sin * da[j]
            for k in range(j + 1):
                bend = cos * da[j] * da[k] - sin * (da[j] * dh[k] + da[k] * dh[j])
                sums[j * SIZE + k] += pull * rho * bend
    for j in range(SIZE + 2):
        for k in range(min(j + 1, SIZE)):
            out[j, k] = lane_total(scratch, j * SIZE + k)
    return lane_total(scratch, _SUMS)


@kernel
def _newton_step(local: Array, moves: Array, damping: float, work: Array, step: Array) -> float:
    """Solve within the span of the rows of `moves`. Returns the fall in the sum of squares that the
    step promises, or -1 if the damped Hessian is not positive definite."""
    L, z, pushed = work[:SIZE], work[SIZE], work[SIZE + 1]
    for j in range(SIZE):
        slope = size = 0.0
        pushed[:] = 0.0
        for a in range(SIZE):
            if moves[j, a] != 0:
                slope += moves[j, a] * local[SIZE, a]
                size += moves[j, a] ** 2 * local[SIZE + 1, a]
                for b in range(SIZE):
                    pushed[b] += moves[j, a] * local[max(a, b), min(a, b)]
        for k in range(j + 1):
            entry = 0.0
            for b in range(SIZE):
                entry += pushed[b] * moves[k, b]
            for m in range(k):
                entry -= L[j, m] * L[k, m]
            if k < j:
                L[j, k] = entry / L[k, k]
                slope -= L[j, k] * z[k]
            else:
                entry = entry + damping * size if size > 0 else 1.0
                if not entry > 0:
                    return -1.0
                L[j, j] = math.sqrt(entry)
        z[j] = slope / L[j, j]
    promised = 0.0
    step[:] = 0.0
    for j in range(SIZE - 1, -1, -1):
        promised += z[j] ** 2
        pushed[j] = z[j]
        for k in range(j + 1, SIZE):
            pushed[j] -= L[k, j] * pushed[k]
        pushed[j] /= L[j, j]
        for a in range(SIZE):
            step[a] += pushed[j] * moves[j, a]
    return promised


@kernel
def _allowed_moves(
    x: Array, descent: Array, free: Array, tie: int, limits: Array, moves: Array
) -> None:
    """A row for each direction in which x may go; zeros for one that is held or against a bound."""
    moves[:] = 0.0
    for j in range(SIZE):
        moves[j, j] = free[j]
    if tie == SYMMETRIC:
        moves[RISE, RISE], moves[PERIOD, RISE] = 0.0, 0.5 * free[PERIOD]
    elif free[RISE]:
        moves[RISE, PHASE] = -1.0 if tie == FROM_TROUGH else 0.0
        longer = descent[RISE] + moves[RISE, PHASE] * descent[PHASE] > 0
        if x[RISE] >= x[PERIOD] - 1 - 1e-12 if longer else x[RISE] <= 1:
            moves[RISE] = 0.0
            moves[PERIOD, RISE] = free[PERIOD] and longer
    longer = descent[PERIOD] + moves[PERIOD, RISE] * descent[RISE] > 0
    if x[PERIOD] >= limits[1] if longer else x[PERIOD] <= limits[0]:
        moves[PERIOD] = 0.0


@kernel
def refine(points: Array, x: Array, free: Array, tie: int, limits: Array) -> tuple[float, bool]:
    """Move x to the nearest minimum, with each stage at least one step long and the period within
    `limits`. Values must be centred. Returns the sum of squares, and whether it converged."""
    space = np.empty((5, SIZE + 2, SIZE))
    local, there, work, moves = space[0], space[1], space[2], space[3]
    step, trial = space[4, 0], space[4, 1]
    scratch, negligible = np.empty((_SUMS + 1, LANES)), 0.0
    for i in range(points.shape[1]):
        negligible += _TOLERANCE * points[WEIGHT, i] * points[VALUE, i] ** 2
    rss, damping = _expand(points, x, scratch, local), 0.0
    for _ in range(_MOST_STEPS):
        _allowed_moves(x, local[SIZE], free, tie, limits, moves)
        promised = _newton_step(local, moves, damping, work, step)
        if 0 <= promised <= negligible:
            return rss, True
        if promised > 0:
            for j in range(SIZE):
                trial[j] = x[j] + step[j]
            trial[PERIOD] = min(max(trial[PERIOD], limits[0]), limits[1])
            wanted = trial[PERIOD] / 2 if tie == SYMMETRIC else trial[RISE]
            trial[RISE] = min(max(wanted, 1.0), trial[PERIOD] - 1)
            if tie == FROM_TROUGH:
                trial[PHASE] = trial[PERIOD] - trial[RISE]
            elif free[PHASE]:
                trial[PHASE] += (wanted - trial[RISE]) / 2  # a clipped rise keeps its midpoint
            lower = _expand(points, trial, scratch, there)
            if lower < rss:
                for j in range(SIZE):
                    x[j] = trial[j]
                rss, local, there, damping = lower, there, local, damping / 10
                continue
        damping = max(4 * damping, 1e-3)
    return rss, False


@kernel
def _moments(points: Array, x: Array, out: Array) -> None:
    data, sums, blocks = rows(points), rows(out), points.shape[1] // LANES
    first = second = cross = splat(0.0)
    for i in range(blocks):
        wave = _wave(data[TIME * blocks + i], x)[3]
        weighted = data[WEIGHT * blocks + i] * wave
        first, second = first + weighted, second + weighted * wave
        cross += weighted * data[VALUE * blocks + i]
    sums[0], sums[1], sums[2] = first, second, cross


@kernel
def score_shapes(points: Array, shapes: Array) -> Array:
    """For rows that hold a rise, phase and period, fill in the best amplitude and mean.

    Values must be centred. Returns the signed root of each explained sum of squares.
    """
    scores, total, sums = np.zeros(len(shapes)), points[WEIGHT].sum(), np.empty((3, LANES))
    for row, x in enumerate(shapes):
        _moments(points, x, sums)
        first, second, cross = lane_total(sums, 0), lane_total(sums, 1), lane_total(sums, 2)
        spread = max(second - first * first / total, 1e-9 * total)
        x[AMPLITUDE] = cross / spread
        x[MEAN] = -x[AMPLITUDE] * first / total
        scores[row] = cross / math.sqrt(spread)
    return scores
