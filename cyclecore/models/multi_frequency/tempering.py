"""The sampler for a single shock, whose likelihood is rugged but very cheap.

Each chain takes its draws in turn from two ladders of tempered posteriors, which can run on two
cores. All start from the prior. The warm-up spaces the rungs by their swap rates, and builds each
rung's steps from differences between its past points (ter Braak and Vrugt, 2008), favouring the
sizes that travel furthest. All of that is then frozen.
"""

import itertools
import math

import numpy as np

from cyclecore.inference.draws import effective_sizes
from cyclecore.kernels import tempering
from cyclecore.kernels.jit import Array
from cyclecore.kernels.lanes import LANES, lane_zeros
from cyclecore.models.multi_frequency.parameters import to_lanes
from cyclecore.models.multi_frequency.sampling import WaveSampler

_ROUNDS = (10, 20, 40, 80, 160)  # draws
_SHORTEST_WARMUP = 3
_LADDERS = 2  # for each chain
_STEPS = 128  # in each rung's table, for each chain
_HOTTEST_OBSERVATIONS = 5.0  # the hottest rung's likelihood is worth this many
_DATES_PER_DRAW = 120_000  # over all rungs and sweeps, so that a draw takes the same time anywhere
# A kind of step: its size relative to a difference, and the share of coordinates that it moves.
_KINDS = np.array(list(itertools.product((1, 0.5, 0.25, 0.12, 0.06, 0.03, 0.01), (1, 0.3))))


class TemperingSampler(WaveSampler):
    block = 250

    def warm_up(self) -> None:
        problem, groups = self.problem, _LADDERS * -(-self.settings.chains // LANES)
        rungs = max(round(2.5 * math.log2(problem.observations / 3)), 6)
        self._thin = max(_DATES_PER_DRAW // (rungs * problem.y.size), 10)
        self._powers = np.geomspace(1, _HOTTEST_OBSERVATIONS / problem.observations, rungs)
        self._history = self.dispersed(400 * rungs).reshape(rungs, 400, -1)
        self._odds = np.full((rungs, len(_KINDS)), 1 / len(_KINDS))
        self._streams = self.rng.spawn(groups)
        starts = np.split(self.dispersed(groups * rungs * LANES), groups)
        self.show_warmup("Warming up", np.vstack([each[:LANES] for each in starts])[:, None])
        self._points = [to_lanes(each) for each in starts]
        self._scores = [lane_zeros(2, rungs) for _ in starts]
        for each, scores in zip(starts, self._scores, strict=True):
            scores[:] = problem.scores(each).reshape(scores.shape).clip(min=-1e300)
        for number, draws in enumerate(_ROUNDS, 1):
            points, kinds, ladders = self._run_ladders(draws, rungs)
            self.show_warmup("Warming up", points[0])
            self._history = points[:, :, draws // 4 :].reshape(rungs, -1, points.shape[3])
            self._tune(kinds, ladders, draws // _LADDERS * self._thin)
            self.centre_on(self._history[0])
            with np.errstate(all="ignore"):
                independent = (
                    effective_sizes(self.centred(points[0])).min() / points[0, ..., 0].size
                )
            if number >= _SHORTEST_WARMUP and independent > 0.5:
                break

    def advance(self, draws: int) -> Array:
        return np.asarray(self._run_ladders(draws, 1)[0][0])

    def _run_ladders(self, draws: int, kept: int) -> tuple[Array, Array, list[tempering.Ladder]]:
        """Coordinates (rungs kept, chains, draws, k), each step's kind, and each group's counts."""
        rungs, _, k = self._history.shape
        kinds = np.array([self.rng.choice(len(p), _STEPS * LANES, p=p) for p in self._odds])
        steps = lane_zeros(rungs, _STEPS, k)
        for rung, (sizes, shares) in enumerate(_KINDS[kinds].transpose(0, 2, 1)):
            chance = self.rng.random((len(sizes), k))
            moved = (chance < shares[:, None]) | (chance == chance.min(axis=1, keepdims=True))
            table = self.steps_between(self._history[rung], len(sizes)) * moved * sizes[:, None]
            steps[rung] = to_lanes(table)
        out, ladders = lane_zeros(len(self._streams), -(-draws // _LADDERS), kept, k), []
        for points, scores in zip(self._points, self._scores, strict=True):
            counts = lane_zeros(rungs, _STEPS), lane_zeros(rungs)
            scratch = lane_zeros(rungs, k), lane_zeros(2, rungs), lane_zeros(2, rungs)
            ladders.append(tempering.Ladder(self._powers, points, scores, steps, *counts, *scratch))

        def run_ladder(g: int) -> int:
            target, stream = self.problem.target(rungs), self._streams[g]
            stop = self.progress.stop_flag
            return tempering.run_ladder(target, ladders[g], stream, self._thin, stop, out[g])

        made = min(self.pool.map(run_ladder, range(len(ladders))))
        out = out.reshape(-1, _LADDERS, *out.shape[1:])[:, :, :made]
        points = out.transpose(3, 0, 5, 2, 1, 4).reshape(kept, len(out) * LANES, made * _LADDERS, k)
        return points[:, :, :draws], kinds, ladders

    def _tune(self, kinds: Array, ladders: list[tempering.Ladder], sweeps: int) -> None:
        spreads = np.where(self.problem.circular, 1.0, self._history.std(axis=1) + 1e-12)
        lengths = np.linalg.norm(ladders[0].steps / spreads[:, None, :, None], axis=2)
        travel = lengths * sum(ladder.accepted for ladder in ladders)
        for rung, (kind, distance) in enumerate(zip(kinds, travel, strict=True)):
            tried = np.bincount(kind, minlength=len(_KINDS)).clip(min=1)
            merit = (np.bincount(kind, distance.ravel(), len(_KINDS)) / tried + 1e-9) ** 2
            self._odds[rung] = 0.8 * merit / merit.sum() + 0.2 / len(_KINDS)
        swapped = np.mean([ladder.swapped[:-1] for ladder in ladders], axis=(0, 2)) / (sweeps / 2)
        barrier = np.append(0, np.cumsum(1.01 - swapped.clip(max=1)))
        even = np.linspace(0, barrier[-1], len(barrier))
        self._powers = np.exp(np.interp(even, barrier, np.log(self._powers)))
