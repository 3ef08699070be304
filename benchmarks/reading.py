"""Reading time and memory as a file grows, beside pandas reading a layout that it is told."""

import io
import tracemalloc
from collections.abc import Callable

import numpy as np
import pandas as pd

import cyclecore as cc
from benchmarks._timing import PROCESSOR, best_seconds, print_table

MONTHS = pd.period_range("1980-01", periods=500, freq="M").astype(str)


def _table(series: int, decimals: int) -> pd.DataFrame:
    values = np.random.default_rng(0).normal(100, 20, (len(MONTHS), series)).round(decimals)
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


def _row(layout: str, decimals: int, megabytes: int) -> list[str]:
    arrange, peer = LAYOUTS[layout]
    series = 100 * megabytes * 2**20 // len(arrange(_table(100, decimals)).to_csv())
    content = arrange(_table(series, decimals)).to_csv().encode()
    size, (ours, theirs) = len(content) / 2**20, _seconds(content, peer)
    tracemalloc.start()
    cc.read(content)
    peak = tracemalloc.get_traced_memory()[1] / len(content)
    tracemalloc.stop()
    figures = f"{size:.1f}", f"{ours / size:.3f}", f"{ours / theirs:.1f}", f"{peak:.1f}"
    return [layout, str(decimals), *figures]


def main() -> None:
    """With two decimals most cells repeat; with more, nearly all differ."""
    cases = (2, 1), (2, 5), (2, 20), (5, 20), (15, 20)
    header = ["Layout", "Decimals", "MB", "Seconds a MB", "Time ÷ pandas", "Peak memory ÷ file"]
    print_table(header, (_row(layout, *case) for layout in LAYOUTS for case in cases))
