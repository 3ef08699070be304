"""Twenty visitors at once on one server, on loopback, beside one visitor alone.

Each signs in, opens the Butterworth page, moves a slider now and then, and runs a Bayesian fit.
The class comes three times, to show whether memory returns to a level.
"""

import asyncio
import secrets
import statistics
import tempfile
import time
from collections.abc import Awaitable, Callable
from pathlib import Path

import numpy as np
import psutil

from benchmarks._tab import Tab
from benchmarks._timing import print_table
from tests.browser.driving import free_port, installed, running

VISITORS, CLASSES, MOVES = 20, 3, 5
_PAUSE_SECONDS = 3  # on average, between one visitor's moves
_CLEARING_SECONDS = 25


async def _timed(work: Awaitable[object]) -> float:
    start = time.perf_counter()
    await work
    return time.perf_counter() - start


async def _moves(tab: Tab, number: int) -> list[float]:
    seconds, random = [], np.random.default_rng(number)
    for move in range(MOVES):
        await asyncio.sleep(random.uniform(0, 2 * _PAUSE_SECONDS))
        since = len(tab.heard)
        tab.drag("Damping", 0.5 + move / 20)
        seconds.append(await _timed(tab.until(lambda text: "ColumnData" in text, since)))
    return seconds


async def _fit(tab: Tab) -> None:
    since = len(tab.heard)
    tab.press("Bayesian fit")
    await tab.until(lambda text: "onverged after" in text, since)


def _spread(seconds: list[float]) -> str:
    return f"{statistics.median(seconds):.2f} s ({max(seconds):.2f})"


async def _lesson(port: int, password: str, count: int, memory: Callable[[], str]) -> list[str]:
    tabs = [Tab(port) for _ in range(count)]
    await asyncio.gather(*(tab.sign_in(password) for tab in tabs))
    opening = await asyncio.gather(*(_timed(tab.open("butterworth")) for tab in tabs))
    await asyncio.gather(*(tab.until(lambda text: "90% band" in text) for tab in tabs))
    moves = await asyncio.gather(*map(_moves, tabs, range(count)))
    fits = await asyncio.gather(*(_timed(_fit(tab)) for tab in tabs))
    queued = sum(any("in the queue" in text for text in tab.heard) for tab in tabs)
    during = memory()
    await asyncio.gather(*(tab.close() for tab in tabs))
    await asyncio.sleep(_CLEARING_SECONDS)
    times = opening, [x for each in moves for x in each], fits
    return [str(count), *map(_spread, times), str(queued), during, memory()]


def main() -> None:
    port, password = free_port(), secrets.token_hex(8)
    command = [installed("cyclecore"), "app", "--listen", "127.0.0.1", "--no-browser"]
    env = {"CYCLECORE_PASSWORD": password, "CYCLECORE_PRECOMPILE": "0"}
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "log.txt"
        with running([*command, "--port", str(port)], port, log, env) as server:
            process = psutil.Process(server.pid)

            def lesson(count: int) -> list[str]:
                def memory() -> str:
                    return f"{process.memory_info().rss / 2**20:.0f} MB"

                before = sum(process.cpu_times()[:2])
                row = asyncio.run(_lesson(port, password, count, memory))
                return [*row, f"{(sum(process.cpu_times()[:2]) - before) / count:.1f} s"]

            lesson(1)  # loads the kernels
            print("Times are medians, with the longest in brackets.\n")
            header = ["Visitors", "Page", "Slider", "Fit", "Queued", "Memory", "Afterwards"]
            print_table([*header, "CPU each"], map(lesson, [1] + [VISITORS] * CLASSES))
        print(*log.read_text().splitlines()[2:], sep="\n")
