"""The multi-chain sampler: find the modes, learn a proposal, then draw until converged.

Chains run in groups of four, each group with its own random stream. Every decision is taken at a
fixed count of draws, so neither the number of threads nor their speed can change the result.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

from cyclecore.errors import Stopped
from cyclecore.inference import mixture, optimiser, search
from cyclecore.inference.draws import (
    Draws,
    Ending,
    Settings,
    diagnose,
    effective_sizes,
    readiness,
)
from cyclecore.inference.engine import StateSpace
from cyclecore.inference.mixture import Proposal
from cyclecore.kernels import metropolis
from cyclecore.kernels.jit import Array
from cyclecore.kernels.lanes import LANES
from cyclecore.kernels.layout import NO_RECORD
from cyclecore.kernels.metropolis import CHAINS_PER_GROUP

Publish = Callable[[str, float, Draws], None]

_MODE_STARTS = 12
_MOST_MODES = 4
_WARMUP_ROUNDS = 8
_FIRST_ROUND = 100
_LONGEST_STORED_ROUND = 400
_FIRST_CHECK = 250
_BLOCK_NANOSECONDS = 60_000_000


class Sampler:
    def __init__(
        self, space: StateSpace, settings: Settings, stop_flag: Array, publish: Publish
    ) -> None:
        self._space, self._settings, self._stop, self._publish = space, settings, stop_flag, publish
        groups = -(-settings.chains // CHAINS_PER_GROUP)
        self._rng, *self._streams = np.random.default_rng(settings.seed).spawn(groups + 1)
        starts = search.choose_starts(
            self._log_posterior, space.scope.free, 2 * groups * CHAINS_PER_GROUP, self._rng
        )
        # The later half of the starts were not chosen for their height, so they are dispersed.
        self._points = np.resize(starts[::-1], (groups, CHAINS_PER_GROUP, starts.shape[1]))
        self._heights = np.array([self._log_posterior(group) for group in self._points])
        self._log_steps = np.full(self._heights.shape, -1.0)
        self._names = [each.reported_name for each in space.scope.free]
        self._names += [n for n, value in space.scope.derived.items() if not np.isscalar(value)]
        self._warmup = self._quantities(self._points.reshape(-1, 1, starts.shape[1]))
        self._kept, self._checked = self._warmup[:, :0], None

    def run(self) -> Draws:
        with ThreadPoolExecutor(min(self._settings.threads, len(self._streams))) as self._pool:
            try:
                return self._draws(self._draw_until_converged(*self._warm_up()))
            except Stopped:
                return self._draws("stopped" if self._kept.size else "stopped warming up")

    def _log_posterior(self, points: Array) -> Array:
        return np.asarray(self._space.loglike(points) + self._space.log_prior(points))

    def _check(self) -> None:
        if self._stop[0]:
            raise Stopped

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

    def _find_modes(self) -> Proposal:
        self._publish("Looking for the posterior's modes", 0.0, self._draws("warming up"))
        space = self._space
        f = optimiser.in_slices(
            self._log_posterior, space.cost, self._settings.threads, self._check
        )
        count = _MODE_STARTS if len(space.scope.free) <= 12 else _MODE_STARTS // 3
        starts = search.choose_starts(f, space.scope.free, count, self._rng)
        optima = optimiser.maximise(optimiser.central_differences(f), starts, most_steps=200)
        rows = search.distinct(optima)[0][:_MOST_MODES]
        rows = rows[optima.values[rows] > optima.values[0] - 15]
        curvatures = np.array([optimiser.curvature_at(f, optima.points[row]) for row in rows])
        return mixture.around_modes(optima.points[rows], optima.values[rows], curvatures)

    def _warm_up(self) -> tuple[Proposal, int]:
        """Refit the proposal over rounds of doubling length. Returns it, with a thinning."""
        proposal = modes = self._find_modes()
        k, thin = self._points.shape[2], 1
        for round_number in range(_WARMUP_ROUNDS):
            sweeps = _FIRST_ROUND * 2**round_number
            length = min(sweeps, _LONGEST_STORED_ROUND)
            blocks: list[Array] = []
            while (made := sum(block.shape[1] for block in blocks)) < length:
                # Blocks have a fixed size here, because step sizes adapt block by block.
                blocks.append(
                    self._advance(proposal, min(50, length - made), sweeps // length, True)
                )
                self._warmup = np.hstack([self._warmup, self._quantities(blocks[-1])])
                self._check()
                self._publish("Warming up", 0.0, self._draws("warming up"))
            points = np.hstack(blocks)[:, length // 2 if round_number == 0 else 0 :]
            with np.errstate(all="ignore"):
                sizes = np.nan_to_num(effective_sizes(points), nan=1.0)
            proposal = mixture.learnt_from(points.reshape(-1, k), sizes.mean(), proposal, modes)
            thin = int(np.clip(len(points) * sweeps / sizes.min() / 4, 1, 50))
            if round_number >= 2 and sizes.mean() > 25 * k and sizes.min() > 150:
                break
        return proposal, thin

    def _draw_until_converged(self, proposal: Proposal, thin: int) -> Ending:
        settings, count = self._settings, 0
        store = np.empty((settings.chains, 0, len(self._names)))
        block = max(1, _BLOCK_NANOSECONDS // (LANES * self._space.cost * thin + 8000))
        expected = max(_FIRST_CHECK, 2 * settings.ess // settings.chains)
        goal = _FIRST_CHECK
        while True:
            goal = min(goal, settings.max_draws)
            store = np.hstack([store, np.empty((settings.chains, goal - count, store.shape[2]))])
            while count < goal:
                new = self._quantities(
                    self._advance(proposal, min(block, goal - count), thin, False)
                )
                store[:, count : count + new.shape[1]] = new
                count += new.shape[1]
                self._kept = store[:, :count]
                self._check()
                self._publish("Sampling", min(count / expected, 0.99), self._draws("running"))
            self._checked = diagnose(self._by_name(self._kept))
            ready = readiness(self._checked, settings.ess)
            if ready >= 1:
                return "converged"
            if count >= settings.max_draws:
                return "capped"
            expected = min(int(count * max(1.1 / max(ready, 1e-4), 1.2)), settings.max_draws)
            goal = min(expected, 2 * count)

    def _advance(self, proposal: Proposal, draws: int, thin: int, adapt: bool) -> Array:
        """The chains' next coordinates (chains, draws, k); fewer draws if the run is stopped."""
        space, q, (groups, _, k) = self._space, proposal.arrays(), self._points.shape
        out = np.empty((groups, CHAINS_PER_GROUP, draws, k))

        def advance_group(g: int) -> int:
            parts = space.program, space.layout, space.observed, space.new_work()
            target = metropolis.Target(*parts, NO_RECORD, space.log_prior_slot)
            scratch = np.empty((LANES, k)), np.empty(k), *np.empty((2, q.weights.size))
            chains = metropolis.Chains(
                self._points[g], self._heights[g], self._log_steps[g], *scratch
            )
            stream = self._streams[g]
            return metropolis.sweep(target, q, chains, stream, thin, adapt, self._stop, out[g])

        made = min(self._pool.map(advance_group, range(groups)))
        return out.reshape(-1, draws, k)[:, :made]
