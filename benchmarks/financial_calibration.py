"""Simulation-based calibration of the financial-cycle model, and so of Hamiltonian moves.

Parameters are drawn from the prior and data from the model. If the posterior is right, the truth's
rank among the draws is uniform. For a long run:

    python -m benchmarks.financial_calibration 300
"""

import sys

import numpy as np
import pandas as pd

import cyclecore as cc
from benchmarks._timing import print_table
from cyclecore.parameters.priors import Beta, Gamma, Normal
from tests.support.calibration import KEPT, uniformity

_MEANS = {"business": 0.4, "slope": 0.002, "level": 0.05, "noise": 0.1}
PRIORS = {
    "financial_period": Gamma.between(50, 90),
    "financial_damping": Beta.between(0.97, 0.995),
    "business_period": Gamma.between(16, 32),
    "business_damping": Beta.between(0.85, 0.97),
    "financial_var[a]": Gamma(4, 8),
    "financial_sd[b]": Normal(0, 1),
    "business_corr[a,b]": Beta(2, 2, (-1, 1)),
    "slope_corr[a,b]": Beta(5, 5, (-1, 1)),
} | {f"{kind}_var[{name}]": Gamma(3, 3 / mean) for kind, mean in _MEANS.items() for name in "ab"}
DATES = pd.period_range("1990Q1", periods=120, freq="Q")


def main(replications: int = 40) -> None:
    model, rng = cc.FinancialCycle(seasonal=False, priors=PRIORS), np.random.default_rng(0)
    rows, converged = [], 0
    for replication in range(replications):
        truth = {name: float(prior.quantile(rng.random())) for name, prior in PRIORS.items()}
        y = model.simulate(truth, DATES, seed=int(rng.integers(2**32)))
        posterior = model.sample(y, seed=replication, max_draws=2000)
        draws, converged = posterior.draws[list(PRIORS)], converged + posterior.converged
        kept = draws.iloc[np.linspace(0, len(draws) - 1, KEPT).astype(int)]
        below = (model.loglike(y, kept) < model.loglike(y, truth)).sum()
        rows.append({**(kept < pd.Series(truth)).sum(), "loglike": below})
    ranks = pd.DataFrame(rows)
    covered, p_values = ((ranks >= 5) & (ranks < 95)).mean(), uniformity(ranks, bins=5)
    print(f"{converged} of {replications} fits converged.\n")
    print_table(
        ["Parameter", "90% interval holds the truth", "Uniform ranks, p-value"],
        [[name, f"{covered[name]:.0%}", f"{p_values[name]:.3f}"] for name in ranks],
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
