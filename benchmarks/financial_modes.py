"""The US preset's two modes by importance sampling in statsmodels, beside our sampler.

The data come from CYCLECORE_REFERENCE_DATA. The peer takes nothing from our fit: it climbs from the
paper's table E.3, and from the same point with noisier early credit.
"""

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, special, stats
from statsmodels.tools.numdiff import approx_hess

import cyclecore as cc
from benchmarks._timing import print_table
from tests.support import financial_data
from tests.support.twins import luginbuhl

DRAWS = 8000  # for each mode
NOISE = "early_noise_var[credit]"
SHOWN = ["financial_period", "business_period", "financial_damping", "business_damping"] + [
    f"{kind}_var[{name}]" for kind in ("financial", "business") for name in luginbuhl.SERIES
]
# Tables E.1 to E.3, in the order of luginbuhl.NAMES.
PRINTED = [77.7, 34.7, 0.13, 0.67, 0.002, 0.006, 2e-5, 2e-5, 0.0009, 0.0023, 0.252, 0.060]
PRINTED += [0.65, 0.72, 0.0115, 0.0025, 0.996, 0.986, 0.07, -0.07]

Density = Callable[[np.ndarray], float]


def _around_peak(density: Density, start: dict[str, float]):
    """A Student's t at the nearest peak, with the curvature found there."""
    x = luginbuhl.to_coordinates(start)
    peak = optimize.minimize(lambda x: -density(x), x, options={"gtol": 1e-2, "eps": 1e-5}).x
    spread = np.linalg.inv(-approx_hess(peak, density, epsilon=1e-2))
    values = luginbuhl.from_coordinates(peak)[0]
    print(f"A peak at {NOISE} = {values[NOISE]:.2f}, log density {density(peak):.2f}.")
    return stats.multivariate_t(peak, spread, df=8)


def _row(title: str, draws: pd.DataFrame, log_weights: np.ndarray, ess: float = 0) -> list[str]:
    weights = special.softmax(log_weights)
    quiet = weights @ (draws[NOISE] < financial_data.US_VALLEY)
    means = [f"{weights @ draws[name]:.{4 if 'damping' in name else 2}f}" for name in SHOWN]
    return [title, f"{ess or 1 / (weights @ weights):,.0f}", f"{quiet:.3f}", *means]


def main() -> None:
    if not (folder := os.environ.get("CYCLECORE_REFERENCE_DATA")):
        print("Skipped: CYCLECORE_REFERENCE_DATA is not set.")
        return
    y, rng = financial_data.credit_and_houses(Path(folder), "us"), np.random.default_rng(0)
    loglike = luginbuhl.Likelihood(y)

    def density(x: np.ndarray) -> float:
        values, jacobian = luginbuhl.from_coordinates(x)
        return loglike(values) + luginbuhl.log_prior(values) + jacobian

    printed = dict(zip(luginbuhl.NAMES, PRINTED, strict=True))
    quiet, noisy = (_around_peak(density, printed | start) for start in ({}, {NOISE: 5.0}))
    x = np.vstack([proposal.rvs(DRAWS, rng) for proposal in (quiet, noisy)])
    heights = np.array([density(point) for point in x])
    draws = pd.DataFrame([luginbuhl.from_coordinates(point)[0] for point in x])
    ours = cc.presets.luginbuhl("us").sample(y, seed=1)
    both = heights - np.logaddexp(quiet.logpdf(x), noisy.logpdf(x))
    rows = [
        _row("Ours", ours.draws, np.zeros(len(ours.draws)), ours.summary()["ess_bulk"].min()),
        _row("statsmodels, both peaks", draws, both),
        _row("statsmodels, the quiet peak", draws[:DRAWS], (heights - quiet.logpdf(x))[:DRAWS]),
    ]
    print()
    print_table(["Posterior means", "ESS", "Quiet mode's share", *SHOWN], rows)
