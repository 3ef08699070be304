"""The shipped monthly series, alone and with quarterly GDP; and unrelated cycles."""

import numpy as np
import pandas as pd
from scipy import signal

import cyclecore as cc

COINCIDENT = ["industrial_production", "payrolls", "real_income", "real_consumption"]
MONTHS = cc.log100(cc.example("us_monthly_indicators"))
GDP = cc.log100(cc.example("us_gdp")["real_gdp"])


def with_gdp(columns=COINCIDENT):
    return cc.combine(GDP, MONTHS[columns], frequency="highest").loc["1959-01" : MONTHS.index[-1]]


def turns_score(fit):
    return cc.dating(fit.activity, shortest_phase=2).score()


def shifted_panel(seed, leads=(3.0, -2.0), loadings=(1.2, -0.8), order=2, dates=160):
    """Complex arithmetic, and nothing of the engine's: a cycle of 24 steps, turned by each lead."""
    rng, angle = np.random.default_rng(seed), 2 * np.pi / 24
    z = rng.normal(size=(dates + 200, 2)) @ [1, 1j]
    for _ in range(order):
        z = signal.lfilter([1], [1, -0.8 * np.exp(1j * angle)], z)
    z = 3 * z[200:] / z.real.std()
    turns = np.append(1, np.array(loadings) * np.exp(1j * angle * np.array(leads)))
    values = np.outer(z, turns).real + 0.3 * rng.normal(size=(dates, turns.size))
    values += 0.3 * rng.normal(size=values.shape).cumsum(axis=0)
    return pd.DataFrame(values, pd.period_range("1980Q1", periods=dates, freq="Q"), [*"abc"])


def concordance_size(dates, period, samples, level=0.05):
    """How often the test rejects for two unrelated AR(2) cycles."""
    noise = np.random.default_rng(dates).normal(size=(samples, 2, dates + 100))
    cycles = signal.lfilter([1], [1, -1.7 * np.cos(2 * np.pi / period), 0.85**2], noise)[..., 100:]
    return np.mean([cc.concordance_test(a, b).p_value < level for a, b in cycles])
