"""The generalised Butterworth model of Harvey and Trimbur (2003), as in Pelagatti (2004)."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import pandas as pd

from cyclecore.analysis import gains
from cyclecore.analysis.filters.bandpass import checked_band
from cyclecore.analysis.outliers import jump_notices
from cyclecore.calls import Call
from cyclecore.data.sample import Data, Sample
from cyclecore.errors import InputError
from cyclecore.kernels.jit import Array
from cyclecore.methods import Method, Within
from cyclecore.models.components import Component, Cycle, Noise, Seasonal, Trend, seasons_in
from cyclecore.models.linear import LinearModel
from cyclecore.parameters.scope import Scope
from cyclecore.results.decomposition import Decomposition
from cyclecore.results.fit import Fit
from cyclecore.results.residuals import outlier_notices
from cyclecore.statespace.moments import frequencies_of, period_index
from cyclecore.statespace.system import System

_DESIGN_SEASONAL_RATIO = 1e-4
_DESIGN_HIGHEST_PEAK = 1e8  # of signal over noise; beyond it the filter would lose its digits


@dataclass(frozen=True, eq=False, repr=False)
class ButterworthDecomposition(Decomposition):
    """Takes its spectra, and so its gains, from the closed forms (9), (11) and (12)."""

    model: "Butterworth"

    def _spectra(self, periods: object, series: int) -> tuple[pd.DataFrame, pd.DataFrame]:
        params = self.params
        shapes = self.model.unit_spectra(
            frequencies_of(periods), params.get("period"), params.get("damping"), self.sample
        )
        spectra = {name: params[f"{name}_var"] * shape for name, shape in shapes.items()}
        table = pd.DataFrame(spectra, period_index(periods))
        return table, table

    @property
    def notices(self) -> list[str]:
        """A designed filter predicts so badly that its errors can hide an outlier."""
        jumps = jump_notices(self.sample)
        hidden = jumps and not (
            self._drift_notices() or outlier_notices(pd.DataFrame(self.residuals))
        )
        return super().notices + (jumps if hidden else [])


@dataclass(frozen=True, eq=False, repr=False)
class ButterworthFit(ButterworthDecomposition, Fit):
    model: "Butterworth"


@dataclass(frozen=True)
class Butterworth(LinearModel):
    """Trend + cycle + noise, whose optimal filters approach ideal ones as the orders rise.

    Parameters
    ----------
    trend_order
        1 to 4.
    cycle_order
        1 to 8, or 0 for no cycle.
    balanced
        Two shocks drive the cycle instead of one.
    drift
        The trend's shocks have a mean.
    seasonal
        Add a trigonometric seasonal.
    priors
        By name, priors that replace the defaults.
    episodes
        Unusual spans such as "2020Q1:2021Q2", or "auto" to find them.
    volatility_change
        A date from which all shocks change in size, by an estimated ratio.
    aggregate
        By series of a lower frequency, what each value is: its period's "mean", "sum" or "end".

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> cc.Butterworth().design(y).gain([6, 32])["cycle"].round(6).tolist()
    [0.5, 0.5]
    """

    trend_order: Annotated[int, Within(1, 4)] = 2
    cycle_order: Annotated[int, Within(0, 8)] = 2
    balanced: bool = False
    drift: bool = False
    seasonal: bool = False

    undated = True
    decomposition_type = ButterworthDecomposition
    fit_type = ButterworthFit

    @property
    def title(self) -> str:
        return f"Butterworth ({self.trend_order}, {self.cycle_order})"

    def build(self, system: System, scope: Scope, sample: Sample) -> None:
        parts: list[Component] = [Trend(self.trend_order, self.drift)]
        parts += [Cycle(self.cycle_order, self.balanced)] if self.cycle_order else []
        parts += [Seasonal()] if self.seasonal else []
        for part in [*parts, Noise()]:
            part.add_to(system, scope, sample)
        first = {n: scope.reported[n] for n in ("period", "damping") if n in scope.reported}
        scope.reported = first | scope.reported

    def unit_spectra(
        self, frequencies: Array, period: Any, damping: Any, sample: Sample
    ) -> dict[str, Array]:
        """Each component's spectrum for a shock variance of one."""
        spectra = {"trend": gains.trend_spectrum(frequencies, self.trend_order)}
        if self.cycle_order:
            spectra["cycle"] = gains.cycle_spectrum(
                frequencies, period, damping, self.cycle_order, balanced=self.balanced
            )
        if self.seasonal:
            spectra["seasonal"] = gains.seasonal_spectrum(frequencies, seasons_in(sample))
        return spectra | {"noise": np.ones_like(frequencies)}

    def design(self, y: Data, shortest: float = 1.5, longest: float = 8.0) -> Decomposition:
        """Filter out the cycles of `shortest` to `longest` years.

        The cycle's gain is one half at both edges; among such filters this is the closest to the
        ideal one in mean square. Only the common scale of the variances, which sets the width of
        the bands, and any drift come from the data.
        """
        sample = self._sample(y)
        band = checked_band(sample, shortest, longest)
        if not self.cycle_order:
            raise InputError("A band-pass filter needs a cycle_order of at least 1.")
        params = self._band_ratios(sample, *band)
        if self.drift:
            params["drift"] = sample.mean_change() if self.trend_order == 1 else 0.0
        scale = float(np.nanmean(self.decompose(sample, params).residuals ** 2))
        if not scale > 0:
            raise InputError("The series is all trend, so there is nothing to filter.")
        scaled = {name: x * scale if name.endswith("_var") else x for name, x in params.items()}
        return self.decompose(sample, scaled)

    def _band_ratios(self, sample: Sample, shortest: float, longest: float) -> dict[str, float]:
        low, high = 2 * np.pi / longest, 2 * np.pi / shortest
        grid = (np.arange(240) + 0.5) / 240 * min(np.pi, 3 * high)
        frequencies = np.concatenate([[low, high], grid])
        periods = np.geomspace(shortest, 1.5 * longest, 48)[:, None, None]
        dampings = np.exp(-np.geomspace(0.03, 3, 32) * (high - low))[:, None]
        spectra = self.unit_spectra(frequencies, periods, dampings, sample)
        h, g = spectra["trend"], spectra["cycle"]
        rest = spectra["noise"] + _DESIGN_SEASONAL_RATIO * spectra.get("seasonal", 0.0)
        with np.errstate(all="ignore"):
            # A gain of one half means cycle_ratio g = trend_ratio h + rest, at both edges.
            determinant = g[..., 1] * h[0] - g[..., 0] * h[1]
            cycle_ratio = (rest[1] * h[0] - rest[0] * h[1]) / determinant
            trend_ratio = (rest[1] * g[..., 0] - rest[0] * g[..., 1]) / determinant
            signal = cycle_ratio[..., None] * g
            gain = signal / (signal + trend_ratio[..., None] * h + rest)
            miss = ((gain[..., 2:] - ((grid > low) & (grid < high))) ** 2).sum(axis=-1)
        usable = (
            (cycle_ratio > 0) & (trend_ratio > 0) & (signal.max(axis=-1) < _DESIGN_HIGHEST_PEAK)
        )
        miss[~(usable & np.isfinite(miss))] = np.inf
        if np.isinf(miss).all():
            raise InputError("No filter of these orders has that band; widen it or raise an order.")
        i, j = np.unravel_index(miss.argmin(), miss.shape)
        params = {"period": periods[i, 0, 0], "damping": dampings[j, 0], "noise_var": 1.0}
        params |= {"trend_var": trend_ratio[i, j], "cycle_var": cycle_ratio[i, j]}
        return params | ({"seasonal_var": _DESIGN_SEASONAL_RATIO} if self.seasonal else {})


METHOD = Method(
    "butterworth",
    Butterworth,
    "Trend plus cycle: a model-based band-pass filter",
    "us_gdp --transform log100 --end 2019Q4 --fixed period=32",
    compared={
        "Butterworth": lambda year: Call(Butterworth(), "fit", {"fixed": {"period": 8 * year}})
    },
    page="butterworth",
)
