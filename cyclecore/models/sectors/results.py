"""What a sector model's results add: loadings, and stage two."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from cyclecore.charts.drawing import Rows
from cyclecore.models.sectors.charts import sector_charts
from cyclecore.models.sectors.one_stage import one_stage_loadings
from cyclecore.models.sectors.own_cycles import OwnCycles, filter_own_cycles
from cyclecore.models.shifts import lead_table, peak_leads
from cyclecore.notices import Minor, gravest_first
from cyclecore.parameters.names import label, split
from cyclecore.results.bands import centred_table
from cyclecore.results.charts import ResultCharts
from cyclecore.results.decomposition import Decomposition
from cyclecore.results.fit import Fit
from cyclecore.results.posterior import LinearPosterior
from cyclecore.results.residuals import OUTLIER_SIZE, outlier_notices
from cyclecore.results.result import Result
from cyclecore.results.sandwich import robust_covariance
from cyclecore.results.tables import NamedTables
from cyclecore.statespace.episodes import EPISODE, episode_values

_LEVEL = 0.9
_WEAK_REFERENCE = 0.1  # the cycle's size over the reference's typical change
_LARGEST_SCALED = 4
_FEW = 0.25  # of the series
_TOO_ROUGH = 2.5


class _Sectors(Result):
    model: Any
    params: Any

    def _loadings(self) -> pd.DataFrame:
        names, scales = self.sample.names, np.array(self.sample.scales)
        params = self.params.to_dict()
        loading = np.array([1.0, *(params[label("loading", name)] for name in names[1:])])
        columns = {"loading": loading, "scaled": loading * scales[0] / scales}
        return pd.DataFrame(columns, pd.Index(names, name="series"))

    def _by_series(self, values: Mapping[str, float]) -> list[float]:
        return [values.get(label("loading", name), np.nan) for name in self.sample.names]

    @property
    def loadings(self) -> pd.DataFrame:
        """A row for each series. `scaled` is the loading times sd(Δ reference) / sd(Δ series)."""
        return self._with_leads(self._loadings())

    def _with_leads(self, table: pd.DataFrame, errors: Any = None) -> pd.DataFrame:
        """With `shifts`: by how many observations a series leads the first, read in two ways."""
        if not self.model.shifts:
            return table
        table, params = table.join(lead_table(self, errors=errors)), self.params
        shape = params["period"], params["damping"], self.model.cycle_order
        return table.assign(peak_lead=peak_leads(table["lead"], *shape))

    @property
    def activity(self) -> pd.Series:
        """A coincident index, from zero: the series without their noise, the cyclical ones most.

        It has the common cycle in the reference's units, and the trends too, so its falls are
        recessions and not mere slowdowns.
        """
        table, parts = self._with_leads(self._loadings()), self.components
        in_phase = table["loading"] * np.cos(
            2 * np.pi * table.get("lead", 0) / self.params["period"]
        )
        weights = in_phase / np.square(self.sample.scales)
        signals = {
            name: parts.filter([label(x, name) for x in ("trend", "common", EPISODE)]).sum(axis=1)
            for name in table.index
        }
        index = pd.DataFrame(signals) @ weights / (weights @ in_phase)
        return (index - index.iloc[0]).rename("activity")

    def own_like(self, other: OwnCycles | None) -> OwnCycles:
        """Stage two with the sizes of trend shocks, own cycles and noise taken from `other`."""
        bands = self.bands("cycle", estimation=False)
        assert bands is not None
        params, loadings = self.params.to_dict(), self._loadings()["loading"]
        shape = {name: params[name] for name in ("period", "damping")} | episode_values(params)
        common = pd.DataFrame(np.outer(bands["mean"], loadings), bands.index, list(loadings.index))
        if self.model.shifts:
            common[:] = self.components[[label("common", name) for name in common]].to_numpy()
        doubt = pd.DataFrame(np.outer(bands["sd"], loadings), common.index, common.columns)
        return filter_own_cycles(self.sample, common, doubt, self.model.own_orders, shape, other)

    @cached_property
    def own(self) -> OwnCycles:
        """Stage two, run when it is first asked for: each series' trend and own cycle."""
        return self.own_like(None)

    @property
    def variance_shares(self) -> pd.DataFrame:
        """Each series' cyclical variance, split into the shares `common` and `own`."""
        return self.own.variance_shares

    def _tables(self, level: float) -> NamedTables:
        yield from super()._tables(level)
        yield "loadings", self.loadings
        yield "activity", self.activity.to_frame().rename_axis(None)
        yield "variance_shares", self.variance_shares
        yield "own_cycles", self.own.cycles.rename_axis(None)
        yield "own_trends", self.own.trends.rename_axis(None)

    def _charts_of(self, view: ResultCharts, series: str | None) -> Rows:
        return sector_charts(view, series)


@dataclass(frozen=True, eq=False, repr=False)
class SectorDecomposition(_Sectors, Decomposition):
    """Components are "cycle", then "trend[x]", "common[x]" and "noise[x]" for each series x."""

    model: Any

    @property
    def notices(self) -> list[str]:
        return [
            *self._data_notices,
            *(self._drift_notices() or self._outliers()),
            *self._cycle_notices(),
        ]

    def _outliers(self) -> list[str]:
        """One crisis shows in every sector, so several series share one notice."""
        found = outlier_notices(self.residuals)
        # One in a few sectors at a time, such as a strike, falls on their own noise.
        extreme = np.abs(self.smoothing.residuals) > OUTLIER_SIZE
        shared = extreme[:, 0].any() or extreme.mean(axis=1).max() > _FEW
        kind = str if shared or not self.sample.unusual.asked else Minor
        return list(map(kind, found if len(found) < 2 else self._outliers_together(len(found))))

    def _outliers_together(self, count: int) -> list[str]:
        sizes, names = np.abs(self.smoothing.residuals), self.sample.names
        # Outliers inflate the model's variances, and so hide each other; the median does not.
        with np.errstate(divide="ignore", invalid="ignore"):
            usual = [1.4826 * np.median(x[~np.isnan(x)]) for x in sizes.T]
            worst = np.fmax.reduce(sizes / usual, axis=1)
        rows = np.sort(np.argsort(-worst, kind="stable")[:3])
        dates = ", ".join(map(str, self.sample.index[rows[worst[rows] > OUTLIER_SIZE]]))
        largest = np.fmax.reduce(sizes, axis=0)
        return [
            f"Outliers in {count} series, worst at {dates} (up to {np.nanmax(largest):.0f} "
            f"standard deviations, in {names[np.nanargmax(largest)]}). Exclude any one-off event."
        ]

    def _cycle_notices(self) -> list[str]:
        reference, size = self.sample.names[0], self.derived["cycle_sd"]
        path = self.bands("cycle", estimation=False)
        shown = np.sqrt((path["mean"] ** 2 + path["sd"] ** 2).mean())
        outshone = self._loadings()["scaled"].abs().max() > _LARGEST_SCALED
        if outshone or size < _WEAK_REFERENCE * self.sample.scales[0]:
            return [
                f"The reference, {reference}, has very little of the common cycle, so the loadings "
                "mean little. Put a more cyclical series first, or change the period."
            ]
        if size > _TOO_ROUGH * shown:
            return [
                f"The cycle's standard deviation is {size / shown:.0f} times that of its own path: "
                "the data are rougher than this cycle can be. Exclude outliers, lower the cycle's "
                "order or damping, or average the data to quarters."
            ]
        rigid = self.params[label("trend_var", reference)] == 0
        if rigid and self.model.order_of(reference) == 1:
            return [
                f"The trend of {reference} is a straight line, so the common cycle carries its "
                "slow movements too. Trends of order 2 usually keep them apart."
            ]
        return []

    def _table(self) -> pd.DataFrame:
        return self.loadings


@dataclass(frozen=True, eq=False, repr=False)
class SectorFit(Fit, SectorDecomposition):
    @cached_property
    def _robust_errors(self) -> pd.Series:
        covariance = robust_covariance(self)
        errors = pd.Series(np.sqrt(np.diag(covariance)), covariance.index)
        joint = one_stage_loadings(self) if self.estimation else None
        if joint is None:
            return errors
        joint = joint.rename(lambda name: label("loading", name))
        z, middle = special.ndtri((1 + _LEVEL) / 2), joint["estimate"]
        wider = {"mean": middle, "sd": joint["error"]}
        wider |= {"lower": middle - z * joint["error"], "upper": middle + z * joint["error"]}
        around = centred_table(self.params[joint.index], pd.DataFrame(wider), _LEVEL)
        return np.fmax(errors, ((around["upper"] - around["mean"]) / z).reindex(errors.index))

    @property
    def loadings(self) -> pd.DataFrame:
        """A row for each series: the loading, its uncertainty, and the test that it is zero.

        `scaled` is the loading times sd(Δ reference) / sd(Δ series). `std_error`, and with it the
        90% interval and `p_value`, allows for the sectors' own cycles and for fat tails, which
        stage one leaves out; with `estimation=True`, also for the bias that they cause.
        `plain_error` comes from the observed information alone.
        """
        table = self._loadings()
        loading, plain = table["loading"], np.array(self._by_series(self.std_errors))
        error = np.maximum(self._by_series(self._robust_errors), plain)
        half = special.ndtri((1 + _LEVEL) / 2) * error
        table = table.assign(
            std_error=error,
            lower=loading - half,
            upper=loading + half,
            p_value=2 * special.ndtr(-np.abs(loading / error)),
            plain_error=plain,
        )
        return self._with_leads(table, np.fmax(self._robust_errors, self.std_errors))

    @property
    def notices(self) -> list[str]:
        """Variances at zero are common here, so they share one notice."""
        zero = [n for n in self._main_bounds if split(n)[1] and self.params[n] == 0]
        singly = {self._bound_notice(name) for name in zero} if len(zero) > 1 else set()
        notices = [notice for notice in super().notices if notice not in singly]
        if singly:
            notices.append(
                Minor(f"On their bound at 0, with no standard error: {', '.join(zero)}.")
            )
        return gravest_first(notices + self.own.notices)

    @property
    def _coverage_note(self) -> str:
        model: Any = self.model
        if model.shifts or model.aggregate:
            return (
                "In simulations of a monthly indicator, such a fit's 90% intervals for loadings "
                "and leads held the truth 82% of the time, and a Bayesian fit's 89%."
            )
        return self.estimation * (
            "In simulations, the loadings' 90% intervals held the truth 90 to 95% of the time. "
            "Where sectors had large cycles of their own, the cycle's band held it less often."
        )

    def _table(self) -> pd.DataFrame:
        return self.loadings


@dataclass(frozen=True, eq=False, repr=False)
class SectorPosterior(_Sectors, LinearPosterior):
    """Stage two works from the posterior mean of the cycle and the median loadings."""

    model: Any

    @property
    def loadings(self) -> pd.DataFrame:
        """Posterior medians, with their sd, 90% interval and probability of being above zero."""
        draws, tail = self.draws, (1 - _LEVEL) / 2
        columns = {
            "std_error": draws.std(),
            "lower": draws.quantile(tail),
            "upper": draws.quantile(1 - tail),
            "p_positive": (draws > 0).mean(),
        }
        table = self._loadings().assign(**{n: self._by_series(x) for n, x in columns.items()})
        return self._with_leads(table)
