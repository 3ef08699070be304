"""Priors that scale with the data, and frequencies proposed from its periodogram."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cyclecore.analysis.spectra import spectral_peaks
from cyclecore.data.sample import Sample
from cyclecore.errors import InputError
from cyclecore.kernels.jit import Array
from cyclecore.models.multi_frequency.parameters import Form
from cyclecore.parameters.priors import Beta, Gamma, Normal, Prior

_REACH = 1.5  # a frequency's prior covers this factor on each side of its peak
_CONCENTRATION = 4.0
_SHORTEST_PERIOD = 2.2


@dataclass(frozen=True)
class TruncatedNormal(Normal):
    limits: tuple[float, float] = (-math.inf, math.inf)

    @property
    def support(self) -> tuple[float, float]:
        return self.limits

    def _below_and_inside(self) -> tuple[float, float]:
        below, up_to_end = (Normal.cdf(self, limit) for limit in self.limits)
        return below, up_to_end - below

    def log_density(self, x: Any) -> Any:
        return super().log_density(x) - math.log(self._below_and_inside()[1])

    def cdf(self, x: Any) -> Any:
        below, inside = self._below_and_inside()
        return (super().cdf(x) - below) / inside

    def quantile(self, share: Any) -> Any:
        below, inside = self._below_and_inside()
        return super().quantile(below + share * inside)


def detrend(sample: Sample, degree: int) -> tuple[Array, Array, Array]:
    """Least-squares coefficients of the mean, their sizes per unit of misfit, and the rest."""
    y = sample.values[:, 0]
    powers, present = np.vander(np.arange(1, y.size + 1) / y.size, degree + 1, True), ~np.isnan(y)
    inverse, level = np.linalg.pinv(powers[present]), y[present].mean()
    coefficients = inverse @ (y[present] - level)
    rest = y - level - powers @ coefficients
    if not np.nanstd(rest) > 1e-9 * np.nanstd(y):
        raise InputError("The series is all trend, so there is no cycle to find.")
    coefficients[0] += level
    return coefficients, np.linalg.norm(inverse, axis=1) * math.sqrt(present.sum()), rest


def propose_periods(sample: Sample, form: Form, taken: Sequence[float] = ()) -> tuple[float, ...]:
    """`taken`, then the highest peaks that are far enough from the others to be other cycles."""
    if len(taken) >= form.cycles:
        return tuple(taken)
    rest, n = detrend(sample, form.degree)[2], len(sample.index)
    # A wandering phase splits one cycle's peak into many, once the sample holds enough cycles.
    wanders = form.shocks != "none"
    peaks = spectral_peaks(rest, 100, max(n / 100 - 1, 0) ** 0.5 if wanders else 0)
    candidates = list(peaks.sort_values("power", ascending=False)["period"])
    candidates += list(np.geomspace(n / 2, _SHORTEST_PERIOD, 40))
    chosen = list(taken)
    for apart in (_REACH if wanders else 1.1, 1.02):
        for period in candidates:
            distinct = all(max(period / other, other / period) > apart for other in chosen)
            if distinct and period >= _SHORTEST_PERIOD and len(chosen) < form.cycles:
                chosen.append(float(period))
    return tuple(chosen)


def frequency_prior(peak: float, peaks: Sequence[float]) -> Beta:
    """Neighbours meet half-way, so their priors never overlap and labels cannot switch."""
    low = max([peak / _REACH, *(math.sqrt(peak * x) for x in peaks if x < peak)])
    high = min([peak * _REACH, math.pi, *(math.sqrt(peak * x) for x in peaks if x > peak)])
    mode = (peak - low) / (high - low)
    return Beta(1 + _CONCENTRATION * mode, 1 + _CONCENTRATION * (1 - mode), (low, high))


def default_priors(sample: Sample, form: Form, periods: Sequence[float]) -> dict[str, Prior]:
    """A prior for everything but the shifts, whose angles are uniform around the circle."""
    coefficients, spreads, rest = detrend(sample, form.degree)
    size, peaks = float(np.nanstd(rest)), [2 * math.pi / period for period in periods]
    # The alphas' limits keep a short sample's likelihood clear of chaos. At this one, an error as
    # large as the series' standard deviation moves the fastest wave by 0.4 radians.
    turn = 0.4 / (max(peaks) * size)
    priors: dict[str, Prior] = {
        "amplitude": Normal(size, size / 2),
        "alpha_amplitude": Beta(3, 3, (-0.6, 0.6)),
        "alpha_phase": Beta(3, 3, (-turn, turn)),
        "amplitude_sd": Gamma(2, 2 / (size / 4)),
        # Beyond 0.4 radians a step the shortest wave stops being a cycle, and mimics noise.
        "phase_sd": Beta(2, 2, (0.0, 0.4 / max(peaks))),
        "phase_persistence": Beta(6, 1.5, (-1.0, 1.0)),
        "precision": Gamma(2, size**2 / 2),
    }
    for j, peak in enumerate(peaks, 1):
        priors |= {f"frequency{j}": frequency_prior(peak, peaks), f"weight{j}": Normal(0.8, 0.4)}
    for i in range(1, form.order + 1):
        priors[f"partial{i}"] = Beta(5, 1.5, (-1.0, 1.0)) if i == 1 else Beta(4, 4, (-1.0, 1.0))
        priors[f"start{i}"] = Normal(0, size / 4)
    for i, (centre, spread) in enumerate(zip(coefficients, spreads, strict=True)):
        priors[f"trend{i}" if i else "intercept"] = Normal(float(centre), float(size * spread))
    return {name: priors[name] for name in form.places if name in priors}
