"""What every sampler shares: keep and publish the draws, and stop once the chains agree.

Every decision falls at a fixed count of draws, so neither the number of threads nor their speed can
change the result.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cyclecore.errors import Stopped
from cyclecore.inference.draws import Draws, Ending, SamplerSettings, diagnose, readiness
from cyclecore.inference.run import Progress
from cyclecore.kernels.jit import Array

Named = dict[str, Array]  # each (chains, draws)

_FIRST_CHECK = 250


class Pace(NamedTuple):
    block: int  # draws between reports
    usual_draws: int  # for the progress bar, until the first check
    least_growth: float  # of the chains' length, from one check to the next
    most_growth: float


class Recorder:
    """`result_of` turns the draws so far into the result that `progress` publishes."""

    def __init__(
        self,
        settings: SamplerSettings,
        progress: Progress[Any],
        result_of: Callable[[Draws], object],
    ) -> None:
        self.settings, self.progress, self._result_of = settings, progress, result_of
        self._warmup: Named = {}
        self._kept: Named = {}
        self._checked: pd.DataFrame | None = None

    def add_warmup(self, new: Named) -> None:
        earlier = self._warmup
        self._warmup = {n: np.hstack([earlier[n], x]) for n, x in new.items()} if earlier else new

    def show_warmup(self, stage: str) -> None:
        self._publish(stage, 0.0, "warming up")

    def draw_until_converged(
        self, advance: Callable[[int], Named], pace: Pace, retune: Callable[[], None] = lambda: None
    ) -> Draws:
        """`advance` makes that many draws, or fewer if stopped. `retune` follows a failed check."""
        settings, count, goal = self.settings, 0, _FIRST_CHECK
        expected = max(pace.usual_draws, 2 * settings.ess // settings.chains)
        store = {name: np.empty((settings.chains, 0)) for name in self._warmup}
        while True:
            goal = min(goal, settings.max_draws)
            store = {name: np.pad(x, [(0, 0), (0, goal - count)]) for name, x in store.items()}
            while count < goal:
                start = count
                for name, new in advance(min(pace.block, goal - start)).items():
                    count = start + new.shape[1]
                    store[name][:, start:count] = new
                if count:
                    self._kept = {name: x[:, :count] for name, x in store.items()}
                self._publish("Sampling", min(count / expected, 0.99), "running")
            self._checked = diagnose(self._kept)
            ready = readiness(self._checked, settings.ess)
            if ready >= 1:
                return self._draws("converged")
            if count >= settings.max_draws:
                return self._draws("capped")
            retune()
            growth = max(1.1 / max(ready, 1e-4), pace.least_growth)
            expected = min(int(count * growth), settings.max_draws)
            goal = min(expected, int(pace.most_growth * count))

    def after_stop(self, stop: Stopped) -> Draws:
        if not self._warmup:
            raise stop
        return self._draws("stopped" if self._kept else "stopped warming up")

    def _publish(self, stage: str, fraction: float, ending: Ending) -> None:
        self.progress.check()
        self.progress.report(stage, fraction, self._result_of(self._draws(ending)))

    def _draws(self, ending: Ending) -> Draws:
        values, warmup = self._kept, self._warmup
        if not values:
            values = {name: x[:, x.shape[1] // 2 :] for name, x in warmup.items()}
            warmup = {name: x[:, : x.shape[1] // 2] for name, x in warmup.items()}
        return Draws(values, warmup, ending, self.settings, self._checked)
