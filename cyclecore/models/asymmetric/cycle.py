"""One asymmetric wave, repeated through a whole series (Artiach 2011, equation 13)."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from cyclecore.calls import Call
from cyclecore.charts.drawing import Rows
from cyclecore.data.periods import describe_length
from cyclecore.data.sample import MOST_DATES, Data, Sample, as_sample
from cyclecore.errors import InputError, finite_number, positive_number, whole_number
from cyclecore.inference.draws import generator
from cyclecore.kernels.jit import Array
from cyclecore.kernels.wave_fit import MEAN, PERIOD, RISE, SIZE, SYMMETRIC, UNTIED
from cyclecore.kernels.wave_search import CONVERGED, RSS
from cyclecore.methods import Method, Specification
from cyclecore.models.asymmetric.charts import one_wave_charts
from cyclecore.models.asymmetric.estimation import NAMES, Problem, minima
from cyclecore.models.asymmetric.notices import data_notices, fit_notices
from cyclecore.models.asymmetric.regression import ALTERNATIVES, Regression
from cyclecore.models.asymmetric.wave import (
    SHORTEST_PERIOD,
    AsymmetricWave,
    checked_period,
    checked_rise,
)
from cyclecore.parameters.scope import checked_values
from cyclecore.records import by_fields, require
from cyclecore.results.charts import ResultCharts
from cyclecore.results.fit import RIVAL_GAP
from cyclecore.results.result import Estimated, given
from cyclecore.results.tables import NamedTables

_REPORTED = ["rise", "amplitude", "phase", "period", "mean", "noise_var"]


@dataclass(frozen=True, eq=False, repr=False)
class AsymmetricFit(Estimated):
    """The fitted wave. Lengths count observations, and the first date is t = 1."""

    model: "AsymmetricCycle"
    sample: Sample
    minima: Array  # as `estimation.minima` returns them
    options: Mapping[str, Any] = field(default_factory=dict, kw_only=True)  # `fixed`

    _measures: ClassVar[tuple[str, ...]] = ("loglike", "r_squared", "snr", "converged")

    @cached_property
    def regression(self) -> Regression:
        problem = self.model._problem(self.sample, self.options.get("fixed", {}))
        return Regression(self.sample.values[:, 0], problem, self.minima[0, :SIZE])

    @property
    def method(self) -> str:
        return "Symmetric wave" if self.model.symmetric else "Asymmetric wave"

    @property
    def params(self) -> pd.Series:
        fit = self.regression
        return pd.Series([*fit.x, fit.noise_var], [*NAMES, "noise_var"])[_REPORTED]

    @property
    def wave(self) -> AsymmetricWave:
        rise, phase, period, amplitude, _ = map(float, self.regression.x)
        return AsymmetricWave(period, rise, amplitude, phase)

    @property
    def std_errors(self) -> pd.Series:
        """For independent noise, as in the paper. NaN for a value that is held or on a bound."""
        return pd.Series(self.regression.std_errors(), NAMES).reindex(_REPORTED)

    @property
    def robust_std_errors(self) -> pd.Series:
        """For autocorrelated noise."""
        return pd.Series(self.regression.std_errors(robust=True), NAMES).reindex(_REPORTED)

    @property
    def snr(self) -> float:
        """The signal-to-noise ratio, amplitude² / (2 noise_var)."""
        return self.regression.snr

    @property
    def r_squared(self) -> float:
        return self.regression.r_squared

    @property
    def loglike(self) -> float:
        """For independent Gaussian noise, at `params`."""
        fit, variance = self.regression, self.regression.noise_var
        if variance == 0:
            return math.inf
        return -(fit.count * math.log(2 * math.pi * variance) + fit.rss / variance) / 2

    @property
    def converged(self) -> bool:
        return bool(self.minima[0, CONVERGED])

    @cached_property
    def symmetric(self) -> "AsymmetricFit":
        """The best wave whose rise is half its period."""
        fixed = {name: x for name, x in self.options.get("fixed", {}).items() if name != "rise"}
        return replace(self.model, symmetric=True).fit(self.sample, fixed)

    def symmetry_test(self) -> pd.DataFrame:
        """Tests of rise = period / 2, in rows "independent" (the paper's) and "robust".

        "p_value" is two-sided; "p_fast_rise" and "p_slow_rise" are one-sided.
        """
        if not self.regression.problem.free[RISE]:
            raise InputError("The rise was not estimated, so there is nothing to test.")
        tests = [self.regression.symmetry(robust=robust) for robust in (False, True)]
        rows = [[t.statistic, t.freedom, *map(t.p_value, ALTERNATIVES)] for t in tests]
        columns = ["statistic", "df", "p_value", "p_fast_rise", "p_slow_rise"]
        return pd.DataFrame(rows, ["independent", "robust"], columns)

    @property
    def components(self) -> pd.DataFrame:
        fit = self.regression
        parts = {"trend": fit.x[MEAN], "cycle": fit.cycle, "noise": fit.residuals}
        return pd.DataFrame(parts, self.sample.index)

    @property
    def filtered(self) -> pd.DataFrame:
        """The same as `components`: given its parameters, the wave depends on no observation."""
        return self.components

    def summary(self) -> pd.DataFrame:
        fit = self.regression
        notes = np.where(fit.on_bound, "on a bound", np.where(fit.problem.free, "", "fixed"))
        noise_note = "" if fit.problem.noise_var is None else "fixed"
        columns = {
            "estimate": self.params,
            "std_error": self.std_errors,
            "robust_std_error": self.robust_std_errors,
            "note": pd.Series([*notes, noise_note], [*NAMES, "noise_var"]),
        }
        return pd.DataFrame(columns, _REPORTED)

    @property
    def notices(self) -> list[str]:
        fit, index = self.regression, self.sample.index
        notices = fit_notices(fit, converged=self.converged)
        if fit.on_bound[PERIOD]:
            notices.append(
                f"period is on its bound at {describe_length(fit.x[PERIOD], index)}, so it has no "
                "standard error. Hold it fixed, or widen period_bounds."
            )
        close = self.minima[0, RSS] * math.exp(2 * RIVAL_GAP / fit.count)
        apart = np.abs(1 / self.minima[:, PERIOD] - 1 / fit.x[PERIOD]) * len(index) > 0.5
        for rival in self.minima[apart & (self.minima[:, RSS] < close)][:1]:
            notices.append(
                f"A period of {describe_length(rival[PERIOD], index)} fits almost as well."
            )
        return notices + data_notices(self.sample, fit.r_squared) + super().notices

    def _table(self) -> pd.DataFrame:
        return self.summary()

    @property
    def call(self) -> Call:
        return Call(self.model, "fit", given(self.options))

    def _tables(self, level: float) -> NamedTables:
        yield from super()._tables(level)
        yield "parameters", self.summary().rename_axis("parameter")
        with suppress(InputError):  # the rise was held
            yield "symmetry_test", self.symmetry_test().rename_axis("noise")

    def _charts_of(self, view: ResultCharts, series: str | None) -> Rows:
        return one_wave_charts(view)


@dataclass(frozen=True)
class AsymmetricCycle(Specification):
    """A constant, plus an `AsymmetricWave`, plus noise, fitted by global least squares.

    Parameters
    ----------
    period
        In observations; estimated if it is not given.
    period_bounds
        Where to seek the period, such as 96,168; by default from 3 to half the sample.
    symmetric
        Hold the rise at half the period.

    Examples
    --------
    >>> model = cc.AsymmetricCycle(period=20)
    >>> data = model.simulate({"period": 20, "rise": 5, "noise_var": 1e-4}, 200, seed=1)
    >>> round(model.fit(data).params["rise"])
    5
    """

    period: float | None = None
    period_bounds: tuple[float, float] | None = None
    symmetric: bool = False

    def __post_init__(self) -> None:
        if self.period is not None:
            checked_period(self.period)
        if self.period_bounds is None:
            return
        if self.period is not None:
            raise InputError("Give a period or period_bounds, not both.")
        if np.shape(self.period_bounds) != (2,):
            raise InputError(f"period_bounds must be a pair, not {self.period_bounds!r}.")
        low, high = map(checked_period, self.period_bounds)
        if low >= high:
            raise InputError(f"period_bounds must rise, but run from {low:g} to {high:g}.")
        object.__setattr__(self, "period_bounds", (low, high))

    def fit(self, y: Data, fixed: Mapping[str, float] | None = None) -> AsymmetricFit:
        """`fixed` holds any of rise, amplitude, phase, period, mean and noise_var."""
        sample = as_sample(y, single=True, fewest=8)
        held = checked_values(fixed)
        found = minima(sample.values[:, 0], self._problem(sample, held))
        return AsymmetricFit(self, sample, found, options={"fixed": held})

    def decompose(self, y: Data, params: Mapping[str, float]) -> AsymmetricFit:
        """At the given wave. The mean and noise_var are estimated unless they are given too."""
        needed = ["rise"] * (not self.symmetric) + ["amplitude", "phase"]
        needed += ["period"] * (self.period is None)
        if missing := [name for name in needed if name not in params]:
            raise InputError(f"A value is needed for {', '.join(missing)}.")
        return self.fit(y, params)

    def loglike(self, y: Data, params: Mapping[str, float]) -> float:
        return self.decompose(y, params).loglike

    def _problem(self, sample: Sample, given: Mapping[str, float]) -> Problem:
        fixed = dict(given)
        for name, value in fixed.items():
            if name not in _REPORTED:
                raise InputError(
                    f"There is no parameter {name!r}. Choose from {', '.join(_REPORTED)}."
                )
            (positive_number if name in ("amplitude", "noise_var") else finite_number)(name, value)
        period, dates = fixed.pop("period", self.period), np.flatnonzero(sample.series().notna())
        span = int(dates[-1] - dates[0]) + 1
        low, high = self.period_bounds or (SHORTEST_PERIOD, span / 2)
        if period is not None:
            low = high = checked_period(period)
        if high > span:
            raise InputError(
                f"A period of {high:g} observations is longer than the sample, which spans {span}. "
                "At least one whole wave is needed."
            )
        if self.symmetric and "rise" in fixed:
            if not low == high or not math.isclose(fixed.pop("rise"), high / 2):
                raise InputError("A symmetric wave's rise is half its period; hold that instead.")
        elif "rise" in fixed:
            low = max(low, checked_rise(fixed["rise"], high) + 1)
        noise_var = fixed.pop("noise_var", None)
        held = {NAMES.index(name): float(value) for name, value in fixed.items()}
        return Problem((low, high), SYMMETRIC if self.symmetric else UNTIED, held, noise_var)

    def simulate(
        self, params: Mapping[str, float], dates: int | pd.Index, *, seed: int | None = None
    ) -> pd.Series:
        """The wave plus Gaussian noise, on these dates or of this length."""
        index = (
            dates
            if isinstance(dates, pd.Index)
            else pd.RangeIndex(whole_number("dates", dates, 1, MOST_DATES))
        )
        shape = {"mean": 0.0, **params}
        if shape.keys() - _REPORTED or {"period", "rise", "noise_var"} - shape.keys():
            raise InputError(
                "A simulated wave needs period, rise and noise_var, and may have amplitude, phase "
                "and mean."
            )
        mean, variance = shape.pop("mean"), positive_number("noise_var", shape.pop("noise_var"))
        noise = generator(seed).normal(mean, np.sqrt(variance), len(index))
        wave = AsymmetricWave(**shape).values(np.arange(1, len(index) + 1))
        return pd.Series(wave + noise, index, name="y")


def _check_wave(fit: AsymmetricFit) -> None:
    require(fit.minima.shape[1:] == (len(NAMES) + 2,) and np.isfinite(fit.regression.x).all())


METHOD = Method(
    "asymmetric",
    AsymmetricCycle,
    "One wave whose rise and fall differ in length",
    "sunspots --start 1950",
    needs="cycles",
    compared={},
    page="asymmetry",
    records=[
        by_fields("AsymmetricWave", AsymmetricWave),
        by_fields("asymmetric fit", AsymmetricFit, _check_wave),
    ],
)
