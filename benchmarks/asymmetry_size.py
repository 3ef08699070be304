"""How often each test of symmetry rejects a symmetric wave at the 5% level."""

from collections.abc import Callable

import numpy as np
from scipy.signal import lfilter

import cyclecore as cc
from benchmarks._timing import print_table

SAMPLES = 500
BURN_IN = 300
# The autoregression's coefficients, and the sd of white noise added to it.
NOISES = {
    "White": ([], 0),
    "AR(1), 0.5": ([0.5], 0),
    "AR(1), 0.9": ([0.9], 0),
    "AR(2), 1.3 and -0.4": ([1.3, -0.4], 0),
    "AR(1), 0.9, plus white": ([0.9], 2),
}


def one_wave(y: np.ndarray) -> np.ndarray:
    return cc.fit_waves(y, [0]).loc[1, ["p_value", "robust_p_value"]].to_numpy(float)


def ten_waves(y: np.ndarray) -> np.ndarray:
    return cc.AsymmetricCycle(len(y) / 10).fit(y).symmetry_test()["p_value"].to_numpy()


def sizes(test: Callable[[np.ndarray], np.ndarray], length: int, period: int, noise: str) -> str:
    (coefficients, white), rng = NOISES[noise], np.random.default_rng(0)
    shocks, extra = rng.normal(size=(2, SAMPLES, BURN_IN + length))
    errors = (lfilter([1], [1, *np.negative(coefficients)], shocks) + white * extra)[:, BURN_IN:]
    samples = errors / errors.std() - 3 * np.cos(2 * np.pi * np.arange(1, length + 1) / period)
    plain, robust = np.mean([test(y) < 0.05 for y in samples], axis=0)
    return f"{plain:.0%} / {robust:.0%}"


def main() -> None:
    cases = {
        "One wave of 48": (one_wave, 48, 48),
        "One wave of 132": (one_wave, 132, 132),
        "Ten waves of 18": (ten_waves, 180, 18),
    }
    print(f"The paper's test / the robust test; {SAMPLES} samples a cell, at an SNR of 4.5.\n")
    rows = ([noise, *(sizes(*case, noise) for case in cases.values())] for noise in NOISES)
    print_table(["Noise", *cases], rows)
