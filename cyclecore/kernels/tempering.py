"""Parallel tempering for the multi-frequency model, with a ladder in each lane.

A sweep makes one Metropolis move on every rung of the ladder, then offers swaps between even or
odd neighbours in turn (Syed, Bouchard-Côté, Deligiannidis and Doucet, 2022). Steps come from a
table that the caller prepares, so a move costs hardly any random numbers.

In single precision a vector holds two ladders for each of eight chains. The draws come from an
anchor, whose target is in doubles and which moves only by swaps with its ladders' coldest rungs. So
rounding can cost a swap, but cannot bias a draw.
"""

import math
from typing import NamedTuple

import numpy as np

from cyclecore.kernels.jit import Array, inline, kernel
from cyclecore.kernels.lane_math import log
from cyclecore.kernels.lanes import LANES, LaneVector, if_less, rows
from cyclecore.kernels.wave_posterior import WaveTarget, score_single_shock


class Ladders(NamedTuple):
    points: Array  # (rungs, coordinates, lanes)
    scores: Array  # (2, rungs, lanes): log prior and log-likelihood


class Anchor(NamedTuple):
    points: Array  # (coordinates, 8)
    scores: Array  # (2, 8), as the ladders had them
    rounding: Array  # (8,): the log posterior in doubles, less the ladders'


class Moves(NamedTuple):
    powers: Array  # (rungs,): of the likelihood, from 1 down
    steps: Array  # (rungs, count, coordinates, lanes)
    offsets: Array  # (count, lanes): uniform; they turn one random number into one for each lane


class Counts(NamedTuple):
    accepted: Array  # (rungs, count, lanes): how often each step was taken
    swapped: Array  # (rungs, lanes): how often each rung swapped with the next
    anchored: Array  # (1,): how many draws the anchor took from a ladder


class Scratch(NamedTuple):
    proposals: Array  # (rungs, coordinates, lanes)
    proposed: Array  # (2, rungs, lanes)
    chosen: Array  # (rungs,)
    exact_scores: Array  # (2, 1, 8)


@inline
def _log_uniform(offsets: Array, rng: np.random.Generator) -> LaneVector:
    spot = rng.random() * len(offsets)  # its whole part and its fraction are independent
    share = rows(offsets)[int(spot)] - (spot - int(spot))
    return log(if_less(0.0, share, share, share + 1.0))


@inline
def _sweep(
    target: WaveTarget,
    ladders: Ladders,
    moves: Moves,
    counts: Counts,
    scratch: Scratch,
    rng: np.random.Generator,
    parity: int,
) -> None:
    x, s, steps = rows(ladders.points), rows(ladders.scores), rows(moves.steps)
    z, proposed, chosen = rows(scratch.proposals), rows(scratch.proposed), scratch.chosen
    accepted, swapped, powers = rows(counts.accepted), rows(counts.swapped), moves.powers
    rungs, count, size, _ = moves.steps.shape
    for rung in range(rungs):
        spot = rng.random() * count
        chosen[rung] = rung * count + int(spot)
        stretch = 0.4 * (spot - int(spot)) - 0.2
        stretch += math.copysign(0.9, stretch)
        first = chosen[rung] * size
        for i in range(size):
            z[rung * size + i] = x[rung * size + i] + stretch * steps[first + i]
    score_single_shock(target, scratch.proposals, scratch.proposed)
    for rung in range(rungs):
        bar, like = _log_uniform(moves.offsets, rng), rungs + rung
        gain = proposed[rung] - s[rung] + powers[rung] * (proposed[like] - s[like])
        for i in range(rung * size, (rung + 1) * size):
            x[i] = if_less(bar, gain, z[i], x[i])
        s[rung] = if_less(bar, gain, proposed[rung], s[rung])
        s[like] = if_less(bar, gain, proposed[like], s[like])
        accepted[chosen[rung]] += if_less(bar, gain, 1.0, 0.0)
    for rung in range(parity, rungs - 1, 2):
        bar, like = _log_uniform(moves.offsets, rng), rungs + rung
        gain = (powers[rung] - powers[rung + 1]) * (s[like + 1] - s[like])
        for i in range(rung * size, (rung + 1) * size):
            cold, hot = x[i], x[i + size]
            x[i], x[i + size] = if_less(bar, gain, hot, cold), if_less(bar, gain, cold, hot)
        for i in (rung, like):
            cold, hot = s[i], s[i + 1]
            s[i], s[i + 1] = if_less(bar, gain, hot, cold), if_less(bar, gain, cold, hot)
        swapped[rung] += if_less(bar, gain, 1.0, 0.0)


@inline
def _exchange(one: Array, other: Array) -> None:
    for i in range(one.size):
        one[i], other[i] = other[i], one[i]


@kernel
def _swap_with_anchor(
    exact: WaveTarget,
    ladders: Ladders,
    anchor: Anchor,
    scratch: Scratch,
    rng: np.random.Generator,
    found: Array,
) -> int:
    """Return how many chains swapped. `found` gets their rungs, with the anchor as the coldest."""
    points, scores, (kept, size, _), swaps = ladders.points, ladders.scores, found.shape, 0
    first = LANES * int(rng.random() * points.shape[2] / LANES)
    for rung in range(kept):
        for i in range(size):
            for chain in range(LANES):
                found[rung, i, chain] = points[rung, i, first + chain]
    score_single_shock(exact, found[:1], scratch.exact_scores)
    for chain in range(LANES):
        lane, rounding = first + chain, 0.0
        for i in range(2):
            rounding += scratch.exact_scores[i, 0, chain] - scores[i, 0, lane]
        if math.log(1.0 - rng.random()) < rounding - anchor.rounding[chain]:
            _exchange(anchor.points[:, chain], points[0, :, lane])
            _exchange(anchor.scores[:, chain], scores[:, 0, lane])
            anchor.rounding[chain] = rounding
            swaps += 1
        for i in range(size):
            found[0, i, chain] = anchor.points[i, chain]
    return swaps


@kernel
def run_ladders(
    target: WaveTarget,
    exact: WaveTarget,
    ladders: Ladders,
    anchor: Anchor,
    moves: Moves,
    counts: Counts,
    scratch: Scratch,
    rng: np.random.Generator,
    thin: int,
    stop: Array,
    out: Array,
) -> int:
    """Fill `out` (draws, rungs kept, coordinates, 8) every `thin` sweeps; return the draws made.

    The anchor picks its ladder at random, and swaps once more between draws. Otherwise two draws in
    a row could not have one source, and the sum of autocorrelations for ESS would end too soon.
    """
    for draw in range(len(out)):
        if stop[0]:
            return draw
        for sweep in range(thin):
            _sweep(target, ladders, moves, counts, scratch, rng, (draw * thin + sweep) % 2)
            if sweep == thin // 2:
                _swap_with_anchor(exact, ladders, anchor, scratch, rng, out[draw])
        counts.anchored[0] += _swap_with_anchor(exact, ladders, anchor, scratch, rng, out[draw])
    return len(out)
