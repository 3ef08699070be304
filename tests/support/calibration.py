"""Simulation-based calibration (Talts and others, 2018).

Parameters are drawn from the prior and data from the model. If the sampler is right, the truth's
rank among the posterior draws is uniform. The tests make a short run; for a long one:

    python -m tests.support.calibration 2000
"""

import sys

import numpy as np
import pandas as pd
from scipy import stats

import cyclecore as cc
from cyclecore.parameters.priors import Beta, Gamma

PRIORS = {
    "period": Gamma.between(10, 36),
    "damping": Beta.between(0.4, 0.9),
    "trend_sd": Gamma(1, 15),
    "cycle_sd": Gamma(2, 1),
    "noise_sd": Gamma(1, 2),
}
DATES = pd.period_range("2000Q1", periods=60, freq="Q")
KEPT = 99


def ranks(replications: int, seed: int = 0) -> pd.DataFrame:
    """Each row has the truth's rank, 0 to 99, for every parameter and for the log-likelihood."""
    model, rng, rows = cc.Butterworth(2, 2, priors=PRIORS), np.random.default_rng(seed), []
    for replication in range(replications):
        truth = {name: float(prior.quantile(rng.random())) for name, prior in PRIORS.items()}
        y = model.simulate(truth, DATES, seed=int(rng.integers(2**32)))
        draws = model.sample(y, seed=replication, threads=1).draws[list(PRIORS)]
        kept = draws.iloc[np.linspace(0, len(draws) - 1, KEPT).astype(int)]
        # The likelihood's rank catches a sampler that ignores the data and returns the prior.
        below = (model.loglike(y, kept) < model.loglike(y, truth)).sum()
        rows.append({**(kept < pd.Series(truth)).sum(), "loglike": below})
    return pd.DataFrame(rows)


def uniformity(table: pd.DataFrame, bins: int) -> pd.Series:
    """The chi-squared test's p-value for each column."""
    counts = {
        name: np.bincount(x * bins // (KEPT + 1), minlength=bins) for name, x in table.items()
    }
    return pd.Series({name: stats.chisquare(x).pvalue for name, x in counts.items()})


if __name__ == "__main__":
    p_values = uniformity(ranks(int(sys.argv[1]) if sys.argv[1:] else 2000, seed=1), bins=20)
    print(p_values.round(3).to_string())
    sys.exit(int(p_values.min() < 0.001))
