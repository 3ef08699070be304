"""Run a method on the sample as it grew."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.analysis.realtime import estimators, scoring
from cyclecore.analysis.realtime.results import Replay, Vintage
from cyclecore.data.periods import position_of
from cyclecore.data.sample import FEWEST_OBSERVATIONS, Data, Sample, as_sample
from cyclecore.errors import InputError, Stopped, whole_number
from cyclecore.inference.parameters import Values
from cyclecore.inference.result import Result
from cyclecore.inference.run import Progress, Run
from cyclecore.models.linear import LinearModel

_MOST_CELLS = 25_000_000  # dates times vintages


@dataclass
class _Replayer:
    method: Any
    sample: Sample
    rows: range
    refit: int | None
    held: Values | None
    options: Mapping[str, Any]
    bayesian: bool
    horizon: int
    component: str
    seed: int

    def __call__(self, progress: Progress[Replay]) -> Replay:
        self._estimate = self._estimator(progress)
        self._fitted_at: int | None = None
        self._made: list[Vintage] = []
        self._failures: list[tuple[object, InputError]] = []
        self._name, self._unconverged = "", 0
        try:
            for done, row in enumerate(self.rows, 1):
                progress.check()
                date = self.sample.index[row]
                try:
                    self._made.append(self._vintage(row))
                except InputError as error:
                    self._failures.append((date, error))
                so_far = self._record() if self._made else None
                progress.report(f"Vintage {date}", done / len(self.rows), so_far)
        except Stopped:
            if not self._made:
                raise
        if not self._made:
            raise self._failures[-1][1]
        return self._record()

    def _estimator(self, progress: Progress[Replay]) -> estimators.Estimator:
        method = self.method
        if callable(method):
            return lambda sample: method(sample.frame().squeeze(axis=1))
        if isinstance(method, LinearModel) and not (self.bayesian or method.multivariate):
            return estimators.ModeFollower(method, self.options, self.seed)
        return estimators.fresh_fits(method, self.options, self.bayesian, self.seed, progress)

    def _result(self, row: int) -> Any:
        sample, fitted_at = self.sample.up_to(row), self._fitted_at
        due = self.refit is not None and fitted_at is not None and row - fitted_at >= self.refit
        if self.held is not None and not due:
            return self.method.decompose(sample, self.held)
        result = self._estimate(sample)
        if not isinstance(result, Result):
            raise TypeError(f"The method must return a result, not a {type(result).__name__}.")
        if not callable(self.method):
            self.held, self._fitted_at = estimators.point_values(result), row
            self._unconverged += not getattr(result, "converged", True)
        return result

    def _vintage(self, row: int) -> Vintage:
        result, forecast = self._result(row), None
        dates = self.sample.index[: row + 1]  # a result may leave out the empty ones at its ends
        path = result.components[result._known(self.component)].reindex(dates).to_numpy()
        if self.horizon and hasattr(result, "forecast"):
            steps = self.horizon + row - position_of(result.sample.index[-1], dates)
            ahead = result.forecast(steps, scoring.LEVEL).tail(self.horizon)
            forecast = ahead[scoring.COLUMNS].to_numpy()
        self._name = result.method
        return Vintage(row, path, getattr(result, "params", pd.Series()), forecast)

    def _record(self) -> Replay:
        remarks = []
        if self._failures:
            date, error = self._failures[0]
            remarks.append(f"{len(self._failures)} vintages have no result. For {date}: {error}")
        if unconverged := self._unconverged + getattr(self._estimate, "unconverged", 0):
            remarks.append(f"{unconverged} of the fits did not converge.")
        if on_bound := getattr(self._estimate, "on_bound", 0):
            remarks.append(f"{on_bound} of the fits have a parameter on a bound.")
        complete = self._made[-1].row == self.rows[-1]
        return Replay(self._name, self.sample, tuple(self._made), tuple(remarks), complete)


def _vintage_rows(sample: Sample, first: object) -> range:
    index = sample.index
    row = max(min(round(sample.years(20)), len(index) // 2), FEWEST_OBSERVATIONS - 1)
    row = row if first is None else position_of(first, index)
    if not FEWEST_OBSERVATIONS - 1 <= row < len(index) - 1:
        raise InputError(
            f"The first vintage needs {FEWEST_OBSERVATIONS} dates up to it and one after it, "
            f"within {index[0]} to {index[-1]}."
        )
    if len(index) * (len(index) - row) > _MOST_CELLS:
        earliest = index[-(_MOST_CELLS // len(index))]
        raise InputError(f"That is too many vintages; start at {earliest} or later.")
    return range(row, len(index))


def start_replay(
    method: Any,
    y: Data,
    *,
    first: object = None,
    refit: int | None = 1,
    params: Values | None = None,
    fixed: Values | None = None,
    bounds: Mapping[str, Any] | None = None,
    bayesian: bool = False,
    horizon: int = 0,
    component: str = "cycle",
    seed: int = 0,
) -> Run[Replay]:
    """`replay` in the background. Stopping it keeps the vintages so far."""
    options = {
        name: x for name, x in (("fixed", fixed), ("bounds", bounds)) if x is not None and len(x)
    }
    if isinstance(method, type) or not (callable(method) or hasattr(method, "decompose")):
        raise InputError("Give a model, such as Butterworth(), or a filter function, such as hp.")
    if callable(method) and (options or bayesian or params is not None):
        raise InputError("A filter takes its settings as in `lambda y: hp(y, 400000)`.")
    if params is not None and (options or bayesian):
        raise InputError("With params nothing is estimated, so drop fixed, bounds and bayesian.")
    if bayesian and not hasattr(method, "start"):
        raise InputError(f"{type(method).__name__} has no Bayesian fit.")
    sample = as_sample(y, single=not (callable(method) or getattr(method, "multivariate", False)))
    replayer = _Replayer(
        method,
        sample,
        _vintage_rows(sample, first),
        None if refit is None else whole_number("refit", refit, 1, 100_000),
        params,
        options,
        bayesian or not (callable(method) or hasattr(method, "fit")),
        whole_number("horizon", horizon, 0, 240),
        component,
        whole_number("seed", seed, 0, np.iinfo(np.int64).max),
    )
    return Run(replayer)


def replay(method: Any, y: Data, **options: Any) -> Replay:
    """What a model, or a filter function, would have said at each date from `first` on.

    A model is fitted to each vintage alone, by maximum likelihood or with `bayesian` by sampling,
    under any `fixed` and `bounds`. `refit=4` fits at every fourth date and holds the values
    between; `refit=None` holds the first vintage's throughout; `params` holds your own. With a
    `horizon`, each vintage also forecasts that many steps. `component` and `seed` are the other
    options.
    """
    return start_replay(method, y, **options).wait()
