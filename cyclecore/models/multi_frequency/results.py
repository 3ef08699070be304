"""Results of the multi-frequency model, at given values or over the posterior."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from cyclecore.calls import Call
from cyclecore.charts import palette
from cyclecore.charts.drawing import Rows, line
from cyclecore.data.sample import Sample
from cyclecore.errors import whole_number
from cyclecore.inference.draws import generator
from cyclecore.kernels.jit import Array
from cyclecore.models.multi_frequency import likelihood, moments, paths, reporting
from cyclecore.models.multi_frequency.parameters import Waves
from cyclecore.models.multi_frequency.paths import WavePaths
from cyclecore.notices import gravest_first
from cyclecore.parameters.priors import Prior
from cyclecore.results.charts import ResultCharts
from cyclecore.results.decomposition import MOST_PATHS, MOST_STEPS
from cyclecore.results.posterior import Posterior, quantile_table
from cyclecore.results.quoted import GAP
from cyclecore.results.result import Result
from cyclecore.results.rivals import white_noise_notices
from cyclecore.results.tables import NamedTables
from cyclecore.statespace.paths import check_path_count

_PATHS = 1000
_FORECASTS = 4000
_MOST_FILTERS = 250  # under separate shocks, paths beyond this many share parameter draws
_STATES = ("amplitude", "phase")


class _WaveResult(Result):
    """What follows from paths, whether their parameters are given or drawn."""

    model: Any
    dropped: tuple[int, int]  # empty dates that the data had before `sample`, and after it

    @abstractmethod
    def _waves(self, count: int) -> Waves:
        """`count` parameter vectors, or one if that is all there is."""

    @property
    def _y(self) -> Array:
        return self.sample.values[:, 0].copy()

    def _draw(self, count: int, seed: int) -> WavePaths:
        # Each cycle has its angles and its path; amplitude, phase, trend and their sum have one.
        check_path_count(count, len(self.sample.index), 2 * self.model.frequencies + 4)
        if self.model.shocks != "separate":
            return paths.recover(self._waves(count), self._y)
        waves, rng = self._waves(min(count, _MOST_FILTERS)), generator(seed)
        return paths.draw_given_data(waves, self._y, -(-count // len(waves)), rng)

    @cached_property
    def _paths(self) -> WavePaths:
        return self._draw(_PATHS, 0)

    def _with_noise(self, parts: dict[str, Array]) -> pd.DataFrame:
        noise = np.nan_to_num(self._y - parts["trend"] - parts["cycle"])
        return pd.DataFrame(parts | {"noise": noise}, self.sample.index)

    @property
    def components(self) -> pd.DataFrame:
        """Means of "trend", "cycle", its parts "cycle1", "cycle2", ..., and "noise"."""
        return self._with_noise({name: x.mean(axis=0) for name, x in self._paths.parts.items()})

    def _component_names(self) -> list[str]:
        cycles = (f"cycle{j + 1}" for j in range(self.model.frequencies))
        return ["trend", "cycle", *cycles, "noise"]

    @property
    def filtered(self) -> pd.DataFrame:
        """One-sided given the parameters. With a single shock the components already are."""
        if self.model.shocks != "separate":
            return self.components
        cycles = likelihood.filtered_cycles(self._waves(_MOST_FILTERS), self._y)
        parts = {"trend": self._paths.parts["trend"].mean(axis=0), "cycle": cycles.sum(axis=0)}
        return self._with_noise(parts | {f"cycle{j}": x for j, x in enumerate(cycles, 1)})

    def _select(self, drawn: WavePaths, component: str, y: Array) -> Array:
        if component in _STATES:
            return np.asarray(getattr(drawn, component))
        if self._known(component) == "noise":
            return np.asarray(np.nan_to_num(y - drawn.signal))
        if y.ndim > 1:  # a forecast, to which no episode reaches
            ahead = Sample(
                np.full((len(y.T), 1), np.nan), pd.RangeIndex(len(y.T)), self.sample.names
            )
            if component == GAP:
                return np.asarray(y - drawn.parts["trend"])
            return self._drawn(drawn.parts, component, ahead)
        return self._drawn(drawn.parts, component, self.sample)

    def component_draws(
        self, component: str = "cycle", count: int = _PATHS, *, seed: int = 0
    ) -> pd.DataFrame:
        """Whole paths, one in each column, of a component or of "amplitude" or "phase"."""
        whole_number("count", count, 1, MOST_PATHS)
        drawn = self._paths if (count, seed) == (_PATHS, 0) else self._draw(count, seed)
        chosen = self._select(drawn, component, self._y)
        return pd.DataFrame(np.resize(chosen, (count, chosen.shape[1])).T, self.sample.index)

    def bands(
        self, component: str = "cycle", level: float = 0.9, *, estimation: bool | None = None
    ) -> pd.DataFrame:
        """Columns mean, sd, lower, upper and median; also for "amplitude" and "phase"."""
        chosen = self._select(self._paths, component, self._y)
        table = quantile_table(chosen, level, self.sample.index)
        return table.assign(median=np.median(chosen, axis=0))

    def forecast(
        self,
        steps: int,
        level: float = 0.9,
        *,
        component: str | None = None,
        estimation: bool | None = None,
    ) -> pd.DataFrame:
        """Dated columns mean, sd, lower and upper, for the series or for one component.

        The mean of the series and of its cycles is in closed form; the rest is simulated.
        """
        known, n = self._paths, len(self.sample.index)
        index = self.sample.extended(whole_number("steps", steps, 1, MOST_STEPS)).index[n:]
        rows, times = np.arange(_FORECASTS) % len(known.waves), np.arange(n, n + steps + 1)
        lags, phase = (each[rows] for each in known.last_state)
        single = self.model.shocks == "single"
        error = (self._y[-1] - known.signal[rows, -1]) if single else None
        waves, rng = known.waves.take(rows), np.random.default_rng(0)
        ahead, series = paths.run_on(waves, (lags, phase), times, n, rng, error)
        ahead, series = ahead.after_first(), series[:, 1:]
        table = quantile_table(
            series if component is None else self._select(ahead, component, series), level, index
        )
        if single:  # the last error is known, and so is the next state
            lags, phase = ahead.swings[:, : waves.form.order][:, ::-1], ahead.phase[:, 0]
        waves, uses = known.waves, np.bincount(rows)  # the first rows hold each known path once
        state = lags[: len(waves)], phase[: len(waves)]
        cycles = moments.forecast_cycles(waves, *state, n + single, steps + 1 - single)
        cycles = np.average(cycles, 0, uses)[:, -steps:]
        means: dict[str | None, Array] = {f"cycle{j}": x for j, x in enumerate(cycles, 1)}
        means["cycle"] = cycles.sum(axis=0)
        means[None] = means["cycle"] + np.average(waves.trend(ahead.times, n), 0, uses)
        return table.assign(mean=means.get(component, table["mean"]))

    @cached_property
    def _growth(self) -> Array:
        return paths.lyapunov_exponents(self._paths) * len(self.sample.index)

    @property
    def chaos(self) -> float:
        """The Lyapunov exponent times the sample's length; over a posterior, its median.

        The likelihood magnifies a small change in the parameters by about e to this power. It is
        zero unless the model has a single shock.
        """
        return float(np.median(self._growth)) if self.model.shocks == "single" else 0.0

    def _own_notices(self) -> list[str]:
        notices = reporting.dropped_notices(self.sample.index, *self.dropped)
        notices += reporting.trend_notices(self.sample, self.model.mean_degree)
        if self.model.shocks == "single":
            notices += reporting.chaos_notices(self.chaos, len(self.sample.index))
        return notices + reporting.outlier_notices(self.sample)

    def _charts_of(self, view: ResultCharts, series: str | None) -> Rows:
        parts = self.components
        whole = view.fitted(
            "its cycles", line(parts["trend"] + parts["cycle"], "fit", palette.CYCLE)
        )
        cycles = [name for name in parts if name.startswith("cycle") and name != "cycle"]
        return [[whole], *([view.component(name)] for name in cycles)]


@dataclass(frozen=True, eq=False, repr=False)
class MultiFrequencyDecomposition(_WaveResult):
    model: Any
    sample: Sample
    waves: Waves
    dropped: tuple[int, int] = (0, 0)

    _measures: ClassVar[tuple[str, ...]] = ("loglike",)

    def _waves(self, count: int) -> Waves:
        return self.waves

    @property
    def method(self) -> str:
        return str(self.model.title)

    @property
    def params(self) -> pd.Series:
        return pd.Series({name: x[0] for name, x in self.waves.named().items()})

    @property
    def derived(self) -> pd.Series:
        """Periods in observations, autoregressive coefficients and the noise's size."""
        return pd.Series({name: x[0] for name, x in self.waves.derived().items()})

    @cached_property
    def loglike(self) -> float:
        return float(likelihood.loglikes(self.waves, self._y)[0])

    @property
    def notices(self) -> list[str]:
        return [*super().notices, *self._own_notices()]

    def _table(self) -> pd.DataFrame:
        return self.params.to_frame("value")

    @property
    def call(self) -> Call:
        return Call(self.model, "decompose", {"params": self.params})


@dataclass(frozen=True, eq=False, repr=False)
class MultiFrequencyPosterior(_WaveResult, Posterior):
    model: Any
    priors: dict[str, Prior]  # those that were used
    limits: dict[str, tuple[float, float]]
    lattice_error: float = 0.0  # under separate shocks, in log-likelihood
    dropped: tuple[int, int] = (0, 0)

    _measures: ClassVar[tuple[str, ...]] = ("loglike", "converged", "seed")

    def _waves(self, count: int) -> Waves:
        waves: Waves = self.model.form.pack({**self.fixed, **self.chains.spaced(count)})
        return waves

    @cached_property
    def typical(self) -> MultiFrequencyDecomposition:
        """The decomposition at one central draw that fits well.

        Medians taken one at a time can fall between the modes, and fit the data badly.
        """
        waves = self._waves(200)
        spread = waves.table.std(axis=0)
        scores = (waves.table - np.median(waves.table, axis=0)) / np.where(spread > 0, spread, 1)
        nearest = waves.take((scores**2).sum(axis=1).argsort()[:16])
        best = nearest.take([likelihood.loglikes(nearest, self._y).argmax()])
        return MultiFrequencyDecomposition(self.model, self.sample, best, self.dropped)

    @property
    def loglike(self) -> float:
        """At the `typical` draw."""
        return self.typical.loglike

    def table(self, level: float = 0.95) -> pd.DataFrame:
        """The paper's Table 1: modes and both kinds of interval, then each cycle's length in years
        (in observations for undated data) with its usual name."""
        return reporting.parameter_table(self, level)

    @property
    def notices(self) -> list[str]:
        own = self._own_notices()
        if self.converged:
            own += reporting.posterior_notices(self.draws, self.limits, self.lattice_error)
            own += white_noise_notices(self._y, self.loglike, len({*self.names} - {*self.fixed}))
        return gravest_first([*super().notices, *own])

    def _tables(self, level: float) -> NamedTables:
        yield from super()._tables(level)
        yield "modes", self.table(level).rename_axis("parameter")

    @property
    def central(self) -> MultiFrequencyDecomposition:
        return self.typical
