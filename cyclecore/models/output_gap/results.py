"""What an output gap's results add: its trends by name, and what each series contributes."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from cyclecore.charts.drawing import Drawing, Rows
from cyclecore.data.combining import combine
from cyclecore.data.sample import regular
from cyclecore.data.spans import spans_of
from cyclecore.errors import InputError
from cyclecore.kernels.jit import Array
from cyclecore.models.output_gap import charts
from cyclecore.models.output_gap.briefing import briefing_of
from cyclecore.results.briefing import Briefing
from cyclecore.results.charts import ResultCharts
from cyclecore.results.decomposition import Decomposition
from cyclecore.results.display import renderer
from cyclecore.results.fit import Fit
from cyclecore.results.posterior import MEANS, LinearPosterior
from cyclecore.results.result import Result
from cyclecore.results.tables import NamedTables
from cyclecore.statespace.engine import NO_INPUTS, StateSpace
from cyclecore.statespace.episodes import is_about_episodes
from cyclecore.statespace.paths import conditional_paths

TRENDS = "potential_growth", "natural_rate", "trend_inflation"


class _Gap(Result):
    model: Any

    @abstractmethod
    def _points(self) -> tuple[StateSpace, Array]:
        """The values over which `components` is a mean."""

    @property
    @abstractmethod
    def probability_negative(self) -> pd.Series:
        """At each date, the probability that output is below potential."""

    @property
    def columns(self) -> dict[str, str]:
        """By role, the column that played it."""
        found: dict[str, str] = self.model.columns_in(self.sample.names)
        return found

    @property
    def potential(self) -> pd.Series:
        """Potential output, in output's own units."""
        return self.path("trend").rename("potential")

    @property
    def potential_growth(self) -> pd.Series:
        """Per cent a year. Unlike `trend_growth`, it leaves out one-off shifts in the level."""
        return self.path("potential_growth")

    @property
    def natural_rate(self) -> pd.Series:
        return self._trend_of("unemployment", "natural_rate")

    @property
    def trend_inflation(self) -> pd.Series:
        return self._trend_of("inflation", "trend_inflation")

    def _trend_of(self, role: str, name: str) -> pd.Series:
        if role not in self.columns:
            raise InputError(f"There is no {name} without a column for {role}.")
        return self.path(name)

    @property
    def contributions(self) -> pd.DataFrame:
        """A column for each series: its part of the gap at each date. They add up to `gap`.

        The estimate is linear in the data, so a part is the gap with every other series flat.
        """
        return self._contributions.copy()

    @cached_property
    def _contributions(self) -> pd.DataFrame:
        (space, points), values, parts = self._points(), self.sample.values, {}
        for series, name in enumerate(self.sample.names):
            alone = values * (np.arange(values.shape[1]) == series)
            paths = conditional_paths(space.with_values(alone), points, None).components
            parts[name] = self._drawn(paths, "gap", replace(self.sample, values=alone)).mean(axis=0)
        return pd.DataFrame(parts, self.sample.index)

    def agreement_with(self, official: pd.Series) -> pd.Series:
        """The "correlation" and "rms_difference" with another's gap, and the "dates" in common.

        Unusual periods are left out, and the two meet at the lower of their frequencies.
        """
        ours = self.gap
        if (span := int(spans_of(ours.to_numpy(), ours.index).max())) > 1:
            ours = ours.bfill(limit=span - 1)  # output is of a lower frequency, and not declared
        ours = ours.mask(self.sample.in_episodes.any(axis=1))
        both = combine(ours.rename("ours"), regular(official).iloc[:, 0].rename("theirs")).dropna()
        alike = len(both) > 2 and both.std().all()
        scores = {
            "correlation": both["ours"].corr(both["theirs"]) if alike else np.nan,
            "rms_difference": ((both["ours"] - both["theirs"]) ** 2).mean() ** 0.5,
        }
        return pd.Series(scores | {"dates": len(both)}, name="agreement")

    def plot_beside(self, official: pd.Series, level: float = 0.9, **options: Any) -> Any:
        """A figure of the gap with another's laid over it. `options` are those of `plot`."""
        chart = charts.gap_chart(ResultCharts(self, level), regular(official).iloc[:, 0])
        shown = SimpleNamespace(charts=lambda *_: [[chart]], unconverged=self.unconverged)
        return renderer("default")(shown, **options)

    def briefing(self, level: float = 0.9, official: pd.Series | None = None) -> Briefing:
        """The words, charts and table of its report. `official` is a gap to set beside ours."""
        if official is not None:
            unnamed = getattr(official, "name", "") is None
            official = regular(official).iloc[:, 0]
            official = official.rename("official") if unnamed else official
        return briefing_of(self, level, official)

    def gap_table(self, level: float = 0.9) -> pd.DataFrame:
        return super().gap_table(level).assign(probability_negative=self.probability_negative)

    def _tables(self, level: float) -> NamedTables:
        yield from super()._tables(level)
        yield "contributions", self.contributions.rename_axis(None)
        yield "one_sided_bands", self.one_sided_table(level).rename_axis(None)

    def one_sided_table(self, level: float = 0.9) -> pd.DataFrame:
        """The gap and the trends, with bands, from the data up to each date."""
        columns: dict[str, pd.Series] = {}
        for name in ["gap", *(x for x in TRENDS if x in self._component_names())]:
            band = self.bands(name, level, one_sided=True)  # type: ignore[call-arg]
            assert band is not None
            band = band.where(np.isfinite(band["sd"]), axis=0)
            columns |= {name: band["mean"], **self._edges(name, level, band)}
        return pd.DataFrame(columns)

    def _charts_of(self, view: ResultCharts, series: str | None) -> Rows:
        return charts.gap_charts(view)

    def _main_chart(self, rows: Rows, series: str | None, level: float) -> Drawing:
        return rows[0][0]


@dataclass(frozen=True, eq=False, repr=False)
class GapDecomposition(_Gap, Decomposition):
    """Its "cycle" is the gap but for episodes, and goes on where output is missing."""

    model: Any

    def _points(self) -> tuple[StateSpace, Array]:
        return self.smoothing.space, NO_INPUTS

    @property
    def probability_negative(self) -> pd.Series:
        band = self.bands("gap")
        return special.ndtr(-band["mean"] / band["sd"]).rename("probability_negative")


@dataclass(frozen=True, eq=False, repr=False)
class GapFit(Fit, GapDecomposition):
    pass


@dataclass(frozen=True, eq=False, repr=False)
class GapPosterior(_Gap, LinearPosterior):
    model: Any

    def _points(self) -> tuple[StateSpace, Array]:
        return self._at_draws(MEANS, 0)

    @property
    def probability_negative(self) -> pd.Series:
        draws = self.component_draws("gap")
        return (draws < 0).mean(axis=1).where(draws[0].notna()).rename("probability_negative")

    def _fitted_to_dynamics(self) -> int:
        """A parameter counts by the share of its prior's variance that the data took away."""
        draws, count = self.draws, 0.0
        for name, prior in self.model.priors_for(self.sample).items():
            if name in draws and not is_about_episodes(name):
                width = np.ptp(np.quantile(draws[name], [0.05, 0.95])) / np.ptp(prior.interval(0.9))
                count += max(1 - width**2, 0)
        return round(count)
