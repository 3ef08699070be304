"""What every model and filter returns."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, cast

import numpy as np
import pandas as pd

from cyclecore.calls import Call
from cyclecore.charts.drawing import Drawing, Rows
from cyclecore.data.sample import Sample
from cyclecore.errors import InputError, probability
from cyclecore.parameters.names import label
from cyclecore.results.charts import ResultCharts
from cyclecore.results.display import Displayed
from cyclecore.results.tables import TABLE_NAMES, NamedTables, dated

_CYCLE_TITLES = "cycle", "common cycle", "financial cycle"
_OPTIONAL = "params", "derived", "forecast", "component_draws", "gain", "draws"


@dataclass(frozen=True)
class Reading:
    """A component's latest value, with its band if the method gives one."""

    date: object
    value: float
    band: tuple[float, float] | None
    void: bool = False  # whether the band means nothing; the result's `void_band` says why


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
        return list(self.sample.notices)

    @property
    def void_band(self) -> str:
        """Why the bands mean nothing, if they do not."""
        return ""

    def bands(self, component: str = "cycle", level: float = 0.9) -> pd.DataFrame | None:
        """Columns "lower" and "upper"; None for a method that has no measure of uncertainty."""
        return None

    def latest(self, component: str = "cycle", level: float = 0.9) -> Reading:
        """A component's last value.

        Parameters
        ----------
        component
            Which of a result's components.
        level
            The probability within the band.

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
        values = self.components[self._known(component)]
        row = int(np.flatnonzero(values.notna())[-1])
        bands = self.bands(component, level)
        band = None if bands is None else (bands["lower"].iloc[row], bands["upper"].iloc[row])
        return Reading(values.index[row], float(values.iloc[row]), band, bool(self.void_band))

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
        return self.components["cycle"]

    def plausible_paths(self, component: str = "cycle") -> pd.DataFrame:
        """Draws, one in each column; or the estimate alone, for a method that has none."""
        if "component_draws" in self.abilities:
            return cast(Any, self).component_draws(component)
        return self.components[[self._known(component)]]

    @property
    def statistics(self) -> dict[str, Any]:
        """The method, the sample, and its measures of fit."""
        index = self.sample.index
        found = {"method": self.method, "first": str(index[0]), "last": str(index[-1])}
        observations = int(np.isfinite(self.sample.values).sum())
        return {**found, "observations": observations} | {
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
        yield "data", self.sample.frame().rename_axis(None)
        yield "components", components
        yield "one_sided", self.filtered.rename_axis(None)
        edges = {"sd": "sd", "lower": f"lower{100 * level:g}", "upper": f"upper{100 * level:g}"}
        bands = {
            f"{component}_{label}": band[column]
            for component in components
            if (band := self.bands(component, level)) is not None
            for column, label in edges.items()
            if column in band
        }
        if bands:
            yield "bands", pd.DataFrame(bands).rename_axis(None)
        for name, values in (("parameters", self.values), ("derived", self._derived)):
            if len(values):
                yield name, values.rename_axis("parameter").to_frame("value")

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
        view, known = ResultCharts(self, probability("level", level)), self._component_names()
        self._series_number(series)
        if component is None or not np.size(component):
            return self._charts_of(view, series)
        names = np.ravel(component).astype(str).tolist()
        names = [label(n, series) if series and label(n, series) in known else n for n in names]
        rows = (self.densities() if x == "parameters" else [[view.component(x)]] for x in names)
        return [row for each in rows for row in each]

    def _charts_of(self, view: ResultCharts, series: str | None) -> Rows:
        names = [name for name in self._component_names() if name != "noise"]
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

    def _component_names(self) -> list[str]:
        return list(self.components)

    def _known(self, component: str) -> str:
        if component not in self._component_names():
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
