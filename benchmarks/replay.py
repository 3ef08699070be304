"""160 re-estimated vintages of a trend-cycle model, beside a loop of statsmodels fits."""

import time
import warnings

import numpy as np
from statsmodels.tsa.statespace.structural import UnobservedComponents

import cyclecore as cc
from benchmarks._timing import best_seconds, print_table

VINTAGES = 160


def _peer_loop(y: np.ndarray, *, warm: bool) -> float:
    cycle = {"cycle": True, "stochastic_cycle": True, "damped_cycle": True}
    start, params = time.perf_counter(), None
    for end in range(len(y) - VINTAGES + 1, len(y) + 1):
        model = UnobservedComponents(y[:end], "smooth trend", cycle_period_bounds=(6, 48), **cycle)
        fit = model.fit(params, disp=False, cov_type="none")
        params = fit.params if warm else None
    return time.perf_counter() - start


def main() -> None:
    y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    model = cc.Butterworth(2, 1, balanced=True)
    (ours,) = best_seconds(lambda: cc.replay(model, y, first=y.index[-VINTAGES]), rounds=3)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        peers = {
            "default starts": _peer_loop(y.to_numpy(), warm=False),
            "each from the last": _peer_loop(y.to_numpy(), warm=True),
        }
    print_table(
        ["statsmodels loop", "Ours, s", "statsmodels, s", "Ratio", "Target"],
        [
            [name, f"{ours:.2f}", f"{peer:.1f}", f"{peer / ours:.1f}x", "10x"]
            for name, peer in peers.items()
        ],
    )
