"""The multi-frequency model's parameter layout, and its likelihood with a single shock.

Parameters arrive as `values` (batches, slots, 8). Lenart, Kwiatkowski and Wróblewska (2024),
equations (3) and (5).
"""

import math
from typing import NamedTuple

from numpy.typing import DTypeLike

from cyclecore.kernels.jit import Array, inline, lean_kernel
from cyclecore.kernels.lane_math import TURN, sine_of_turns
from cyclecore.kernels.lanes import LaneRows, LaneVector, lane_zeros, rows

AMPLITUDE, AMPLITUDE_SHOCK, PHASE_SHOCK, PERSISTENCE, PRECISION, FIRST_FREQUENCY = range(6)


class Slots(NamedTuple):
    """Where each group of parameters starts, after the five single ones above."""

    cycles: int  # k
    order: int  # p
    weights: int
    shifts: int
    partials: int
    starts: int
    means: int
    size: int


def slots_for(cycles: int, order: int, degree: int) -> Slots:
    partials = FIRST_FREQUENCY + 3 * cycles
    means = partials + 2 * order
    weights, shifts = partials - 2 * cycles, partials - cycles
    return Slots(
        cycles, order, weights, shifts, partials, partials + order, means, means + degree + 1
    )


def recursion_scratch(slots: Slots, batches: int, dtype: DTypeLike = float) -> Array:
    return lane_zeros(batches, 1 + 2 * slots.order + 2 * slots.cycles, dtype=dtype)


@inline
def polynomial_mean(slots: Slots, v: LaneRows, base: int, share: float) -> LaneVector:
    total = v[base + slots.size - 1]
    for i in range(slots.size - 2, slots.means - 1, -1):
        total = total * share + v[base + i]
    return total


@inline
def extend_autoregression(phi: LaneRows, first: int, order: int, partial: LaneVector) -> None:
    """One Durbin-Levinson step in place, from `order` coefficients to one more."""
    for i in range((order + 1) // 2):
        near, far = phi[first + i], phi[first + order - 1 - i]
        phi[first + i], phi[first + order - 1 - i] = near - partial * far, far - partial * near
    phi[first + order] = partial


@inline
def _recover_errors(
    y: Array, slots: Slots, k: int, p: int, values: Array, scratch: Array, out: Array
) -> None:
    v, w, squares = rows(values), rows(scratch), rows(out)
    for t in range(y.size):
        observed, share, time = y[t], (t + 1) / y.size, t + 1.0
        if math.isnan(observed):  # only the deterministic cycle has gaps, and it has no state
            continue
        # Batches go innermost so that the processor overlaps their long chains of dependencies.
        for batch in range(values.shape[0]):
            base, phase = batch * slots.size, batch * scratch.shape[1]
            lags, phi, rates = phase + 1, phase + 1 + p, phase + 1 + 2 * p
            clock = w[phase] + time
            wave = v[base + slots.weights] * sine_of_turns(w[rates] * clock + w[rates + k])
            for j in range(1, k):
                turns = w[rates + j] * clock + w[rates + k + j]
                wave += v[base + slots.weights + j] * sine_of_turns(turns)
            error = observed - polynomial_mean(slots, v, base, share)
            error -= (v[base + AMPLITUDE] + w[lags]) * wave
            squares[batch] += error * error
            w[phase] = v[base + PERSISTENCE] * w[phase] + v[base + PHASE_SHOCK] * error
            newest = v[base + AMPLITUDE_SHOCK] * error + w[phi] * w[lags]
            for i in range(p - 1, 0, -1):
                newest += w[phi + i] * w[lags + i]
                w[lags + i] = w[lags + i - 1]
            w[lags] = newest


@lean_kernel
def squared_errors(y: Array, slots: Slots, values: Array, scratch: Array, out: Array) -> None:
    """Fill `out` (batches, 8) with the sum of the squared one-step errors."""
    v, w, squares, k, p = rows(values), rows(scratch), rows(out), slots.cycles, slots.order
    for batch in range(values.shape[0]):
        base, phase = batch * slots.size, batch * scratch.shape[1]
        w[phase], squares[batch] = 0.0, 0.0
        for i in range(p):
            w[phase + 1 + i] = v[base + slots.starts + i]
            extend_autoregression(w, phase + 1 + p, i, v[base + slots.partials + i])
        for j in range(k):
            rate = v[base + FIRST_FREQUENCY + j] * (1 / TURN)
            w[phase + 1 + 2 * p + j] = rate
            w[phase + 1 + 2 * p + k + j] = rate * v[base + slots.shifts + j]
    if k == 2 and p == 1:  # the usual case, with its loops unrolled
        _recover_errors(y, slots, 2, 1, values, scratch, out)
    else:
        _recover_errors(y, slots, k, p, values, scratch, out)
