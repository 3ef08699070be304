"""Simulation-based calibration of both multi-frequency samplers (Talts and others, 2018).

Parameters are drawn from the prior and data from the model. If a sampler is right, the share of
its draws below the true value is uniform, and a 90% interval covers the truth nine times in ten.
"""

import numpy as np
from scipy import stats

import cyclecore as cc
from benchmarks._timing import print_table
from cyclecore.parameters.priors import Beta, Gamma, Normal

_SHARED = {
    "amplitude": Normal(1.6, 0.3),
    "frequency1": Beta(3, 3, (0.35, 0.7)),
    "frequency2": Beta(3, 3, (0.12, 0.3)),
    "weight2": Normal(0.8, 0.15),
    "partial1": Beta(5, 1.5, (-1, 1)),
    "intercept": Normal(3, 1),
    "precision": Gamma(6, 4),
}
_OWN = {
    "single": {
        "alpha_amplitude": Beta(3, 3, (-0.6, 0.6)),
        "alpha_phase": Beta(3, 3, (-0.6, 0.6)),
        "start1": Normal(0, 0.4),
    },
    "separate": {"amplitude_sd": Gamma(2, 6), "phase_sd": Beta(2, 2, (0, 0.8))},
}


def _ranks(model: cc.MultiFrequency, rng: np.random.Generator) -> list[float]:
    truth = {name: float(prior.quantile(rng.random())) for name, prior in model.priors.items()}
    shifts = {f"shift{j}": rng.uniform(0, 2 * np.pi) / truth[f"frequency{j}"] for j in (1, 2)}
    y = model.simulate(truth | shifts, 40, seed=int(rng.integers(2**32)))
    draws = model.sample(y, seed=int(rng.integers(2**32)), max_draws=100, threads=1).draws
    return [float((draws[name] < x).mean()) for name, x in truth.items()]


def long_series(count: int = 6) -> None:
    """Separate shocks on 300 dates, under the default priors. The frequencies are 0.46 and 0.16."""
    params = {"amplitude": 1.6, "frequency1": 0.46, "frequency2": 0.16, "weight2": 0.8}
    params |= {"shift1": 4.5, "shift2": -9.3, "intercept": 3.9, "precision": 1.5}
    params |= {"amplitude_sd": 0.2, "phase_sd": 0.5, "partial1": 0.8}
    model = cc.MultiFrequency(shocks="separate")

    def row(seed: int) -> list[str]:
        truth = model.simulate(params, 300, seed=seed, components=True)
        posterior = model.sample(truth["y"], seed=seed, max_draws=100)
        bands, found = posterior.bands("cycle"), posterior.params[["frequency1", "frequency2"]]
        covered = truth["cycle"].between(bands["lower"], bands["upper"]).mean()
        frequencies = ", ".join(f"{x:.3f}" for x in sorted(found, reverse=True))
        return [
            str(seed),
            frequencies,
            f"{bands['mean'].corr(truth['cycle']):.3f}",
            f"{covered:.0%}",
        ]

    header = ["Series", "Frequencies", "Correlation with the true cycle", "Inside the 90% band"]
    print_table(header, map(row, range(1, count + 1)))


def main(replications: int = 20) -> None:
    rows = []
    for shocks, own in _OWN.items():
        model, rng = (
            cc.MultiFrequency(shocks=shocks, priors=_SHARED | own),
            np.random.default_rng(0),
        )
        ranks = np.array([_ranks(model, rng) for _ in range(replications)])
        covered = [f"{(np.abs(ranks - 0.5) < level / 2).mean():.0%}" for level in (0.5, 0.9)]
        lowest = min(stats.kstest(column, "uniform").pvalue for column in ranks.T)
        corrected = min(lowest * ranks.shape[1], 1)
        rows.append([shocks, str(replications), *covered, f"{corrected:.2f}"])
    header = ["Shocks", "Series", "In 50%", "In 90%", "Uniform ranks, Bonferroni p-value"]
    print_table(header, rows)
    long_series()
