"""How two series move together, by lead and by period. A positive lead is the first one's."""

import numpy as np
import pandas as pd
from numpy import fft
from scipy import special

from cyclecore.data.combining import combine
from cyclecore.data.periods import per_year
from cyclecore.data.sample import Data, Sample, as_sample, regular
from cyclecore.errors import InputError, positive_number, probability, whole_number
from cyclecore.kernels.jit import Array
from cyclecore.results.residuals import autocorrelations

_FEWEST = 8


def _pair(first: Data, second: Data) -> Sample:
    """At the dates that they share, and at the lower of their frequencies."""
    frames = [regular(x) for x in (first, second)]
    if any(x.shape[1] > 1 for x in frames):
        raise InputError("Give one series on each side. Choose a column.")
    dated = [per_year(x.index) is not None for x in frames]
    if dated[0] != dated[1]:
        raise InputError("Both series must have dates, or neither.")
    both = (combine(*frames) if dated[0] else pd.concat(frames, axis=1)).dropna()
    if len(both) < _FEWEST:
        raise InputError(f"The series share {len(both)} dates; at least {_FEWEST} are needed.")
    names = [str(x.columns[0]) for x in frames]
    names[1] += " (2)" * (names[0] == names[1])
    return as_sample(both.set_axis(names, axis=1), fewest=_FEWEST)


def _standardised(sample: Sample) -> Array:
    """(2, dates), each with a sum of squares of one, and zero in gaps."""
    centred = np.nan_to_num(sample.values - np.nanmean(sample.values, axis=0)).T
    return np.asarray(centred / np.linalg.norm(centred, axis=1, keepdims=True))


def effective_dates(x: Array, y: Array) -> float:
    """How many independent pairs would make two unrelated series' correlation as uncertain.

    It is Bartlett's variance, with the autocorrelations up to a quarter of the sample.
    """
    count = int((~np.isnan(x + y)).sum())
    lags = np.arange(1, max(count // 4, 1) + 1)
    # A sample autocorrelation has fewer terms than the variance that it is divided by.
    products = (autocorrelations(x, lags.size) * autocorrelations(y, lags.size))[1:]
    return float(count / max(1 + 2 * (products * count / (count - lags)).sum(), 1.0))


def cross_correlations(
    first: Data, second: Data, lags: int | None = None, level: float = 0.95
) -> pd.DataFrame:
    """The signed correlation of the first series with the second, so many dates later.

    Parameters
    ----------
    first, second
        Series without a trend. They meet at the lower of their frequencies.
    lags
        On each side; by default three years, or a third of the sample if that is less.
    level
        The probability within the band.

    Returns
    -------
    DataFrame
        By the first one's "lead": "correlation", and the half-width of the "band" that holds for
        unrelated series as persistent as these.

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(size=203)
    >>> int(cc.cross_correlations(noise[3:], noise[:-3])["correlation"].idxmax())
    3
    """
    sample = _pair(first, second)
    (x, y), n = _standardised(sample), len(sample.index)
    lags = min(round(sample.years(3)), n // 3) if lags is None else lags
    leads = np.arange(-whole_number("lags", lags, 1, n - 1), lags + 1)
    products = fft.irfft(fft.rfft(x, 2 * n).conj() * fft.rfft(y, 2 * n))
    half = special.ndtri((1 + probability("level", level)) / 2)
    half /= np.sqrt(effective_dates(*sample.values.T))
    columns = {"correlation": products[leads], "band": min(half, 1.0)}
    return pd.DataFrame(columns, pd.Index(leads, name="lead"))


def cross_spectrum(
    first: Data, second: Data, smoothing: float = 3.0, level: float = 0.95
) -> pd.DataFrame:
    """Coherence and phase by period, from the smoothed cross-periodogram.

    Parameters
    ----------
    first, second
        Series without a trend. They meet at the lower of their frequencies.
    smoothing
        The standard deviation of a Gaussian window, in Fourier frequencies; at least 0.5.
    level
        The probability within the limits.

    Returns
    -------
    DataFrame
        By period in observations: the squared "coherence", and the "limit" under which it stays for
        unrelated series; the "phase" in radians, with its half-width "phase_band"; and the same as
        a "sign" and the first one's "lead", of at most a quarter of the period.

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(size=402)
    >>> round(float(cc.cross_spectrum(noise[2:], -noise[:-2]).loc[20, "lead"]))
    2
    """
    if positive_number("smoothing", smoothing) < 0.5:
        raise InputError("smoothing must be at least 0.5: without it, coherence is always one.")
    sample, tail = _pair(first, second), 1 - probability("level", level)
    (x, y), n = fft.fft(_standardised(sample)), len(sample.index)
    window = np.exp(-0.5 * (np.minimum(np.arange(n), n - np.arange(n)) / smoothing) ** 2)
    cycles = np.arange(1, n // 2 + 1)

    def smoothed(values: Array) -> Array:
        return fft.ifft(fft.fft(values) * fft.fft(window))[cycles]

    cross, powers = smoothed(x * y.conj()), smoothed(abs(x) ** 2) * smoothed(abs(y) ** 2)
    coherence = np.clip(np.abs(cross) ** 2 / np.maximum(powers.real, 1e-300), 1e-12, 1)
    ordinates = window.sum() ** 2 / (window**2).sum() * np.isfinite(sample.values[:, 0]).mean()
    freedom, phase = max(ordinates - 1, 0.25), np.angle(cross)
    reach = special.stdtrit(2 * freedom, 1 - tail / 2) * np.sqrt((1 / coherence - 1) / 2 / freedom)
    halves = np.round(phase / np.pi)
    columns = {
        "coherence": coherence,
        "limit": 1 - tail ** (1 / freedom),
        "phase": phase,
        "phase_band": np.where(reach < 1, np.arcsin(np.minimum(reach, 1)), np.pi),
        "sign": np.where(halves == 0, 1, -1),
        "lead": (phase - halves * np.pi) * n / cycles / (2 * np.pi),
    }
    return pd.DataFrame(columns, pd.Index(n / cycles, name="period"))
