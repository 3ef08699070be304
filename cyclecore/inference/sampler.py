"""The sampler for linear models: find the modes, learn how to move, then draw until converged."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

import numpy as np

from cyclecore.errors import Stopped
from cyclecore.inference import search
from cyclecore.inference.draws import Draws
from cyclecore.inference.hamiltonian import HamiltonianMoves
from cyclecore.inference.mixture_moves import MixtureMoves
from cyclecore.inference.optimiser import in_slices
from cyclecore.inference.recorder import Named, Pace, Recorder
from cyclecore.inference.target import Target
from cyclecore.kernels.jit import Array
from cyclecore.kernels.metropolis import CHAINS_PER_GROUP
from cyclecore.statespace.engine import StateSpace

# Up to here a mixture can be learnt quickly, and it crosses between modes best. Beyond, only
# gradients keep the cost down.
MOST_FOR_MIXTURE = 12
_BLOCK_NANOSECONDS = 60_000_000


class Moves(Protocol):
    """A way to move the chains. Their coordinates come back as (chains, draws, k)."""

    @property
    def cost(self) -> int:
        """Roughly the nanoseconds that one draw for all chains takes."""

    def find_modes(self) -> None: ...

    def warm_up(self) -> Iterator[Array]: ...

    def advance(self, draws: int) -> Array:
        """Fewer draws if the run is stopped."""

    def retune(self) -> None:
        """Follows each failed check. Those grow ever rarer, so the limit is unchanged."""


class Sampler:
    def __init__(self, space: StateSpace, recorder: Recorder) -> None:
        self._space, self._recorder, settings = space, recorder, recorder.settings
        self._target = target = Target(space, recorder.progress, settings.threads)
        groups = -(-settings.chains // CHAINS_PER_GROUP)
        self._rng, *self._streams = np.random.default_rng(settings.seed).spawn(groups + 1)
        count = groups * CHAINS_PER_GROUP
        log_posteriors = in_slices(
            target.log_posteriors, space.cost, settings.threads, lambda: None
        )
        starts = search.choose_starts(log_posteriors, space.scope.free, 2 * count, self._rng)
        # The later half of the starts were not chosen for their height, so they are dispersed.
        self._starts = np.resize(starts[::-1], (count, starts.shape[1]))
        self._names = [each.reported_name for each in space.scope.free]
        self._names += [n for n, value in space.scope.derived.items() if not np.isscalar(value)]
        recorder.add_warmup(self._named(self._starts[:, None]))

    def run(self) -> Draws:
        recorder = self._recorder
        with ThreadPoolExecutor(min(recorder.settings.threads, len(self._streams))) as pool:
            try:
                moves = self._moves(pool)
                recorder.show_warmup("Looking for the posterior's modes")
                moves.find_modes()
                for points in moves.warm_up():
                    recorder.add_warmup(self._named(points))
                    recorder.show_warmup("Warming up")
                block = max(1, _BLOCK_NANOSECONDS // moves.cost)
                pace = Pace(block, usual_draws=250, least_growth=1.2, most_growth=2)
                return recorder.draw_until_converged(
                    lambda n: self._named(moves.advance(n)), pace, moves.retune
                )
            except Stopped as stop:
                return recorder.after_stop(stop)

    def _moves(self, pool: ThreadPoolExecutor) -> Moves:
        kind = MixtureMoves if self._starts.shape[1] <= MOST_FOR_MIXTURE else HamiltonianMoves
        return kind(self._target, self._starts, self._rng, self._streams, pool)

    def _named(self, points: Array) -> Named:
        """The parameters that vary, from coordinates (chains, draws, k)."""
        points = points[: self._recorder.settings.chains]
        found = self._space.quantities(points.reshape(-1, points.shape[2]))
        return {name: found[name].reshape(points.shape[:2]) for name in self._names}
