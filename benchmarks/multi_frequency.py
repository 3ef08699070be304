"""Effective draws a second on the Polish sample, beside the paper's kind of sampler.

The peer is random-walk Metropolis in the paper's parameters, with a Gibbs step for the precision
and a Student t proposal whose covariance and scale adapt over long burn-in passes. It is compiled,
runs eight chains in the lanes of the same likelihood kernel, and gets the same time on one thread.
The paper's supplement was not available, so this follows its main text.
"""

import os
import time
from pathlib import Path

import numba
import numpy as np
import pandas as pd

import cyclecore as cc
from benchmarks._timing import print_table
from cyclecore.inference.draws import diagnose
from cyclecore.kernels.jit import Array
from cyclecore.kernels.lanes import LANES
from cyclecore.kernels.waves import PRECISION, recursion_scratch, squared_errors
from cyclecore.parameters.priors import Normal

_THIN, _BLOCK, _PASSES = 200, 250, 12


@numba.njit
def _walk(y, slots, scratch, state, places, prior, gamma, factors, rng, out):  # type: ignore[no-untyped-def]
    """`prior` has rows low, high, centre and 1/variance. Returns each chain's acceptance rate."""
    k, trial = places.size, state.copy()
    squares, tried, taken = np.empty((1, LANES)), np.empty((1, LANES)), np.zeros(LANES)
    gains, normals = np.empty(LANES), np.empty(k)
    squared_errors(y, slots, state, scratch, squares)
    for step in range(out.shape[1] * _THIN):
        for lane in range(LANES):
            rate = gamma[1] + squares[0, lane] / 2
            state[0, PRECISION, lane] = rng.standard_gamma(gamma[0] + y.size / 2) / rate
            stretch, gains[lane] = np.sqrt(2.0 / rng.standard_gamma(2.0)), 0.0
            for i in range(k):
                normals[i] = stretch * rng.standard_normal()
                old = new = state[0, places[i], lane]
                for j in range(i + 1):
                    new += factors[lane, i, j] * normals[j]
                trial[0, places[i], lane] = new
                gains[lane] += (
                    prior[3, i] / 2 * ((old - prior[2, i]) ** 2 - (new - prior[2, i]) ** 2)
                )
                if not prior[0, i] < new < prior[1, i]:
                    gains[lane] = -np.inf
        squared_errors(y, slots, trial, scratch, tried)
        for lane in range(LANES):
            gain = gains[lane] + state[0, PRECISION, lane] / 2 * (squares[0, lane] - tried[0, lane])
            if -rng.standard_exponential() < gain:
                squares[0, lane], taken[lane] = tried[0, lane], taken[lane] + 1
                for i in range(k):
                    state[0, places[i], lane] = trial[0, places[i], lane]
            if step % _THIN == 0:
                for i in range(k):
                    out[lane, step // _THIN, i] = state[0, places[i], lane]
    return taken / (out.shape[1] * _THIN)


def _random_walk(model: cc.MultiFrequency, y: Array, seconds: float) -> tuple[pd.DataFrame, float]:
    rng, priors, form = np.random.default_rng(1), dict(model.priors), model.form
    gamma = np.array([(each := priors.pop("precision")).shape, each.rate], float)
    state = form.pack(
        {name: prior.quantile(rng.uniform(0.05, 0.95, LANES)) for name, prior in priors.items()},
        partly=True,
    ).in_lanes()
    terms = [
        (*p.support, *((p.mean, p.sd**-2) if isinstance(p, Normal) else (0, 0)))
        for p in priors.values()
    ]
    places, terms = np.array([form.places[name] for name in priors]), np.array(terms).T.copy()
    spreads = np.array([np.ptp(prior.interval(0.68)) / 2 for prior in priors.values()])
    covariances, scales = np.tile(np.diag(spreads**2) / 100, (LANES, 1, 1)), np.ones(LANES)
    scratch = recursion_scratch(form.slots, 1)

    def block(draws: int) -> tuple[Array, Array]:
        out = np.empty((LANES, draws, len(priors)))
        factors = np.linalg.cholesky(covariances) * scales[:, None, None] * 0.3
        return out, _walk(y, form.slots, scratch, state, places, terms, gamma, factors, rng, out)

    block(1)
    started, kept = time.process_time(), []
    for _ in range(_PASSES):
        draws, accepted = block(_BLOCK // 2)
        scales *= np.exp(3 * (accepted - 0.234))
        covariances = (covariances + np.array([np.cov(chain.T) for chain in draws])) / 2
    while time.process_time() - started < seconds or not kept:
        kept.append(block(_BLOCK)[0])
    took = time.process_time() - started
    return diagnose(dict(zip(priors, np.hstack(kept).transpose(2, 0, 1), strict=True))), took


def main() -> None:
    folder = os.environ.get("CYCLECORE_REFERENCE_DATA")
    if not folder:
        print("Skipped: CYCLECORE_REFERENCE_DATA does not name the folder with the Polish data.")
        return
    table = pd.read_csv(Path(folder, "replication", "poland_gdp_full.csv"), index_col=0)
    y, model = table["gdp_yoy"]["2008Q1":"2019Q4"].to_numpy().copy(), cc.presets.lenart_poland()
    model.sample(y[:20], seed=0, max_draws=8)  # compile
    started = time.process_time()
    posterior = model.sample(y, seed=1, threads=1)
    took = time.process_time() - started
    runs = {
        "Parallel tempering": (posterior.chains.diagnostics, took),
        "Adaptive random walk": _random_walk(model, y, took),
    }
    rows, speeds = [], []
    for name, (found, seconds) in runs.items():
        ess = found["ess_bulk"].min()
        speeds.append(ess / seconds)
        r_hat = f"{found['r_hat'].max():.3f}"
        rows.append([name, f"{seconds:.1f}", r_hat, f"{ess:,.0f}", f"{speeds[-1]:.1f}"])
    print_table(["Sampler", "CPU seconds", "Largest R-hat", "Least ESS", "ESS a second"], rows)
    print(f"Ratio {speeds[0] / speeds[1]:.0f}x. Targets: 10x, R-hat 1.01, ESS 400.")
    print(posterior.table().round(3).to_string())
