"""Metropolis-Hastings moves from a learnt mixture, for models with few parameters.

Chains run in groups of four, each group with its own random stream.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from cyclecore.inference import mixture, optimiser, search
from cyclecore.inference.diagnostics import sizes_and_r_hats
from cyclecore.inference.draws import effective_sizes
from cyclecore.inference.target import Target
from cyclecore.kernels import metropolis
from cyclecore.kernels.jit import Array
from cyclecore.kernels.lanes import LANES
from cyclecore.kernels.layout import NO_RECORD
from cyclecore.kernels.metropolis import CHAINS_PER_GROUP

_MODE_STARTS = 12
_WARMUP_ROUNDS = 8
_CHEAP_NANOSECONDS = 10_000
_FIRST_ROUND = 100
_LONGEST_STORED_ROUND = 400
_FEWEST_TO_RETUNE = 1000  # draws in a chain
_SLOW = 0.1  # effective draws for each one made


class MixtureMoves:
    def __init__(
        self,
        target: Target,
        starts: Array,
        rng: np.random.Generator,
        streams: Sequence[np.random.Generator],
        pool: ThreadPoolExecutor,
    ) -> None:
        self._target, self._rng, self._streams, self._pool = target, rng, streams, pool
        self._points = starts.reshape(len(streams), CHAINS_PER_GROUP, -1).copy()
        self._log_posteriors = np.array([target.log_posteriors(group) for group in self._points])
        self._log_steps = np.full(self._log_posteriors.shape, -1.0)
        self._works = [target.space.new_work("nothing") for _ in streams]
        self._thin, self._drawn = 1, list[Array]()  # since the proposal was last looked at

    @property
    def cost(self) -> int:
        return LANES * self._target.space.cost * self._thin + 8000

    def find_modes(self) -> None:
        target, space = self._target, self._target.space
        f = optimiser.in_slices(
            target.log_posteriors, space.cost, target.threads, target.progress.check
        )
        starts = search.choose_starts(f, space.scope.free, _MODE_STARTS, self._rng)
        optima = optimiser.maximise(optimiser.central_differences(f), starts, most_steps=200)
        rows = mixture.main_modes(optima)
        curvatures = np.array([optimiser.curvature_at(f, optima.points[row]) for row in rows])
        self._proposal = mixture.around_modes(optima.points[rows], optima.values[rows], curvatures)

    def warm_up(self) -> Iterator[Array]:
        """Refit the proposal over rounds of doubling length."""
        self._modes, k = self._proposal, self._points.shape[2]
        # A longer warm-up finds thin ridges, so take it where it is cheap.
        fewest = 4 if self._target.space.cost < _CHEAP_NANOSECONDS else 2
        for round_number in range(_WARMUP_ROUNDS):
            sweeps = _FIRST_ROUND * 2**round_number
            length = min(sweeps, _LONGEST_STORED_ROUND)
            blocks: list[Array] = []
            while (made := sum(block.shape[1] for block in blocks)) < length:
                # Blocks have a fixed size here, because step sizes adapt block by block.
                blocks.append(self._advance(min(50, length - made), sweeps // length, True))
                yield blocks[-1]
            points = np.hstack(blocks)[:, length // 2 if round_number == 0 else 0 :]
            with np.errstate(all="ignore"):
                sizes = np.nan_to_num(effective_sizes(points), nan=1.0)
            self._proposal = self._warmed_up = mixture.learnt_from(
                points.reshape(-1, k), sizes.mean(), self._proposal, self._modes
            )
            self._thin = int(np.clip(len(points) * sweeps / sizes.min() / 4, 1, 50))
            if round_number >= fewest and sizes.mean() > 25 * k and sizes.min() > 150:
                break

    def advance(self, draws: int) -> Array:
        self._drawn.append(self._advance(draws, self._thin, False))
        return self._drawn[-1]

    def retune(self) -> None:
        """Chains stick where the proposal is too thin, so a long and slow run learns it again."""
        if sum(block.shape[1] for block in self._drawn) < _FEWEST_TO_RETUNE:
            return
        points, self._drawn = np.hstack(self._drawn), []
        sizes = np.nan_to_num(sizes_and_r_hats(points.transpose(2, 0, 1))[:, :2], nan=1.0)
        if sizes.min() < _SLOW * points[..., 0].size:
            flat = points.reshape(-1, points.shape[2])
            again = mixture.learnt_from(flat, sizes.mean(), self._proposal, self._modes)
            self._proposal = again.joined(self._warmed_up, 0.3)

    def _advance(self, draws: int, thin: int, adapt: bool) -> Array:
        """The chains' next coordinates (chains, draws, k); fewer draws if the run is stopped."""
        space, stop = self._target.space, self._target.progress.stop_flag
        q, (groups, _, k) = self._proposal.arrays(), self._points.shape
        out = np.empty((groups, CHAINS_PER_GROUP, draws, k))

        def advance_group(g: int) -> int:
            parts = space.program, space.layout, space.observed, self._works[g]
            target = metropolis.LinearTarget(*parts, NO_RECORD, space.log_prior_slot)
            scratch = np.empty((LANES, k)), np.empty(k), *np.empty((2, q.weights.size))
            chains = metropolis.Chains(
                self._points[g], self._log_posteriors[g], self._log_steps[g], *scratch
            )
            stream = self._streams[g]
            return metropolis.sweep(target, q, chains, stream, thin, adapt, stop, out[g])

        made = min(self._pool.map(advance_group, range(groups)))
        return out.reshape(-1, draws, k)[:, :made]
