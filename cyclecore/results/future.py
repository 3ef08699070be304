"""A sample carried forward for a forecast, with its regressors' future values."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.data.sample import Sample, regular
from cyclecore.errors import InputError, UnknownFuture, did_you_mean
from cyclecore.statespace.engine import StateSpace


def carried_forward(sample: Sample, steps: int, regressors: Any) -> Sample:
    """A regressor is one number, a list with one for each step, or a dated series."""
    longer = sample.extended(steps)
    if regressors is None:
        return longer
    known = [] if sample.source is None else [x for x in sample.source if x not in sample.names]
    if not known:
        raise InputError("This model has no regressors to be given.")
    assert sample.source is not None
    dates, given = longer.index[-steps:], {}
    for name, values in _by_name(regressors, known).items():
        if str(name) not in known:
            hint = did_you_mean(str(name), known) or f" The model has {', '.join(known)}."
            raise InputError(f"There is no regressor {name!r}.{hint}")
        given[str(name)] = _at(dates, str(name), values)
    source = pd.DataFrame(given, dates).combine_first(sample.source)[list(sample.source)]
    return replace(longer, source=regular(source))


def _by_name(regressors: Any, known: list[str]) -> Any:
    if isinstance(regressors, Mapping | pd.DataFrame):
        return regressors
    if isinstance(regressors, pd.Series) and str(regressors.name) in known:
        return {regressors.name: regressors}
    if np.ndim(regressors) == 2 and np.shape(regressors)[1] == len(known):
        return dict(zip(known, np.transpose(regressors), strict=True))
    if len(known) > 1:
        raise InputError(f"Give the regressors by name: {', '.join(known)}.")
    return {known[0]: regressors}


def _at(dates: pd.Index, name: str, values: Any) -> pd.Series:
    if np.ndim(values) == 0:
        values = [values] * len(dates)
    series = regular(pd.Series(values, name=name)).iloc[:, 0]
    if isinstance(series.index, pd.PeriodIndex) or series.index[0] != 0:
        return series.reindex(dates)
    return pd.Series(series.to_numpy()[: len(dates)], dates[: len(series)]).reindex(dates)


def check_future(space: StateSpace, steps: int) -> None:
    if not steps:
        return
    gaps = {
        name: int(x[-steps:].argmax())
        for (name, _), x in space.system.unknown.items()
        if x[-steps:].any()
    }
    if gaps:
        name = min(gaps, key=gaps.__getitem__)
        date = space.sample.index[-steps:][gaps[name]]
        raise UnknownFuture(
            f"The forecast needs the regressor {name} at {date}. Give its future values.",
            gaps[name],
        )


def check_known(space: StateSpace, row: int) -> None:
    for (name, _), missing in space.system.unknown.items():
        if row >= 0 and missing[row]:
            raise InputError(f"The regressor {name} has no value at {space.sample.index[row]}.")


def side_by_side(
    result: Any, steps: int, scenarios: Mapping[str, Any], **options: Any
) -> pd.DataFrame:
    if not isinstance(scenarios, Mapping) or not scenarios:
        raise InputError('Give scenarios by name, such as {"high": {"price": 2.0}}.')
    made = {}
    for name, regressors in scenarios.items():
        try:
            made[name] = result.forecast(steps, regressors=regressors, **options)
        except InputError as error:
            raise InputError(f"In the scenario {name!r}: {error}") from None
    return pd.concat(made, axis=1, names=["scenario", None])
