"""Metropolis-Hastings sweeps for four chains, two lanes each.

The reference density q is a mixture of Student t densities. Each sweep makes two moves that are
reversible with respect to q, so each is accepted on the ratio of posterior over q:

1. a local move: pick a component and a scale given the current point, then take a Crank-Nicolson
   step within that Gaussian (Cotter, Roberts, Stuart and White, 2013);
2. a fresh draw from q, which crosses between modes. It does not depend on the current point, so
   both proposals share one pass of the filter.
"""

import math
from typing import NamedTuple

import numpy as np

from cyclecore.kernels.jit import Array, kernel
from cyclecore.kernels.kalman import run_filter
from cyclecore.kernels.lanes import LANES
from cyclecore.kernels.layout import FilterRecord, Layout, Observed, Work
from cyclecore.kernels.start import set_start
from cyclecore.kernels.tape import Program, load_points

CHAINS_PER_GROUP = LANES // 2
FREEDOM = 6.0
_LOCAL_ACCEPTANCE = 0.3


class LinearTarget(NamedTuple):
    program: Program
    layout: Layout
    observed: Observed
    work: Work
    no_record: FilterRecord
    log_prior_slot: int


class Mixture(NamedTuple):
    weights: Array  # (components,)
    centres: Array  # (components, k)
    factors: Array  # (components, k, k): lower Cholesky factors of the scale matrices
    whiteners: Array  # (components, k, k): their inverses
    log_heights: Array  # (components,): log weight less log determinant of the factor


class Chains(NamedTuple):
    points: Array  # (4, k)
    log_posterior: Array  # (4,)
    log_step: Array  # (4,): the local move's size; at 0 it forgets the current point
    proposals: Array  # (8, k), scratch
    normals: Array  # (k,), scratch
    shares: Array  # (components,), scratch
    distances: Array  # (components,), scratch


@kernel
def _log_reference(q: Mixture, x: Array, shares: Array, distances: Array) -> float:
    """log q(x) up to a constant. Fills each component's share and squared distance."""
    k, highest = x.size, -math.inf
    for c in range(q.weights.size):
        distance = 0.0
        for i in range(k):
            total = 0.0
            for j in range(i + 1):
                total += q.whiteners[c, i, j] * (x[j] - q.centres[c, j])
            distance += total * total
        distances[c] = distance
        shares[c] = q.log_heights[c] - 0.5 * (FREEDOM + k) * math.log1p(distance / FREEDOM)
        highest = max(highest, shares[c])
    total = 0.0
    for c in range(q.weights.size):
        shares[c] = math.exp(shares[c] - highest)
        total += shares[c]
    for c in range(q.weights.size):
        shares[c] /= total
    return highest + math.log(total)


@kernel
def _pick(shares: Array, uniform: float) -> int:
    for c in range(shares.size - 1):
        uniform -= shares[c]
        if uniform < 0.0:
            return c
    return int(shares.size - 1)


@kernel
def sweep(
    target: LinearTarget,
    q: Mixture,
    chains: Chains,
    rng: np.random.Generator,
    thin: int,
    adapt: bool,
    stop: Array,
    out: Array,
) -> int:
    """Fill `out` (4, draws, k) with every `thin`-th point; return how many were made.

    It returns early once `stop[0]` is set.
    """
    x, proposals, k = chains.points, chains.proposals, chains.points.shape[1]
    shares, distances, work = chains.shares, chains.distances, target.work
    for sweeps in range(out.shape[1] * thin):
        if stop[0]:
            return sweeps // thin
        for lane in range(LANES):
            chain = lane // 2
            if lane % 2 == 0:
                _log_reference(q, x[chain], shares, distances)
                c, step = _pick(shares, rng.random()), math.exp(chains.log_step[chain])
                # Some steps are far shorter, to move along ridges that the mixture has missed.
                step *= math.exp(-3.0 * rng.random() ** 2)
                spread, shape = FREEDOM + distances[c], FREEDOM + k
            else:
                c, step = _pick(q.weights, rng.random()), 1.0
                spread, shape = FREEDOM, FREEDOM
            scale = step * math.sqrt(spread / (2.0 * rng.standard_gamma(shape / 2)))
            memory = math.sqrt(1.0 - step * step)
            for i in range(k):
                chains.normals[i] = scale * rng.standard_normal()
                total = q.centres[c, i] + memory * (x[chain, i] - q.centres[c, i])
                for j in range(i + 1):
                    total += q.factors[c, i, j] * chains.normals[j]
                proposals[lane, i] = total

        load_points(target.program, proposals, 0, work.values)
        set_start(target.layout, work)
        run_filter(target.layout, target.observed, work, target.no_record)

        for chain in range(CHAINS_PER_GROUP):
            weight = chains.log_posterior[chain] - _log_reference(q, x[chain], shares, distances)
            for lane in range(2 * chain, 2 * chain + 2):
                density = work.loglike[0, lane] + work.values[target.log_prior_slot, lane]
                proposed = density - _log_reference(q, proposals[lane], shares, distances)
                accept = math.log(rng.random()) < proposed - weight and math.isfinite(density)
                if accept:
                    weight, chains.log_posterior[chain] = proposed, density
                    for i in range(k):
                        x[chain, i] = proposals[lane, i]
                if adapt and lane % 2 == 0:
                    change = (accept - _LOCAL_ACCEPTANCE) / math.sqrt(10.0 + sweeps)
                    chains.log_step[chain] = min(0.0, chains.log_step[chain] + change)
            for i in range(k):
                out[chain, sweeps // thin, i] = x[chain, i]
    return int(out.shape[1])
