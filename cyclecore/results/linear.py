"""What a linear model's decompositions and posteriors have in common."""

import contextlib
from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from cyclecore.data.sample import Sample
from cyclecore.data.spans import spans_of
from cyclecore.errors import InputError, UnknownFuture, did_you_mean, positive_number, whole_number
from cyclecore.kernels.jit import Array
from cyclecore.parameters.names import label
from cyclecore.results import checks, future
from cyclecore.results.bands import mixture_table
from cyclecore.results.coefficients import coefficient_table
from cyclecore.results.quoted import DISAGGREGATED, GAP, Quoted
from cyclecore.results.result import Result
from cyclecore.results.tables import NamedTables
from cyclecore.statespace.engine import StateSpace
from cyclecore.statespace.interventions import Intervention
from cyclecore.statespace.paths import Paths, conditional_paths
from cyclecore.statespace.system import System


class LinearResult(Result):
    """A posterior's checks are at its medians."""

    _looks_back: ClassVar[bool] = False  # whether its components are the one-sided ones

    @property
    @abstractmethod
    def _system(self) -> System: ...

    @property
    @abstractmethod
    def _coefficient_moments(self) -> Array:
        """(2, draws, coefficients, dates): means and variances at each set of parameters."""

    @abstractmethod
    def _held_on(self, sample: Sample) -> tuple[StateSpace, Array]:
        """Its parameters, or its draws of them, with other data."""

    def means_on(
        self, sample: Sample, component: str | None, series: str | None, until: int
    ) -> Array:
        """(draws, dates): a component or else a series, given other data at these parameters.

        Where a series has no observation, it and its gap are expected values. Regressors must be
        known up to the position `until`.
        """
        space, points = self._held_on(sample)
        future.check_known(space, until)
        paths = conditional_paths(space, points, None, one_sided=self._looks_back)
        return self._chosen(paths, component, series, sample)

    def _chosen(self, paths: Paths, component: str | None, series: Any, sample: Sample) -> Array:
        """A series' paths, or a component's."""
        quoted = None if component is None else self._quoted.get(self._known(component))
        if component is None:
            return paths.series[:, :, self._series_number(series)]
        if quoted is not None and quoted.kind == GAP:
            baseline = sum(paths.components[name] for name in quoted.parts)
            return np.asarray(paths.series[:, :, quoted.series] - baseline)
        return self._drawn(paths.components, component, sample)

    @cached_property
    def _quoted(self) -> dict[str, Quoted]:
        """A series of a lower frequency has a value, and so a gap, at every date."""
        found = super()._quoted
        for s in self.sample.aggregation:
            parts = self._system.parts_of(s)
            for name, gap in found.items():
                if gap.kind == GAP and gap.series == s and set(parts) - set(gap.parts):
                    rest = tuple(x for x in parts if x not in gap.parts)
                    found[name] = Quoted(DISAGGREGATED, s, rest)
            found[label(DISAGGREGATED, self.sample.names[s])] = Quoted(DISAGGREGATED, s, (*parts,))
        return found

    def _aggregated_series(self, series: str | None) -> int:
        declared = list(self.sample.aggregation)
        s = declared[0] if series is None and declared else self._series_number(series)
        if s not in declared:
            raise InputError(
                f"{self.sample.names[s]} is not declared to be of a lower frequency. Give the "
                f"model aggregate={{{self.sample.names[s]!r}: 'mean'}}, or 'sum' or 'end'."
            )
        return s

    def disaggregated(self, series: str | None = None) -> pd.Series:
        """A series in `aggregate` at every date, which meets each of its observations exactly.

        `bands("disaggregated[NAME]")` has its band.
        """
        name = self.sample.names[self._aggregated_series(series)]
        return self.path(label(DISAGGREGATED, name)).rename(name)

    def nowcast(self, series: str | None = None, level: float = 0.9) -> pd.DataFrame:
        """A series in `aggregate`, for each period after its last value that the data reach into.

        If they reach none, it is for the next. The columns are those of `bands`, and the "change"
        since the last value with its own "change_lower" and "change_upper".
        """
        s, sample = self._aggregated_series(series), self.sample
        column = sample.values[:, s]
        last = int(np.flatnonzero(~np.isnan(column))[-1])
        span = int(spans_of(column, sample.index)[last])
        rows = np.arange(last + span, max(sample.last_observed, last + 1) + span, span)
        table = self._series_bands(s, max(rows[-1] + 1 - len(column), 0), level).iloc[rows]
        if length := {4.0: "Q", 1.0: "Y"}.get((sample.per_year or 0) / span):
            longer = table.index.asfreq(length)
            if span > 1 and longer.asfreq(table.index.freq).equals(table.index):
                table.index = longer
        edges = {"change": "mean", "change_lower": "lower", "change_upper": "upper"}
        return table.assign(**{name: table[x] - column[last] for name, x in edges.items()})

    @abstractmethod
    def _series_bands(self, series: int, steps: int, level: float) -> pd.DataFrame:
        """For the dates at which it is missing, up to `steps` beyond the sample."""

    def _baseline(self, series: int) -> list[str]:
        return self._system.baseline(series)

    @property
    def _trends(self) -> Mapping[int, str]:
        return self._system.trends

    @property
    def coefficients(self) -> pd.DataFrame:
        """A row for each regressor and intervention: estimate, std_error, t and p_value.

        A drifting one is at the last date. A posterior's have its means and sds.
        """
        means, variances = self._coefficient_moments[..., -1]
        variance = variances.mean(axis=0) + means.var(axis=0)
        return coefficient_table(list(self._system.coefficients), means.mean(axis=0), variance)

    def coefficient_path(self, name: str, level: float = 0.9) -> pd.DataFrame:
        """One coefficient at each date, with the columns of `bands`."""
        names = list(self._system.coefficients)
        if name not in names:
            hint = did_you_mean(name, names) or f" The model has {', '.join(names) or 'none'}."
            raise InputError(f"There is no coefficient {name!r}.{hint}")
        means, variances = self._coefficient_moments[:, :, names.index(name)]
        return mixture_table(means, variances, level, self.sample.index)

    @property
    def values(self) -> pd.Series:
        if not self._system.coefficients:
            return super().values
        return pd.concat([super().values, self.coefficients["estimate"]])

    def forecast_scenarios(
        self, steps: int, scenarios: Mapping[str, Any], **options: Any
    ) -> pd.DataFrame:
        """Forecasts side by side. Each scenario, by its name, is a `regressors` of `forecast`."""
        return future.side_by_side(self, steps, scenarios, **options)

    def residual_checks(self, series: str | None = None) -> checks.ResidualChecks:
        """One series' `errors`, `acf`, `spectrum`, `qq`, `cusum`, `auxiliary` and `tests`."""
        point, s, sample = self.central, self._series_number(series), self.sample
        errors = pd.Series(point.smoothing.residuals[:, s], sample.index, name=sample.names[s])
        shocks = pd.DataFrame(
            point.smoothing.shock_statistics(s), sample.index, list(checks.AUXILIARY)
        )
        return checks.ResidualChecks(errors, shocks, point.diagnostics(series), sample.years(1))

    def suggest_interventions(self, threshold: float = 3, most: int = 5) -> list[Intervention]:
        """Outliers and breaks with a t statistic beyond `threshold`, the strongest first."""
        return list(self.suggested_interventions(threshold, most))

    def suggested_interventions(
        self, threshold: float = 3, most: int = 5
    ) -> dict[Intervention, float]:
        """The same with their statistics, each given the ones before it."""
        limits = positive_number("threshold", threshold), whole_number("most", most, 1, 50)
        return checks.suggestions(self.central.smoothing, *limits)

    def _tables(self, level: float) -> NamedTables:
        yield from super()._tables(level)
        if self._system.coefficients:
            yield "coefficients", self.coefficients
        if names := [self.sample.names[s] for s in self.sample.aggregation]:
            columns: dict[str, pd.Series] = {}
            for name in names:
                bands = self.bands(label(DISAGGREGATED, name), level)
                columns |= {name: self.disaggregated(name), **self._edges(name, level, bands)}
            yield DISAGGREGATED, pd.DataFrame(columns).rename_axis(None)
            with contextlib.suppress(UnknownFuture):
                nowcasts = {x: self.nowcast(x, level).rename(index=str) for x in names}
                yield "nowcast", pd.concat(nowcasts, names=["series", "period"])
