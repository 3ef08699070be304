"""Single calls that a user waits for, and the kernels as most laptops run them."""

import os
import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Iterator

from llvmlite import binding
from statsmodels.tsa.filters.hp_filter import hpfilter
from statsmodels.tsa.statespace.structural import UnobservedComponents

import cyclecore as cc
from benchmarks._timing import PROCESSOR, Row, at_least, best_seconds, duration

_CALLS = 200
_GDP = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
_WITHOUT_AVX512 = """
from benchmarks._targets import engine
for row in engine.likelihood():
    print(row.work, row.measured, sep="\\t")
"""


def _trend_and_cycle(dates: int) -> UnobservedComponents:
    kind = {"cycle": True, "stochastic_cycle": True, "damped_cycle": True}
    return UnobservedComponents(_GDP[:dates].to_numpy(), "smooth trend", **kind)


def calls() -> Iterator[Row]:
    warnings.filterwarnings("ignore", module="statsmodels")
    y, model, peer = _GDP[:206], cc.Butterworth(2, 1, balanced=True), _trend_and_cycle(206)
    point = {"noise_var": 0.1, "trend_var": 0.01, "cycle_var": 0.5, "period": 20.0}
    dampings = [0.7 + 0.001 * i for i in range(_CALLS)]
    ours, theirs = best_seconds(
        lambda: [model.loglike(y, point | {"damping": x}) for x in dampings],
        lambda: [peer.loglike([0.1, 0.01, 0.5, 0.314, x]) for x in dampings],
        clock=PROCESSOR,
    )
    detail = f"{duration(ours / _CALLS)} against {duration(theirs / _CALLS)}"
    yield at_least("One `model.loglike` in a loop", "statsmodels", theirs / ours, 2, detail)
    ours, theirs = best_seconds(lambda: cc.hp(_GDP).components, lambda: hpfilter(_GDP), rounds=50)
    detail = f"{duration(ours)} against {duration(theirs)}"
    yield at_least("`cc.hp`", "statsmodels", theirs / ours, 1, detail)


def polish() -> Iterator[Row]:
    y, model = cc.example("poland_gdp")["gdp_yoy"]["2008":"2019"], cc.presets.lenart_poland()
    peer, seconds = _trend_and_cycle(100), []
    model.sample(y, seed=0, max_draws=8)  # loads the kernels
    for seed in range(1, 6):
        start = time.perf_counter()
        converged = model.sample(y, seed=seed).converged
        seconds.append(time.perf_counter() - start if converged else float("inf"))
    values = [0.1, 0.01, 0.5, 0.314, 0.9]
    (batch,) = best_seconds(lambda: [peer.loglike(values) for _ in range(_CALLS)])
    units = statistics.median(seconds) / batch * _CALLS
    times = f"{statistics.median(seconds):.1f} s; {min(seconds):.1f} to {max(seconds):.1f} by seed"
    work, measured = "Polish multi-frequency posterior", f"{units:,.0f} ({times})"
    yield Row(work, "statsmodels likelihoods", "at most 15,000", measured, units <= 15_000)


def without_avx512() -> Iterator[Row]:
    """In a process that compiles for a Haswell, which has AVX2."""
    if not binding.get_host_cpu_features().get("avx512f"):
        return
    older = os.environ | {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""}
    said = subprocess.check_output([sys.executable, "-c", _WITHOUT_AVX512], env=older, text=True)
    for work, measured in (line.split("\t") for line in said.splitlines()):
        met = float(measured.partition("x")[0].replace(",", "")) >= 10
        yield Row(f"{work}, without AVX-512", "statsmodels", "10x", measured, met)
