"""The asymmetric wave and its least squares, done the slow and obvious way."""

import numpy as np


def piecewise_wave(t, rise, phase, period, amplitude=1.0):
    u, fall = (t + phase) % period, period - rise
    down, up = np.cos(np.pi * u / fall), -np.cos(np.pi * (u - fall) / rise)
    return amplitude * np.where(u <= fall, down, up)


def smallest_rss(y, period, step):
    """Over a grid of rises and phases, with the best amplitude and mean for each."""
    t = np.flatnonzero(~np.isnan(y)) + 1
    y, phases, explained = y[t - 1] - np.nanmean(y), np.arange(0, period, step)[:, None], 0
    for rise in np.linspace(1, period - 1, round((period - 2) / step) + 1):
        x = piecewise_wave(t, rise, phases, period)
        x -= x.mean(axis=1, keepdims=True)
        explained = max(explained, np.max((x @ y) ** 2 / (x**2).sum(axis=1)))
    return y @ y - explained
