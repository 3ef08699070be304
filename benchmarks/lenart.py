"""The claims that Lenart and others (2024) make of their figures, and checks of separate shocks."""

import numpy as np
import pandas as pd

import cyclecore as cc
from benchmarks._timing import print_table
from tests.support.twins.multi_frequency import particle_filter

TRUTH = {"amplitude": 1.6, "frequency1": 0.46, "frequency2": 0.16, "weight2": 0.8, "shift1": 4.5}
TRUTH |= {"shift2": -9.3, "intercept": 3.9, "noise_sd": 1.5**-0.5, "phi1": 0.8}
TRUTH |= {"amplitude_sd": 0.2, "phase_sd": 0.5}


def figures() -> None:
    y = cc.example("poland_gdp")["gdp_yoy"]["2008":"2019"]
    highest = cc.spectral_peaks(y, 30).nlargest(2, "power")
    print("Figure 1", (2 * np.pi / highest["period"]).round(4).tolist())
    posterior = cc.presets.lenart_poland().sample(y, seed=1)
    print(posterior.table().round(3).to_string())
    print("P(q2 > -1)", (posterior.draws["weight2"] > -1).mean())
    medians = {x: posterior.component_draws(x).median(axis=1) for x in ("amplitude", "phase")}
    print(
        "Figure 2",
        pd.DataFrame(medians).corr().iloc[0, 1],
        pd.DataFrame(medians).agg(["min", "max"]),
    )
    print("The phase's band", posterior.bands("phase", 0.95).eval("upper - lower")[3::11].round(2))
    for name in ("cycle1", "cycle2"):
        path, band = posterior.component_draws(name).median(axis=1), posterior.bands(name, 0.95)
        turns, width = cc.turning_points(path), band["upper"] - band["lower"]
        near = width[turns.index].mean(), width.drop(turns.index).mean()
        print(f"Figure 3, {name}: widths at turns and elsewhere {near}\n{turns}")
        chances = cc.clock(posterior, name).probabilities.dropna()
        likeliest = chances.idxmax(axis=1)
        print("Figure 6", chances.max(axis=1).median(), likeliest[likeliest != likeliest.shift()])


def lattice_error(particles: int = 100_000, samples: int = 8) -> None:
    """Ours less a particle filter's log-likelihood. Two runs of it show its own noise."""
    model, rng, rows = cc.MultiFrequency(shocks="separate"), np.random.default_rng(0), []
    for dates, amplitude_sd in ((48, 0.2), (48, 0.6), (150, 0.2), (150, 0.6), (300, 0.2)):
        params, found = TRUTH | {"amplitude_sd": amplitude_sd}, []
        for seed in range(samples):
            y = model.simulate(params, dates, seed=seed).to_numpy()
            runs = [particle_filter(y, params, particles, rng, paths=False)[0] for _ in range(2)]
            found.append([model.loglike(y, params) - np.mean(runs), np.diff(runs)[0] / 2])
        errors, noise = np.transpose(found)
        figures = (
            errors.mean(),
            np.abs(errors).max(),
            *(np.sqrt(np.mean(x**2)) for x in (errors, noise)),
        )
        rows.append([str(dates), str(amplitude_sd), *(f"{x:.3f}" for x in figures)])
    print_table(["Dates", "amplitude_sd", "Mean", "Largest", "RMS", "The particles' own"], rows)


def long_series(count: int = 6) -> None:
    """Separate shocks on 300 dates, under the default priors. The frequencies are 0.46 and 0.16."""
    model = cc.MultiFrequency(shocks="separate")

    def row(seed: int) -> list[str]:
        truth = model.simulate(TRUTH, 300, seed=seed, components=True)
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


def main() -> None:
    figures()
    lattice_error()
    long_series()
