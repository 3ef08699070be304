"""Time to a converged financial-cycle posterior, beside 10,000 statsmodels likelihoods.

Each fit runs in a process of its own, so that its peak memory is its own. The paper's data come
from CYCLECORE_REFERENCE_DATA; without it only the shipped example is timed.
"""

import multiprocessing
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import cyclecore as cc
from benchmarks._timing import best_seconds, print_table
from tests import financial_data

PEER_LIKELIHOODS, PEER_BATCH = 10_000, 20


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


def _peer_seconds(model: cc.FinancialCycle, y: pd.DataFrame, params: pd.Series) -> float:
    """The same matrices in statsmodels, by the faster of its two filters."""
    from statsmodels.tsa.statespace.initialization import Initialization
    from statsmodels.tsa.statespace.mlemodel import MLEModel

    ours = model.decompose(y, params)
    matrices, space = ours.smoothing.matrices, ours.smoothing.space
    m, diffuse = len(matrices.T), int(matrices.diffuse.sum())
    peers = []
    for univariate in (False, True):
        start = Initialization(m)
        start.set((0, diffuse), "diffuse")
        start.set((diffuse, m), "stationary")
        peer = MLEModel(ours.sample.values.copy(), k_states=m, initialization=start)
        peer["design"], peer["transition"] = matrices.Z[0], matrices.T
        peer["obs_cov"] = np.stack([np.diag(row) for row in matrices.H], axis=-1)
        peer["selection"], peer["state_cov"] = np.eye(m), matrices.Q
        peer.ssm.filter_univariate = univariate
        peers.append(peer.ssm)
    spent = space.diffuse.variance
    constant = space.observed.constant + 0.5 * (space.n_observations + spent.size) * np.log(
        2 * np.pi
    )
    np.testing.assert_allclose(
        ours.loglike, peers[0].loglike() + constant + 0.5 * np.log(spent).sum(), 1e-5
    )
    jobs = (lambda peer=peer: [peer.loglike() for _ in range(PEER_BATCH)] for peer in peers)
    return min(best_seconds(*jobs, rounds=3)) * PEER_LIKELIHOODS / PEER_BATCH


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
    cases, fits = _cases(), {}
    for title, case in cases.items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            fits[title] = pool.submit(_fit, *case).result()
    rows = []
    for title, fit in fits.items():
        seconds, summary = fit["seconds"].median(), fit["summary"]
        peer = _peer_seconds(*cases[title][:2], fit["params"])
        rows.append(
            [
                f"{title}, {len(fit['params'])} parameters",
                f"{seconds:.1f}",
                f"{peer:.1f}",
                f"{seconds / peer:.2f}",
                f"{summary['r_hat'].max():.3f}",
                f"{summary[['ess_bulk', 'ess_tail']].min(axis=None):,.0f}",
                f"{fit['megabytes']:.0f}",
                "ratio 1, 500 MB" if title == "US preset" else "",
            ]
        )
    header = ["Fit", "Ours, s", "10,000 statsmodels likelihoods, s", "Ratio", "Largest R-hat"]
    print_table([*header, "Least ESS", "Peak MB", "Target, at most"], rows)
