"""Run one method on each column of a table."""

import contextlib
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from cyclecore.calls import Action, Call, actions_of
from cyclecore.countries import pooling
from cyclecore.countries.results import SeriesComparison
from cyclecore.data.sample import MOST_SERIES, Data, regular
from cyclecore.errors import InputError, Stopped
from cyclecore.inference.run import Progress, Run
from cyclecore.models.linear import LinearModel
from cyclecore.notices import Minor
from cyclecore.realtime.estimators import result_of
from cyclecore.results.result import Result

_POOLED_OPTIONS = "fixed", "bounds", "starts", "seed", "threads"
_POOLED = Minor("The series share their parameters; sizes go with each one's typical change.")


def _call_of(method: Any, options: dict[str, Any]) -> Call:
    if isinstance(method, Call):
        return method.with_options(**options)
    if isinstance(method, type) or not (callable(method) or actions_of(method) - {"apply"}):
        raise InputError("Give a model, such as Butterworth(), or a filter function, such as hp.")
    usual: list[Action] = ["sample"] * getattr(method, "needs_priors", False)
    actions = {"apply"} if callable(method) else actions_of(method)
    return Call(
        method, next(x for x in (*usual, "apply", "fit", "sample") if x in actions), options
    )


def can_pool(call: Call) -> bool:
    """Clark's preset leaves its first dates unscored, which a plain sum of likelihoods does not."""
    plain = isinstance(call.method, LinearModel) and not _is_clarks(call.method)
    return plain and call.action == "fit"


def _is_clarks(model: object) -> bool:
    return isinstance(start := getattr(model, "initial_state", None), str) and start == "clark"


def _columns(table: Data) -> dict[str, pd.Series]:
    frame = regular(table)
    if not 2 <= frame.shape[1] <= MOST_SERIES:
        raise InputError(f"Give a table of 2 to {MOST_SERIES} series, not {frame.shape[1]}.")
    if (names := frame.columns.astype(str)).has_duplicates:
        raise InputError(f"Two series are called {names[names.duplicated()][0]!r}; rename one.")
    return {
        str(name): y.loc[y.first_valid_index() : y.last_valid_index()] for name, y in frame.items()
    }


def _for_each(
    columns: dict[str, pd.Series],
    make: Callable[[pd.Series], Any],
    report: Callable[[str, dict[str, Any], list[str]], None],
) -> tuple[dict[str, Any], list[str], bool]:
    """What was made, why the others were not, and whether it ran to the end."""
    made, failures, complete = {}, [], False
    with contextlib.suppress(Stopped):
        for name, y in columns.items():
            try:
                made[name] = make(y)
            except InputError as error:
                failures.append(f"{name} is left out: {error}")
            report(name, made, failures)
        complete = True
    if not made:
        raise InputError(failures[0]) if complete else Stopped("It was stopped before any series.")
    return made, failures, complete


def _separately(
    call: Call, columns: dict[str, pd.Series], progress: Progress[SeriesComparison]
) -> SeriesComparison:
    def make(y: pd.Series) -> Result:
        result = result_of(call, y, progress)
        if not isinstance(result, Result):
            raise TypeError(f"The method must return a result, not a {type(result).__name__}.")
        if "cycle" not in result.component_names and "gap" not in result.quoted:
            raise InputError(f"{result.method} gives neither a gap nor a cycle.")
        return result

    def report(name: str, made: dict[str, Result], failures: list[str]) -> None:
        done = len(made) + len(failures)
        so_far = SeriesComparison(dict(made), False, tuple(failures), False) if made else None
        progress.report(f"{done} of {len(columns)} series", done / len(columns), so_far)

    results, failures, complete = _for_each(columns, make, report)
    return SeriesComparison(results, False, tuple(failures), complete)


def _together(
    call: Call, columns: dict[str, pd.Series], progress: Progress[SeriesComparison]
) -> SeriesComparison:
    spaces, failures, _ = _for_each(
        columns, lambda y: pooling.space_of(call.method, y, call.options), lambda *_: None
    )
    results, notices = pooling.pooled_fit(spaces, call.options, progress)
    return SeriesComparison(results, True, (*failures, *notices, _POOLED), True)


def start_compare_series(
    method: Any, table: Data, *, pooled: bool = False, **options: Any
) -> Run[SeriesComparison]:
    """`compare_series` in the background. Stopping it keeps the series so far.

    Parameters
    ----------
    method, table, pooled, **options
        As in `compare_series`.

    Returns
    -------
    Run
        Each snapshot's result has the series that are done.

    Examples
    --------
    >>> cc.start_compare_series(cc.hp, cc.log100(cc.example("eu_gdp_per_head"))).wait().complete
    True
    """
    call, columns = _call_of(method, options), _columns(table)
    if pooled and not can_pool(call):
        raise InputError(
            "Only a linear model's maximum-likelihood fit can be pooled, and not Clark's preset. "
            'For a model that samples by default, give Call(model, "fit").'
        )
    for name, given in call.options.items() if pooled else ():
        if name not in _POOLED_OPTIONS and (given or name != "estimation"):
            raise InputError(f"A pooled fit takes {', '.join(_POOLED_OPTIONS)}; not {name}.")
    return Run(partial(_together if pooled else _separately, call, columns))


def compare_series(
    method: Any, table: Data, *, pooled: bool = False, **options: Any
) -> SeriesComparison:
    """Run one method on many series, such as countries, and set the results side by side.

    A series that the method refuses is left out, with a notice.

    Parameters
    ----------
    method
        A filter function, a model to fit, or a `Call`.
    table
        A column for each series.
    pooled
        Estimate one set of parameters for them all, so that their gaps mean the same.
    **options
        For the filter or the fit, such as `fixed`.

    Returns
    -------
    SeriesComparison
        With `results`, `gaps`, `latest()`, `dispersion`, `synchronisation()`, `with_the_group()`
        and `concordance_tests()`.

    Examples
    --------
    >>> eu = cc.log100(cc.example("eu_gdp_per_head"))
    >>> cc.compare_series(cc.hp, eu).gaps.loc["2007"].idxmax()
    'Latvia'
    """
    return start_compare_series(method, table, pooled=pooled, **options).wait()
