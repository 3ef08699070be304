"""The BIS's measures of the financial cycle: the Basel credit gap and the medium-term cycle."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
import pandas as pd

from cyclecore.analysis.filters.bandpass import checked_band, christiano_fitzgerald
from cyclecore.analysis.filters.base import from_stored, require_length
from cyclecore.analysis.filters.custom import CycleFilter, FilterResult
from cyclecore.analysis.filters.hodrick_prescott import HodrickPrescott, hp
from cyclecore.calls import Call
from cyclecore.charts import palette
from cyclecore.charts.drawing import Axis, Rows, line, over_time
from cyclecore.data.episodes import Episodes, without_episodes
from cyclecore.data.sample import Data, Sample, as_sample
from cyclecore.errors import InputError, finite_number
from cyclecore.kernels.jit import Array
from cyclecore.methods import Method, Within
from cyclecore.records import Record, by_attributes
from cyclecore.results.charts import ResultCharts
from cyclecore.results.tables import NamedTables

_QUARTERLY_SMOOTHING = 400_000
_GUIDE = (2.0, 10.0), (0.0, 2.5)  # from gaps to buffers (Basel Committee, 2010)
CREDIBLE_RATIOS = 2, 600  # for a country's highest credit, in per cent of GDP


@dataclass(frozen=True, eq=False, repr=False)
class CreditGap(HodrickPrescott):
    burn_in: float  # years

    @property
    def method(self) -> str:
        return "Basel credit gap"

    @property
    def params(self) -> pd.Series:
        return pd.Series({"smoothing": self.smoothing, "burn_in": self.burn_in})

    @property
    def filtered(self) -> pd.DataFrame:
        table = super().filtered
        table.iloc[: _first_estimate(self.sample, self.burn_in)] = np.nan
        return table

    @property
    def buffer_guide(self) -> pd.Series:
        """Per cent of risk-weighted assets: none up to a gap of 2, and 2.5 from a gap of 10."""
        gap = self.gap.fillna(self.path())
        return pd.Series(np.interp(gap, *_GUIDE), gap.index, name="buffer_guide")

    @property
    def notices(self) -> list[str]:
        highest, (low, high) = np.nanmax(self.sample.data), CREDIBLE_RATIOS
        doubt = (
            f"{self.sample.names[0]} reaches {highest:.3g}, so it does not look like credit in per "
            "cent of annual GDP. The buffer guide needs those units."
        )
        return super().notices + [doubt] * (not low < highest < high)

    @property
    def call(self) -> Call:
        return self._call(credit_gap, smoothing=self.smoothing, burn_in=self.burn_in)

    def _tables(self, level: float) -> NamedTables:
        yield from super()._tables(level)
        yield "buffer_guide", self.buffer_guide.to_frame().rename_axis(None)

    def _table(self) -> pd.DataFrame:
        return self.components.assign(buffer_guide=self.buffer_guide).tail(4)

    def _charts_of(self, view: ResultCharts, series: str | None) -> Rows:
        guide, axis = line(self.buffer_guide, "", palette.MODEL), Axis(limits=(0, 2.6))
        chart = over_time("Buffer guide, %", view.index, guide, y=axis)
        return [*super()._charts_of(view, series), [chart]]


def _first_estimate(sample: Sample, burn_in: float) -> int:
    return int(np.isnan(sample.data[:, 0]).argmin()) + round(sample.years(burn_in))


def credit_gap(
    y: Data,
    smoothing: Annotated[float | None, Within(1, 1e8)] = None,
    burn_in: Annotated[float, Within(0, 20)] = 10.0,
    *,
    episodes: Episodes = None,
) -> CreditGap:
    """The Basel credit gap: credit's ratio to GDP, less a very smooth one-sided trend.

    Parameters
    ----------
    y
        Credit in per cent of the last year's GDP.
    smoothing
        By default 400,000 for quarters, scaled by the fourth power of the frequency.
    burn_in
        The years at the start that have no gap.
    episodes
        Unusual spans such as "2020Q1:2021Q2", or "auto" to find them. They are left out of the
        trend, and stay in the gap.

    Returns
    -------
    Result
        As from `hp`, with a `buffer_guide` of 0 to 2.5%.

    Examples
    --------
    >>> us = cc.example("us_credit_housing")
    >>> gap = cc.credit_gap(cc.ratio(us["bank_loans"], us["nominal_gdp"].rolling(4).mean()))
    >>> bool(gap.buffer_guide["2008Q1"] > 1 and gap.buffer_guide["2012Q1"] == 0)
    True
    """
    sample = without_episodes(y, episodes)
    if finite_number("burn_in", burn_in) < 0:
        raise InputError(f"burn_in must be at least 0 years, not {burn_in:g}.")
    if _first_estimate(sample, burn_in) > sample.last_observed:
        raise InputError(
            f"The first {burn_in:g} years have no credit gap, and {sample.names[0]!r} has no more "
            "than that. Use a longer sample, or a shorter burn_in."
        )
    if smoothing is None:
        smoothing = _QUARTERLY_SMOOTHING * (sample.years(1) / 4) ** 4
    plain = hp(y, smoothing, True, episodes=episodes)
    return CreditGap(plain.sample, plain.smoothing, True, float(burn_in))


@dataclass(frozen=True)
class _MediumTerm(CycleFilter):
    shortest: float
    longest: float
    title = "Medium-term cycle"
    linear = False  # it is, but its mean and its sum never settle, so an impulse shows no gain

    def cycle(self, values: Array, per_year: float) -> Array:
        year = max(round(per_year), 1)
        growth = values[year:] - values[:-year]
        band = (x * per_year / 4 for x in (self.shortest, self.longest))  # undated, so quarters
        kept = christiano_fitzgerald(growth, *band).components["cycle"].to_numpy()  # type: ignore[arg-type]
        level = kept.cumsum() / year
        return np.pad(level - level.mean(), (year, 0), constant_values=np.nan)


@dataclass(frozen=True, eq=False, repr=False)
class MediumTermCycle(FilterResult):
    """Its one series is the mean of those that were given."""

    model: Any

    @property
    def call(self) -> Call:
        return self._call(medium_term_cycle, **vars(self.model))


def medium_term_cycle(
    y: Data,
    shortest: Annotated[float, Within(2, 15)] = 8.0,
    longest: Annotated[float, Within(10, 50)] = 30.0,
    *,
    episodes: Episodes = None,
) -> MediumTermCycle:
    """The financial cycle of Drehmann, Borio and Tsatsaronis (2012).

    Each series' yearly growth goes through the Christiano-Fitzgerald filter. Their mean is then
    cumulated to a level, about a mean of zero.

    Parameters
    ----------
    y
        One or more series in 100 × logs. Theirs are real credit, credit over GDP and real house
        prices. Only dates that all of them have are used.
    shortest, longest
        The band of cycles, in years.
    episodes
        Unusual spans such as "2020Q1:2021Q2", or "auto" to find them. They are left out of the
        trend and the cycle, and stay in the gap.

    Returns
    -------
    Result
        With `components`, `filtered` and `params`.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_household_debt_house_prices").iloc[:, :2])
    >>> int(cc.medium_term_cycle(y).path()["2000":].idxmax().year)
    2007
    """
    sample = as_sample(y)
    if len(sample.names) > 1:
        mean = sample.frame().mean(axis=1, skipna=False).rename(" and ".join(sample.names))
        sample = replace(as_sample(mean), guesses=sample.guesses, growing=sample.growing)
    sample = without_episodes(sample, episodes)
    checked_band(sample, shortest, longest)
    needed = round(sample.years(shortest + 1))
    require_length(sample, max(needed, 24), "The medium-term cycle", "a band of shorter cycles")
    return MediumTermCycle(sample, _MediumTerm(float(shortest), float(longest)))


medium_term_cycle.multivariate = True  # type: ignore[attr-defined]


CREDIT_GAP = Method(
    "credit-gap",
    credit_gap,
    "The Basel credit gap and buffer guide, of credit in per cent of GDP",
    "us_credit_housing --column bank_loans --deflator nominal_gdp",
    needs="ratio",
    compared={"Basel credit gap": lambda _: Call(credit_gap)},
    page="financial",
    records=[
        by_attributes("credit gap", CreditGap, "sample smoothing burn_in", from_stored(credit_gap))
    ],
)
MEDIUM_TERM = Method(
    "medium-term",
    medium_term_cycle,
    "The financial cycle of Drehmann, Borio and Tsatsaronis",
    "us_household_debt_house_prices --columns household_debt,house_prices --transform log100",
    compared={"Medium-term cycle": lambda _: Call(medium_term_cycle)},
    page="financial",
    records=[
        Record(
            "medium-term cycle",
            MediumTermCycle,
            lambda x: {"sample": x.sample, **vars(x.model)},
            from_stored(medium_term_cycle),
        )
    ],
)
