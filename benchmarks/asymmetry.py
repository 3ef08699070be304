"""Fits a second beside scipy on the paper's Fourier form, and the paper's whole Monte Carlo."""

import itertools
import time

import numpy as np
from scipy.optimize import least_squares

import cyclecore as cc
from benchmarks._timing import best_seconds, print_table
from cyclecore.inference.run import thread_count
from cyclecore.models.asymmetric.monte_carlo import fit_means

LENGTH = 900
REPEATS = 20  # of the samples, for our side, so that its time is long enough to measure


class FourierFit:
    """Equation 12 by `least_squares`. It is spared what it can be: the grid is computed once, and
    it works on one period's means."""

    def __init__(self, period: int) -> None:
        self.period, self.t = period, np.arange(1, period + 1)
        self.frequencies = 2 * np.pi * np.arange(1, (period - 1) // 2 + 1) / period
        # Starts lie just off the whole numbers, where the form is 0/0.
        self.starts = list(
            itertools.product(np.linspace(1.001, period - 1.002, period - 1), self.t)
        )
        shapes = np.array([self.wave(rise, phase, 1) for rise, phase in self.starts])
        self.shapes = shapes / np.linalg.norm(shapes, axis=1, keepdims=True)

    def wave(self, rise: float, phase: float, amplitude: float) -> np.ndarray:
        fall, each = self.period - rise, self.frequencies
        down, up = np.cos(np.pi / fall), np.cos(np.pi / rise)
        sizes = (down - up) * np.sin(each) * np.cos(fall * each / 2)
        sizes /= (np.cos(each) - down) * (np.cos(each) - up)
        harmonics = np.sin(np.outer(fall / 2 - phase - self.t, each))
        return 2 * amplitude / self.period * harmonics @ sizes

    def rise(self, y: np.ndarray) -> float:
        means = y.reshape(-1, self.period).mean(axis=0)
        start = [*self.starts[np.argmax(self.shapes @ means)], np.sqrt(2) * means.std()]
        bounds = [1, -np.inf, 0], [self.period - 1, np.inf, np.inf]
        return least_squares(lambda x: self.wave(*x) - means, start, bounds=bounds).x[0]


def our_rises(samples: np.ndarray, period: int) -> np.ndarray:
    means = samples.reshape(len(samples), -1, period).mean(axis=1)
    t, counts = np.arange(1.0, period + 1), np.full(period, LENGTH / period)
    return fit_means(t, means, counts, float(period))[:, 0]


def compare(period: int) -> list[str]:
    """Over the paper's rises, amplitudes and noise variances, three samples of each."""
    rng, t = np.random.default_rng(0), np.arange(1, LENGTH + 1)
    rises = np.clip(np.arange(7) * period / 6, 1, period - 1)
    samples = np.array(
        [
            cc.AsymmetricWave(period, rise, amplitude, phase).values(t)
            + rng.normal(0, np.sqrt(variance), LENGTH)
            for rise, amplitude, variance, phase in itertools.product(
                rises, (1, 4), (1, 2.5), (0, period / 6, period / 2)
            )
        ]
    )
    peer, many = FourierFit(period), np.tile(samples, (REPEATS, 1))
    theirs, ours = best_seconds(
        lambda: [peer.rise(y) for y in samples], lambda: our_rises(many, period), rounds=3
    )
    gap = np.median(np.abs(our_rises(samples, period) - [peer.rise(y) for y in samples]))
    rates = len(many) / ours, len(samples) / theirs
    speeds = [f"{rate:,.0f}" for rate in rates]
    return [str(period), *speeds, f"{rates[0] / rates[1]:.0f}x", f"{gap:.2g}"]


def main() -> None:
    header = ["Period", "Our fits a second", "scipy's", "Ratio", "Median gap in the rise"]
    print_table(header, map(compare, (18, 90)))
    wall, cpu = time.perf_counter(), time.process_time()
    study = cc.wave_monte_carlo(seed=0)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(
        f"\nThe paper's grid, {study['samples'].sum():,} samples: {wall:.0f} s on "
        f"{thread_count(None)} threads ({cpu:.0f} CPU s); {study['unconverged'].sum()} unconverged."
    )
