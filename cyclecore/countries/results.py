"""One method's results for many series, side by side."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.analysis.concordance import Phase
from cyclecore.charts.drawing import Rows
from cyclecore.countries import charts, synchrony
from cyclecore.data.periods import per_year
from cyclecore.errors import InputError, probability, whole_number
from cyclecore.notices import Minor, Serious, gravest_first, reworded, severity
from cyclecore.records import by_fields, require
from cyclecore.results.display import Displayed
from cyclecore.results.quoted import GAP, GROWTH
from cyclecore.results.result import Result
from cyclecore.results.tables import dated

TABLE_NAMES = (
    *("latest", "gaps", "trend_growth", "dispersion", "synchronisation"),
    *("with_the_group", "concordance_tests", "parameters", "notices"),
)
_WINDOW_YEARS = 8


def _gap_name(result: Result) -> str:
    return GAP if GAP in result.quoted else result.cycle_name


@dataclass(frozen=True, eq=False, repr=False)
class SeriesComparison(Displayed):
    """Its measures are of the gaps, or of the cycles for a method with no trend."""

    results: Mapping[str, Result]
    pooled: bool
    _remarks: tuple[str, ...]
    complete: bool  # whether it ran to its end

    @property
    def method(self) -> str:
        return next(iter(self.results.values())).method + ", pooled" * self.pooled

    @cached_property
    def _gaps(self) -> pd.DataFrame:
        return _side_by_side({name: x.path(_gap_name(x)) for name, x in self.results.items()})

    @property
    def gaps(self) -> pd.DataFrame:
        return self._gaps.copy()

    @property
    def cycles(self) -> pd.DataFrame:
        return _side_by_side({name: x.informed_cycle for name, x in self.results.items()})

    @property
    def trend_growth(self) -> pd.DataFrame:
        """Per cent a year, for 100 × log data."""
        growing = {name: x for name, x in self.results.items() if GROWTH in x.quoted}
        if not growing:
            raise InputError(f"{self.method} has no trend, so it has no trend growth.")
        return _side_by_side({name: x.trend_growth for name, x in growing.items()})

    @property
    def params(self) -> pd.DataFrame:
        """A row for each series."""
        rows = {name: dict(x.values) for name, x in self.results.items()}
        return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="series"))

    @property
    def _year(self) -> int:
        return round(per_year(self._gaps.index) or 4)

    def latest(self, level: float = 0.9) -> pd.DataFrame:
        """By series: the last date, gap, band, potential growth, and the gap's yearly change."""
        rows = []
        for name, result in self.results.items():
            reading = result.latest(_gap_name(result), level)
            band = reading.band if reading.band and not reading.void else (np.nan, np.nan)
            growth = result.trend_growth[reading.date] if GROWTH in result.quoted else np.nan
            before = self._gaps[name].get(reading.date - self._year, np.nan)  # type: ignore[operator]
            rows.append((reading.date, reading.value, *band, growth, reading.value - before))
        columns = ["date", "gap", "lower", "upper", "potential_growth", "change"]
        return pd.DataFrame(rows, pd.Index(list(self.results), name="series"), columns)

    @property
    def dispersion(self) -> pd.Series:
        """At each date, the standard deviation of the gaps across the series."""
        return self._gaps.std(axis=1).rename("dispersion")

    def synchronisation(self, window: int | None = None, phase: Phase = "level") -> pd.DataFrame:
        """The pairs' mean "correlation" and "concordance", over the `window` dates up to each.

        By default that is eight years, or half the sample if that is less.
        """
        dates = len(self._gaps)
        usual = max(min(_WINDOW_YEARS * self._year, dates // 2), 3)
        window = whole_number("window", usual if window is None else window, 3, dates)
        return synchrony.rolling_synchronisation(self._gaps, window, phase)

    def with_the_group(self, phase: Phase = "level") -> pd.DataFrame:
        """Each series against the mean of the others: correlation, and `concordance_test`."""
        return synchrony.with_the_group(self._gaps, phase)

    def concordance_tests(self, phase: Phase = "level") -> pd.DataFrame:
        """`concordance_test` for each pair."""
        return synchrony.pair_tests(self._gaps, phase)

    @property
    def unconverged(self) -> bool:
        failed = any(severity(x) == "serious" for x in self._remarks) and self.pooled
        return failed or any(result.unconverged for result in self.results.values())

    @cached_property
    def notices_by_series(self) -> dict[str, list[str]]:
        return {name: result.notices for name, result in self.results.items()}

    @property
    def notices(self) -> list[str]:
        """Of the whole. `notices_by_series` has each result's own."""
        notices = list(self._remarks)
        if not self.complete:
            notices.append(f"It was stopped after {len(self.results)} series.")
        for kind, mark in (("serious", Serious), ("warning", Minor)):
            own = {
                n: [x for x in xs if severity(x) == kind]
                for n, xs in self.notices_by_series.items()
            }
            if names := [name for name, found in own.items() if found]:
                listed = ", ".join(names[:4]) + f" and {len(names) - 4} more" * (len(names) > 4)
                words = "Serious doubts" if kind == "serious" else "Warnings"
                notices.append(mark(f"{words} about {listed}. For {names[0]}: {own[names[0]][0]}"))
        return gravest_first(notices)

    def tables(self, level: float = 0.9) -> dict[str, pd.DataFrame]:
        """Every table, as the command line writes them."""
        tables = {"latest": self.latest(probability("level", level)), "gaps": self.gaps}
        if tables["latest"]["potential_growth"].count():
            tables["trend_growth"] = self.trend_growth
        if len(self.results) > 1:
            tables["dispersion"] = self.dispersion.to_frame()
            tables["synchronisation"] = self.synchronisation()
            tables["with_the_group"] = self.with_the_group()
            tables["concordance_tests"] = self.concordance_tests()
        if (params := self.params).size:
            tables["parameters"] = params
        own = (reworded(x, f"{n}: {x}") for n, xs in self.notices_by_series.items() for x in xs)
        notices = gravest_first([*self._remarks, *own])
        numbers = pd.RangeIndex(1, len(notices) + 1, name="number")
        tables["notices"] = pd.DataFrame({"notice": notices}, numbers, dtype=object)
        return {name: dated(table) for name, table in tables.items()}

    def save(self, path: str | PathLike[str]) -> Path:
        """Write it, with its data, to a file that `cyclecore.load` opens."""
        return Result.saver(self, path)

    def _heading(self) -> str:
        return f"{self.method}: the latest gaps of {len(self.results)} series"

    def _table(self) -> pd.DataFrame:
        return self.latest().dropna(axis=1, how="all")

    def _charts(self) -> Rows:
        together = [charts.togetherness(self)] if len(self.results) > 1 else []
        return [[charts.heat_map(self._gaps)], *together]

    def small_charts(self) -> Rows:
        """The gaps of the first 30 series, each over the mean of them all."""
        return charts.small_charts(self._gaps)


def _side_by_side(columns: Mapping[str, pd.Series]) -> pd.DataFrame:
    return pd.concat(columns, axis=1, sort=True).rename_axis(None)


def _check(comparison: Any) -> None:
    results = comparison.results.values()
    require(results and all(isinstance(x, Result) for x in results))


RECORD = by_fields("series comparison", SeriesComparison, _check)
