"""The output gap beside official gaps, in real time, in simulation, and against the clock.

Countries beside the US need the reference data.
"""

import os
from pathlib import Path

import pandas as pd

import cyclecore as cc
from benchmarks._statsmodels import BATCH
from benchmarks._timing import PROCESSOR, best_seconds
from tests.support import output_gaps as data
from tests.support.twins.output_gap import gap_twin

MODEL = cc.OutputGap()


def united_states() -> None:
    y = data.united_states()
    posterior = MODEL.sample(y, seed=1)
    print("Against the CBO: {:.3f}; {:.3f}".format(*data.agreement(posterior.gap, data.cbo_gap())))
    replay = cc.replay(MODEL, y, first="1990Q1", component="gap")
    print(f"Opposite signs in a replay from 1990: {data.opposite_signs(replay):.1%}")
    peer = gap_twin(y, posterior.params)  # without the episode's three states, so a little quicker
    (batch,) = best_seconds(lambda: [peer.loglike() for _ in range(BATCH)], clock=PROCESSOR)
    for seed in (1, 2, 3):
        (seconds,) = best_seconds(lambda s=seed: MODEL.sample(y, seed=s), rounds=1)
        print(f"Seed {seed}: {seconds:.1f} s, or {seconds * BATCH / batch:,.0f} likelihoods")


def other_countries(folder: Path) -> None:
    rows = {}
    for name, (table, official) in data.imf_countries(folder).items():
        gap = MODEL.sample(table, seed=1).gap
        rows[name] = *data.agreement(gap, official), gap["2013"], gap["2024"], official["2024"]
    scores = pd.DataFrame(rows, ["correlation", "RMS", "2013", "2024", "the IMF's 2024"]).T
    print(pd.concat([scores, scores.agg(["median"])]).round(3).to_string())
    france = MODEL.sample(data.france(folder), seed=1)
    print(france.annual("gap")["mean"].round(1).to_dict(), *france.briefing().findings, sep="\n")
    print(france.latest("gap"), france.gap["2020Q2"], france.episodes)


def coverage(samples: int) -> None:
    """Of a posterior's 90% bands, in 40 years of quarters."""
    rows = []
    for table, true in map(data.simulated, range(samples)):
        posterior = MODEL.sample(table, seed=1, ess=100, threads=1)
        first = data.covered(posterior, true[["gap"]], one_sided=True)["gap"]
        rows.append(data.covered(posterior, true) | {"one-sided gap": first})
    print((100 * pd.DataFrame(rows)).agg(["mean", "sem"]).round(1).to_string())


def main() -> None:
    united_states()
    if folder := os.environ.get("CYCLECORE_REFERENCE_DATA"):
        other_countries(Path(folder))
    coverage(400)
