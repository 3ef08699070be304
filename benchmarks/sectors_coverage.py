"""How often the 90% intervals of SectorCycles cover the truth, in simulated panels."""

import numpy as np

import cyclecore as cc
from benchmarks._timing import print_table
from tests.support.twins.sector_panels import simulated_panel

LOADINGS = np.array([1.0, 1.5, 0.8, 0.4, 0.0, -0.6])
PANELS, DATES = 80, 160


def _row(title: str, own_sd: np.ndarray, panels: int) -> list[str]:
    rng, model = np.random.default_rng(0), cc.SectorCycles(period="paper", damping="paper")
    misses, errors, plain, widened, inside = [], [], [], [], []
    for _ in range(panels):
        table, common, _own = simulated_panel(rng, LOADINGS, DATES, own_sd)
        fit = model.fit(table, starts=1, threads=1)
        loadings, bands = fit.loadings[1:], fit.bands()
        misses.append(loadings["loading"] - LOADINGS[1:])
        errors.append(loadings["std_error"])
        plain.append(loadings["plain_error"])
        widened.append(fit.with_estimation().loadings["std_error"][1:])
        inside.append((bands["lower"] < common) & (common < bands["upper"]))
    covered = [np.mean(np.abs(misses) < 1.645 * np.array(x)) for x in (plain, errors, widened)]
    bias = np.abs(np.mean(misses, axis=0)).max()
    return [title, f"{bias:.3f}", *(f"{x:.1%}" for x in (*covered, np.mean(inside)))]


def main(panels: int = PANELS) -> None:
    cases = {
        "None": np.zeros(6),
        "sd 1, except in the reference": np.array([0.0, 1, 1, 1, 1, 1]),
        "sd 1 in every series": np.ones(6),
    }
    print_table(
        [
            "Own cycles",
            "Largest bias",
            "plain_error",
            "std_error",
            "With estimation",
            "Cycle's band",
        ],
        (_row(title, own_sd, panels) for title, own_sd in cases.items()),
    )
