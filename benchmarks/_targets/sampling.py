"""Posteriors on one thread, beside statsmodels' likelihood and beside PyMC."""

import dataclasses
import json
import os
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import cyclecore as cc
from benchmarks._statsmodels import likelihood_seconds
from benchmarks._timing import PROCESSOR, Row, at_least, duration
from cyclecore.inference.draws import diagnose
from cyclecore.models.linear import LinearModel
from cyclecore.results.posterior import LinearPosterior
from tests.support import financial_data

TREND_AND_CYCLE = cc.Butterworth(2, 1, balanced=True)
SEEDS = range(5)
ESS = 4000
# The default call ends with about the peer's ESS; a longer one spreads the warm-up more thinly.
LENGTHS = {"default call": 400, f"to an ESS of {ESS:,}": ESS}
PEER_CHAINS, PEER_DRAWS = 4, 1000


def quarters() -> pd.Series:
    return cc.log100(cc.example("us_gdp")["real_gdp"])[:206]


def _timed(model: LinearModel, y, **options) -> list[tuple[float, LinearPosterior]]:
    """Whole calls: the search for modes, warm-up and diagnostics are all counted."""
    model.sample(y, seed=len(SEEDS), max_draws=8)
    runs = []
    for seed in SEEDS:
        start = PROCESSOR()
        posterior = model.sample(y, seed=seed, threads=1, **options)
        runs.append((PROCESSOR() - start, posterior))
        assert posterior.converged, posterior.notices
    return runs


def _worst_ess(diagnostics: pd.DataFrame) -> float:
    return diagnostics[["ess_bulk", "ess_tail"]].min(axis=None)


def _ess_rate(ess: int) -> tuple[float, LinearPosterior]:
    runs = _timed(TREND_AND_CYCLE, quarters(), ess=ess)
    rates = [_worst_ess(posterior.chains.diagnostics) / seconds for seconds, posterior in runs]
    return float(np.median(rates)), runs[0][1]


def _peer_likelihood(model: LinearModel, y, posterior: LinearPosterior) -> float:
    return likelihood_seconds(model.decompose(y, posterior.params).smoothing)


def bayes() -> Iterator[Row]:
    for length, ess in LENGTHS.items():
        rate, posterior = _ess_rate(ess)
        cost = 1 / rate / _peer_likelihood(TREND_AND_CYCLE, quarters(), posterior)
        work = f"Bayesian trend and cycle, an effective draw: {length}"
        measured = f"{cost:.2f} ({rate:,.0f} ESS a second)"
        yield Row(work, "statsmodels likelihoods", "at most 2", measured, cost <= 2)


PYMC_ROW = Row(
    "Bayesian trend and cycle, worst ESS a second",
    "pymc-extras with nutpie",
    "300x",
    "not run: `python -m benchmarks table pymc`, which needs uv",
    None,
)


def _run_pymc(uv: str) -> dict:
    y = quarters()
    priors = {
        name: [type(prior).__name__, *dataclasses.astuple(prior)[:2]]
        for name, prior in TREND_AND_CYCLE.priors_for(y).items()
    }
    job = {"y": y.tolist(), "priors": priors, "chains": PEER_CHAINS, "draws": PEER_DRAWS}
    script = Path(__file__).with_name("pymc_peer.py")
    command = [uv, "run", "--quiet", "--script", str(script)]
    done = subprocess.run(
        command, input=json.dumps(job), stdout=subprocess.PIPE, text=True, check=True
    )
    return json.loads(done.stdout.splitlines()[-1])


def pymc() -> Iterator[Row]:
    uv = os.environ.get("UV") or shutil.which("uv")
    if not uv:
        yield PYMC_ROW
        return
    peer = _run_pymc(uv)
    draws = {name: np.array(values) for name, values in peer["draws"].items()}
    theirs = _worst_ess(diagnose(draws)) / peer["seconds"]
    for length, ess in LENGTHS.items():
        rate, posterior = _ess_rate(ess)
        ours = posterior.chains.values
        gap = max(abs(draws[name].mean() - ours[name].mean()) / ours[name].std() for name in draws)
        detail = f"{rate:,.0f} against {theirs:.1f}; the means agree within {gap:.2f} sd"
        yield at_least(f"{PYMC_ROW.work}: {length}", PYMC_ROW.peer, rate / theirs, 300, detail)
    yield Row(
        "The peer's compiling, left out", PYMC_ROW.peer, "–", duration(peer["compiling"]), None
    )


def financial() -> Iterator[Row]:
    cases = {"shipped example": (cc.FinancialCycle(), financial_data.shipped_example())}
    if folder := os.environ.get("CYCLECORE_REFERENCE_DATA"):
        y = financial_data.credit_and_houses(Path(folder), "us")
        cases["US preset"] = cc.presets.luginbuhl("us"), y
    for title, (model, y) in cases.items():
        runs = _timed(model, y)
        seconds = np.median([seconds for seconds, _ in runs])
        count = seconds / _peer_likelihood(model, y, runs[0][1])
        work, measured = f"Financial cycle to convergence: {title}", f"{count:,.0f}"
        measured += f" ({duration(seconds)})"
        yield Row(work, "statsmodels likelihoods", "at most 5,000", measured, count <= 5000)
