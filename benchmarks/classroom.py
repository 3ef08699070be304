"""Twenty visitors at once on one server, on loopback, beside one visitor alone.

Each signs in, opens the Butterworth page, moves a slider now and then, and runs a Bayesian fit
twice: the first also builds the charts of the chains. The class comes three times, to show whether
memory returns to a level.
"""

import asyncio
import math
import secrets
import statistics
import tempfile
import time
from collections.abc import Awaitable
from pathlib import Path

import numpy as np
import psutil

from benchmarks._tab import Tab
from benchmarks._timing import print_table
from tests.browser.driving import free_port, installed, running

VISITORS, CLASSES, MOVES = 20, 3, 5
_PAUSE_SECONDS = 3  # on average, between one visitor's moves
_IDLE_SECONDS = 15  # longer than any of the server's waits before it clears up
_IDLE_SHARE = 0.03  # of a core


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


def _memory(server: psutil.Process) -> str:
    return f"{server.memory_info().rss / 2**20:.0f} MB"


def _cpu_seconds(server: psutil.Process) -> float:
    return float(sum(server.cpu_times()[:2]))


def _wait_until_idle(server: psutil.Process) -> None:
    before = -math.inf
    while _cpu_seconds(server) - before > _IDLE_SHARE * _IDLE_SECONDS:
        before = _cpu_seconds(server)
        time.sleep(_IDLE_SECONDS)


async def _lesson(server: psutil.Process, port: int, password: str, count: int) -> list[str]:
    start = _cpu_seconds(server)
    tabs = [Tab(port) for _ in range(count)]
    await asyncio.gather(*(tab.sign_in(password) for tab in tabs))
    opening = await asyncio.gather(*(_timed(tab.open("butterworth")) for tab in tabs))
    await asyncio.gather(*(tab.until(lambda text: "90% band" in text) for tab in tabs))
    moves = await asyncio.gather(*map(_moves, tabs, range(count)))
    fits = await asyncio.gather(*(_timed(_fit(tab)) for tab in tabs))
    again = await asyncio.gather(*(_timed(_fit(tab)) for tab in tabs))
    queued = sum(any("in the queue" in text for text in tab.heard) for tab in tabs)
    during = _memory(server)
    await asyncio.gather(*(tab.close() for tab in tabs))
    await asyncio.to_thread(_wait_until_idle, server)
    each = f"{(_cpu_seconds(server) - start) / count:.1f} s"
    times = opening, [x for own in moves for x in own], fits, again
    return [str(count), *map(_spread, times), str(queued), during, _memory(server), each]


def main() -> None:
    port, password = free_port(), secrets.token_hex(8)
    command = [installed("cyclecore"), "app", "--listen", "127.0.0.1", "--no-browser"]
    env = {"CYCLECORE_PASSWORD": password, "CYCLECORE_PRECOMPILE": "0"}
    env |= {"PYTHONMALLOC": "malloc", "MALLOC_ARENA_MAX": "1"}  # as the manual advises
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "log.txt"
        with running([*command, "--port", str(port)], port, log, env) as server:

            def lesson(count: int) -> list[str]:
                return asyncio.run(_lesson(psutil.Process(server.pid), port, password, count))

            lesson(1)  # loads the kernels
            print("Times are medians, with the longest in brackets.\n")
            header = [
                "Visitors",
                "Page",
                "Slider",
                "Fit",
                "Refit",
                "Queued",
                "Memory",
                "Afterwards",
            ]
            print_table([*header, "CPU each"], map(lesson, [1] + [VISITORS] * CLASSES))
        print(*log.read_text().splitlines()[2:], sep="\n")
