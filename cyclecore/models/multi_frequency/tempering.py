"""The sampler for a single shock, whose likelihood is rugged but very cheap.

Each chain takes its draws in turn from several ladders of tempered posteriors, which can run on two
cores. All start from the prior. The warm-up spaces the rungs by their swap rates, and builds each
rung's steps from differences between its past points (ter Braak and Vrugt, 2008), favouring the
sizes that travel furthest. All of that is then frozen.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from cyclecore.inference.draws import effective_sizes
from cyclecore.kernels import tempering, wave_posterior
from cyclecore.kernels.jit import Array
from cyclecore.kernels.lanes import LANES, lane_count, lane_zeros
from cyclecore.models.multi_frequency.parameters import to_lanes
from cyclecore.models.multi_frequency.sampling import WaveSampler

_ROUNDS = (10, 20, 40, 80, 160)  # draws
_SHORTEST_WARMUP = 3
_GROUPS = 2  # of ladders, for each eight chains. A group fills a vector, and can have a thread
_LEAST_ANCHORED = 0.8  # the share of swaps with the anchor, below which singles are too coarse
_STEPS = 128  # in each rung's table, for each lane
_HOTTEST_OBSERVATIONS = 5.0  # the hottest rung's likelihood is worth this many
_DATES_PER_DRAW = 1_920_000  # over all rungs, sweeps and lanes, so all draws cost the same
# A kind of step: its size relative to a difference, and the share of coordinates that it moves.
_KINDS = np.array(list(itertools.product((1, 0.5, 0.25, 0.12, 0.06, 0.03, 0.01), (1, 0.3))))


class _Tally(NamedTuple):
    steps: Array
    kinds: Array
    accepted: Array  # how often each step was taken
    swap_rates: Array  # between each rung and the next
    anchored: float  # the share of swaps with the anchor that were taken


class TemperingSampler(WaveSampler):
    block = 250

    def warm_up(self) -> None:
        if not self._warm_up_in(np.float32):
            self._warm_up_in(np.float64)

    def _warm_up_in(self, dtype: DTypeLike) -> bool:
        """False if that precision proves too coarse."""
        problem, groups = self.problem, _GROUPS * -(-self.settings.chains // LANES)
        rungs = max(round(2.5 * math.log2(problem.observations / 3)), 6)
        self._dtype, self._lanes = dtype, lane_count(dtype)
        self._thin = max(_DATES_PER_DRAW // (rungs * problem.y.size * self._lanes), 10)
        self._powers = np.geomspace(1, _HOTTEST_OBSERVATIONS / problem.observations, rungs)
        self._history = self.dispersed(400 * rungs).reshape(rungs, 400, -1)
        self._odds = np.full((rungs, len(_KINDS)), 1 / len(_KINDS))
        self._streams = self.rng.spawn(groups)
        starts = np.split(self.dispersed(groups * rungs * self._lanes), groups)
        self.show_warmup("Warming up", np.vstack([each[:LANES] for each in starts])[:, None])
        self._groups = [self._started_at(each) for each in starts]
        for number, draws in enumerate(_ROUNDS, 1):
            points, tally = self._run_ladders(draws, rungs)
            self.show_warmup("Warming up", points[0])
            if dtype is np.float32 and tally.anchored < _LEAST_ANCHORED:
                return False
            self._history = points[:, :, draws // 4 :].reshape(rungs, -1, points.shape[3])
            self._tune(tally)
            self.centre_on(self._history[0])
            with np.errstate(all="ignore"):
                independent = (
                    effective_sizes(self.centred(points[0])).min() / points[0, ..., 0].size
                )
            if number >= _SHORTEST_WARMUP and independent > 0.5:
                break
        return True

    def _started_at(self, starts: Array) -> tuple[tempering.Ladders, tempering.Anchor]:
        """The anchor starts where the coldest rungs do, and takes the first swap that works."""
        points, scores = to_lanes(starts, self._dtype), self._zeros(2, len(self._powers))
        wave_posterior.score_single_shock(self._target(), points, scores)
        scores[~np.isfinite(scores)] = np.finfo(scores.dtype).min / 4
        coldest = points[0, :, :LANES].astype(float), scores[:, 0, :LANES].astype(float)
        anchor = tempering.Anchor(*coldest, np.full(LANES, -np.inf))
        return tempering.Ladders(points, scores), anchor

    def _zeros(self, *shape: int) -> Array:
        return lane_zeros(*shape, dtype=self._dtype)

    def _target(self) -> wave_posterior.WaveTarget:
        with np.errstate(over="ignore"):
            return self.problem.target(len(self._powers), dtype=self._dtype)

    def advance(self, draws: int) -> Array:
        return np.asarray(self._run_ladders(draws, 1)[0][0])

    def _new_moves(self) -> tuple[tempering.Moves, Array]:
        """With each step's kind (rungs, steps x lanes)."""
        rungs, _, k = self._history.shape
        kinds = np.array([self.rng.choice(len(p), _STEPS * self._lanes, p=p) for p in self._odds])
        steps, offsets = self._zeros(rungs, _STEPS, k), self._zeros(_STEPS)
        for rung, (sizes, shares) in enumerate(_KINDS[kinds].transpose(0, 2, 1)):
            chance = self.rng.random((len(sizes), k))
            moved = (chance < shares[:, None]) | (chance == chance.min(axis=1, keepdims=True))
            table = self.steps_between(self._history[rung], len(sizes)) * moved * sizes[:, None]
            steps[rung] = to_lanes(table, self._dtype)
        offsets[:] = self.rng.random(offsets.shape)
        return tempering.Moves(self._powers, steps, offsets), kinds

    def _run_ladders(self, draws: int, kept: int) -> tuple[Array, _Tally]:
        """Coordinates (rungs kept, chains, draws, k), and how the moves fared."""
        (rungs, _, k), groups, each = self._history.shape, len(self._groups), -(-draws // _GROUPS)
        moves, kinds = self._new_moves()
        out, anchored = lane_zeros(groups, each, kept, k), np.zeros((groups, 1))
        accepted, swapped = self._zeros(groups, rungs, _STEPS), self._zeros(groups, rungs)

        def run_group(g: int) -> int:
            spare = self._zeros(rungs, k), self._zeros(2, rungs), np.empty(rungs, np.int64)
            return tempering.run_ladders(
                self._target(),
                self.problem.target(1),
                *self._groups[g],
                moves,
                tempering.Counts(accepted[g], swapped[g], anchored[g]),
                tempering.Scratch(*spare, lane_zeros(2, 1)),
                self._streams[g],
                self._thin,
                self.progress.stop_flag,
                out[g],
            )

        made = min(self.pool.map(run_group, range(groups)))
        out = out.reshape(-1, _GROUPS, each, kept, k, LANES)[:, :, :made]
        points = out.transpose(3, 0, 5, 2, 1, 4).reshape(kept, len(out) * LANES, made * _GROUPS, k)
        rates = swapped[:, :-1].mean(axis=(0, 2), dtype=float) / (each * self._thin / 2)
        share = anchored.mean() / (each * LANES)
        return points[:, :, :draws], _Tally(moves.steps, kinds, accepted.sum(axis=0), rates, share)

    def _tune(self, tally: _Tally) -> None:
        spreads = np.where(self.problem.circular, 1.0, self._history.std(axis=1) + 1e-12)
        travel = tally.accepted * np.linalg.norm(tally.steps / spreads[:, None, :, None], axis=2)
        for rung, (kind, distance) in enumerate(zip(tally.kinds, travel, strict=True)):
            tried = np.bincount(kind, minlength=len(_KINDS)).clip(min=1)
            merit = (np.bincount(kind, distance.ravel(), len(_KINDS)) / tried + 1e-9) ** 2
            self._odds[rung] = 0.8 * merit / merit.sum() + 0.2 / len(_KINDS)
        barrier = np.append(0, np.cumsum(1.01 - tally.swap_rates.clip(max=1)))
        even = np.linspace(0, barrier[-1], len(barrier))
        self._powers = np.exp(np.interp(even, barrier, np.log(self._powers)))
