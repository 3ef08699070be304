"""Time and peak memory to a converged financial-cycle posterior, with up to six series.

Each fit runs in a process of its own, so that its peak memory is its own. The paper's data come
from CYCLECORE_REFERENCE_DATA; without it only the shipped example is timed.
"""

import multiprocessing
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd

import cyclecore as cc
from benchmarks._timing import print_table
from tests.support import financial_data


def _fit(model: cc.FinancialCycle, y: pd.DataFrame, seeds: range) -> dict:
    import resource

    small = cc.FinancialCycle(seasonal=False)  # loads the kernels
    small.sample(financial_data.shipped_example()[:30], seed=0, max_draws=8)
    seconds, tables = [], []
    for seed in seeds:
        start = time.perf_counter()
        posterior = model.sample(y, seed=seed, max_draws=3000)
        seconds.append(time.perf_counter() - start)
        assert posterior.converged, posterior.notices
        tables.append(posterior.summary())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {
        "seconds": pd.Series(seconds),
        "summary": pd.concat(tables),
        "params": posterior.params,
        "megabytes": peak / (2**20 if sys.platform == "darwin" else 2**10),
    }


def _cases() -> dict[str, tuple[cc.FinancialCycle, pd.DataFrame, range]]:
    cases = {"Shipped example": (cc.FinancialCycle(), financial_data.shipped_example(), range(1))}
    if folder := os.environ.get("CYCLECORE_REFERENCE_DATA"):
        for country, seeds in (("us", range(3)), ("nl", range(1))):
            y = financial_data.credit_and_houses(Path(folder), country)
            cases[f"{country.upper()} preset"] = cc.presets.luginbuhl(country), y, seeds
        six = financial_data.six_us_series(Path(folder))
        cases["Six US series"] = financial_data.SIX_SERIES_MODEL, six, range(1)
    return cases


def main() -> None:
    from benchmarks._statsmodels import likelihood_seconds  # kept out of the fits' processes

    cases, fits = _cases(), {}
    for title, case in cases.items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            fits[title] = pool.submit(_fit, *case).result()
    rows = []
    for title, fit in fits.items():
        seconds, summary = fit["seconds"].median(), fit["summary"]
        model, y, _ = cases[title]
        peer = likelihood_seconds(model.decompose(y, fit["params"]).smoothing)
        rows.append(
            [
                f"{title}, {len(fit['params'])} parameters",
                f"{seconds:.1f}",
                f"{seconds / peer:,.0f}",
                f"{summary['r_hat'].max():.3f}",
                f"{summary[['ess_bulk', 'ess_tail']].min(axis=None):,.0f}",
                f"{fit['megabytes']:.0f}",
            ]
        )
    header = ["Fit", "Ours, s", "As statsmodels likelihoods", "Largest R-hat"]
    print_table([*header, "Least ESS", "Peak MB"], rows)
