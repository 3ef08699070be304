"""Hamiltonian Monte Carlo, for models with many parameters.

The chains move in coordinates that are learnt to make the posterior look standard normal. There a
quarter of a turn gives an almost independent draw, so paths have about that length and need no
stopping rule. Chains run in groups of eight, each group with its own random stream.
"""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from cyclecore.inference import mixture
from cyclecore.inference.optimiser import curvature_from_gradients, maximise
from cyclecore.inference.target import Target
from cyclecore.inference.warp import warp_at_mode, warp_from_draws
from cyclecore.kernels import leapfrog
from cyclecore.kernels.jit import Array
from cyclecore.kernels.lanes import LANES
from cyclecore.kernels.leapfrog import HamiltonianChains
from cyclecore.statespace.score import Score

_MOST_CLIMBING_STEPS = 300
_APPROACH, _ROUNDS, _LAST_TUNING = 20, (20, 30, 70), 20
_BLOCK = 10
_ACCEPTANCE = 0.85
_LENGTHS = (1.0, 2.2)
_MOST_LEAPS, _MOST_LEAPS_APPROACHING = 24, 5


def _empty_chains(*shape: int) -> HamiltonianChains:
    return HamiltonianChains(np.empty(shape), np.empty(shape[:-1]), np.empty(shape))


class HamiltonianMoves:
    def __init__(
        self,
        target: Target,
        starts: Array,
        rng: np.random.Generator,
        streams: Sequence[np.random.Generator],
        pool: ThreadPoolExecutor,
    ) -> None:
        self._target, self._rng, self._streams, self._pool = target, rng, streams, pool
        groups = -(-len(starts) // LANES)
        self._scores = [
            Score(target.space, target.progress.check, with_prior=True) for _ in range(groups)
        ]
        points = np.resize(starts, (groups * LANES, starts.shape[1]))
        self._chains = HamiltonianChains(points, *self._score(points))
        self._log_steps = np.full(len(points), math.log(0.2))

    @property
    def cost(self) -> int:
        return 10 * LANES * self._target.space.cost

    def _score(self, points: Array) -> tuple[Array, Array]:
        """Share whole batches of eight among the groups' threads."""
        step = LANES * -(-len(points) // (LANES * len(self._scores)))
        if len(points) <= step:
            return self._scores[0](points)
        shares = [points[i : i + step] for i in range(0, len(points), step)]
        found = self._pool.map(Score.__call__, self._scores, shares)
        values, gradients = zip(*found, strict=True)
        return np.concatenate(values), np.concatenate(gradients)

    def find_modes(self) -> None:
        """Climb from where the chains start. The highest peak's curvature gives the first warp."""
        self._modes = self._peaks_above(self._chains.points)
        self._curvature = curvature_from_gradients(self._score, self._modes[0], rough=True)
        normal = mixture.around_modes(self._modes[:1], np.zeros(1), self._curvature[None])
        self._warp = warp_at_mode(self._modes[0], normal.scales[0])

    def _peaks_above(self, starts: Array, curvature: Array | None = None) -> Array:
        optima = maximise(
            self._score,
            starts,
            most_steps=_MOST_CLIMBING_STEPS,
            on_step=lambda _: self._target.progress.after_report(),
            curvature=curvature,
            gain_left=1e-5,
        )
        return np.asarray(optima.points[mixture.main_modes(optima)])

    def warm_up(self) -> Iterator[Array]:
        """Approach the peak, learn the warp over rounds of growing length, then tune the step."""
        for age in range(0, _APPROACH, _BLOCK):
            yield self._move(_BLOCK, age, _MOST_LEAPS_APPROACHING).points
        for number, length in enumerate(_ROUNDS):
            blocks = []
            for age in range(0, length, _BLOCK):
                blocks.append(self._move(_BLOCK, age))
                yield blocks[-1].points
            points, log_posteriors, gradients = (
                np.hstack(parts) for parts in zip(*blocks, strict=True)
            )
            sound = self._recall_stragglers(log_posteriors[:, length // 2 :].mean(axis=1))
            self._warp = warp_from_draws(
                np.concatenate(points[sound]), np.concatenate(gradients[sound]), bent=number > 0
            )
        # The chains may have wandered into a mode that no start led to.
        self._modes = self._peaks_above(
            np.vstack([self._modes, self._chains.points]), self._curvature
        )
        for age in range(0, _LAST_TUNING, _BLOCK):
            self._log_steps[:] = np.median(self._log_steps)
            yield self._move(_BLOCK, age).points
        self._log_steps[:] = np.median(self._log_steps)

    def advance(self, draws: int) -> Array:
        return self._move(draws, -1).points

    def retune(self) -> None:
        """Paths follow the gradient, and do not stick."""

    def _recall_stragglers(self, log_posteriors: Array) -> Array:
        """Restart a chain that is stuck far below the rest from one of them. Returns the others."""
        reach = 8 + 1.5 * math.sqrt(self._modes.shape[1])
        sound = np.flatnonzero(log_posteriors > log_posteriors.max() - reach)
        for chain in np.setdiff1d(range(len(log_posteriors)), sound):
            other = self._rng.choice(sound)
            for state in (*self._chains, self._log_steps):
                state[chain] = state[other]
        return sound

    def _move(self, draws: int, age: int, most_leaps: int = _MOST_LEAPS) -> HamiltonianChains:
        count, k = self._chains.points.shape
        out = _empty_chains(count, draws, k)

        def move_group(group: int) -> int:
            own = slice(group * LANES, (group + 1) * LANES)
            scratch = *np.empty((3, LANES, k)), *np.empty((2, LANES))
            return leapfrog.move(
                self._scores[group].for_kernel(),
                self._warp,
                self._modes,
                HamiltonianChains(*(part[own] for part in self._chains)),
                leapfrog.Path(_empty_chains(LANES, k), *scratch),
                leapfrog.Tuning(self._log_steps[own], age, most_leaps, _ACCEPTANCE, _LENGTHS),
                self._streams[group],
                self._target.progress.stop_flag,
                HamiltonianChains(*(part[own] for part in out)),
            )

        made = min(self._pool.map(move_group, range(len(self._scores))))
        return HamiltonianChains(*(part[:, :made] for part in out))
