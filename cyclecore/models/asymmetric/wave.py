"""The deterministic wave and its second moments (Artiach 2011, propositions 1 to 4)."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cyclecore.data.sample import MOST_DATES
from cyclecore.errors import InputError, finite_number, positive_number, whole_number
from cyclecore.kernels.jit import Array

SHORTEST_PERIOD = 3


def checked_period(period: object) -> float:
    length = finite_number("period", period)
    if not SHORTEST_PERIOD <= length <= MOST_DATES:
        raise InputError(
            f"period must be from {SHORTEST_PERIOD} to {MOST_DATES:,} observations, not {length:g}."
        )
    return length


def checked_rise(rise: object, period: float) -> float:
    length = finite_number("rise", rise)
    if not 1 <= length <= period - 1:
        raise InputError(
            f"rise must be from 1 to {period - 1:g} observations, so that the rise and the fall "
            f"each take a step or more, not {length:g}."
        )
    return length


def _stages(t: Array, rise: float, phase: float, period: float) -> tuple[Array, Array, Array]:
    """The nearest peak's number, the signed time since it, and the stage's length."""
    peak = np.floor((t + phase + rise) / period)
    since = t + phase - peak * period
    return peak, since, np.where(since < 0, rise, period - rise)


def curve(t: Array, x: Array) -> Array:
    """The wave about its mean, for x = (rise, phase, period, amplitude, ...)."""
    _, since, length = _stages(t, *x[:3])
    return np.asarray(x[3] * np.cos(np.pi * since / length))


def jacobian(t: Array, x: Array) -> Array:
    """Shape (times, 5): slopes in the rise, phase, period, amplitude and mean."""
    peak, since, length = _stages(t, *x[:3])
    angle, falling = np.pi * since / length, since >= 0
    shift = -x[3] * np.sin(angle) * np.pi / length
    stretch = -shift * since / length
    by_rise, by_period = np.where(falling, -stretch, stretch), falling * stretch - peak * shift
    return np.column_stack([by_rise, shift, by_period, np.cos(angle), np.ones(len(t))])


@dataclass(frozen=True)
class AsymmetricWave:
    """Half a cosine down over `period - rise` steps, then half a cosine up over `rise` steps.

    Moments are those of t = 1, ..., period, so they need a whole period. The paper's closed forms
    hold when the rise and phase are whole too; else we take the sums.

    Parameters
    ----------
    period, rise
        In observations.
    amplitude
        Half the distance from trough to peak.
    phase
        It peaks at t = -phase.

    Examples
    --------
    >>> cc.AsymmetricWave(20, 5).values([0, 15]).round(9).tolist()
    [1.0, -1.0]
    """

    period: float
    rise: float
    amplitude: float = 1.0
    phase: float = 0.0

    def __post_init__(self) -> None:
        checked_rise(self.rise, checked_period(self.period))
        positive_number("amplitude", self.amplitude)
        finite_number("phase", self.phase)

    @property
    def fall(self) -> float:
        return self.period - self.rise

    def values(self, t: ArrayLike | None = None) -> Array:
        """The wave at any times; by default at 1, ..., period."""
        times = np.arange(1, int(self.period) + 1) if t is None else np.asarray(t, float)
        return curve(times, np.array([self.rise, self.phase, self.period, self.amplitude]))

    @property
    def mean(self) -> float:
        return 0.0 if self._has_closed_form() else float(self.values().mean())

    @property
    def variance(self) -> float:
        if not self._has_closed_form():
            return float(self.values().var())
        return self.amplitude**2 / 2 * (1 + (min(self.rise, self.fall) == 1) / self.period)

    def autocovariance(self, lags: int | None = None) -> pd.Series:
        """Over whole periods (equation 3), at lags 0 to `lags`; by default two periods."""
        closed, tau = self._has_closed_form(), int(self.period)
        lag = np.arange((2 * tau if lags is None else whole_number("lags", lags, 0, 10**6)) + 1)
        k = np.minimum(lag % tau, -lag % tau)
        if closed:
            values = self.amplitude**2 / tau * self._lagged_products(k)
        else:
            values = np.fft.irfft(np.abs(np.fft.rfft(self.values() - self.mean)) ** 2, tau)[k] / tau
        return pd.Series(values, pd.Index(lag, name="lag"), name="autocovariance")

    def fourier(self) -> pd.DataFrame:
        """The coefficients of cos and sin(2 pi j t / period), for j = 1 to period // 2."""
        sums, tau = self._fourier_sums(), int(self.period)
        j = np.arange(1, len(sums) + 1)
        scaled = np.where(2 * j == tau, 1, 2) * sums / tau
        columns = {"period": tau / j, "cos": scaled.real, "sin": scaled.imag}
        return pd.DataFrame(columns, pd.Index(j, name="harmonic"))

    def periodogram(self) -> pd.Series:
        """Of one period, by harmonic, on the paper's scale: `cyclecore.periodogram` over 2 pi."""
        power = np.abs(self._fourier_sums()) ** 2 / (2 * np.pi * self.period)
        return pd.Series(power, pd.RangeIndex(1, len(power) + 1, name="harmonic"), name="power")

    def _has_closed_form(self) -> bool:
        if self.period % 1:
            raise InputError(
                f"Moments are taken over one period, which must be a whole number of observations, "
                f"not {self.period:g}."
            )
        return self.rise % 1 == 0 and self.phase % 1 == 0

    def _lagged_products(self, k: Array) -> Array:
        """The sum of x[t] x[t + k] for unit amplitude and k up to half the period."""
        short, long = sorted((self.rise, self.fall))
        fast, slow = math.pi / short, math.pi / long
        if short == long:
            return np.asarray(short * np.cos(slow * k))

        def overlap(length: float, lag: Array) -> Array:
            angle = math.pi / length
            ends = np.sin(angle * lag) / math.tan(angle) if length > 1 else lag - 1
            return np.asarray(((length - lag) * np.cos(angle * lag) - ends) / 2)

        spread = math.cos(slow) - math.cos(fast)
        crossed = np.sin(fast * k) * math.sin(fast) - np.sin(slow * k) * math.sin(slow)
        near = overlap(short, k) + crossed / spread  # equation 23
        # Equation 25, rebuilt from the appendix's four sums because its cotangent is misprinted.
        crossed = (np.sin(slow * k) + np.sin(slow * (k - short))) * math.sin(slow)
        far = overlap(long, self.period - k) - crossed / spread
        return np.asarray(overlap(long, k) + np.where(k <= short, near, far))

    def _fourier_sums(self) -> Array:
        """The sums of x[t] exp(i lambda t): the appendix's A + iB."""
        closed, tau = self._has_closed_form(), int(self.period)
        if not closed:
            return np.conj(np.fft.rfft(np.roll(self.values(), 1))[1:])
        j, short = np.arange(1, tau // 2 + 1), min(self.rise, self.fall)
        frequency, resonant = 2 * np.pi * j / tau, 2 * j * short == tau
        down, up = math.cos(math.pi / self.fall), math.cos(math.pi / self.rise)
        poles = np.where(resonant, 1, (np.cos(frequency) - down) * (np.cos(frequency) - up))
        half = self.fall * frequency / 2
        sums = -1j * (down - up) * np.sin(frequency) * np.cos(half) * np.exp(1j * half) / poles
        sums[resonant] = short if short == 1 or self.rise == self.fall else short / 2
        return np.asarray(self.amplitude * sums * np.exp(-1j * frequency * self.phase))
