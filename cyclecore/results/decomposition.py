"""A linear model's result at given parameter values."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from cyclecore.calls import Call
from cyclecore.data.aggregation import frequency_notices
from cyclecore.data.periods import position_within
from cyclecore.data.sample import Sample
from cyclecore.errors import InputError, whole_number
from cyclecore.inference.draws import generator
from cyclecore.kernels.jit import Array
from cyclecore.notices import Serious
from cyclecore.parameters.names import split
from cyclecore.parameters.scope import Scope, Values
from cyclecore.results.bands import centred_table
from cyclecore.results.bands import normal_table as normal_table
from cyclecore.results.coefficients import coefficient_moments
from cyclecore.results.future import carried_forward, check_future
from cyclecore.results.linear import LinearResult
from cyclecore.results.quoted import GAP, GROWTH, SUM, Quoted
from cyclecore.results.residuals import failed_test_notices, outlier_notices, residual_tests
from cyclecore.results.rivals import rival_notices
from cyclecore.results.tables import NamedTables
from cyclecore.results.unusual import interpolation_notices
from cyclecore.statespace import moments
from cyclecore.statespace.engine import NO_INPUTS, Describes, StateSpace
from cyclecore.statespace.episodes import EPISODE
from cyclecore.statespace.paths import conditional_paths, simulated_paths
from cyclecore.statespace.smoothing import Smoothing
from cyclecore.statespace.system import System

MOST_STEPS = 2000
MOST_PATHS = 20_000
_CYCLES = "cycle", "financial", "business"
_STEADY = 5.0  # standard errors of the mean change


def smoothing_at(model: Describes, sample: Sample, params: Values) -> Smoothing:
    return Smoothing(StateSpace(model, sample, Scope("evaluate", fixed=params)))


@dataclass(frozen=True)
class _WithGrowth:
    """A model with the last value of a component as one more state, to give its change."""

    model: Describes
    component: str
    title = "growth"

    def build(self, system: System, scope: Scope, sample: Sample) -> None:
        self.model.build(system, scope, sample)
        system.track_change(GROWTH, self.component, sample.years(1))


def _quoted_moments(smoothing: Smoothing, quoted: Quoted, one_sided: bool) -> tuple[Array, Array]:
    space = smoothing.space
    if quoted.kind == GROWTH:
        longer = _WithGrowth(space.model, quoted.parts[0])
        run = smoothing_at(longer, space.sample, space.scope.fixed)
        mean, variance = run.moments(run.state_weights(GROWTH), one_sided=one_sided)
        mean[0] = np.nan
    elif quoted.kind == SUM:
        return _moments(smoothing, quoted.parts, one_sided)
    else:
        weights = sum(map(smoothing.state_weights, quoted.parts), np.zeros(1))
        mean, variance = smoothing.moments(weights, one_sided=one_sided)
        if quoted.kind == GAP:
            mean = space.sample.values[:, quoted.series] - mean
    return mean, np.where(np.isnan(mean), np.nan, variance)


def _moments(smoothing: Smoothing, parts: Sequence[str], one_sided: bool) -> tuple[Array, Array]:
    """Of a sum of components. Where a series is observed, its noise is what its signal leaves."""
    space, matrices = smoothing.space, smoothing.matrices
    weights, known, unseen = np.zeros(matrices.Z[:, 0].shape), 0.0, 0.0
    for name in parts:
        if name in space.components:
            weights += smoothing.state_weights(name)
            continue
        s = {x: s for s, x in space.system.noise_names.items()}[name]
        y = space.sample.values[:, s] - matrices.d[s]
        weights -= matrices.Z[:, s] * ~np.isnan(y)[:, None]
        known, unseen = known + np.nan_to_num(y), unseen + matrices.H[:, s] * np.isnan(y)
    mean, variance = smoothing.moments(weights, one_sided=one_sided)
    return mean + known, variance + unseen


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition(LinearResult):
    """Components, bands, forecasts and frequency responses. Periods count observations."""

    model: Describes
    sample: Sample
    smoothing: Smoothing

    _measures: ClassVar[tuple[str, ...]] = ("loglike",)

    @property
    def method(self) -> str:
        return self.model.title

    @property
    def params(self) -> pd.Series:
        return pd.Series(self.smoothing.space.scope.reported, dtype=float)

    @property
    def derived(self) -> pd.Series:
        """Other readings of the parameters, such as the cycle's own standard deviation."""
        return pd.Series(self.smoothing.space.scope.derived, dtype=float)

    @property
    def loglike(self) -> float:
        return self.smoothing.loglike

    @property
    def components(self) -> pd.DataFrame:
        return self._means(one_sided=False)

    @property
    def filtered(self) -> pd.DataFrame:
        return self._means(one_sided=True)

    @cached_property
    def _computed(self) -> dict[tuple[str, bool], tuple[Array, Array]]:
        return {}

    def _component(self, name: str, one_sided: bool) -> tuple[Array, Array]:
        if (name, one_sided) not in self._computed:
            self._computed[name, one_sided] = self._moments(self.smoothing, name, one_sided)
        return self._computed[name, one_sided]

    def _moments(self, smoothing: Smoothing, name: str, one_sided: bool) -> tuple[Array, Array]:
        if name in self._quoted:
            return _quoted_moments(smoothing, self._quoted[name], one_sided)
        return _moments(smoothing, [name], one_sided)

    def path(self, component: str = "cycle", *, one_sided: bool = False) -> pd.Series:
        component = self._known(component)
        if split(component)[0] == GROWTH and not one_sided:  # without the state that its band needs
            return super().path(component)
        mean = self._component(component, one_sided)[0]
        return pd.Series(mean, self.sample.index, name=component, copy=True)

    @property
    def _system(self) -> System:
        return self.smoothing.space.system

    def _held_on(self, sample: Sample) -> tuple[StateSpace, Array]:
        return StateSpace(self.model, sample, Scope("evaluate", fixed=self.params)), NO_INPUTS

    @cached_property
    def _coefficient_moments(self) -> Array:
        return coefficient_moments(self.smoothing)[:, None]

    def _component_names(self) -> list[str]:
        space = self.smoothing.space
        return [*space.components, *space.system.noise_names.values()]

    def _means(self, *, one_sided: bool) -> pd.DataFrame:
        means = {name: self._component(name, one_sided)[0] for name in self._component_names()}
        return pd.DataFrame(means, self.sample.index)

    def bands(
        self,
        component: str = "cycle",
        level: float = 0.9,
        *,
        one_sided: bool = False,
        estimation: bool | None = None,
    ) -> pd.DataFrame:
        """Columns mean, sd, lower and upper.

        They take the parameters as known, unless this is a fit and `estimation` is set here or was
        set for it.
        """
        mean, variance = self._component(self._known(component), one_sided)
        table = normal_table(mean, variance, level, self.sample.index)
        if (doubt := self._doubt(estimation)) is None:
            return table
        return centred_table(
            table["mean"], doubt.bands(component, level, one_sided=one_sided), level
        )

    def _doubt(self, estimation: bool | None) -> Any:
        """A posterior for the bands to allow for, or None."""
        return None

    def component_draws(
        self, component: str = "cycle", count: int = 1000, *, seed: int = 0
    ) -> pd.DataFrame:
        """Whole paths given the data, one in each column, from the simulation smoother."""
        points = np.empty((whole_number("count", count, 1, MOST_PATHS), 0))
        paths = conditional_paths(self.smoothing.space, points, generator(seed))
        drawn = self._drawn(paths.components, component, self.sample)
        return pd.DataFrame(drawn.T, self.sample.index)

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
        """Dated columns mean, sd, lower and upper, for the series or for one component.

        `regressors` gives future values, unless the data have them: a dated table, or by name a
        number or one for each step. `estimation` is as in `bands`.
        """
        steps, component = (
            whole_number("steps", steps, 1, MOST_STEPS),
            component and self._known(component),
        )
        longer = carried_forward(self.sample, steps, regressors)
        ahead, s = smoothing_at(self.model, longer, self.params), self._series_number(series)
        check_future(ahead.space, steps)
        if component is None:
            mean, variance = ahead.moments(ahead.matrices.Z[:, s], one_sided=True)
            mean, variance = mean + ahead.matrices.d[s], variance + ahead.matrices.H[:, s]
        elif (gap := self._quoted.get(component)) and gap.kind == GAP:
            baseline = sum(map(ahead.state_weights, gap.parts))
            mean, variance = ahead.moments(
                ahead.matrices.Z[:, gap.series] - baseline, one_sided=True
            )
            mean = mean + ahead.matrices.d[gap.series]
            variance = variance + ahead.matrices.H[:, gap.series]
        else:
            mean, variance = self._moments(ahead, self._known(component), one_sided=True)
        table = normal_table(mean, variance, level, longer.index).iloc[-steps:]
        if (doubt := self._doubt(estimation)) is None:
            return table
        wider = doubt.forecast(
            steps, level, component=component, series=series, regressors=regressors
        )
        return centred_table(table["mean"], wider, level)

    def _series_bands(self, series: int, steps: int, level: float) -> pd.DataFrame:
        longer = self.sample.extended(steps)
        run = smoothing_at(self.model, longer, self.params) if steps else self.smoothing
        check_future(run.space, steps)
        mean, variance = run.moments(run.matrices.Z[:, series])
        table = normal_table(mean + run.matrices.d[series], variance, level, longer.index)
        if (doubt := self._doubt(None)) is None:
            return table
        return centred_table(table["mean"], doubt._series_bands(series, steps, level), level)

    def simulate(
        self, *, seed: int | None = None, components: bool = False
    ) -> pd.Series | pd.DataFrame:
        """New data on the same dates, from the first observation; perhaps with their true parts."""
        paths = simulated_paths(self.smoothing.space, NO_INPUTS, generator(seed))
        y = paths.series[0]
        for s in self.sample.aggregation:
            y[np.isnan(self.sample.values[:, s]), s] = np.nan
        if not components:
            return self._like_data(y)
        parts = pd.DataFrame({n: x[0] for n, x in paths.components.items()}, self.sample.index)
        data = pd.DataFrame(self._like_data(y))
        return data.rename(columns=lambda x: f"{x}_data" if x in parts else x).join(parts)

    def _like_data(self, values: Array) -> pd.Series | pd.DataFrame:
        return pd.DataFrame(values, self.sample.index, list(self.sample.names)).squeeze(axis=1)

    @property
    def residuals(self) -> pd.Series | pd.DataFrame:
        """Standardised one-step prediction errors; NaN in gaps and for diffuse observations."""
        return self._like_data(self.smoothing.residuals)

    def diagnostics(self, series: str | None = None) -> pd.DataFrame:
        """Tests of the residuals: a statistic and a p-value for each."""
        residuals = self.smoothing.residuals[:, self._series_number(series)]
        return residual_tests(residuals, self._fitted_to_dynamics() // len(self.sample.names))

    def _fitted_to_dynamics(self) -> int:
        """How many estimates cost the residual tests a degree of freedom."""
        return 0

    @property
    def notices(self) -> list[str]:
        # Against a trend that cannot keep up, every error is suspect and none is the cause.
        faults = self._drift_notices() or outlier_notices(pd.DataFrame(self.residuals))
        notices = [*self._data_notices, *faults, *map(Serious, filter(None, [self.void_band]))]
        if self.smoothing.loses_digits:
            notices.append(
                "The cycle is so large beside the one-step surprises that rounding may affect the "
                "result. Lower its damping or order, or allow some noise."
            )
        return notices

    @property
    def _data_notices(self) -> list[str]:
        return [
            *super().notices,
            *frequency_notices(self.sample),
            *interpolation_notices(self.sample),
        ]

    def _drift_notices(self) -> list[str]:
        """For a series that grows steadily, and whose only lasting part is a driftless walk."""
        matrices, notices = self.smoothing.matrices, list[str]()
        for s, name in enumerate(self.sample.names):
            states = np.flatnonzero(matrices.diffuse & (matrices.Z[:, s] == 1).all(axis=0))
            walks = [i for i in states if matrices.T[i, i] == 1 == np.abs(matrices.T[i]).sum()]
            if not walks or matrices.c[walks].any():
                continue
            mean, steps = self.sample.mean_change(s), len(self.sample.index) - 1
            if abs(mean) * np.sqrt(steps) > _STEADY * self.sample.scales[s]:
                notices.append(
                    Serious(
                        f"{name} {'rises' if mean > 0 else 'falls'} by {abs(mean):.2g} a step on "
                        "average, and a trend of order 1 without drift does not, so the cycle "
                        "takes up the growth. Switch the drift on, or use a trend of order 2."
                    )
                )
        return notices[:1]

    def estimation_notices(self, estimated: int) -> list[str]:
        """Doubts about a model that has had this many parameters fitted to the data."""
        smoothing, names = self.smoothing, self.sample.names
        errors = pd.DataFrame(smoothing.residuals, columns=list(names))
        notices = failed_test_notices(errors, estimated // len(names))
        if any(name.startswith(_CYCLES) for name in self._component_names()):
            scored = np.where(self.sample.in_episodes, np.nan, smoothing.log_densities)
            notices += rival_notices(self.sample.values, scored, estimated)
        return notices

    def weights(
        self, date: object = None, component: str = "cycle", *, one_sided: bool = False
    ) -> pd.Series | pd.DataFrame:
        """Each observation's weight in the estimate at `date`, by default the last."""
        index = self.sample.index
        row = len(index) - 1 if date is None else position_within(date, index)
        smoothing = self.smoothing
        if self._own(component) in smoothing.space.components:
            w = smoothing.state_weights(component)[row]
            return self._like_data(smoothing.observation_weights(w, row, one_sided=one_sided))
        raise InputError(
            "The noise is the series less the other components; ask for their weights."
        )

    def _own(self, component: str) -> str:
        if (component := self._known(component)) in self._quoted:
            raise InputError(f"{component} is made up of components; ask for one of those.")
        return component

    def _recurring(self, series: int) -> dict[str, Array]:
        """State weights of a series' components, leaving out interventions and episodes."""
        system = self.smoothing.space.system
        names = [x for x in system.parts_of(series) if not system.components[x][0].regressor]
        names = [name for name in names if split(name)[0] != EPISODE]
        return {name: self.smoothing.state_weights(name)[-1] for name in names}

    def _spectra(self, periods: object, series: int) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each component's own spectrum, and its cross-spectrum with the series."""
        frequencies, matrices = moments.frequencies_of(periods), self.smoothing.matrices
        parts = self._recurring(series)
        spectra = moments.cross_spectra(matrices, np.array(list(parts.values())), frequencies)
        index = moments.period_index(periods)
        own = pd.DataFrame(np.einsum("fii->fi", spectra).real, index, list(parts))
        cross = pd.DataFrame(spectra.sum(axis=2), index, list(parts))
        if (name := self.smoothing.space.system.noise_names.get(series)) is not None:
            own[name] = cross[name] = matrices.usual_H[series]
        return own, cross

    def spectrum(self, periods: object, series: str | None = None) -> pd.DataFrame:
        """Each component's (pseudo-)spectrum and their "total", in units of variance."""
        own, cross = self._spectra(periods, self._series_number(series))
        return own.assign(total=cross.to_numpy().sum(axis=1).real)

    def gain(self, periods: object) -> pd.DataFrame:
        """The share of a wave's amplitude that goes to each component, in mid-sample."""
        if len(self.sample.names) > 1:
            raise InputError("A gain is defined for a model of one series only.")
        cross = self._spectra(periods, 0)[1]
        return cross.abs().div(cross.to_numpy().sum(axis=1).real, axis=0)

    def differenced(self, series: str | None = None) -> pd.Series:
        """The data less any regressors, differenced until stationary; NaN in episodes."""
        s = self._series_number(series)
        polynomial = self._difference(sum(self._recurring(s).values(), np.zeros(1)))
        values = np.convolve(self.less_regressors(series), polynomial, "valid")
        return pd.Series(values, self.sample.index[polynomial.size - 1 :])

    def less_regressors(self, series: str | None = None) -> pd.Series:
        """The data less the effects of regressors and interventions; NaN in episodes."""
        s, smoothing = self._series_number(series), self.smoothing
        values = self.sample.ordinary_values[:, s]
        if states := [term.state for term in self._system.coefficients.values()]:
            effects = smoothing.matrices.Z[:, s, states] * smoothing.smoothed[0][:, states]
            values = values - effects.sum(axis=1)
        return pd.Series(values, self.sample.index, name=self.sample.names[s])

    def _difference(self, weights: Array) -> Array:
        return moments.differencing_polynomial(self.smoothing.matrices, weights)

    def acf(
        self, lags: int = 40, component: str | None = None, *, series: str | None = None
    ) -> pd.Series:
        """The model's autocorrelations of `differenced()`, or of one component made stationary."""
        whole_number("lags", lags, 1, 10_000)
        smoothing, s = self.smoothing, self._series_number(series)
        if smoothing.space.system.given:
            raise InputError("A model with a given start is not stationary, so it has no ACF.")
        weights, noise = np.zeros(len(smoothing.start_cov)), 1.0
        if component is None:
            weights, noise = (
                sum(self._recurring(s).values(), weights),
                smoothing.matrices.usual_H[s],
            )
        elif self._own(component) in smoothing.space.components:
            weights, noise = smoothing.state_weights(component)[-1], 0.0
        covariances = moments.autocovariances(
            smoothing.matrices, smoothing.start_cov, weights, noise, self._difference(weights), lags
        )
        with np.errstate(invalid="ignore"):
            return pd.Series(covariances / covariances[0], name="acf").rename_axis("lag")

    def _table(self) -> pd.DataFrame:
        return self.params.to_frame("value")

    @property
    def call(self) -> Call:
        return Call(self.model, "decompose", {"params": self.params})

    def _tables(self, level: float) -> NamedTables:
        yield from super()._tables(level)
        yield "residuals", pd.DataFrame(self.residuals).rename_axis(None)
        tests = {name: self.diagnostics(name) for name in self.sample.names}
        yield "diagnostics", pd.concat(tests, names=["series", "test"])
