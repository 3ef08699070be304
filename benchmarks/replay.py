"""242 re-estimated vintages of a trend-cycle model, beside a loop of statsmodels fits.

They are the Philadelphia Fed's if CYCLECORE_REFERENCE_DATA has them, and otherwise cuts of US GDP.
"""

import os
import time
import warnings
from pathlib import Path

import pandas as pd
from statsmodels.tsa.statespace.structural import UnobservedComponents

import cyclecore as cc
from benchmarks._timing import best_seconds, print_table

VINTAGES = 242


def vintages() -> pd.DataFrame:
    file = Path(os.environ.get("CYCLECORE_REFERENCE_DATA", "")) / "vintages/ROUTPUTQvQd.xlsx"
    if file.is_file():
        return cc.log100(cc.read_vintages(file))
    y = cc.log100(cc.example("us_gdp")["real_gdp"])
    return cc.read_vintages(pd.DataFrame({str(end + 1): y[:end] for end in y.index[-VINTAGES:]}))


def _peer_loop(table: pd.DataFrame, *, warm: bool) -> float:
    cycle = {"cycle": True, "stochastic_cycle": True, "damped_cycle": True}
    start, params = time.perf_counter(), None
    for _, release in table.items():
        y = release.dropna().to_numpy()
        model = UnobservedComponents(y, "smooth trend", cycle_period_bounds=(6, 48), **cycle)
        fit = model.fit(params, disp=False, cov_type="none")
        params = fit.params if warm else None
    return time.perf_counter() - start


def main() -> None:
    table, model = vintages(), cc.Butterworth(2, 1, balanced=True)
    with warnings.catch_warnings(action="ignore"):
        jobs = lambda: cc.replay(model, table), lambda: _peer_loop(table, warm=True)
        ours, warm = best_seconds(*jobs, rounds=5)
        peers = {"default starts": _peer_loop(table, warm=False), "each from the last": warm}
    print_table(
        ["statsmodels loop", "Ours, s", "statsmodels, s", "Ratio", "Target"],
        [
            [name, f"{ours:.2f}", f"{peer:.1f}", f"{peer / ours:.1f}x", "10x"]
            for name, peer in peers.items()
        ],
    )
