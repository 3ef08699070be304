"""What every model and filter returns."""

import re
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, cast

import numpy as np
import pandas as pd

from cyclecore.calls import Call
from cyclecore.charts.drawing import Drawing, Rows
from cyclecore.data.sample import Sample
from cyclecore.errors import InputError, probability
from cyclecore.kernels.jit import Array
from cyclecore.parameters.names import label, split
from cyclecore.results.charts import ResultCharts
from cyclecore.results.display import Displayed
from cyclecore.results.quoted import FULL_CYCLE, GAP, GROWTH, SUM, Quoted, annual_table, quoted_for
from cyclecore.results.tables import TABLE_NAMES, NamedTables, dated
from cyclecore.results.unusual import episode_notices
from cyclecore.statespace.episodes import EPISODE

_CYCLE_TITLES = "cycle", "common cycle", "financial cycle"
_OPTIONAL = (
    "params",
    "derived",
    "forecast",
    "component_draws",
    "gain",
    "draws",
    "briefing",
    "residual_checks",
)


@dataclass(frozen=True)
class Reading:
    """A component's latest value, with its band if the method gives one."""

    date: object
    value: float
    band: tuple[float, float] | None
    void: bool = False  # whether the band means nothing; the result's `void_band` says why
    interpolated: bool = False  # whether the method had no observation at that date


class Result(Displayed):
    """A series split into components: what every model and filter returns.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> result = cc.hp(y)
    >>> isinstance(result, cc.Result), list(result.components)
    (True, ['trend', 'cycle'])
    """

    sample: Sample
    estimated: ClassVar[bool] = False  # whether a search or a sampler found it
    saver: ClassVar[Callable[..., Path]]  # set by the storage layer, which lies above this one
    loader: ClassVar[Callable[..., Any]]  # likewise
    _measures: ClassVar[tuple[str, ...]] = ()  # the attributes that are statistics of its fit

    @property
    @abstractmethod
    def method(self) -> str:
        """A short name for legends and tables."""

    @property
    @abstractmethod
    def components(self) -> pd.DataFrame:
        """The estimates from all the data: a column for "trend", "cycle" and so on."""

    @property
    @abstractmethod
    def filtered(self) -> pd.DataFrame:
        """The one-sided estimates, which use no later observation."""

    @property
    def notices(self) -> list[str]:
        """Plain-language warnings. `cyclecore.severity` tells how much each matters."""
        return [*self.sample.notices, *episode_notices(self.sample)]

    @property
    def void_band(self) -> str:
        """Why the bands mean nothing, if they do not."""
        return ""

    def bands(
        self, component: str = "cycle", level: float = 0.9, *, estimation: bool | None = None
    ) -> pd.DataFrame | None:
        """Columns "lower" and "upper"; None for a method that has no measure of uncertainty."""
        return None

    def latest(
        self, component: str = "cycle", level: float = 0.9, *, estimation: bool | None = None
    ) -> Reading:
        """A component's last value.

        Parameters
        ----------
        component
            Which of a result's components, or "gap", "trend_growth" or "full_cycle".
        level
            The probability within the band.
        estimation
            Whether a fit's band allows for doubt about its estimates; by default, as it was fitted.

        Returns
        -------
        Reading
            Its `date`, `value` and `band`, which is None if the method has none.

        Examples
        --------
        >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
        >>> str(cc.hp(y).latest().date)
        '2019Q4'
        """
        values = self.path(component := self._known(component))
        row = self._last_row(component, values)
        asked = (
            {} if estimation is None else {"estimation": estimation}
        )  # a user's class may lack it
        bands = self.bands(component, level, **asked)
        band = None if bands is None else (bands["lower"].iloc[row], bands["upper"].iloc[row])
        guessed = bool(self.interpolated_in(component).iloc[row])
        value, void = float(values.iloc[row]), bool(self.void_band) and not estimation
        return Reading(values.index[row], value, band, void, guessed)

    def _last_row(self, component: str, values: pd.Series) -> int:
        return int(np.flatnonzero(values.notna())[-1])

    def path(self, component: str = "cycle", *, one_sided: bool = False) -> pd.Series:
        """One component's estimates, or those of "gap", "trend_growth" or "full_cycle"."""
        table = self.filtered if one_sided else self.components
        if (quoted := self._quoted.get(component := self._known(component))) is None:
            return table[component]
        values = quoted.of(lambda name: table[name].to_numpy(), self.sample)
        return pd.Series(values, self.sample.index, name=component)

    @property
    def gap(self) -> pd.Series:
        """The data less trend, seasonal and regression parts; NaN where there are no data."""
        return self.path(GAP)

    @property
    def trend_growth(self) -> pd.Series:
        """The trend's change, at an annual rate: per cent a year for 100 × log data."""
        return self.path(GROWTH)

    @property
    def episodes(self) -> list[str]:
        """The unusual spans that it treated apart."""
        return [each.span for each in self.sample.unusual.episodes]

    @property
    def cycle_name(self) -> str:
        """The cycle to show: with episodes "full_cycle", which adds what passes of them."""
        return FULL_CYCLE if self.episodes and FULL_CYCLE in self._quoted else "cycle"

    @property
    def interpolated(self) -> pd.Series | pd.DataFrame:
        """True where the components rest on no observation, as it is missing or left out."""
        sample = self.sample
        return pd.DataFrame(sample.interpolated, sample.index, list(sample.names)).squeeze(axis=1)

    def _kind_and_series(self, component: str) -> tuple[str, str | None]:
        """A sum is its own kind, and has a series if all its parts have that one."""
        quoted = self._quoted.get(component)
        if quoted is None or quoted.kind != SUM or "+" not in component:
            return split(component)
        kinds, series = zip(*map(split, quoted.parts), strict=True)
        return (" + ".join(kinds), series[0]) if len(set(series)) == 1 else (component, None)

    def interpolated_in(self, component: str = "cycle") -> pd.Series:
        """The same for one component. One that series share needs all of them to be missing."""
        sample, (kind, series) = self.sample, self._kind_and_series(self._known(component))
        unseen = ~sample.covered if kind in (GAP, FULL_CYCLE) else sample.interpolated
        own = series in sample.names or kind in (GAP, GROWTH)
        column = sample.names.index(series) if series in sample.names else 0
        marks = unseen[:, column] if own else unseen.all(axis=1)
        return pd.Series(marks, sample.index, name="interpolated")

    def annual(self, component: str = GAP, level: float = 0.9) -> pd.DataFrame:
        """Averages over calendar years.

        Parameters
        ----------
        component
            "gap", "trend_growth", or any other that `bands` takes.
        level
            The probability within the band.

        Returns
        -------
        DataFrame
            By year, the "mean"; for a model "sd", "lower" and "upper"; whether the year is
            "complete"; and whether any of it is "interpolated".

        Examples
        --------
        >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])
        >>> bool(cc.hp(y, episodes="auto").annual("gap").loc[2020, "mean"] < -3)
        True
        """
        draws = self.plausible_paths(component) if "component_draws" in self.abilities else None
        marks = self.interpolated_in(component).to_numpy()
        return annual_table(self.path(component), draws, marks, level)

    @property
    def quoted(self) -> list[str]:
        """The names beyond its components that `path`, `bands`, `latest` and `annual` take."""
        return [name for name, x in self._quoted.items() if x.kind != SUM]

    @cached_property
    def _quoted(self) -> dict[str, Quoted]:
        return quoted_for(self.sample, self._component_names(), self._baseline, self._trends)

    @property
    def _trends(self) -> Mapping[int, str]:
        return {}

    def _baseline(self, series: int) -> list[str]:
        """The components that come off a series to leave its gap."""
        return [name for name in self._component_names() if name in ("trend", "seasonal")]

    def _drawn(self, parts: Mapping[str, Array], component: str, sample: Sample) -> Array:
        """From the components' paths (draws, dates)."""
        quoted = self._quoted.get(component := self._known(component))
        return parts[component] if quoted is None else quoted.of(parts.__getitem__, sample)

    def save(self, path: str | PathLike[str]) -> Path:
        """Write the result, with its data and model, to a file that `cyclecore.load` opens."""
        return Result.saver(self, path)

    @property
    def call(self) -> Call:
        """What makes it again from its data. `str` of it is the Python code."""
        raise InputError("it does not carry its method, so it cannot be run on other data.")

    @property
    def unrepeatable(self) -> str:
        """Why `call` will not give these very numbers, if it will not."""
        return ""

    @property
    def central(self) -> Any:
        """The result at one set of values that stands for it; for most, the result itself."""
        return self

    @property
    def abilities(self) -> set[str]:
        """Which of the optional members it has. A class declares one by defining it."""
        return {name for name in _OPTIONAL if name in vars(self) or hasattr(type(self), name)}

    @property
    def values(self) -> pd.Series:
        """Its `params`, or none."""
        return cast(Any, self).params if "params" in self.abilities else pd.Series(dtype=float)

    @property
    def informed_cycle(self) -> pd.Series:
        """The cycle, without dates at which the method only repeats its last value."""
        return self.path(self.cycle_name).rename("cycle")

    def plausible_paths(self, component: str = "cycle") -> pd.DataFrame:
        """Draws, one in each column; or the estimate alone, for a method that has none."""
        if "component_draws" in self.abilities:
            return cast(Any, self).component_draws(component)
        return self.path(component).to_frame()

    @property
    def statistics(self) -> dict[str, Any]:
        """The method, the sample, and its measures of fit."""
        index = self.sample.index
        found = {"method": self.method, "first": str(index[0]), "last": str(index[-1])}
        observations = int(np.isfinite(self.sample.values).sum())
        unusual = {"episodes": ", ".join(self.episodes)} if self.sample.unusual.asked else {}
        return {**found, "observations": observations, **unusual} | {
            n: getattr(self, n) for n in self._measures
        }

    def tables(self, level: float = 0.9) -> dict[str, pd.DataFrame]:
        """Every table of the result, as the command line writes them.

        Parameters
        ----------
        level
            The probability within the band.

        Returns
        -------
        dict
            By names fit for files and sheets. All have "data", "components", "statistics" and
            "notices".

        Examples
        --------
        >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
        >>> list(cc.hp(y).tables())[:3]
        ['data', 'components', 'one_sided']
        """
        probability("level", level)
        tables, notices = dict(self._tables(level)), self.notices
        statistics = pd.Series(self.statistics, dtype=object)
        tables["statistics"] = statistics.rename_axis("statistic").to_frame("value")
        numbers = pd.RangeIndex(1, len(notices) + 1, name="number")
        tables["notices"] = pd.DataFrame({"notice": notices}, numbers, dtype=object)
        order = [name for name in TABLE_NAMES if name in tables]
        return {name: dated(tables[name]) for name in dict.fromkeys([*order, *tables])}

    def _tables(self, level: float) -> NamedTables:
        """A subclass adds its own, and may replace one by its name."""
        components = self.components.rename_axis(None)
        yield "data", self.sample.given().rename_axis(None)
        yield "components", components
        yield "one_sided", self.filtered.rename_axis(None)
        if bands := {n: x for name in components for n, x in self._edges(name, level).items()}:
            yield "bands", pd.DataFrame(bands).rename_axis(None)
        if GAP in self._quoted:
            yield GAP, self.gap_table(level).rename_axis(None)
            if self.sample.per_year:
                yield "annual", self.annual_table(level)
        if self.sample.interpolated.any():
            marks = pd.DataFrame(self.interpolated).rename_axis(None)
            yield "interpolated", marks[marks.any(axis=1)]
        for name, values in (("parameters", self.values), ("derived", self._derived)):
            if len(values):
                yield name, values.rename_axis("parameter").to_frame("value")

    def _edges(self, name: str, level: float, band: Any = None) -> dict[str, pd.Series]:
        band = self.bands(name, level) if band is None else band
        edges = {"sd": "sd", "lower": f"lower{100 * level:g}", "upper": f"upper{100 * level:g}"}
        return {f"{name}_{x}": band[n] for n, x in edges.items() if band is not None and n in band}

    def gap_table(self, level: float = 0.9) -> pd.DataFrame:
        """The first series' gap and trend growth, any full cycle, bands, and the unusual dates."""
        columns: dict[str, Any] = {}
        for name in (GAP, GROWTH, *{self.cycle_name} - {"cycle"}):
            columns |= {name: self.path(name), **self._edges(name, level)}
        marks = {
            "episode": self.sample.in_episodes[:, 0],
            "interpolated": self.interpolated_in(GROWTH),
        }
        return pd.DataFrame(columns | marks)

    def annual_table(self, level: float = 0.9) -> pd.DataFrame:
        """The same as averages over calendar years."""
        years = {name: self.annual(name, level) for name in (GAP, GROWTH)}
        columns: dict[str, pd.Series] = {}
        for name, table in years.items():
            columns |= {name: table["mean"], **self._edges(name, level, table)}
        table = pd.DataFrame(columns)
        complete = years[GAP]["complete"].reindex(table.index, fill_value=False)
        guessed = years[GROWTH]["interpolated"].reindex(table.index, fill_value=False)
        return table.assign(complete=complete, interpolated=guessed)

    @property
    def _derived(self) -> pd.Series:
        return pd.Series(
            cast(Any, self).derived if "derived" in self.abilities else {}, dtype=float
        )

    def charts(
        self,
        component: str | Sequence[str] | None = None,
        series: str | None = None,
        level: float = 0.9,
    ) -> Rows:
        """A chart for each component that is named; with none, those that suit this result."""
        view = ResultCharts(self, probability("level", level))
        known = [*self._component_names(), *self._quoted]
        self._series_number(series)
        if component is None or not np.size(component):
            return self._charts_of(view, series)
        names = np.ravel(component).astype(str).tolist()
        names = [label(n, series) if series and label(n, series) in known else n for n in names]
        others: dict[str, Callable[[], Rows]] = {"parameters": self.densities}
        if "residual_checks" in self.abilities and "residuals" not in known:
            others["residuals"] = lambda: cast(Any, self).residual_checks(series).charts()
        rows = (others[x]() if x in others else [[view.component(self._sum(x))]] for x in names)
        return [row for each in rows for row in each]

    def _sum(self, name: str) -> str:
        return self._known(name) if "+" in name else name

    def _charts_of(self, view: ResultCharts, series: str | None) -> Rows:
        names = [name for name in self._component_names() if name not in ("noise", EPISODE)]
        return [[view.component(name)] for name in sorted(names, key=lambda name: name != "trend")]

    def _main_chart(self, rows: Rows, series: str | None, level: float) -> Drawing:
        cycles = (x for row in rows for x in row if x.title.lower().startswith(_CYCLE_TITLES))
        if (chart := next(cycles, None)) and not chart.title[-1].isdigit():
            return chart
        return (
            self.charts("cycle", series, level)[0][0]
            if "cycle" in self._component_names()
            else rows[0][0]
        )

    def densities(self) -> Rows:
        """Charts of the parameters' draws."""
        raise InputError("Only a posterior has draws of its parameters to plot.")

    @property
    def estimation_facts(self) -> dict[str, str]:
        """For a report: how it was estimated."""
        return {}

    @property
    def component_names(self) -> list[str]:
        """The columns of `components`, perhaps without working them out."""
        return self._component_names()

    def _component_names(self) -> list[str]:
        return list(self.components)

    def _known(self, component: str | Sequence[str]) -> str:
        """A sum, as a list or as "a + b", becomes one of the quoted names."""
        if not isinstance(component, str):
            component = " + ".join(map(str, np.ravel(component)))
        if component not in self._component_names() and component not in self._quoted:
            if len(parts := re.split(r"\s*\+\s*(?![^\[]*\])", component)) > 1:
                for name in {self._known(x) for x in parts} - set(self._component_names()):
                    raise InputError(f"{name} is made up of components, so it cannot be in a sum.")
                self._quoted[component] = Quoted(SUM, 0, tuple(dict.fromkeys(parts)))
                return component
            if component in (GAP, GROWTH):
                raise InputError(f"{self.method} has no trend, so it has no {component}.")
            names = ", ".join(self._component_names())
            raise InputError(f"There is no component {component!r}. Choose from {names}.")
        return component

    def _series_number(self, series: str | None) -> int:
        names = self.sample.names
        if series is not None and series not in names:
            raise InputError(f"There is no series {series!r}. Choose from {', '.join(names)}.")
        return 0 if series is None else names.index(series)

    def _heading(self) -> str:
        return f"{self.method}, {self.sample.index[0]} to {self.sample.index[-1]}"

    def _table(self) -> pd.DataFrame:
        return self.components.tail(4)


class Estimated(Result):
    """A result whose parameters a search or a sampler found."""

    estimated = True

    @property
    @abstractmethod
    def converged(self) -> bool: ...

    @property
    def unconverged(self) -> bool:
        return not self.converged

    @property
    def estimation_facts(self) -> dict[str, str]:
        return {"Estimation": f"Best fit, {'not ' * self.unconverged}converged"}


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    """Without an empty `fixed` or `bounds`."""
    return {name: x for name, x in options.items() if x is not None and len(x)}
