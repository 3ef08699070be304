"""Reading time and memory as a file grows, beside pandas reading a layout that it is told."""

import io
import tracemalloc
from collections.abc import Callable

import numpy as np
import pandas as pd

import cyclecore as cc
from benchmarks._timing import PROCESSOR, best_seconds, print_table

MONTHS = pd.period_range("1980-01", periods=500, freq="M").astype(str)


def _table(series: int) -> pd.DataFrame:
    values = np.random.default_rng(0).normal(100, 20, (len(MONTHS), series)).round(2)
    names = pd.Index([f"M,I15,item{n}" for n in range(series)], name="key")
    return pd.DataFrame(values, pd.Index(MONTHS, name="date"), names)


def _long(table: pd.DataFrame) -> pd.DataFrame:
    return table.T.stack().rename("value").to_frame()


# How to write each layout, and how pandas reads it back.
LAYOUTS: dict[str, tuple[Callable[[pd.DataFrame], pd.DataFrame], Callable[..., pd.DataFrame]]] = {
    "down": (lambda table: table, lambda file: pd.read_csv(file, index_col=0)),
    "across": (lambda table: table.T, lambda file: pd.read_csv(file, index_col=0).T),
    "long": (_long, lambda file: pd.read_csv(file).pivot(index="date", columns="key")),
}


def _seconds(content: bytes, peer: Callable[..., object]) -> list[float]:
    jobs = lambda: cc.read(content), lambda: peer(io.BytesIO(content))
    return best_seconds(*jobs, rounds=5, clock=PROCESSOR)


def main() -> None:
    rows = []
    for name, (arrange, peer) in LAYOUTS.items():
        for series in (100, 400, 1600) if name == "long" else (400, 1600, 6400):
            content = arrange(_table(series)).to_csv().encode()
            size, peak = len(content) / 2**20, ""
            ours, theirs = _seconds(content, peer)
            if 4 < size < 10:
                tracemalloc.start()
                cc.read(content)
                peak = f"{tracemalloc.get_traced_memory()[1] / len(content):.0f}"
                tracemalloc.stop()
            rows.append([name, f"{size:.1f}", f"{ours / size:.3f}", f"{ours / theirs:.1f}", peak])
    print_table(["Layout", "MB", "Seconds a MB", "Time ÷ pandas", "Peak memory ÷ file"], rows)
