"""Data with episodes: four countries' GDP, and simulations with one planted."""

import numpy as np
import pandas as pd

import cyclecore as cc

TRUTH = {"period": 28, "damping": 0.75, "trend_var": 0.002, "cycle_var": 0.3, "noise_var": 0.1}
QUARTERS = pd.period_range("1970Q1", periods=220, freq="Q")
FIRST = 160


def national_gdp(folder):
    def read(name):
        return cc.log100(cc.read(folder / "replication" / name).filter(regex="gdp|JPN|MEX"))

    both = read("japan_mexico_gdp.csv")
    return {
        "US": cc.log100(cc.example("us_gdp")["real_gdp"]),
        "France": read("france_macro_quarterly.csv")["real_gdp"],
        "Japan": both["JPN"],
        "Mexico": both["MEX"],
    }


def planted(seed, lasting=0.0, fall=12):
    """Data and their true gap: Butterworth(2, 2), with a fall that fades by 0.6 a step."""
    rng, n = np.random.default_rng(seed), len(QUARTERS)
    trend = (0.6 + rng.normal(0, TRUTH["trend_var"] ** 0.5, n).cumsum()).cumsum()
    still = cc.Butterworth().simulate(TRUTH | {"trend_var": 0}, QUARTERS, seed=seed)
    since = np.arange(n) - FIRST
    gap = still - fall * 0.6 ** since.clip(0) * (since >= 0)
    return trend + gap - lasting * (since >= 0), gap
