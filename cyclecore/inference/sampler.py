"""The multi-chain sampler: find the modes, learn how to move, then draw until converged.

Every decision is taken at a fixed count of draws, so neither the number of threads nor their speed
can change the result.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

import numpy as np
import pandas as pd

from cyclecore.errors import Stopped
from cyclecore.inference import search
from cyclecore.inference.draws import Draws, Ending, Settings, diagnose, readiness
from cyclecore.inference.engine import StateSpace
from cyclecore.inference.hamiltonian import HamiltonianMoves
from cyclecore.inference.mixture_moves import MixtureMoves
from cyclecore.inference.optimiser import in_slices
from cyclecore.inference.target import Target
from cyclecore.kernels.jit import Array
from cyclecore.kernels.metropolis import CHAINS_PER_GROUP

Publish = Callable[[str, float, Draws], None]

# Up to here a mixture can be learnt quickly, and it crosses between modes best. Beyond, only
# gradients keep the cost down.
_MOST_FOR_MIXTURE = 12
_FIRST_CHECK = 250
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


class Sampler:
    def __init__(
        self, space: StateSpace, settings: Settings, stop_flag: Array, publish: Publish
    ) -> None:
        self._space, self._settings, self._publish = space, settings, publish
        self._target = target = Target(space, stop_flag, settings.threads)
        groups = -(-settings.chains // CHAINS_PER_GROUP)
        self._rng, *self._streams = np.random.default_rng(settings.seed).spawn(groups + 1)
        count = groups * CHAINS_PER_GROUP
        heights = in_slices(target.heights, space.cost, settings.threads, lambda: None)
        starts = search.choose_starts(heights, space.scope.free, 2 * count, self._rng)
        # The later half of the starts were not chosen for their height, so they are dispersed.
        self._starts = np.resize(starts[::-1], (count, starts.shape[1]))
        self._names = [each.reported_name for each in space.scope.free]
        self._names += [n for n, value in space.scope.derived.items() if not np.isscalar(value)]
        self._warmup = self._quantities(self._starts[:, None])
        self._kept, self._checked = self._warmup[:, :0], None

    def run(self) -> Draws:
        with ThreadPoolExecutor(min(self._settings.threads, len(self._streams))) as pool:
            try:
                moves = self._moves(pool)
                self._publish("Looking for the posterior's modes", 0.0, self._draws("warming up"))
                moves.find_modes()
                for points in moves.warm_up():
                    self._warmup = np.hstack([self._warmup, self._quantities(points)])
                    self._target.check()
                    self._publish("Warming up", 0.0, self._draws("warming up"))
                return self._draws(self._draw_until_converged(moves))
            except Stopped:
                return self._draws("stopped" if self._kept.size else "stopped warming up")

    def _moves(self, pool: ThreadPoolExecutor) -> Moves:
        kind = MixtureMoves if self._starts.shape[1] <= _MOST_FOR_MIXTURE else HamiltonianMoves
        return kind(self._target, self._starts, self._rng, self._streams, pool)

    def _quantities(self, points: Array) -> Array:
        """(chains, draws, names), from coordinates (chains, draws, k)."""
        points = points[: self._settings.chains]
        found = self._space.quantities(points.reshape(-1, points.shape[2]))
        stacked = np.stack([found[name] for name in self._names], axis=-1)
        return stacked.reshape(*points.shape[:2], len(self._names))

    def _by_name(self, stacked: Array) -> dict[str, Array]:
        return {name: stacked[:, :, j] for j, name in enumerate(self._names)}

    def _draws(self, ending: Ending) -> Draws:
        half = self._warmup.shape[1] // 2
        values, warmup = self._kept, self._warmup
        if not values.size:
            values, warmup = warmup[:, half:], warmup[:, :half]
        checked: pd.DataFrame | None = self._checked
        return Draws(self._by_name(values), self._by_name(warmup), ending, self._settings, checked)

    def _draw_until_converged(self, moves: Moves) -> Ending:
        settings, count = self._settings, 0
        store = np.empty((settings.chains, 0, len(self._names)))
        block = max(1, _BLOCK_NANOSECONDS // moves.cost)
        expected = max(_FIRST_CHECK, 2 * settings.ess // settings.chains)
        goal = _FIRST_CHECK
        while True:
            goal = min(goal, settings.max_draws)
            store = np.hstack([store, np.empty((settings.chains, goal - count, store.shape[2]))])
            while count < goal:
                new = self._quantities(moves.advance(min(block, goal - count)))
                store[:, count : count + new.shape[1]] = new
                count += new.shape[1]
                self._kept = store[:, :count]
                self._target.check()
                self._publish("Sampling", min(count / expected, 0.99), self._draws("running"))
            self._checked = diagnose(self._by_name(self._kept))
            ready = readiness(self._checked, settings.ess)
            if ready >= 1:
                return "converged"
            if count >= settings.max_draws:
                return "capped"
            expected = min(int(count * max(1.1 / max(ready, 1e-4), 1.2)), settings.max_draws)
            goal = min(expected, 2 * count)
