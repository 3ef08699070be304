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


def fourier_form(t, rise, phase, period, amplitude=1.0):
    """Equation 12 as printed. It is 0/0 where a stage's frequency is a Fourier frequency."""
    fall, each = period - rise, 2 * np.pi * np.arange(1, (period + 1) // 2) / period
    down, up = np.cos(np.pi / fall), np.cos(np.pi / rise)
    sizes = (down - up) * np.sin(each) * np.cos(fall * each / 2)
    sizes /= (np.cos(each) - down) * (np.cos(each) - up)
    return 2 * amplitude / period * np.sin(np.outer(fall / 2 - phase - t, each)) @ sizes
