"""The profile likelihood over the correlation, climbed at every grid point in one batch."""

from typing import Any

import numpy as np
import pandas as pd

from cyclecore.errors import InputError
from cyclecore.inference import optimiser, search
from cyclecore.inference.run import Progress, Run, thread_count
from cyclecore.kernels.jit import Array
from cyclecore.parameters.scope import Free
from cyclecore.statespace.engine import StateSpace

_SCOUTS = np.array([-0.98, -0.9, -0.75, -0.5, -0.25, 0.0, 0.25, 0.5, 0.75, 0.95])
_STARTS_PER_SCOUT = 8
_MOST_POINTS = 2001
_MOST_ROUNDS = 30
_WORTH_PASSING_ON = 1e-3


class _Ridge:
    """The best point so far at each correlation. The correlation is the last coordinate."""

    def __init__(self, f: optimiser.Objective, free: list[Free], correlations: Array) -> None:
        self._f, self._free = f, free
        self.levels = free[-1].coordinate.from_value(correlations)
        self.points = np.zeros((len(correlations), len(free)))
        self.values = np.full(len(correlations), -np.inf)
        self.converged = np.zeros(len(correlations), bool)

    def _with_gradient(self, points: Array) -> tuple[Array, Array]:
        def f(others: Array) -> Array:
            levels = np.repeat(points[:, -1], len(others) // len(points))
            return self._f(np.column_stack([others, levels]))

        values, gradient = optimiser.central_differences(f)(points[:, :-1])
        return values, np.column_stack([gradient, np.zeros(len(points))])

    def _maximise(self, rows: Array, starts: Array) -> Array:
        """Climb from each start at its row's correlation. Returns the rows that gained."""
        starts = np.column_stack([starts[:, :-1], self.levels[rows]])
        optima = optimiser.maximise(self._with_gradient, starts, most_steps=150)
        ended, best = np.unique(np.searchsorted(self.levels, optima.points[:, -1]), True)
        best, ended = (x[optima.values[best] > self.values[ended]] for x in (best, ended))
        gained = optima.values[best] > self.values[ended] + _WORTH_PASSING_ON
        self.points[ended], self.values[ended] = optima.points[best], optima.values[best]
        self.converged[ended] = optima.converged[best]
        return np.asarray(ended[gained])

    def _starts_at(self, level: float, rng: np.random.Generator) -> Array:
        def f(points: Array) -> Array:
            return self._f(np.column_stack([points[:, :-1], np.full(len(points), level)]))

        return search.choose_starts(f, self._free, _STARTS_PER_SCOUT, rng)

    def scout(self, scouts: Array) -> None:
        """Climb from many starts, then offer optima to neighbours for as long as any gains."""
        rng = np.random.default_rng(0)
        starts = [self._starts_at(level, rng) for level in self.levels[scouts]]
        gained = self._maximise(np.repeat(scouts, [len(x) for x in starts]), np.vstack(starts))
        for _ in range(_MOST_ROUNDS):
            if gained.size:
                places = scouts.searchsorted(gained)
                neighbours = np.concatenate([places - 1, places + 1]).clip(0, len(scouts) - 1)
                gained = self._maximise(scouts[neighbours], self.points[np.tile(gained, 2)])

    def fill_between(self, scouts: Array) -> None:
        """Climb at every other row from the scouts on both sides, which may be different modes."""
        others = np.setdiff1d(np.arange(len(self.levels)), scouts)
        if others.size:
            above = scouts.searchsorted(others)
            sides = np.concatenate([above - 1, above]).clip(0, len(scouts) - 1)
            self._maximise(np.tile(others, 2), self.points[scouts[sides]])


def _checked(correlations: Any) -> Array:
    try:
        grid = np.atleast_1d(np.asarray(correlations, float))
    except (TypeError, ValueError):
        grid = np.empty(0)
    if grid.ndim > 1 or not 1 <= grid.size <= _MOST_POINTS or not (np.abs(grid) <= 1).all():
        raise InputError(f"Give 1 to {_MOST_POINTS:,} correlations, each from -1 to 1.")
    return grid


def start_profile(space: StateSpace, correlations: Any) -> Run[pd.DataFrame]:
    """Search widely at a few scouting correlations, then carry their optima along the grid."""
    asked = _checked(correlations)
    if space.n_observations <= len(space.scope.free):
        raise InputError("There are too few observations for this model. Use a longer sample.")
    grid = np.union1d(asked.round(10), _SCOUTS)
    scouts, rows = grid.searchsorted(_SCOUTS), grid.searchsorted(asked.round(10))

    def work(progress: Progress[pd.DataFrame]) -> pd.DataFrame:
        f = optimiser.in_slices(space.loglike, space.cost, thread_count(None), progress.check)
        free = space.scope.free
        order = np.argsort([each.parameter.name == "correlation" for each in free], kind="stable")
        back = np.argsort(order)
        ridge = _Ridge(lambda points: f(points[:, back]), [free[j] for j in order], grid)
        progress.report("Searching at a few correlations", 0.0)
        ridge.scout(scouts)
        progress.report("Filling in the grid", 0.5)
        ridge.fill_between(scouts)
        found = space.quantities(ridge.points[rows][:, back])
        params = {name: found[name] for name in space.scope.reported} | {"correlation": asked}
        table = {"loglike": ridge.values[rows], **params, "converged": ridge.converged[rows]}
        return pd.DataFrame(table, pd.Index(asked))

    return Run(work)
