"""The result of Bayesian sampling."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib.metadata import version
from typing import Any, ClassVar, cast

import numpy as np
import pandas as pd

from cyclecore.calls import Call
from cyclecore.charts.drawing import Rows
from cyclecore.data.sample import Sample
from cyclecore.errors import InputError, checked_seed, whole_number
from cyclecore.inference.draws import FEWEST_FOR_DIAGNOSTICS, Draws, SamplerSettings
from cyclecore.kernels.jit import Array
from cyclecore.notices import gravest_first
from cyclecore.parameters.scope import Scope
from cyclecore.records import require
from cyclecore.results import sensitivity
from cyclecore.results.bands import mixture_table
from cyclecore.results.bands import quantile_table as quantile_table
from cyclecore.results.charts import histograms
from cyclecore.results.coefficients import coefficient_moments
from cyclecore.results.decomposition import MOST_PATHS, MOST_STEPS, Decomposition, smoothing_at
from cyclecore.results.future import carried_forward, check_future
from cyclecore.results.linear import LinearResult
from cyclecore.results.quoted import FULL_CYCLE, GAP
from cyclecore.results.recent_paths import RecentPaths
from cyclecore.results.result import Estimated, given
from cyclecore.results.tables import NamedTables
from cyclecore.statespace.engine import Describes, StateSpace
from cyclecore.statespace.episodes import is_about_episodes
from cyclecore.statespace.paths import Paths, conditional_paths, most_paths
from cyclecore.statespace.smoothing import Smoothing
from cyclecore.statespace.system import System

_PATHS = 1000
MEANS = 400
_FILTERS = 100
_RECENT_PATHS = RecentPaths(64 * 2**20)


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Estimated):
    """Draws of the parameters of any model, and the components' paths that go with them."""

    model: Describes
    sample: Sample
    chains: Draws
    fixed: Mapping[str, float]
    names: tuple[str, ...]  # the reported parameters, held ones included
    # `fixed` and `bounds` as they were given, from which the sampled density can be rebuilt.
    options: Mapping[str, Any] = field(default_factory=dict, kw_only=True)

    _measures: ClassVar[tuple[str, ...]] = ("converged", "seed")

    @abstractmethod
    def component_draws(
        self, component: str = "cycle", count: int = _PATHS, *, seed: int = 0
    ) -> pd.DataFrame:
        """Whole paths, one in each column, each from a different draw of the parameters."""

    @property
    def method(self) -> str:
        return f"{self.model.title}, Bayesian"

    @property
    def converged(self) -> bool:
        return self.chains.converged

    @property
    def seed(self) -> int:
        return self.chains.settings.seed

    @property
    def draws(self) -> pd.DataFrame:
        """A row for each (chain, draw); a column for each sampled or derived parameter."""
        index = pd.MultiIndex.from_product(map(range, self.chains.shape), names=["chain", "draw"])
        return pd.DataFrame({name: x.ravel() for name, x in self.chains.values.items()}, index)

    @property
    def params(self) -> pd.Series:
        """Posterior medians, and the held values."""
        drawn = self.chains.values
        return pd.Series(
            {n: np.median(drawn[n]) if n in drawn else self.fixed[n] for n in self.names}
        )

    def summary(self, level: float = 0.9, *, derived: bool = False) -> pd.DataFrame:
        """A row for each sampled parameter: mean, sd, median, two kinds of interval, ESS, R-hat.

        `derived` adds other readings of them, such as the cycle's own standard deviation.
        """
        from arviz_stats.base import array_stats

        draws = self.draws
        if not derived:
            draws = draws[[name for name in self.names if name in draws]]
        values = draws.to_numpy()
        table = quantile_table(values, level, draws.columns)
        table.insert(2, "median", draws.median())
        table[["hdi_lower", "hdi_upper"]] = array_stats.hdi(values, level, axis=0)
        return table.join(self.chains.diagnostics)

    def to_arviz(self) -> Any:
        """The draws, warm-up and data as an xarray DataTree, which ArviZ's functions take.

        Its `to_netcdf(path)` writes a file for ArviZ in Python or Julia.
        """
        import xarray as xr

        def variable(name: str) -> str:
            return name.replace("/", "\N{DIVISION SLASH}")  # a slash would start a group

        def group(values: Mapping[str, Array]) -> Any:
            draws = xr.Dataset({variable(n): (("chain", "draw"), x) for n, x in values.items()})
            return draws.assign_coords({d: np.arange(n) for d, n in draws.sizes.items()}).copy(True)

        index, about = self.sample.index, {"model": self.model.title, "seed": str(self.seed)}
        about |= {
            "inference_library": "cyclecore",
            "inference_library_version": version("cyclecore"),
        }
        about |= {"notices": "\n".join(self.chains.notices)}
        data = {"data": (("date", "series"), self.sample.values.copy())}
        labels = {"date": list(map(str, index)), "series": list(self.sample.names)}
        groups = {
            "posterior": group(self.chains.values).assign_attrs(about),
            "warmup_posterior": group(self.chains.warmup),
            "observed_data": xr.Dataset(data, labels),
        }
        return xr.DataTree.from_dict({name: each for name, each in groups.items() if each})

    def bands(
        self, component: str = "cycle", level: float = 0.9, *, estimation: bool | None = None
    ) -> pd.DataFrame:
        """Columns mean, sd, lower and upper, always with the uncertainty about the parameters."""
        paths = self.component_draws(component).to_numpy().T
        table = quantile_table(paths, level, self.sample.index)
        return table.assign(mean=self.path(component))

    @property
    def notices(self) -> list[str]:
        return [*self.chains.notices, *super().notices]

    def _table(self) -> pd.DataFrame:
        return self.summary()[["mean", "sd", "lower", "upper", "ess_bulk", "r_hat"]]

    @property
    def call(self) -> Call:
        settings, work = self.chains.settings, {"seed": self.seed, "ess": self.chains.settings.ess}
        if settings.chains != SamplerSettings.chains:
            work["chains"] = settings.chains
        if self.chains.ending != "converged" and not self.unrepeatable:
            work["max_draws"] = self.chains.shape[1]
        return Call(self.model, "sample", work | given(self.options))

    @property
    def unrepeatable(self) -> str:
        ending, draws = self.chains.ending, self.chains.shape[1]
        early = "warming up" in ending or draws < FEWEST_FOR_DIAGNOSTICS
        if early and ending not in ("converged", "capped"):
            return "The fit was stopped in its warm-up. This runs it to the end instead."
        return ""

    @property
    def estimation_facts(self) -> dict[str, str]:
        (chains, draws), verdict = self.chains.shape, f"{'not ' * self.unconverged}converged"
        words = f"Bayesian, {chains} chains of {draws:,} draws, {verdict}"
        return {"Estimation": words, "Seed": str(self.seed)}

    def densities(self) -> Rows:
        drawn = self.chains.values
        return histograms({name: drawn[name] for name in self.names if name in drawn})

    def _tables(self, level: float) -> NamedTables:
        yield from super()._tables(level)
        # Held values get a row too, so that the table describes the whole model.
        table = self.summary(level, derived=True)
        held = self.params.drop(table.index, errors="ignore")
        table["note"] = ["" if name in self.names else "derived" for name in table.index]
        rows = pd.DataFrame({"mean": held, "median": held, "note": "fixed"})
        yield (
            "parameters",
            (pd.concat([table, rows]) if len(held) else table).rename_axis("parameter"),
        )


@dataclass(frozen=True, eq=False, repr=False)
class LinearPosterior(LinearResult, Posterior):
    """For a linear model the states are drawn afterwards, by the simulation smoother."""

    _measures: ClassVar[tuple[str, ...]] = ("loglike", "converged", "seed")

    def paths(
        self,
        count: int,
        seed: int | None,
        *,
        steps: int = 0,
        one_sided: bool = False,
        regressors: Any = None,
    ) -> Paths:
        """Paths at `count` evenly spaced draws, `steps` beyond the data. With no seed, means."""
        rng = None if seed is None else np.random.default_rng([self.seed, checked_seed(seed)])
        return conditional_paths(
            *self._at_draws(count, steps, regressors), rng, one_sided=one_sided
        )

    @cached_property
    def _system(self) -> System:
        return self._at_draws(1, 0)[0].system

    def _held_on(self, sample: Sample) -> tuple[StateSpace, Array]:
        return replace(self, sample=sample)._at_draws(MEANS, 0)

    def _smoothings(self) -> Iterator[Smoothing]:
        for values in pd.DataFrame(self.chains.spaced(_FILTERS)).to_dict("records"):
            params = {n: values[n] if n in values else self.fixed[n] for n in self.names}
            yield smoothing_at(self.model, self.sample, params)

    @cached_property
    def _coefficient_moments(self) -> Array:
        if not self._system.coefficients:
            return np.empty((2, 1, 0, 1))
        return np.stack(list(map(coefficient_moments, self._smoothings())), axis=1)

    def summary(self, level: float = 0.9, *, derived: bool = False) -> pd.DataFrame:
        """With a row for each coefficient too. These are not sampled, so they have no ESS."""
        table = super().summary(level, derived=derived)
        if not (names := list(self._system.coefficients)):
            return table
        means, variances = self._coefficient_moments[..., -1]
        rows, middle = (mixture_table(means, variances, x, pd.Index(names)) for x in (level, 1e-9))
        return pd.concat([table, rows.assign(median=middle["lower"])])

    def _at_draws(self, count: int, steps: int, regressors: Any = None) -> tuple[StateSpace, Array]:
        drawn = self.chains.spaced(count)
        inputs = [name for name in self.names if name in drawn]
        held = {name: self.fixed[name] for name in self.names if name not in drawn}
        scope = Scope("evaluate", fixed=held, inputs=inputs)
        space = StateSpace(self.model, carried_forward(self.sample, steps, regressors), scope)
        check_future(space, steps)
        return space, np.column_stack([drawn[name] for name in inputs])

    def _averaged(self, *, one_sided: bool) -> tuple[pd.DataFrame, dict[str, Array]]:
        """The components' means, and each draw's own mean at the last date."""
        paths = self.paths(MEANS, None, one_sided=one_sided).components
        means = pd.DataFrame({name: x.mean(axis=0) for name, x in paths.items()}, self.sample.index)
        return means, {name: x[:, -1].copy() for name, x in paths.items()}

    @cached_property
    def _two_sided(self) -> tuple[pd.DataFrame, dict[str, Array]]:
        return self._averaged(one_sided=False)

    @property
    def _default_paths(self) -> Paths:
        return _RECENT_PATHS.get(self, lambda: self.paths(_PATHS, 0))

    @property
    def components(self) -> pd.DataFrame:
        """Posterior means."""
        return self._two_sided[0].copy()

    @property
    def filtered(self) -> pd.DataFrame:
        """One-sided estimates, averaged over the parameters' posterior from the whole sample."""
        return self._filtered.copy()

    @cached_property
    def _filtered(self) -> pd.DataFrame:
        return self._averaged(one_sided=True)[0]

    def bands(
        self,
        component: str = "cycle",
        level: float = 0.9,
        *,
        one_sided: bool = False,
        estimation: bool | None = None,
    ) -> pd.DataFrame:
        """Columns mean, sd, lower and upper, always with the uncertainty about the parameters.

        A one-sided band sees no later data, but for the parameters, which come from them all.
        """
        if not one_sided:
            return super().bands(component, level)
        means, variances = self._one_sided(self._known(component))
        table = mixture_table(means, variances, level, self.sample.index)
        return table.assign(mean=self.path(component, one_sided=True))

    @cached_property
    def _filter_moments(self) -> dict[str, Array]:
        return {}

    def _one_sided(self, component: str) -> Array:
        """(2, draws, dates). One run of the filters serves the components and the gap alike."""
        if component not in self._filter_moments:
            cheap = [*self._component_names(), *{GAP, FULL_CYCLE} & set(self._quoted)]
            names, found = cheap if component in cheap else [component], []
            point = self.at_median
            for run in self._smoothings():
                found.append([point._moments(run, point._known(x), True) for x in names])
            self._filter_moments.update(zip(names, np.moveaxis(np.array(found), 0, 2), strict=True))
        return self._filter_moments[component]

    def component_draws(
        self, component: str = "cycle", count: int = _PATHS, *, seed: int = 0
    ) -> pd.DataFrame:
        whole_number("count", count, 1, MOST_PATHS)
        paths = self._default_paths if (count, seed) == (_PATHS, 0) else self.paths(count, seed)
        drawn = self._drawn(paths.components, component, self.sample)
        return pd.DataFrame(drawn.T, self.sample.index, copy=True)

    def forecast(
        self,
        steps: int,
        level: float = 0.9,
        *,
        component: str | None = None,
        series: str | None = None,
        regressors: Any = None,
        estimation: bool | None = None,
    ) -> pd.DataFrame:
        """As for a decomposition, with the uncertainty about the parameters."""
        component = component and self._known(component)
        dates = len(self.sample.index) + whole_number("steps", steps, 1, MOST_STEPS)
        room = most_paths(dates, len(self._component_names()) + len(self.sample.names))
        paths = self.paths(
            min(2 * _PATHS, max(room, _PATHS // 4)), 0, steps=steps, regressors=regressors
        )
        chosen = self._chosen(paths, component, series, self.sample.extended(steps))
        return quantile_table(chosen[:, -steps:], level, self.sample.extended(steps).index[-steps:])

    def _series_bands(self, series: int, steps: int, level: float) -> pd.DataFrame:
        paths = self.paths(_PATHS, 0, steps=steps) if steps else self._default_paths
        return quantile_table(paths.series[:, :, series], level, self.sample.extended(steps).index)

    @property
    def prior_shares(self) -> pd.Series:
        """By parameter, the share of its prior's variance that is left: 1 if the data are mute."""
        return sensitivity.prior_shares(self)

    def prior_sensitivity(
        self, looser: float = 2.0, component: str = "cycle", *, refit: bool = False
    ) -> pd.DataFrame:
        """What moves when each prior in turn, and then all of them, is `looser` times as wide.

        A row has the parameter's "prior_share", "median" and "median_if_looser", and the
        component's "latest_change" and "rms_change". The draws are reweighted where that is sound.
        Other rows are empty, unless `refit` is set; "how" says which.
        """
        return sensitivity.prior_sensitivity(self, looser, component, refit)

    @cached_property
    def at_median(self) -> Decomposition:
        """The decomposition at `params`, for gains, spectra and residuals."""
        return cast(Decomposition, cast(Any, self.model).decompose(self.sample, self.params))

    @property
    def loglike(self) -> float:
        """At the posterior medians."""
        return self.at_median.loglike

    def _tables(self, level: float) -> NamedTables:
        for name, table in super()._tables(level):
            if name == "parameters" and "note" in table:
                table.loc[list(self._system.coefficients), "note"] = "coefficient"
            yield name, table

    def _fitted_to_dynamics(self) -> int:
        return sum(not is_about_episodes(name) for name in set(self.names) - set(self.fixed))

    @property
    def notices(self) -> list[str]:
        try:
            point, sampled = self.at_median, self._fitted_to_dynamics()
            own = [notice for notice in point.notices if notice != point.void_band]
            return gravest_first([*self.chains.notices, *own, *point.estimation_notices(sampled)])
        except InputError:  # medians taken one at a time need not form a stationary model
            return super().notices

    @property
    def central(self) -> Decomposition:
        return self.at_median


def check_posterior(posterior: Posterior) -> Posterior:
    require(isinstance(posterior.sample, Sample) and len(posterior.params))
    return posterior
