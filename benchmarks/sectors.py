"""The Italian sector fit beside statsmodels under L-BFGS, and a panel of 50 series."""

import os
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import linalg, optimize
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.mlemodel import MLEModel

import cyclecore as cc
from benchmarks._timing import best_seconds, print_table
from cyclecore.kernels.jit import Array
from tests.support.twins.sector_panels import cycle_matrices, simulated_panel


class Peer(MLEModel):
    """The preset in statsmodels, helped by standardised data and its faster univariate filter.

    Its parameters are the cycle's sd, the loadings, and the sds of trend shocks and of noise.
    """

    def __init__(self, table: pd.DataFrame) -> None:
        self.count = count = table.shape[1]
        self.scales = table.diff().std().to_numpy()
        T, shock = cycle_matrices(4 * np.pi, 0.7, 4)
        shock = shock / np.sqrt(linalg.solve_discrete_lyapunov(T, np.outer(shock, shock))[0, 0])
        start = Initialization(count + 8)
        start.set((0, count), "diffuse")
        start.set((count, count + 8), "stationary")
        values = (table - table.iloc[0]).to_numpy() / self.scales
        super().__init__(values, k_states=count + 8, k_posdef=count + 1, initialization=start)
        self["transition"] = linalg.block_diag(np.eye(count), T)
        self["selection"] = linalg.block_diag(np.eye(count), shock[:, None])
        self["design"] = np.eye(count, count + 8)
        self.ssm.filter_univariate = True

    def cost(self, x: Array) -> float:
        cycle, loadings, trends, noises = np.split(x, [1, self.count, 2 * self.count])
        self["design", :, self.count] = np.r_[1.0, loadings]
        self["state_cov"], self["obs_cov"] = np.diag(np.r_[trends, cycle] ** 2), np.diag(noises**2)
        return -self.ssm.loglike()

    def climb(self) -> float:
        """The maximum, in the data's units and without the diffuse observations' constants."""
        start = np.r_[3.0, np.full(3 * self.count - 1, 0.5)]
        best = optimize.minimize(self.cost, start, method="L-BFGS-B", options={"maxfun": 10**6})
        constant = self.count * np.log(2 * np.pi) / 2 - (self.nobs - 1) * np.log(self.scales).sum()
        return float(constant - best.fun)


def _italy(folder: Path) -> None:
    table = cc.read(folder / "replication" / "italy_gva_sectors.csv")
    table = table[:"2019Q4"].drop(columns="manufacturing")
    model = cc.presets.pelagatti()
    jobs = {
        "statsmodels, L-BFGS, one start": lambda: Peer(table).climb(),
        "Ours, one start": lambda: model.fit(table, starts=1, threads=1).loglike,
        "Ours, the default 8 starts": lambda: model.fit(table, threads=1).loglike,
    }
    times = best_seconds(*jobs.values(), rounds=2)
    rows = [
        [title, f"{job():.3f}", f"{seconds:.2f}", f"{times[0] / seconds:.1f}x"]
        for (title, job), seconds in zip(jobs.items(), times, strict=True)
    ]
    print_table(["11 Italian series, one thread", "loglike", "Seconds", "Ratio"], rows)


def _wide() -> None:
    rng = np.random.default_rng(0)
    loadings = np.r_[1.0, rng.uniform(-0.5, 1.5, 49)]
    table = simulated_panel(rng, loadings, 300)[0]
    tracemalloc.start()
    began = time.perf_counter()
    fit = cc.SectorCycles().fit(table)
    middle = time.perf_counter()
    miss = np.abs(fit.loadings["loading"] - loadings).max()
    _ = fit.variance_shares
    ended, peak = time.perf_counter(), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    cells = {
        "Parameters": len(fit.estimate.estimated),
        "Converged": fit.converged,
        "Worst loading's error": f"{miss:.3f}",
        "Fit, s": f"{middle - began:.1f}",
        "Intervals and stage two, s": f"{ended - middle:.1f}",
        "Peak MB": f"{peak / 1e6:.0f}",
    }
    print_table(["Panel", *cells], [["50 series, 300 dates", *map(str, cells.values())]])


def main() -> None:
    if folder := os.environ.get("CYCLECORE_REFERENCE_DATA"):
        _italy(Path(folder))
    else:
        print("The Italian fit needs CYCLECORE_REFERENCE_DATA.")
    print()
    _wide()
