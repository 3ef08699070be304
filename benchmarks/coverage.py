"""The coverage of every model's 90% bands, forecasts and intervals, and rank tests of its sampler.

For some of the models, or another number of samples:

    python -m benchmarks.coverage 500 butterworth sectors
"""

import sys
from typing import Any

import pandas as pd

from benchmarks._timing import print_table
from tests.support.calibration import uniformity
from tests.support.coverage import cases

TARGET = 87, 93
_MORE = {"single-shock": 3}  # times the samples, as its cells are the least certain


def _cell(values: pd.Series) -> str:
    mean = round(100 * values.mean(), 1)
    words = f"{mean:.1f} ± {100 * values.sem():.1f}"
    return words if TARGET[0] <= mean <= TARGET[1] else f"**{words}**"


def report(name: str, trials: list[Any]) -> None:
    cells, ranks, converged = zip(*trials, strict=True)
    tables = {method: pd.DataFrame([x[method] for x in cells]) for method in cells[0]}
    columns = list(next(iter(tables.values())))
    print(f"\n{name}, {len(trials)} samples\n")
    rows = ([n, *(_cell(x[c]) if c in x else "" for c in columns)] for n, x in tables.items())
    print_table(["", *columns], rows)
    if ranks[0]:
        p = uniformity(pd.DataFrame(list(ranks)), bins=5)
        print(
            f"\nUniform ranks: Bonferroni p = {min(p.min() * p.size, 1):.3f} ({p.idxmin()})",
            flush=True,
        )
    if converged[0] is not None:
        print(f"Converged: {sum(converged)}", flush=True)


def main(samples: int = 200, *names: str) -> None:
    for name, case in cases().items():
        if name in names or not names:
            report(name, [case.trial(seed) for seed in range(samples * _MORE.get(name, 1))])


if __name__ == "__main__":
    main(int(sys.argv[1]), *sys.argv[2:])
