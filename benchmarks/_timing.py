"""Timing and printing, shared by the benchmarks."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """A line of the table of targets."""

    work: str
    peer: str
    target: str
    measured: str
    met: bool | None  # None where there is no target, or the peer is absent


def best_seconds(*jobs: Callable[[], object], rounds: int = 7) -> list[float]:
    """Each job's best wall time. They take turns after a warm-up, so both meet the same machine."""
    best = [float("inf")] * len(jobs)
    for round_number in range(rounds + 1):
        for i, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            if round_number > 0:
                best[i] = min(best[i], time.perf_counter() - start)
    return best


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    for cells in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(cells)} |", flush=True)


def print_rows(rows: Iterable[Row]) -> None:
    verdicts = {True: "yes", False: "**no**", None: "–"}
    print_table(
        ["Work", "Peer", "Target", "Measured", "Met"],
        ([row.work, row.peer, row.target, row.measured, verdicts[row.met]] for row in rows),
    )
