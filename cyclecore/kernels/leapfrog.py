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
from cyclecore.kernels.layout import FilterRecord, Layout, Observed, Work
from cyclecore.kernels.score import Backward, ScorePlan, run_backward, through_start, unwind_steps
from cyclecore.kernels.start import set_start
from cyclecore.kernels.tape import Program, load_points

BEND_WIDTH = 2.0


class Gradient(NamedTuple):
    program: Program
    layout: Layout
    observed: Observed
    plan: ScorePlan
    work: Work
    record: FilterRecord
    back: Backward
    log_prior_slot: int


class Warp(NamedTuple):
    centre: Array  # (k,), as are the next two
    scale: Array
    bend: Array  # between -1 and 1
    factor: Array  # (k, k), symmetric


class HamiltonianChains(NamedTuple):
    points: Array  # (8, k)
    log_posteriors: Array  # (8,): the log posterior
    gradients: Array  # (8, k): its gradient


class Path(NamedTuple):
    """Scratch space."""

    trial: HamiltonianChains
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
def _evaluate(g: Gradient, at: HamiltonianChains) -> None:
    """Fill in the log posteriors and gradients at `at.points`."""
    work, back = g.work, g.back
    load_points(g.program, at.points, 0, work.values)
    set_start(g.layout, work)
    run_filter(g.layout, g.observed, work, g.record)
    back.gradients.fill(0.0)
    back.r.fill(0.0)
    back.N.fill(0.0)
    run_backward(g.layout, g.observed, g.plan, work.values, g.record, back)
    through_start(g.layout, g.plan, work, back)
    for lane in range(LANES):
        back.gradients[g.log_prior_slot, lane] += 1.0
    unwind_steps(g.program.steps, work.values, back.gradients)
    for lane in range(LANES):
        at.log_posteriors[lane] = work.loglike[0, lane] + work.values[g.log_prior_slot, lane]
        for i in range(g.program.inputs.size):
            at.gradients[lane, i] = back.gradients[g.program.inputs[i], lane]


@kernel
def _straighten(warp: Warp, point: Array, u: Array) -> None:
    for i in range(u.size):
        bend = warp.bend[i]
        v, rest = (point[i] - warp.centre[i]) / warp.scale[i] + bend * BEND_WIDTH, 1 - bend * bend
        u[i] = (v - bend * math.sqrt(v * v + rest * BEND_WIDTH**2)) / rest


@kernel
def _pull_at(warp: Warp, u: Array, gradients: Array, pull: Array) -> float:
    """Set `pull` to the log density's gradient over u, and return the bends' log Jacobian."""
    total = 0.0
    for i in range(u.size):
        radius = math.sqrt(u[i] ** 2 + BEND_WIDTH**2)
        stretch = 1 + warp.bend[i] * u[i] / radius
        own = warp.bend[i] * BEND_WIDTH**2 / (radius**3 * stretch)
        pull[i] = gradients[i] * warp.scale[i] * stretch + own
        total += math.log(stretch)
    return total


@kernel
def straighten_all(warp: Warp, points: Array, gradients: Array, u: Array, pulls: Array) -> None:
    """Carry points (n, k), and the gradients at them, over to u."""
    for row in range(points.shape[0]):
        _straighten(warp, points[row], u[row])
        _pull_at(warp, u[row], gradients[row], pulls[row])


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
def _settle(
    chains: HamiltonianChains, trial: HamiltonianChains, lane: int, gain: float, uniform: float
) -> float:
    """Accept or refuse a lane's trial point. Returns its chance."""
    usable = math.isfinite(gain) and math.isfinite(_kinetic(trial.gradients[lane]))
    chance = math.exp(min(gain, 0.0)) if usable else 0.0
    if uniform < chance:
        chains.log_posteriors[lane] = trial.log_posteriors[lane]
        for i in range(chains.points.shape[1]):
            chains.points[lane, i] = trial.points[lane, i]
            chains.gradients[lane, i] = trial.gradients[lane, i]
    return chance


@inline
def _travel(
    g: Gradient, warp: Warp, chains: HamiltonianChains, path: Path, leaps: int, stop: Array
) -> None:
    """Follow each chain's path from `path.momentum`, leaving the fall in energy in `path.gains`."""
    trial, u, pull, momentum, steps, gains = path
    for c in range(LANES):
        _straighten(warp, chains.points[c], u[c])
        log_posterior = chains.log_posteriors[c] + _pull_at(
            warp, u[c], chains.gradients[c], pull[c]
        )
        gains[c] = _kinetic(momentum[c]) - log_posterior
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
            log_posterior = trial.log_posteriors[c] + _pull_at(
                warp, u[c], trial.gradients[c], pull[c]
            )
            _push(warp.factor, pull[c], steps[c] / 2, momentum[c])
            if not math.isfinite(log_posterior):
                gains[c] = math.nan
            elif leap == leaps - 1:
                gains[c] += log_posterior - _kinetic(momentum[c])


@inline
def _jump(
    g: Gradient, modes: Array, chains: HamiltonianChains, trial: HamiltonianChains, rng: Generator
) -> None:
    """Shift by the difference of two modes, which is as likely as the shift back."""
    count = modes.shape[0]
    for c in range(LANES):
        origin = int(rng.random() * count)
        to = (origin + 1 + int(rng.random() * (count - 1))) % count
        for i in range(modes.shape[1]):
            trial.points[c, i] = chains.points[c, i] + modes[to, i] - modes[origin, i]
    _evaluate(g, trial)
    for c in range(LANES):
        _settle(chains, trial, c, trial.log_posteriors[c] - chains.log_posteriors[c], rng.random())


@kernel
def move(
    g: Gradient,
    warp: Warp,
    modes: Array,
    chains: HamiltonianChains,
    path: Path,
    tuning: Tuning,
    rng: Generator,
    stop: Array,
    out: HamiltonianChains,
) -> int:
    """Fill `out`, whose arrays start (8, draws), and return how many draws were made.

    It returns early once `stop[0]` is set.
    """
    log_steps, (shortest, longest), k = tuning.log_steps, tuning.lengths, chains.points.shape[1]
    for draw in range(out.log_posteriors.shape[1]):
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
            out.log_posteriors[c, draw] = chains.log_posteriors[c]
            for i in range(k):
                out.points[c, draw, i] = chains.points[c, i]
                out.gradients[c, draw, i] = chains.gradients[c, i]
    return int(out.log_posteriors.shape[1])
