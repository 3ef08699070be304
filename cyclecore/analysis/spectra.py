"""The periodogram and autocorrelations of a series, gaps allowed."""

import numpy as np
import pandas as pd
from numpy import fft
from scipy import special

from cyclecore.data.sample import Data, as_sample
from cyclecore.errors import InputError, finite_number, probability, whole_number
from cyclecore.results.residuals import autocorrelations

_FEWEST = 4


def periodogram(
    y: Data, smoothing: float = 0.0, *, oversample: int = 1, prewhiten: int = 0
) -> pd.Series:
    """Power by period, scaled so that white noise is flat at its variance. Gaps count as the mean.

    Parameters
    ----------
    y
        One series, dated if possible.
    smoothing
        The standard deviation of a Gaussian window, in Fourier frequencies.
    oversample
        How many times finer the grid is.
    prewhiten
        For a trending series, difference it that many times and then divide the differencing out,
        which stops the trend from leaking into every frequency.

    Returns
    -------
    Series
        Indexed by period, in observations.

    Examples
    --------
    >>> float(cc.periodogram(np.sin(np.arange(100) * np.pi / 10)).idxmax())
    20.0
    """
    if finite_number("smoothing", smoothing) < 0:
        raise InputError(f"smoothing cannot be negative, but is {smoothing:g}.")
    values = as_sample(y, single=True, fewest=_FEWEST).values[:, 0]
    values = np.diff(values, whole_number("prewhiten", prewhiten, 0, 4))
    n, present = values.size, int((~np.isnan(values)).sum())
    if present < _FEWEST:
        raise InputError("Too few neighbouring dates are observed to difference the series.")
    size = n * whole_number("oversample", oversample, 1, 1024)
    centred = np.nan_to_num(values - np.nanmean(values))
    power = np.abs(fft.rfft(centred, size)) ** 2 / present
    if smoothing > 0:
        power[0] = power[1]  # removing the mean emptied this cell; do not spread the hole
        lags = np.minimum(np.arange(size), size - np.arange(size))
        window = np.exp(-0.5 * (lags / (smoothing * oversample)) ** 2)
        smooth = fft.irfft(fft.rfft(power[lags]) * fft.rfft(window), size)
        power = np.maximum(smooth, 0) / window.sum()
    cycles = np.arange(oversample, size // 2 + 1)
    power = power[cycles] / (2 * np.sin(np.pi * cycles / size)) ** (2 * prewhiten)
    return pd.Series(power, pd.Index(size / cycles, name="period"), name="power")


def spectral_peaks(y: Data, count: int = 3, smoothing: float = 0.0) -> pd.DataFrame:
    """The periodogram's most prominent peaks, on a fine grid.

    Parameters
    ----------
    y
        One series, dated if possible.
    count
        How many.
    smoothing
        The standard deviation of a Gaussian window, in Fourier frequencies.

    Returns
    -------
    DataFrame
        "period" in observations, "years" and "power".

    Examples
    --------
    >>> round(cc.spectral_peaks(cc.example("sunspots"), 1)["years"].item())
    11
    """
    from scipy.signal import find_peaks

    sample = as_sample(y, single=True, fewest=_FEWEST)
    oversample = int(np.clip(65_536 // len(sample.index), 2, 1024))
    power = periodogram(sample, smoothing, oversample=oversample)
    # Mirroring the end lets a peak stand at the shortest period, as a quarterly seasonal's does.
    rows, found = find_peaks(np.append(power, power.iloc[-2::-1]), prominence=0)
    order = np.argsort(-found["prominences"][rows < len(power)], kind="stable")
    peaks = power.iloc[rows[order[: whole_number("count", count, 1, 100)]]].reset_index()
    peaks.insert(1, "years", peaks["period"] / (sample.per_year or np.nan))
    return peaks


def acf(y: Data, lags: int | None = None, level: float = 0.95) -> pd.DataFrame:
    """Autocorrelations by lag, with the half-widths of two bands around zero.

    Parameters
    ----------
    y
        One series, dated if possible.
    lags
        By default ten years, or half the sample if that is less.
    level
        The probability within the band.

    Returns
    -------
    DataFrame
        "acf"; the band "white_noise", which holds if the series is uncorrelated; and "bartlett", if
        it is so beyond the lag before.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> float(cc.acf(y.diff(), 4)["acf"].iloc[0])
    1.0
    """
    sample = as_sample(y, single=True, fewest=_FEWEST)
    values = sample.values[:, 0]
    if lags is None:
        lags = min(round(sample.years(10)), values.size // 2)
    r = autocorrelations(values, whole_number("lags", lags, 1, values.size - 1))
    unit = special.ndtri((1 + probability("level", level)) / 2) / np.sqrt((~np.isnan(values)).sum())
    earlier = np.concatenate([[0, 0], np.cumsum(r[1:-1] ** 2)])
    table = pd.DataFrame(
        {"acf": r, "white_noise": unit, "bartlett": unit * np.sqrt(1 + 2 * earlier)}
    )
    return table.rename_axis("lag")


def chance_of_peak(y: Data, period: float, power: float, smoothing: float = 0.0) -> float:
    """At most, the chance that white noise has so high a peak anywhere in its periodogram."""
    values = as_sample(y, single=True, fewest=_FEWEST).values[:, 0]
    n, lags = values.size, np.arange(-50, 51)
    window = np.exp(-0.5 * (lags / max(smoothing, 1e-3)) ** 2)
    ordinates = window.sum() ** 2 / (window**2).sum()  # that the smoothing averages
    # At either end the window folds back, and meets the same ordinates again.
    folded = min(n / period, n / 2 - n / period) < 1 + smoothing
    freedom = ordinates * (1 if folded else 2)
    trials = 4 if folded else 2 * n / ordinates
    return float(min(trials * special.chdtrc(freedom, freedom * power / np.nanvar(values)), 1))
