"""Regressors with fixed or drifting coefficients."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.data.periods import extend_index
from cyclecore.data.sample import Sample, regular
from cyclecore.errors import InputError, finite_number, whole_number
from cyclecore.parameters.frozen import FrozenMapping
from cyclecore.parameters.names import label
from cyclecore.parameters.scope import Scope
from cyclecore.statespace.interventions import Component, SeriesNames, of_series
from cyclecore.statespace.system import System

MOST_LAGS, _MOST_COEFFICIENTS = 60, 60


def _frozen(x: Any) -> tuple[str, ...] | FrozenMapping[FrozenMapping[float]]:
    """Names, or values by name and date: a model must be hashable, and writable as code."""
    if isinstance(x, str):
        return (x,)
    if isinstance(x, list | tuple) and all(isinstance(name, str) for name in x):
        return tuple(dict.fromkeys(x))
    if isinstance(x, Mapping):
        columns = {name: _by_date(values) for name, values in x.items()}
    else:
        table = regular(x)
        if table.columns.has_duplicates:
            raise InputError("Two regressors have the same name; rename one.")
        if not isinstance(x, pd.DataFrame) and getattr(x, "name", None) is None:
            table = table.rename(columns=lambda name: f"x{name[1:]}")
        columns = {name: _by_date(values) for name, values in table.items()}
    return FrozenMapping(columns, "x")


def _by_date(values: Any) -> FrozenMapping[float]:
    if not isinstance(values, Mapping):
        values = regular(values).iloc[:, 0].dropna()
    return FrozenMapping({at: finite_number(str(at), x) for at, x in values.items()}, "x")


@dataclass(frozen=True)
class Regression(Component):
    """The effect of other series. Its coefficients are among a result's `coefficients`.

    Parameters
    ----------
    x
        A Series or a DataFrame, which the model then keeps; or the names of columns in the table
        that is fitted. Values beyond the last date serve forecasts.
    lags
        The longest, with all before it; or a list such as [1, 4].
    drifting
        Each coefficient is a random walk, with the variance "regression_var[NAME]".
    name
        Of the component, which is their sum.
    series
        One or several, each with coefficients of its own; by default all.

    Examples
    --------
    >>> us = cc.example("us_macro_quarterly")["1960":"2019"]
    >>> okun = cc.Structural([cc.Trend(1), cc.Regression(cc.log100(us["real_gdp"]), lags=1)])
    >>> list(okun.fit(us["unemployment_rate"]).coefficients.index)
    ['real_gdp', 'real_gdp, lag 1']
    """

    x: Any
    lags: int | Sequence[int] = 0
    drifting: bool = False
    _: KW_ONLY
    name: str = "regression"
    series: SeriesNames = None

    def __post_init__(self) -> None:
        self._check_names()
        object.__setattr__(self, "x", _frozen(self.x))
        several = isinstance(self.lags, list | tuple | range)
        lags: Any = self.lags if several else [self.lags]
        lags = sorted({whole_number("lags", lag, 0, MOST_LAGS) for lag in lags})
        object.__setattr__(self, "lags", tuple(lags) if several else lags[0])
        if not 0 < len(self.x) * len(self.every_lag) <= _MOST_COEFFICIENTS:
            raise InputError(
                f"A regression takes from 1 to {_MOST_COEFFICIENTS} regressors and lags."
            )

    @property
    def every_lag(self) -> Sequence[int]:
        return range(self.lags + 1) if isinstance(self.lags, int) else self.lags

    @property
    def regressor_names(self) -> tuple[str, ...]:
        return tuple(self.x)

    def own_table(self, index: pd.Index) -> pd.DataFrame:
        """The values that it keeps, around these dates. Undated ones start at the first."""
        before, longest = max(self.every_lag), max(map(len, self.x.values()))
        dates = extend_index(index[:1] - before, before + len(index) + longest)
        labels = list(map(str, dates))
        columns = {}
        for name, values in self.x.items():
            undated = isinstance(index, pd.PeriodIndex) and "0" in values
            keys = map(str, range(-before, len(dates) - before)) if undated else labels
            columns[name] = [values.get(key, np.nan) for key in keys]
            if np.isnan(columns[name]).all():
                span = (
                    f"runs from {next(iter(values))} to {list(values)[-1]}"
                    if values
                    else "is empty"
                )
                raise InputError(
                    f"The regressor {name} {span}, and the data from {index[0]} to {index[-1]}. "
                    "They need dates in common, at one frequency."
                )
        table = pd.DataFrame(columns, dates)
        return table.loc[table.first_valid_index() : table.last_valid_index()]

    def add_to(self, system: System, scope: Scope, sample: Sample) -> None:
        for s in self._series_in(sample):
            for column in self.x:
                for lag in self.every_lag:
                    self._add(system, scope, sample, s, column, lag)

    def _add(
        self, system: System, scope: Scope, sample: Sample, s: int, column: str, lag: int
    ) -> None:
        x, name = sample.regressor(column, lag), column + f", lag {lag}" * bool(lag)
        seen = x[~np.isnan(sample.values[:, s]) & ~np.isnan(x)]
        if sample.growing and seen.size and not seen.any():
            scope.allow_unused(rf"{re.escape(self.name)}_(var|sd)\[.*")
            return  # a dummy that a vintage does not know of yet
        size = float(np.sqrt(np.mean(seen**2))) if seen.any() else 1.0
        own, component = (of_series(each, sample, s) for each in (name, self.name))
        state = system.add_coefficient(own, component, x, series=s, size=size)
        if self.drifting:
            whose = [name, *[sample.names[s]] * (len(sample.names) > 1)]
            variance, sd = (label(f"{self.name}_{kind}", *whose) for kind in ("var", "sd"))
            moves = scope.variance(variance, 0.2 * sample.scales[s] / size, sd_name=sd)
            system.set_shock(state, state, size**2 * moves)
