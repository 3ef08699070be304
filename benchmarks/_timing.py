"""Timing and printing, shared by the benchmarks."""

import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain

# For work on one thread: time spent waiting for a busy machine is left out. Windows counts
# processor time too coarsely.
PROCESSOR = time.perf_counter if sys.platform == "win32" else time.process_time


@dataclass(frozen=True)
class Row:
    """A line of the table of targets."""

    work: str
    peer: str
    target: str
    measured: str
    met: bool | None  # None where there is no target, or the peer is absent


def at_least(work: str, peer: str, ratio: float, target: float, detail: str) -> Row:
    figure = f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.2f}"
    return Row(work, peer, f"{target:g}x", f"{figure}x ({detail})", ratio >= target)


def duration(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{seconds * scale:.{0 if seconds * scale >= 10 else 1}f} {unit}"


def best_seconds(
    *jobs: Callable[[], object], rounds: int = 7, clock: Callable[[], float] = time.perf_counter
) -> list[float]:
    """Each job's best time. They take turns after a warm-up, so both meet the same machine."""
    best = [float("inf")] * len(jobs)
    for round_number in range(rounds + 1):
        for i, job in enumerate(jobs):
            start = clock()
            job()
            if round_number > 0:
                best[i] = min(best[i], clock() - start)
    return best


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    for cells in chain([header, ["---"] * len(header)], rows):
        print(f"| {' | '.join(cells)} |", flush=True)


def print_rows(rows: Iterable[Row]) -> None:
    verdicts = {True: "yes", False: "**no**", None: "–"}
    print_table(
        ["Work", "Peer", "Target", "Measured", "Met"],
        ([row.work, row.peer, row.target, row.measured, verdicts[row.met]] for row in rows),
    )
