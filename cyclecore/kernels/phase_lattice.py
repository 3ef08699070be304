"""The filter and path sampler for the multi-frequency model with separate shocks.

Given the phase, the model is linear and Gaussian in the amplitude. So the phase is integrated over
a lattice, measured in standard deviations of its shock, and each cell carries a weight and a
Gaussian for the amplitude's lags. Gaussians that meet in a cell are merged by their moments, as in
the interacting-multiple-model filter.
"""

import math
from typing import NamedTuple

import numpy as np

from cyclecore.kernels.jit import Array, inline, kernel
from cyclecore.kernels.lane_math import TURN, exp, log, sine_of_turns
from cyclecore.kernels.lanes import (
    LaneRows,
    LaneVector,
    any_less,
    if_less,
    lane_zeros,
    root,
    rows,
    splat,
)
from cyclecore.kernels.waves import (
    AMPLITUDE,
    AMPLITUDE_SHOCK,
    FIRST_FREQUENCY,
    PERSISTENCE,
    PHASE_SHOCK,
    PRECISION,
    Slots,
    extend_autoregression,
    polynomial_mean,
)

_LONGEST_STEP = 4.6  # standard deviations
_NEGLIGIBLE = 1e-6  # a cell with a smaller share of the weight is dropped
_TINY = 1e-150


class Lattice(NamedTuple):
    spacing: float
    walks: bool  # a random-walk phase, whose transition is the same in every cell
    state: Array  # (cells, 1 + p + p², 8): weight, and the amplitude's mean and covariance
    moments: Array  # likewise, one step on: weight, and weight times raw moments
    transition: Array  # (cells or 1, sources, 8)
    sources: Array  # (cells, 2): the first cell that feeds each cell, and the one past the last
    turned: Array  # (cells, k, 2, 8): the cosine and sine of each cell's phase
    small: Array  # scratch: p coefficients, p + 1 other numbers, each cycle's sine and cosine
    passing: Array  # scratch (cells, 2, 8)
    record: Array  # (dates or 0, cells, 1 + p + p², 8): the state after each date


def cell_count(dates: int, spacing: float) -> int:
    return 2 * math.ceil((4.5 * math.sqrt(dates) + _LONGEST_STEP) / spacing) + 1


def new_lattice(slots: Slots, dates: int, spacing: float, *, walks: bool, record: bool) -> Lattice:
    cells, p, k = cell_count(dates, spacing), slots.order, slots.cycles
    size = 1 + p + p * p
    return Lattice(
        float(spacing),
        walks,
        lane_zeros(cells, size),
        lane_zeros(cells, size),
        lane_zeros(1 if walks else cells, cells),
        np.zeros((cells, 2), np.int64),
        lane_zeros(cells, k, 2),
        lane_zeros(2 * p + 1 + 2 * k),
        lane_zeros(cells, 2),
        lane_zeros(dates * record, cells, size),
    )


@inline
def _step_weight(step: LaneVector, spacing: float) -> LaneVector:
    square = step * step
    density = exp(-0.5 * square) * (spacing / math.sqrt(TURN))
    return if_less(square, _LONGEST_STEP**2, density, 0.0)


@kernel
def _prepare(slots: Slots, values: Array, base: int, lattice: Lattice) -> None:
    """Tabulate the transition and the cells' phases; start the middle cell from stationarity."""
    v, small, state = rows(values), rows(lattice.small), rows(lattice.state)
    transition, turned, h = rows(lattice.transition), rows(lattice.turned), lattice.spacing
    cells, size, p, k = len(lattice.sources), lattice.state.shape[1], slots.order, slots.cycles
    middle, reach = cells // 2, int(_LONGEST_STEP / h)
    for i in range(2 * reach + 1):
        transition[i] = _step_weight(splat((i - reach) * h), h)
    for cell in range(cells):
        first, last = cell - reach, cell + reach + 1
        if not lattice.walks:
            first, last = cells, 0
            for source in range(cells):
                step = (cell - middle - v[base + PERSISTENCE] * (source - middle)) * h
                transition[cell * cells + source] = weight = _step_weight(step, h)
                if any_less(0.0, weight):
                    first, last = min(first, source), source + 1
        lattice.sources[cell, 0], lattice.sources[cell, 1] = first, last
        for j in range(k):
            turns = v[base + FIRST_FREQUENCY + j] * v[base + PHASE_SHOCK]
            turns *= (cell - middle) * h / TURN
            turned[2 * (cell * k + j)] = sine_of_turns(turns + 0.25)
            turned[2 * (cell * k + j) + 1] = sine_of_turns(turns)

    unexplained = splat(1.0)
    small[p] = 1.0  # autocorrelations follow the coefficients
    for i in range(p):
        partial = v[base + slots.partials + i]
        correlation = partial * unexplained
        for lag in range(i):
            correlation += small[lag] * small[p + i - lag]
        small[p + i + 1] = correlation
        extend_autoregression(small, 0, i, partial)
        unexplained *= 1.0 - partial * partial
    variance = v[base + AMPLITUDE_SHOCK] * v[base + AMPLITUDE_SHOCK] / unexplained
    state[middle * size] = 1.0
    for a in range(p):
        state[middle * size + 1 + a] = 0.0
        for b in range(p):
            state[middle * size + 1 + p + a * p + b] = variance * small[p + abs(a - b)]


@inline
def _mix(lattice: Lattice, p: int, low: int, high: int) -> tuple[int, int]:
    """Move the weight in cells `low` to `high` by the phase's shock. Returns the cells reached."""
    moments, state, transition = (
        rows(lattice.moments),
        rows(lattice.state),
        rows(lattice.transition),
    )
    sources, walks, size = lattice.sources, lattice.walks, 1 + p + p * p
    cells = len(sources)
    lowest, highest = 0, cells
    while lowest < highest and min(sources[lowest, 1], high) <= max(sources[lowest, 0], low):
        lowest += 1
    while lowest < highest and (
        min(sources[highest - 1, 1], high) <= max(sources[highest - 1, 0], low)
    ):
        highest -= 1
    for cell in range(lowest, highest):
        first, last = max(sources[cell, 0], low), min(sources[cell, 1], high)
        row, at = -sources[cell, 0] if walks else cell * cells, cell * size
        weight, one, two = splat(0.0), splat(0.0), splat(0.0)
        for source in range(first, last):
            share = transition[row + source]
            weight += share * moments[source * size]
            one += share * moments[source * size + 1]
            two += share * moments[source * size + 2]
        inverse = 1.0 / (weight + _TINY)
        state[at], state[at + 1], state[at + 2] = weight, one * inverse, two * inverse
        for i in range(3, size):
            one = splat(0.0)
            for source in range(first, last):
                one += transition[row + source] * moments[source * size + i]
            state[at + i] = one * inverse
        for a in range(p):
            for b in range(p):
                state[at + 1 + p + a * p + b] -= state[at + 1 + a] * state[at + 1 + b]
    return lowest, highest


@inline
def _update(
    lattice: Lattice,
    p: int,
    k: int,
    cells: range,
    y: LaneVector,
    amplitude: LaneVector,
    noise: LaneVector,
) -> None:
    """Observe `y`. Short loops let the processor work on several cells at once."""
    state, small, turned = rows(lattice.state), rows(lattice.small), rows(lattice.turned)
    passing, size, column, waves = rows(lattice.passing), 1 + p + p * p, p, 2 * p + 1
    for cell in cells:
        wave = small[waves] * turned[2 * cell * k] + small[waves + 1] * turned[2 * cell * k + 1]
        for j in range(2, 2 * k):
            wave += small[waves + j] * turned[2 * cell * k + j]
        passing[2 * cell] = wave
        passing[2 * cell + 1] = 1.0 / (wave * wave * state[cell * size + 1 + p] + noise)
    for cell in cells:
        mean, cov = cell * size + 1, cell * size + 1 + p
        wave, precision = passing[2 * cell], passing[2 * cell + 1]
        error = y - (amplitude + state[mean]) * wave
        passing[2 * cell] = -0.5 * error * error * precision
        for a in range(p):
            small[column + a] = wave * state[cov + a]
        for a in range(p):
            gain = small[column + a] * precision
            state[mean + a] += gain * error
            for b in range(p):
                state[cov + a * p + b] -= gain * small[column + b]
    for cell in cells:
        state[cell * size] *= exp(passing[2 * cell]) * root(passing[2 * cell + 1] * noise)


@inline
def _predict(
    state: LaneRows, phi: LaneRows, p: int, at: int, shock: LaneVector, out: LaneRows
) -> None:
    """Carry a cell's mean and covariance one step on, and store them as weighted raw moments."""
    weight, mean, cov = state[at], at + 1, at + 1 + p
    newest, square = splat(0.0), shock
    for a in range(p):
        newest += phi[a] * state[mean + a]
        cross = splat(0.0)
        for b in range(p):
            raw = state[cov + a * p + b] + state[mean + a] * state[mean + b]
            cross += phi[b] * raw
            if a + 1 < p and b + 1 < p:
                out[cov + (a + 1) * p + b + 1] = weight * raw
        square += phi[a] * cross
        if a + 1 < p:
            out[mean + a + 1] = weight * state[mean + a]
            out[cov + a + 1] = out[cov + (a + 1) * p] = weight * cross
    out[at], out[mean], out[cov] = weight, weight * newest, weight * square


@inline
def _filter(y: Array, slots: Slots, p: int, v: LaneRows, base: int, lattice: Lattice) -> LaneVector:
    small, state, moments = rows(lattice.small), rows(lattice.state), rows(lattice.moments)
    cells, size, k, waves = len(lattice.sources), 1 + p + p * p, slots.cycles, 2 * p + 1
    noise, shock = 1.0 / v[base + PRECISION], v[base + AMPLITUDE_SHOCK] * v[base + AMPLITUDE_SHOCK]
    low, high, loglike, record = cells // 2, cells // 2 + 1, splat(0.0), rows(lattice.record)
    for t in range(y.size):
        lowest, highest = low, high
        if t > 0:
            lowest, highest = _mix(lattice, p, low, high)
        if not math.isnan(y[t]):
            for j in range(k):
                turns = (
                    v[base + FIRST_FREQUENCY + j] * (v[base + slots.shifts + j] + (t + 1)) / TURN
                )
                small[waves + 2 * j] = v[base + slots.weights + j] * sine_of_turns(turns)
                small[waves + 2 * j + 1] = v[base + slots.weights + j] * sine_of_turns(turns + 0.25)
            centred = y[t] - polynomial_mean(slots, v, base, (t + 1) / y.size)
            _update(lattice, p, k, range(lowest, highest), centred, v[base + AMPLITUDE], noise)
            loglike -= 0.5 * log(TURN * noise)
        total = splat(0.0)
        for cell in range(lowest, highest):
            total += state[cell * size]
        loglike = if_less(0.0, total, loglike + log(total), -math.inf)

        # Each lane drops its own light cells, so that its answer never depends on its neighbours.
        low, high, rescale = cells, 0, 1.0 / total
        for cell in range(lowest, highest):
            weight = state[cell * size] * rescale
            state[cell * size] = if_less(_NEGLIGIBLE, weight, weight, 0.0)
            _predict(state, small, p, cell * size, shock, moments)
            if any_less(_NEGLIGIBLE, weight):
                low, high = min(low, cell), cell + 1
        if len(lattice.record):
            for i in range(low * size, high * size):
                record[t * cells * size + i] = state[i]
    return loglike


@kernel
def lattice_loglike(y: Array, slots: Slots, values: Array, lattice: Lattice, out: Array) -> None:
    """Fill `out` (batches, 8). A lattice that records must arrive with its record zeroed."""
    v, loglike = rows(values), rows(out)
    for batch in range(values.shape[0]):
        _prepare(slots, values, batch * slots.size, lattice)
        if slots.order == 1:  # the usual case, with its loops unrolled
            loglike[batch] = _filter(y, slots, 1, v, batch * slots.size, lattice)
        else:
            loglike[batch] = _filter(y, slots, slots.order, v, batch * slots.size, lattice)


@inline
def _widen(record: Array, t: int, cell: int, lane: int, ar: Array, joint: Array) -> None:
    """Fill `joint` with the covariance of (the next amplitude, its p lags), above their mean.

    `ar` holds the coefficients, then the shock's variance.
    """
    p = ar.size - 1
    joint[0, 0], joint[p + 1, 0] = ar[p], 0.0
    for a in range(p):
        joint[p + 1, a + 1], cross = record[t, cell, 1 + a, lane], 0.0
        joint[p + 1, 0] += ar[a] * joint[p + 1, a + 1]
        for b in range(p):
            joint[a + 1, b + 1] = record[t, cell, 1 + p + a * p + b, lane]
            cross += ar[b] * joint[a + 1, b + 1]
        joint[0, a + 1] = joint[a + 1, 0] = cross
        joint[0, 0] += ar[a] * cross


@inline
def _condition(joint: Array, i: int, value: float) -> float:
    """Condition the later entries on entry i. Returns that value's density, up to a constant."""
    size, variance, miss = joint.shape[1], joint[i, i], value - joint[-1, i]
    if variance <= 0.0:
        return 1.0
    for a in range(i + 1, size):
        gain = joint[a, i] / variance
        joint[size, a] += gain * miss
        for b in range(i + 1, size):
            joint[a, b] -= gain * joint[i, b]
    return math.exp(-0.5 * min(miss * miss / variance, 100.0)) / math.sqrt(variance)


@kernel
def draw_backwards(
    lattice: Lattice, lane: int, ar: Array, rng: np.random.Generator, places: Array, swings: Array
) -> None:
    """Draw paths from one lane of a recorded filter, last date first.

    `places` (paths, dates) gets the phase, in standard deviations of its shock, and `swings`
    (paths, p - 1 + dates) the amplitude's deviation, from its earliest lag on.
    """
    record, sources, p = lattice.record, lattice.sources, ar.size - 1
    dates, cells = record.shape[:2]
    joint, running = np.empty((p + 2, p + 1)), np.empty(cells)
    for path in range(len(places)):
        cell = 0
        for t in range(dates - 1, -1, -1):
            known = 0 if t == dates - 1 else p
            first, last = max(sources[cell, 0], 0), min(sources[cell, 1], cells)
            row, offset = (0, sources[cell, 0]) if lattice.walks else (cell, 0)
            if not known:
                first, last = 0, cells
            total = 0.0
            for source in range(first, last):
                weight = record[t, source, 0, lane]
                if known and weight > 0.0:
                    weight *= lattice.transition[row, source - offset, lane]
                    _widen(record, t, source, lane, ar, joint)
                    for i in range(p):
                        weight *= _condition(joint, i, swings[path, t + p - i])
                total += weight
                running[source] = total
            cell, target = first, rng.random() * total
            while cell < last - 1 and running[cell] <= target:
                cell += 1
            places[path, t] = (cell - cells // 2) * lattice.spacing
            _widen(record, t, cell, lane, ar, joint)
            for i in range(0 if known else 1, p + 1):
                if i >= known:
                    spread = math.sqrt(max(joint[i, i], 0.0))
                    swings[path, t + p - i] = joint[p + 1, i] + spread * rng.standard_normal()
                _condition(joint, i, swings[path, t + p - i])
