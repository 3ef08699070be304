"""Ourselves on ten times the data, and on two threads."""

import tracemalloc
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pandas as pd

import cyclecore as cc
from benchmarks._targets.engine import multiply_adds
from benchmarks._targets.sampling import ESS, TREND_AND_CYCLE
from benchmarks._targets.search import CONTESTS
from benchmarks._timing import PROCESSOR, Row, at_least, best_seconds, duration
from cyclecore.inference.run import thread_count
from tests.support import financial_data

DATES = 500, 5000


def _peak_bytes(job: Callable[[], object]) -> int:
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def length() -> Iterator[Row]:
    model, truth = TREND_AND_CYCLE, CONTESTS[0].truth
    y = model.simulate(truth, pd.period_range("1000Q1", periods=DATES[1], freq="Q"), seed=0)
    table = pd.DataFrame([truth] * 4096)
    works = {
        "4,096 likelihoods": lambda y: model.loglike(y, table),
        "a decomposition with bands": lambda y: model.decompose(y, truth).bands("cycle"),
        "an ML fit": lambda y: model.fit(y, threads=1).components,
        "a posterior with bands": lambda y: model.sample(y, seed=0, threads=1).bands("cycle"),
    }
    for title, work in works.items():
        jobs = [partial(work, y[:dates]) for dates in DATES]
        short, long = best_seconds(*jobs, rounds=3, clock=PROCESSOR)
        small, large = map(_peak_bytes, jobs)
        measured = (
            f"{long / short:.1f}x the time ({duration(long)}), "
            f"{large / small:.1f}x the memory ({large / 1e6:.1f} MB)"
        )
        met = max(long / short, large / small) <= 12
        yield Row(f"{DATES[1]:,} dates: {title}", f"{DATES[0]} dates", "at most 12x", measured, met)


def threads() -> Iterator[Row]:
    if thread_count(None) < 2:
        yield Row("Two threads", "one", "1.7x", "not run: there is one core", None)
        return
    monthly = cc.log100(cc.example("us_employment_sectors")).iloc[-480:, 0]
    seasonal = cc.Butterworth(2, 2, seasonal=True)
    credit = financial_data.shipped_example()
    job, _ = multiply_adds(12)

    def arithmetic(threads: int) -> None:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda _: job(), range(8)))

    sectors = cc.log100(cc.example("us_sectors_quarterly"))["1985":]
    polish = cc.example("poland_gdp")["gdp_yoy"]["2008":"2019"]
    works = {
        "ML, 17 states, 480 months, 256 starts": partial(seasonal.fit, monthly, starts=256),
        "posterior, 17 states, 480 months": partial(seasonal.sample, monthly, seed=0, ess=ESS),
        "ML, 12 sectors": partial(cc.SectorCycles(2, episodes="auto").fit, sectors),
        "financial cycle, 16 chains": partial(
            cc.FinancialCycle().sample, credit, seed=0, chains=16
        ),
        "Polish posterior": partial(cc.presets.lenart_poland().sample, polish, seed=1),
        "multiply-adds alone, the most that this machine gives": arithmetic,
    }
    for title, work in works.items():
        one, two = best_seconds(partial(work, threads=1), partial(work, threads=2), rounds=2)
        detail = f"{duration(two)} against {duration(one)}"
        if work is arithmetic:
            yield Row(f"Two threads: {title}", "one", "–", f"{one / two:.2f}x", None)
        else:
            yield at_least(f"Two threads: {title}", "one", one / two, 1.7, detail)
