"""A batch's throughput on one and two workers: local processes, and a Dask cluster on loopback."""

import tempfile
import time
from pathlib import Path
from typing import Any

import cyclecore as cc
from benchmarks._cluster import cluster
from benchmarks._timing import print_table

_GDP = {"model": "butterworth", "data": "us_gdp", "transform": "log100"}
_VINTAGES = {"first": "1980Q1", "last": "2019Q4"}
# Each lasts over a minute on one worker.
PLANS = {
    "640 ML fits": _GDP | {"vintages": _VINTAGES, "vary": {"cycle_order": [1, 2, 3, 4]}},
    "160 posteriors": _GDP | {"vintages": _VINTAGES, "bayes": True},
}


def _timed(plan: dict[str, Any], **where: Any) -> tuple[float, Any]:
    """Jobs a second, from the call to the last file; and the summary."""
    with tempfile.TemporaryDirectory() as out:
        start = time.perf_counter()
        done = cc.batch(plan, out=out, progress=False, **where)
        return len(done.summary) / (time.perf_counter() - start), done.summary


def _warm(**where: Any) -> None:
    """Compile or load the kernels in whatever outlives a batch."""
    for plan in PLANS.values():
        cc.batch(plan | {"vintages": {"first": "2019Q1", "last": "2019Q4"}}, **where)


def main() -> None:
    _warm(workers=1)
    runs = {}
    for workers in (1, 2):
        for name, plan in PLANS.items():
            runs[name, "Local", workers] = _timed(plan, workers=workers)
        with tempfile.TemporaryDirectory() as folder, cluster(Path(folder), workers) as (at, _):
            _warm(scheduler=at)
            for name, plan in PLANS.items():
                runs[name, "Dask", workers] = _timed(plan, scheduler=at)
    rows = []
    for name in PLANS:
        for place in ("Local", "Dask"):
            (one, first), (two, second) = runs[name, place, 1], runs[name, place, 2]
            same = all(runs[name, "Local", 1][1].equals(x) for x in (first, second))
            speeds = [f"{one:.2f}", f"{two:.2f}", f"{two / one:.2f}x"]
            rows.append([name, place, *speeds, "yes" if same else "**no**"])
    print_table(["Batch", "Where", "Jobs/s, one worker", "Two", "Ratio", "Same results"], rows)
