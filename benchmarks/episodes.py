"""What episodes cost, what they do for four countries' GDP, and how often their bands cover.

Countries beside the US need the reference data.
"""

import os
import timeit
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import signal

import cyclecore as cc
from cyclecore.inference.run import Progress
from cyclecore.parameters.scope import Scope
from cyclecore.statespace.engine import StateSpace
from tests.support.episodes import FIRST, QUARTERS, TRUTH, national_gdp, planted

GDP = cc.log100(cc.example("us_gdp")["real_gdp"])
MODELS = {
    "Butterworth": cc.Call(cc.Butterworth(), "fit"),
    "Clark": cc.Call(cc.CorrelatedUC(stochastic_drift=True), "fit", {"fixed": {"correlation": 0}}),
}


def cost() -> None:
    """Of a batch of likelihoods, over that of the plain model."""
    settings = {"plain": {}, "dated variances": {"volatility_change": "1984Q1"}}
    runs, points = {}, np.tile(list(TRUTH.values()), (4000, 1))
    for name, options in (settings | {"an episode": {"episodes": "auto"}}).items():
        model = cc.Butterworth(**options)
        fixed = {"volatility_ratio": 0.5} if "volatility_change" in options else {}
        scope = Scope("evaluate", fixed=fixed, inputs=list(TRUTH))
        runs[name] = partial(StateSpace(model, model._sample(GDP), scope).loglike, points)
    times = pd.DataFrame(
        [{n: timeit.timeit(x, number=1) for n, x in runs.items()} for _ in range(30)]
    )
    print((times.min() / times["plain"].min()).round(2).to_string())


def countries() -> None:
    folder, rows = os.environ.get("CYCLECORE_REFERENCE_DATA"), {}
    for country, y in (national_gdp(Path(folder)) if folder else {"US": GDP}).items():
        for name, call in MODELS.items():
            now, then = call.with_episodes("auto")(y), call(y[:"2019Q4"])
            ours, before = (x.components["cycle"][:"2016Q4"] for x in (now, then))
            rows[country, name] = {
                "episodes": ", ".join(now.episodes),
                "correlation": ours.corr(before),
                "size": ours.std() / before.std(),
                "fall": now.gap.diff(2)["2020Q2"] / y.diff(2)["2020Q2"],
            }
    print(pd.DataFrame(rows).T.infer_objects().round(3).to_string())


def drawn(seed: int) -> tuple[pd.Series, pd.Series]:
    """Like `planted`, but four quarters of random shocks: of sd 6 that pass, and 1.5 that last."""
    y, gap = planted(seed, fall=0)
    shocks = np.zeros((2, len(y)))
    shocks[:, FIRST : FIRST + 4] = np.random.default_rng([seed, 1]).normal(size=(2, 4))
    passing = signal.lfilter([6], [1, -0.6], shocks[0])
    return y + passing + 1.5 * shocks[1].cumsum(), gap + passing


def coverage(samples: int) -> None:
    """Of the gap's 90% band, in a planted episode's first year and at the other dates."""
    inside = np.isin(np.arange(len(QUARTERS)), range(FIRST, FIRST + 4))
    cases = {
        "no episode": (partial(planted, fall=0), "auto"),
        "random shocks, span given": (drawn, f"{QUARTERS[FIRST]}:{QUARTERS[FIRST + 3]}"),
        **{
            f"a fall of 12, and {x} lasting": (partial(planted, lasting=x), "auto")
            for x in (0, 2, 4)
        },
    }
    for case, (make, episodes) in cases.items():
        model, rows = cc.Butterworth(episodes=episodes), []
        for y, gap in map(make, range(samples)):
            fit = model.fit(y, starts=8, threads=1)
            bands = {
                "ordinary values known": model.fit(y, fixed=TRUTH, starts=4).bands("gap"),
                "maximum likelihood": fit.bands("gap"),
                "with estimation": fit.bands("gap", estimation=True),
                "Bayesian": fit.prepare_for_estimation(Progress()).bands("gap"),
            }
            hits = pd.DataFrame({n: gap.between(x["lower"], x["upper"]) for n, x in bands.items()})
            rows.append(100 * hits.groupby(np.where(inside, "inside", "outside")).mean().unstack())
        table = pd.DataFrame(rows).agg(["mean", "sem"]).round(1)
        print(case, table.to_string(), sep="\n", flush=True)


def main() -> None:
    cost()
    countries()
    coverage(300)
