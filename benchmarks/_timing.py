"""Timing and printing, shared by the benchmarks."""

import time
from collections.abc import Callable, Iterable, Sequence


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
