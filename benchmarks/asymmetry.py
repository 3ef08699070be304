"""Fits a second beside scipy on the paper's Fourier form, and the paper's whole Monte Carlo."""

import itertools
import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

import cyclecore as cc
from benchmarks._timing import best_seconds, print_table
from cyclecore.inference.run import thread_count
from cyclecore.models.asymmetric.fourier import FourierEstimator
from cyclecore.models.asymmetric.monte_carlo import fit_means, moments
from tests.support import artiach_tables
from tests.support.twins.waves import fourier_form

LENGTH = 900
REPEATS = 20  # of the samples, for our side, so that its time is long enough to measure


class ScipyFit:
    """Equation 12 by `least_squares`. It is spared what it can be: the grid is computed once, and
    it works on one period's means."""

    def __init__(self, period: int, step: int | None) -> None:
        self.period, self.t = period, np.arange(period)
        # Starts lie just off the whole numbers, where the form is 0/0.
        self.starts = FourierEstimator(period, step).starts + 1e-4
        shapes = np.array([fourier_form(self.t, *start, period) for start in self.starts])
        self.shapes = shapes / np.linalg.norm(shapes, axis=1, keepdims=True)

    def fit(self, means: np.ndarray) -> np.ndarray:
        """The rise, the phase and the amplitude."""
        start = [*self.starts[np.argmax(self.shapes @ means)], np.sqrt(2) * means.std()]
        return least_squares(
            lambda x: fourier_form(self.t, x[0], x[1], self.period, x[2]) - means, start
        ).x


def our_fit(estimator: str, period: int) -> Callable[[np.ndarray], np.ndarray]:
    if estimator == "paper":
        return FourierEstimator(period)
    t, counts = np.arange(float(period)), np.full(period, LENGTH / period)
    return lambda means: fit_means(t, means, counts, float(period))


def compare(estimator: str, period: int) -> list[str]:
    """Over the paper's rises, amplitudes and noise variances, three samples of each."""
    rng, t = np.random.default_rng(0), np.arange(period)
    rises = np.clip(np.arange(7) * period / 6, 1, period - 1)
    means = np.array(
        [
            cc.AsymmetricWave(period, rise, amplitude, phase).values(t)
            + rng.normal(0, np.sqrt(variance * period / LENGTH), period)
            for rise, amplitude, variance, phase in itertools.product(
                rises, (1, 4), (1, 2.5), (0, period / 6, period / 2)
            )
        ]
    )
    # Beside our global search, scipy starts from the best of every whole rise and phase.
    peer, fit = ScipyFit(period, 1 if estimator == "direct" else None), our_fit(estimator, period)
    many = np.tile(means, (REPEATS, 1))
    theirs, ours = best_seconds(
        lambda: [peer.fit(y)[0] for y in means], lambda: fit(many), rounds=3
    )
    gap = np.median(np.abs(fit(means)[:, 0] - [peer.fit(y)[0] for y in means]))
    rates = len(many) / ours, len(means) / theirs
    speeds = [f"{rate:,.0f}" for rate in rates]
    return [estimator, str(period), *speeds, f"{rates[0] / rates[1]:.0f}x", f"{gap:.2g}"]


def whole_study(estimator: str) -> list[str]:
    wall, cpu = time.perf_counter(), time.process_time()
    study = cc.wave_monte_carlo(estimator=estimator, seed=0)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    tables = artiach_tables.from_tables_1_and_2(study), artiach_tables.from_table_3(study)
    agreeing = [f"{(x.abs().max(axis=1) < 4).sum()} of {len(x)}" for x in tables]
    return [estimator, f"{wall:.0f}", f"{cpu:.0f}", str(study["unconverged"].sum()), *agreeing]


def steepest_cells(samples: int = 1200) -> None:
    """A rise of 89, by an unbounded solver like the paper's. It crosses the pole."""
    peer, rng, rows = ScipyFit(90, None), np.random.default_rng(0), {}
    for cell in itertools.product([90], (180, 900, 2700), (1, 4), (1, 2.5), [89]):
        _, length, amplitude, variance, rise = cell
        phases = np.resize(np.arange(0, 90, 15), samples)
        waves = [cc.AsymmetricWave(90, rise, amplitude, x).values(peer.t) for x in phases]
        noise = rng.normal(0, np.sqrt(variance * 90 / length), (samples, 90))
        fits = np.array([peer.fit(y) for y in waves + noise])
        folded = 90 - np.abs(90 - fits[:, 0])  # a fall of -1 is read as 1
        errors = {"rise": folded - rise, "phase": (fits[:, 1] - phases + 45) % 90 - 45}
        rows[cell] = {"samples": samples, "crossed": np.mean(fits[:, 0] > 90), **moments(errors)}
    study = pd.DataFrame(rows).T.rename_axis(artiach_tables.PRINTED.index.names)
    distances = artiach_tables.from_tables_1_and_2(study)
    print(distances.assign(crossed=100 * study["crossed"]).round(1).to_string())
    print(f"{(distances.abs().max(axis=1) < 4).sum()} of {len(study)} agree.")


def main() -> None:
    estimators = "direct", "paper"
    print_table(
        ["Estimator", "Period", "Our fits a second", "scipy's", "Ratio", "Median gap in the rise"],
        itertools.starmap(compare, itertools.product(estimators, (18, 90))),
    )
    print(f"\nThe paper's 1,008,000 samples on {thread_count(None)} threads:\n")
    print_table(
        [
            "Estimator",
            "Seconds",
            "CPU seconds",
            "Unconverged",
            "Tables 1-2 agree",
            "Table 3 agrees",
        ],
        map(whole_study, estimators),
    )
    steepest_cells()
