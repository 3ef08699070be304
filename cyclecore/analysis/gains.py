"""Closed-form gains and spectra of Butterworth filters. Numbers refer to Pelagatti (2004)."""

from typing import Any

import numpy as np
from scipy import special

from cyclecore.errors import InputError, positive_number, whole_number
from cyclecore.kernels.jit import Array
from cyclecore.statespace.moments import frequencies_of

HIGHEST_ORDER = 100
# Keeps a pseudo-spectrum finite at its unit root, so that gains there are 0 or 1.
_AT_A_POLE = 1e-30


def _distance(frequencies: Array, angle: Any, damping: Any = 1.0) -> Array:
    """|1 - damping e^(i (angle - frequency))|², written so that nothing cancels."""
    squared = (1 - damping) ** 2 + 4 * damping * np.sin((frequencies - angle) / 2) ** 2
    return np.asarray(np.maximum(squared, _AT_A_POLE))


def trend_spectrum(frequencies: Array, order: int) -> Array:
    return _distance(frequencies, 0.0) ** -float(order)


def cycle_spectrum(
    frequencies: Array, period: Any, damping: Any, order: int, *, balanced: bool = False
) -> Array:
    """For a shock variance of one. With one shock this is equation (9) to the power `order`."""
    angle = 2 * np.pi / period
    near, far = (_distance(frequencies, side * angle, damping) for side in (1, -1))
    if balanced:
        return (near ** -float(order) + far ** -float(order)) / 2
    c = damping * np.cos(angle)
    return np.asarray(((1 + c * c - 2 * c * np.cos(frequencies)) / (near * far)) ** order)


def seasonal_spectrum(frequencies: Array, period: int) -> Array:
    angles = 2 * np.pi * np.arange(1, period) / period
    weights = np.where(2 * np.arange(1, period) == period, 1.0, 0.5)
    return np.asarray((weights / _distance(frequencies[:, None], angles)).sum(axis=1))


def _frequency(name: str, period: float) -> float:
    if positive_number(name, period) <= 2:
        raise InputError(f"{name} is a period in observations, and must be above 2.")
    return 2 * np.pi / period


def lowpass_gain(periods: object, cutoff: float, order: int) -> Array:
    """Equation (3): the gain of the Butterworth low-pass filter.

    Parameters
    ----------
    periods
        In observations.
    cutoff
        The period at which the gain is one half.
    order
        Higher is closer to the ideal filter.

    Returns
    -------
    ndarray
        The gain at each period.

    Examples
    --------
    >>> cc.lowpass_gain([32], 32, 2).round(6).tolist()
    [0.5]
    """
    ratio = np.sin(frequencies_of(periods) / 2) / np.sin(_frequency("cutoff", cutoff) / 2)
    power = 2 * whole_number("order", order, 1, HIGHEST_ORDER)
    return np.asarray(special.expit(-special.xlogy(power, ratio)))


def bandpass_gain(periods: object, centre: float, order: int, ratio: float = 1.0) -> Array:
    """Equation (4): the gain of the Butterworth band-pass filter.

    Parameters
    ----------
    periods
        In observations.
    centre
        The period that it lets through whole.
    order
        Higher is closer to the ideal filter.
    ratio
        The signal-to-noise ratio q, which widens it.

    Returns
    -------
    ndarray
        The gain at each period.

    Examples
    --------
    >>> cc.bandpass_gain([20], 20, 2).round(6).tolist()
    [1.0]
    """
    x, c = np.cos(frequencies_of(periods)), np.cos(_frequency("centre", centre))
    base = 4 * (x - c) ** 2 / (1 + c * c - 2 * c * x)
    power = whole_number("order", order, 1, HIGHEST_ORDER)
    log_odds = np.log(positive_number("ratio", ratio)) - special.xlogy(power, base)
    return np.asarray(special.expit(log_odds))
