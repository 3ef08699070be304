"""Several methods' cycles side by side."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cyclecore.analysis.concordance import Phase, concordance_table
from cyclecore.charts import palette
from cyclecore.charts.drawing import ZERO_LINE, Axis, Drawing, Mark, Rows, line, over_time
from cyclecore.data.combining import at_frequency
from cyclecore.data.periods import describe_length, per_year
from cyclecore.errors import InputError, whole_number
from cyclecore.notices import Minor, gravest_first, reworded
from cyclecore.results.charts import ResultCharts
from cyclecore.results.display import Displayed
from cyclecore.results.result import Result

_FEWEST_SHARED = 8


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Displayed):
    """Lengths count observations of `cycles`."""

    results: Mapping[str, Result]
    _cycles: pd.DataFrame

    @property
    def cycles(self) -> pd.DataFrame:
        """A column for each method, averaged to the lowest frequency among them."""
        return self._cycles.copy()

    @cached_property
    def _ordinary(self) -> pd.DataFrame:
        """Without any method's episodes, as one such fall makes all methods seem to agree."""
        cycles = self.cycles
        for result in self.results.values():
            dates = result.sample.unusual_dates
            if isinstance(dates, pd.PeriodIndex):
                dates = dates.asfreq(cycles.index.freq)
            cycles.loc[cycles.index.isin(dates)] = np.nan
        return cycles

    @property
    def correlation(self) -> pd.DataFrame:
        """Each pair's, over the dates that the two share, outside any method's episodes."""
        return self._ordinary.corr(min_periods=_FEWEST_SHARED)

    def concordance(self, phase: Phase = "level") -> pd.DataFrame:
        """`["index"]` is the share of dates in the same phase; `["expected"]` is that by chance."""
        return concordance_table(self._cycles, phase)

    def leads(self, longest: int | None = None) -> pd.DataFrame:
        """By how many dates each row's cycle leads each column's.

        It is the shift at which they are most strongly correlated, with either sign. Shifts go up
        to `longest`, by default two years.
        """
        return self._best_shifts(longest)[0]

    def lead_correlations(self, longest: int | None = None) -> pd.DataFrame:
        """The correlations at `leads`: negative where one cycle rises as the other falls."""
        return self._best_shifts(longest)[1]

    @property
    def longest_lead(self) -> int:
        """The default limit of the search, at which a lead means "this or more"."""
        return round(2 * (per_year(self._cycles.index) or 4))

    def _best_shifts(self, longest: int | None) -> tuple[pd.DataFrame, pd.DataFrame]:
        cycles, count = self._ordinary, self._cycles.shape[1]
        reach = whole_number("longest", self.longest_lead if longest is None else longest, 1, 1000)
        shifts = np.array(sorted(range(-reach, reach + 1), key=abs))
        pairs = (pd.concat([cycles.shift(shift), cycles], axis=1) for shift in shifts)
        fits = np.array([x.corr(min_periods=_FEWEST_SHARED).iloc[:count, count:] for x in pairs])
        best = np.nan_to_num(np.abs(fits), nan=-1).round(12).argmax(axis=0)
        found = shifts[best], np.take_along_axis(fits, best[None], 0)[0]
        leads, correlations = (
            pd.DataFrame(x, cycles.columns, cycles.columns).where(np.isfinite(fits[0]))
            for x in found
        )
        return leads, correlations

    @cached_property
    def _lead_notices(self) -> list[str]:
        at_limit = self.leads().stack()
        pairs = [f"{a} over {b}" for (a, b), x in at_limit.items() if x == self.longest_lead]
        words = (
            f"The lead of {', '.join(pairs[:3])}{' and others' * (len(pairs) > 3)} is at the limit "
            f"of the search, {describe_length(self.longest_lead, self._cycles.index)}, so it may "
            "be longer or mean nothing."
        )
        return [Minor(words)] * bool(pairs)

    def latest(self, level: float = 0.9) -> pd.DataFrame:
        """Each method's last reading: its date and value, and its band unless it has none or a
        void one."""
        readings = {name: x.latest(x.cycle_name, level) for name, x in self.results.items()}
        rows = [
            (x.date, x.value, *(x.band if x.band and not x.void else [np.nan] * 2))
            for x in readings.values()
        ]
        return pd.DataFrame(rows, list(readings), ["date", "value", "lower", "upper"])

    @property
    def latest_range(self) -> pd.Series:
        """The lowest, median and highest cycle at the last date, among methods that reach it."""
        last = self._cycles.dropna(how="all").iloc[-1].dropna()
        values = {"lowest": last.min(), "median": last.median(), "highest": last.max()}
        return pd.Series(values | {"methods": len(last)}, name=last.name)

    def gains(self, periods: object) -> pd.DataFrame:
        """The cycle's gain, for each method that is a linear filter of one series."""
        periods, frequency = np.atleast_1d(np.asarray(periods, float)), per_year(self._cycles.index)
        gains = {}
        for name, result in self.results.items():
            if len(result.sample.names) == 1 and "gain" in result.central.abilities:
                finer = (result.sample.per_year or 1) / (frequency or 1)
                gains[name] = result.central.gain(periods * finer)["cycle"].to_numpy()
        return pd.DataFrame(gains, pd.Index(periods, name="period"))

    @property
    def notices(self) -> list[str]:
        notices = [
            reworded(x, f"{name}: {x}")
            for name, result in self.results.items()
            for x in result.notices
        ]
        if len({result.sample.per_year for result in self.results.values()}) > 1:
            notices.append("The frequencies differ, so the cycles are averaged to the lowest.")
        return gravest_first(notices + self._lead_notices)

    def _heading(self) -> str:
        return "The latest cycle by each method, with its 90% band"

    def _table(self) -> pd.DataFrame:
        return self.latest()

    @property
    def unconverged(self) -> bool:
        return any(result.unconverged for result in self.results.values())

    def _charts(self) -> Rows:
        cycles = self.cycles
        lines = [line(cycles[name], name, colour, 1.6) for name, colour in self._colours.items()]
        chart, first = (
            over_time("Cycles", cycles.index, ZERO_LINE, *lines),
            next(iter(self.results.values())),
        )
        return [
            [ResultCharts(first, 0.9).shaded(chart)],
            [self.readings_chart(self.latest())],
        ]

    @property
    def _colours(self) -> dict[str, str]:
        return dict(zip(self.results, itertools.cycle(palette.SERIES)))

    def readings_chart(self, latest: pd.DataFrame) -> Drawing:
        """Of the table that `latest` gives."""
        latest = latest[::-1]
        places, tints = np.arange(len(latest)), [self._colours[name] for name in latest.index]
        names = [f"{name}, {date}" for name, date in latest["date"].items()]
        marks = (
            Mark("segments", 0, -np.inf, 0, np.inf, palette.SHADE, size=1),
            Mark("segments", latest["lower"], places, latest["upper"], places, tints, 0.35, 9),
            Mark("dots", latest["value"], places, colour=tints, size=10, words=names),
        )
        return Drawing("Latest readings, with 90% bands", marks, y=Axis(names=names))


def _named(results: Mapping[str, Result] | Iterable[Result]) -> dict[str, Result]:
    if isinstance(results, Result) or not isinstance(results, Iterable):
        raise InputError("Give a list of results, or a mapping from name to result.")
    named: dict[str, Result] = {}
    given = results.items() if isinstance(results, Mapping) else ((None, x) for x in results)
    for name, result in given:
        if not isinstance(result, Result):
            raise InputError(
                f"Only results of a model or filter can be compared, not a {type(result).__name__}."
            )
        name = result.method if name is None else str(name)
        if "cycle" not in result.components:
            raise InputError(f"{name} has no component called 'cycle'.")
        named[f"{name} #{len(named) + 1}" if name in named else name] = result
    if not named:
        raise InputError("There is nothing to compare.")
    return named


def compare(results: Mapping[str, Result] | Iterable[Result]) -> Comparison:
    """Line up the cycles of any models and filters.

    Parameters
    ----------
    results
        By name; or a list, which their methods name.

    Returns
    -------
    Comparison
        With `cycles`, `latest()`, `correlation`, `concordance()`, `leads()` and `gains(periods)`.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> list(cc.compare({"HP": cc.hp(y), "Hamilton": cc.hamilton(y)}).cycles)
    ['HP', 'Hamilton']
    """
    named = _named(results)
    cycles = {name: result.informed_cycle.to_frame() for name, result in named.items()}
    if len({result.sample.per_year is None for result in named.values()}) > 1:
        raise InputError("Either every result must have dates, or none.")
    coarsest = min((x.index for x in cycles.values()), key=lambda index: per_year(index) or 0)
    for name, cycle in cycles.items():
        if per_year(coarsest) and cycle.index.freq != coarsest.freq:
            cycles[name] = at_frequency(cycle, coarsest.freqstr, "mean")
    table = pd.concat({name: cycle["cycle"] for name, cycle in cycles.items()}, axis=1, sort=True)
    return Comparison(named, table)
