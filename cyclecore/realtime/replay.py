"""Run a method on the sample as it grew."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.calls import Action, Call, actions_of
from cyclecore.data.periods import position_of, steps_of
from cyclecore.data.sample import ORDINARY, Data, Sample, as_sample
from cyclecore.data.vintages import Release, is_vintages
from cyclecore.errors import InputError, Stopped, UnknownFuture, whole_number
from cyclecore.inference.run import Progress, Run
from cyclecore.kernels.jit import Array
from cyclecore.models.linear import LinearModel
from cyclecore.notices import Minor
from cyclecore.parameters.scope import Values
from cyclecore.realtime import estimators, history, scoring
from cyclecore.realtime.history import History
from cyclecore.realtime.results import Replay, Vintage
from cyclecore.results.quoted import GAP
from cyclecore.results.result import Result, given


@dataclass
class _Replayer:
    call: Call  # of a fresh estimate
    history: History
    refit: int | None
    held: Values | None
    horizon: int
    component: str
    seed: int

    def __call__(self, progress: Progress[Replay], share: tuple[float, float] = (0, 1)) -> Replay:
        self._estimate = estimators.estimator_for(self.call, self.seed, progress)
        self._fitted_at: int | None = None
        self._made: list[Vintage] = []
        self._failures: list[tuple[object, InputError]] = []
        self._name, self._unconverged = "", 0
        self._final: Vintage | None = None
        history, rows = self.history, self.history.rows
        dates = history.sample.index[rows].astype(str).tolist()
        try:
            for done, (row, date) in enumerate(zip(rows, dates, strict=True), 1):
                progress.check()
                try:
                    self._made.append(self._vintage(history.at(row), row))
                except InputError as error:
                    self._failures.append((date, error))
                so_far = self._record() if self._made else None
                fraction = share[0] + (share[1] - share[0]) * done / len(rows)
                progress.report(f"Vintage {date}", fraction, so_far)
            if history.last_release is not None and self._made:
                self._final = self._vintage(history.vintage_of(history.last_release), rows[-1])
        except Stopped:
            if not self._made:
                raise
        if not self._made:
            raise self._failures[-1][1]
        return self._record()

    def _result(self, sample: Sample, row: int) -> Any:
        fitted_at = self._fitted_at
        due = self.refit is not None and fitted_at is not None and row - fitted_at >= self.refit
        if self.held is not None and not due:
            return self.call.method.decompose(sample, self.held)
        result = self._estimate(sample)
        if not isinstance(result, Result):
            raise TypeError(f"The method must return a result, not a {type(result).__name__}.")
        if self.call.action != "apply":
            self.held, self._fitted_at = None if self.refit == 1 else result.central.params, row
            self._unconverged += result.unconverged
        return result

    def _vintage(self, sample: Sample, row: int) -> Vintage:
        name, dates = self.component, self.history.sample.index
        release = self.history.releases[row].name if self.history.releases else ""
        quick = self.refit == 1 and self.held is None and not self.horizon
        if quick and (found := self._estimate.path_alone(sample, name)):
            return Vintage(row, _up_to(row, dates, *found[:2]), found[2], None, release)
        result, forecast = self._result(sample, row), None
        if name == "cycle" and name not in result.component_names and GAP in result.quoted:
            name = GAP
        own = result.path(name)
        if self.horizon and "forecast" in result.abilities:
            steps = self.horizon + row - position_of(result.sample.index[-1], dates)
            forecast = _forecast(result, steps)[-self.horizon :]
        self._name, path = result.method, _up_to(row, dates, own.index, own.to_numpy())
        return Vintage(row, path, result.values, forecast, release)

    def _record(self) -> Replay:
        remarks = [self._estimate.remark] if self._estimate.remark and self._fitted_at else []
        if self.horizon and self.history.sample.source is not None:
            remarks.append(Minor("The forecasts take the regressors' later values as known."))
        if self._failures:
            date, error = self._failures[0]
            remarks.append(f"{len(self._failures)} vintages have no result. For {date}: {error}")
        if unconverged := self._unconverged + self._estimate.unconverged:
            remarks.append(f"{unconverged} of the fits did not converge.")
        if on_bound := self._estimate.on_bound:
            remarks.append(f"{on_bound} of the fits have a parameter on a bound.")
        history = self.history
        complete = self._made[-1].row == history.rows[-1]
        notices = *history.notices, *remarks
        return Replay(self._name, history.sample, tuple(self._made), notices, complete, self._final)


def _up_to(row: int, dates: pd.Index, own: pd.Index, values: Array) -> Array:
    """A result may leave out the empty dates at its ends."""
    if own.dtype != dates.dtype:
        return np.full(row + 1, np.nan)
    path, places = np.full(row + 1, np.nan), steps_of(own) - steps_of(dates)[0]
    inside = (places >= 0) & (places <= row)
    path[places[inside]] = values[inside]
    return path


def _work(replayer: _Replayer, split: bool, progress: Progress[Replay]) -> Replay:
    """Real vintages also need the final data replayed, which waits until it is asked for."""
    if not replayer.history.releases:
        return replayer(progress)
    again = replace(replayer, history=replayer.history.cut(), horizon=0)
    made = replayer(progress, (0, 0.5 if split else 1))
    if not made.complete:
        return made
    if not split:
        return replace(made, _cuts=lambda: Run(again).wait())
    with contextlib.suppress(Stopped):
        if (cuts := again(progress, (0.5, 1))).complete:
            return replace(made, _cuts=cuts)
    return made


def _forecast(result: Any, steps: int) -> Array:
    """Regressors take the values that they came to have, as far as the data give them."""
    made = np.full((steps, len(scoring.COLUMNS)), np.nan)
    try:
        made[:] = result.forecast(steps, scoring.LEVEL)[scoring.COLUMNS]
    except UnknownFuture as known:
        if known.steps:
            made[: known.steps] = _forecast(result, known.steps)
    return made


def _whole(model: Any, several: bool, y: Data) -> Sample:
    """Regressors are set apart first: a dummy is no series, and may be constant in a vintage."""
    if isinstance(model, LinearModel) and (model.regressor_names or model.aggregate):
        table = y.frame() if isinstance(y, Release) else y
        return replace(model.prepare(table), unusual=ORDINARY)
    if isinstance(y, Release) and (several or len(y.series) == 1):
        return y.sample()
    return as_sample(y.frame() if isinstance(y, Release) else y, single=not several)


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
    split: bool = False,
) -> Run[Replay]:
    """`replay` in the background. Stopping it keeps the vintages so far.

    Parameters
    ----------
    method
        A model, which is fitted to each vintage alone; or a filter function.
    y
        The data, which are cut at each date; or real releases from `read_vintages`.
    first
        The first vintage's last date; for cuts, by default after 20 years or half the sample.
    refit
        Fit at every so many dates, and hold the values between. None holds the first vintage's.
    params
        Hold these values throughout.
    fixed, bounds
        As in `fit`.
    bayesian
        Sample, instead of maximising the likelihood.
    horizon
        Each vintage also forecasts that many steps.
    component
        Which of a result's components. A model with no cycle gives its gap.
    seed
        Makes it repeatable.
    split
        For real vintages, work out `parts` in this run, instead of when they are first asked for.

    Returns
    -------
    Run
        Its `wait()` gives the replay.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> cc.start_replay(cc.hp, y, first="2019Q1").wait().complete
    True
    """
    options = given({"fixed": fixed, "bounds": bounds})
    actions = {"apply"} if callable(method) else actions_of(method) - {"apply"}
    if isinstance(method, type) or not actions & {"apply", "decompose"}:
        raise InputError("Give a model, such as Butterworth(), or a filter function, such as hp.")
    if "apply" in actions and (options or bayesian or params is not None):
        raise InputError("A filter takes its settings as in `lambda y: hp(y, 400000)`.")
    if params is not None and (options or bayesian):
        raise InputError("With params nothing is estimated, so drop fixed, bounds and bayesian.")
    if bayesian and "sample" not in actions:
        raise InputError(f"{type(method).__name__} has no Bayesian fit.")
    preferred: list[Action] = ["sample"] if bayesian else ["apply", "fit", "sample", "decompose"]
    several = "apply" in actions or getattr(method, "multivariate", False)
    kind = history.real if is_vintages(y) else history.cuts_of
    replayer = _Replayer(
        Call(method, next(action for action in preferred if action in actions), options),
        kind(y, first, partial(_whole, method, several)),
        None if refit is None else whole_number("refit", refit, 1, 100_000),
        params,
        whole_number("horizon", horizon, 0, 240),
        component,
        whole_number("seed", seed, 0, np.iinfo(np.int64).max),
    )
    return Run(partial(_work, replayer, split))


def replay(method: Any, y: Data, **options: Any) -> Replay:
    """What a method would have said at each date, from the data up to it.

    Parameters
    ----------
    method
        A model, or a filter function.
    y
        The data, which are cut at each date; or real releases from `read_vintages`.
    **options
        As in `start_replay`.

    Returns
    -------
    Replay
        With `vintages`, `first`, `final`, `revisions`, `parts`, `params`, `summary()` and
        `forecast_scores()`.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> len(cc.replay(cc.hp, y, first="2019Q1").first)
    4
    """
    return start_replay(method, y, **options).wait()
