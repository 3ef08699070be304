"""Hamiltonian paths for eight chains, one in each lane, on the exact gradient.

The sampler's coordinates x come from warped ones u, coordinate by coordinate, by

    x = centre + scale (u + bend (hypot(u, BEND_WIDTH) - BEND_WIDTH))

and u = factor z, where z is meant to be about standard normal.
"""

import math
from typing import NamedTuple

from numpy.random import Generator

from cyclecore.kernels.jit import Array, inline, kernel
from cyclecore.kernels.kalman import run_filter
from cyclecore.kernels.lanes import LANES
from cyclecore.kernels.layout import Layout, Observed, Record, Work
from cyclecore.kernels.score import Backward, Plan, run_backward, through_start, unwind_steps
from cyclecore.kernels.start import set_start
from cyclecore.kernels.tape import Program, load_points

BEND_WIDTH = 2.0


class Gradient(NamedTuple):
    program: Program
    layout: Layout
    observed: Observed
    plan: Plan
    work: Work
    record: Record
    back: Backward
    log_prior_slot: int


class Warp(NamedTuple):
    centre: Array  # (k,), as are the next two
    scale: Array
    bend: Array  # between -1 and 1
    factor: Array  # (k, k), symmetric


class Chains(NamedTuple):
    points: Array  # (8, k)
    heights: Array  # (8,): the log posterior
    slopes: Array  # (8, k): its gradient


class Path(NamedTuple):
    """Scratch space."""

    trial: Chains
    u: Array  # (8, k), as are the next two
    pull: Array
    momentum: Array
    steps: Array  # (8,), as is the next
    gains: Array


class Tuning(NamedTuple):
    log_steps: Array  # (8,)
    age: int  # the draws for which the steps have adapted so far; below zero they stay as they are
    most_leaps: int
    acceptance: float  # the aim
    lengths: tuple[float, float]  # a path's length is uniform between these


@kernel
def _evaluate(g: Gradient, at: Chains) -> None:
    """Fill in the heights and slopes at `at.points`."""
    work, back = g.work, g.back
    load_points(g.program, at.points, 0, work.values)
    set_start(g.layout, work)
    run_filter(g.layout, g.observed, work, g.record)
    back.slopes.fill(0.0)
    back.r.fill(0.0)
    back.N.fill(0.0)
    run_backward(g.layout, g.observed, g.plan, work.values, g.record, back)
    through_start(g.layout, g.plan, work, back)
    for lane in range(LANES):
        back.slopes[g.log_prior_slot, lane] += 1.0
    unwind_steps(g.program.steps, work.values, back.slopes)
    for lane in range(LANES):
        at.heights[lane] = work.loglike[0, lane] + work.values[g.log_prior_slot, lane]
        for i in range(g.program.inputs.size):
            at.slopes[lane, i] = back.slopes[g.program.inputs[i], lane]


@kernel
def _straighten(warp: Warp, point: Array, u: Array) -> None:
    for i in range(u.size):
        bend = warp.bend[i]
        v, rest = (point[i] - warp.centre[i]) / warp.scale[i] + bend * BEND_WIDTH, 1 - bend * bend
        u[i] = (v - bend * math.sqrt(v * v + rest * BEND_WIDTH**2)) / rest


@kernel
def _pull_at(warp: Warp, u: Array, slopes: Array, pull: Array) -> float:
    """Set `pull` to the log density's gradient over u, and return the bends' log Jacobian."""
    total = 0.0
    for i in range(u.size):
        radius = math.sqrt(u[i] ** 2 + BEND_WIDTH**2)
        stretch = 1 + warp.bend[i] * u[i] / radius
        own = warp.bend[i] * BEND_WIDTH**2 / (radius**3 * stretch)
        pull[i] = slopes[i] * warp.scale[i] * stretch + own
        total += math.log(stretch)
    return total


@kernel
def straighten_all(warp: Warp, points: Array, slopes: Array, u: Array, pulls: Array) -> None:
    """Carry points (n, k), and the gradients at them, over to u."""
    for row in range(points.shape[0]):
        _straighten(warp, points[row], u[row])
        _pull_at(warp, u[row], slopes[row], pulls[row])


@kernel
def _push(factor: Array, by: Array, step: float, out: Array) -> None:
    """out += step factor by."""
    for j in range(by.size):
        size = step * by[j]
        for i in range(out.size):
            out[i] += factor[j, i] * size


@kernel
def _kinetic(momentum: Array) -> float:
    total = 0.0
    for i in range(momentum.size):
        total += momentum[i] ** 2 / 2
    return total


@kernel
def _settle(chains: Chains, trial: Chains, lane: int, gain: float, uniform: float) -> float:
    """Accept or refuse a lane's trial point. Returns its chance."""
    usable = math.isfinite(gain) and math.isfinite(_kinetic(trial.slopes[lane]))
    chance = math.exp(min(gain, 0.0)) if usable else 0.0
    if uniform < chance:
        chains.heights[lane] = trial.heights[lane]
        for i in range(chains.points.shape[1]):
            chains.points[lane, i] = trial.points[lane, i]
            chains.slopes[lane, i] = trial.slopes[lane, i]
    return chance


@inline
def _travel(g: Gradient, warp: Warp, chains: Chains, path: Path, leaps: int, stop: Array) -> None:
    """Follow each chain's path from `path.momentum`, leaving the fall in energy in `path.gains`."""
    trial, u, pull, momentum, steps, gains = path
    for c in range(LANES):
        _straighten(warp, chains.points[c], u[c])
        height = chains.heights[c] + _pull_at(warp, u[c], chains.slopes[c], pull[c])
        gains[c] = _kinetic(momentum[c]) - height
    for leap in range(leaps):
        if stop[0]:
            return
        for c in range(LANES):
            _push(warp.factor, pull[c], steps[c] / 2, momentum[c])
            _push(warp.factor, momentum[c], steps[c], u[c])
            for i in range(u.shape[1]):
                bent = u[c, i] + warp.bend[i] * (math.hypot(u[c, i], BEND_WIDTH) - BEND_WIDTH)
                trial.points[c, i] = warp.centre[i] + warp.scale[i] * bent
        _evaluate(g, trial)
        for c in range(LANES):
            height = trial.heights[c] + _pull_at(warp, u[c], trial.slopes[c], pull[c])
            _push(warp.factor, pull[c], steps[c] / 2, momentum[c])
            if not math.isfinite(height):
                gains[c] = math.nan
            elif leap == leaps - 1:
                gains[c] += height - _kinetic(momentum[c])


@inline
def _jump(g: Gradient, modes: Array, chains: Chains, trial: Chains, rng: Generator) -> None:
    """Shift by the difference of two modes, which is as likely as the shift back."""
    count = modes.shape[0]
    for c in range(LANES):
        origin = int(rng.random() * count)
        to = (origin + 1 + int(rng.random() * (count - 1))) % count
        for i in range(modes.shape[1]):
            trial.points[c, i] = chains.points[c, i] + modes[to, i] - modes[origin, i]
    _evaluate(g, trial)
    for c in range(LANES):
        _settle(chains, trial, c, trial.heights[c] - chains.heights[c], rng.random())


@kernel
def move(
    g: Gradient,
    warp: Warp,
    modes: Array,
    chains: Chains,
    path: Path,
    tuning: Tuning,
    rng: Generator,
    stop: Array,
    out: Chains,
) -> int:
    """Fill `out`, whose arrays start (8, draws), and return how many draws were made.

    It returns early once `stop[0]` is set.
    """
    log_steps, (shortest, longest), k = tuning.log_steps, tuning.lengths, chains.points.shape[1]
    for draw in range(out.heights.shape[1]):
        typical = 0.0
        for c in range(LANES):
            typical += math.exp(log_steps[c]) / LANES
            # Now and then a much shorter step, to get in and out of narrow places.
            size = 0.3 if rng.random() < 0.06 else 0.85 + 0.3 * rng.random()
            path.steps[c] = size * math.exp(log_steps[c])
            for i in range(k):
                path.momentum[c, i] = rng.standard_normal()
        length = shortest + (longest - shortest) * rng.random()
        _travel(g, warp, chains, path, min(math.ceil(length / typical), tuning.most_leaps), stop)
        if stop[0]:
            return draw
        for c in range(LANES):
            miss = _settle(chains, path.trial, c, path.gains[c], rng.random()) - tuning.acceptance
            if tuning.age >= 0:
                change = 1.5 * miss / math.sqrt(1.0 + tuning.age + draw)
                log_steps[c] = min(max(log_steps[c] + change, -12.0), 0.0)
        if modes.shape[0] > 1 and rng.random() < 0.5:
            _jump(g, modes, chains, path.trial, rng)
        for c in range(LANES):
            out.heights[c, draw] = chains.heights[c]
            for i in range(k):
                out.points[c, draw, i] = chains.points[c, i]
                out.slopes[c, draw, i] = chains.slopes[c, i]
    return int(out.heights.shape[1])
