"""The app in Chromium: slider to paint, a warm start, and a first launch.

Slider to paint runs from a new value in the slider to the end of the browser's frame that paints
the result. The peer is a Panel page with nothing on it but a slider and the same Bokeh figures, at
the same sizes; it swaps in the columns that change, which were worked out beforehand. Both must
show the same numbers before the clock stops. Each figure is a median over about nine moves.

A stock Panel slider waits 50 ms before it acts and the app's does not, so the bare page is timed
again without that wait. That is the floor, and it is given beside each ratio.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks._bare_page import BarePage, Gesture, Move
from benchmarks._browser import PATIENCE, Tab, app
from benchmarks._timing import Row, print_rows
from cycleapp.navigation import OPENING_PAGE, PAGES, PageEntry
from tests.browser.driving import chromium, chromium_path

GESTURES = {
    "data": Gesture("Smoothing", 0.2, 0.6),
    "output_gap": Gesture("How fast potential growth may move", 0.3, 0.8),
    "build": Gesture("Damping", 0.4, 0.8),
    "butterworth": Gesture("Damping", 0.6, 0.9),
    "trend_or_cycle": Gesture("Shock correlation", 0.45, 0.1),
    "sectors": Gesture("Damping", 0.4, 0.8),
    "financial": Gesture("Forecast", 0.3, 0.95),
    "multi_frequency": Gesture("Period 1", 0.3, 0.6),
    "asymmetry": Gesture("Rise share", 0.3, 0.8),
    "compare": Gesture("Window", 0.0, 1.0, ("Dating rule", "Dating")),
    "countries": Gesture("Window", 0.2, 0.7, ("Together",)),
    "revisions": Gesture("Date", 0.3, 0.8),
}
_WARM_UP_MOVES = 2
_STARTS = 3
# An installed package has its bytecode, and after a first launch nothing is left to compile.
_WARM = {"PYTHONDONTWRITEBYTECODE": "", "CYCLECORE_PRECOMPILE": "0"}


def _median_move(tab: Tab, slider: Any, moves: Iterable[Move]) -> float:
    seconds = [tab.move(slider, move.position, move.proof) for move in moves]
    return statistics.median(seconds[_WARM_UP_MOVES:])


class Peer(NamedTuple):
    """A bare page's seconds."""

    stock: float  # a move of Panel's slider as it comes
    eager: float  # and without its wait
    opening: float


def _bare_seconds(browser: Any, bare: BarePage) -> Peer:
    numbered = [move._replace(position=i) for i, move in enumerate(bare.moves)]
    with bare.served() as address, Tab(browser) as tab:
        tab.wait_for(address)
        start = time.perf_counter()
        tab.open(address)
        opening = time.perf_counter() - start
        stock, eager = (
            _median_move(tab, tab.page.locator(kind), numbered) for kind in (".stock", ".eager")
        )
    return Peer(stock, eager, opening)


def _while_sampling(tab: Tab, gesture: Gesture, moves: list[Move]) -> float:
    """As a user meets it: the chains have the threads that the app gives them, and are on show."""
    tab.click("Priors")
    tab.choose("Effective draws", "Finest (200,000)")
    tab.page.locator("aside .tabs button").first.click()
    tab.click("Bayesian fit")
    tab.page.wait_for_function("sourcesNamed('trace 0').some((s) => s.data.x.length)", polling=100)
    seconds = _median_move(tab, tab.dial(gesture.label), moves)
    if tab.button("Stop").is_disabled():
        raise RuntimeError("The chains ended before the slider had been timed.")
    tab.click("Stop")
    tab.button("Bayesian fit").click(trial=True)  # waits until the chains have ended
    return seconds


def _slider_row(work: str, seconds: float, bare: Peer, target: float) -> Row:
    stock, eager, _ = bare
    measured = (
        f"{seconds / stock:.2f}x ({1e3 * seconds:.0f} ms against {1e3 * stock:.0f}; "
        f"floor {1e3 * eager:.0f})"
    )
    return Row(work, "a bare page", f"at most {target}x", measured, seconds / stock <= target)


def slider_rows(browser: Any, pages: Iterable[PageEntry] = PAGES) -> Iterator[Row]:
    with app(**_WARM) as address:
        for page in pages:
            gesture = GESTURES[page.slug]
            bare = BarePage(page, gesture)
            peer, work = _bare_seconds(browser, bare), f"Slider to paint, {page.title}"
            with Tab(browser) as tab:
                tab.open(f"{address}?page={'asymmetry' if page.slug == 'data' else 'data'}")
                took = tab.turn_to(page.title)
                ratio = took / peer.opening
                measured = f"{ratio:.2f}x ({took:.1f} s against {peer.opening:.1f})"
                yield Row(
                    f"Opening {page.title}", "a bare page", "at most 2x", measured, ratio <= 2
                )
                tab.open(f"{address}?page={page.slug}")
                for title in gesture.tabs:
                    tab.click(title)
                idle = _median_move(tab, tab.dial(gesture.label), bare.moves)
                yield _slider_row(work, idle, peer, 1.2)
                if bare.has_chains:
                    busy = _while_sampling(tab, gesture, bare.moves)
                    yield _slider_row(f"{work}, while chains run", busy, peer, 1.5)


def warm_start_row(browser: Any) -> Row:
    """From starting `cyclecore app` to a painted chart with data in it, the best of a few tries.

    The browser is already running, with an empty cache. The peer is a new Python that imports the
    three packages, timed up to the end of the imports. The two take turns.
    """
    imports = [sys.executable, "-c", "import os, panel, holoviews, numba; os._exit(0)"]
    ours, theirs = [], []
    for _ in range(_STARTS):
        start = time.perf_counter()
        subprocess.run(imports, check=True, env=os.environ | _WARM)
        theirs.append(time.perf_counter() - start)
        with Tab(browser) as tab:
            start = time.perf_counter()
            with app(**_WARM) as address:
                tab.open(address)
                ours.append(time.perf_counter() - start)
    ratio = min(ours) / min(theirs)
    return Row(
        "Warm start to the first chart",
        "importing panel, holoviews and numba",
        "at most 2.5x",
        f"{ratio:.2f}x ({min(ours):.1f} s against {min(theirs):.1f})",
        ratio <= 2.5,
    )


def first_launch_rows(browser: Any, *, to_the_end: bool = False) -> Iterator[Row]:
    """With an empty numba cache: the first chart, then its slider while the rest is compiled."""
    page = next(each for each in PAGES if each.slug == OPENING_PAGE)
    gesture = GESTURES[page.slug]
    bare = BarePage(page, gesture)
    peer = _bare_seconds(browser, bare)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache, Tab(browser) as tab:
        start = time.perf_counter()
        with app(NUMBA_CACHE_DIR=cache, CYCLECORE_PRECOMPILE="1") as address:
            tab.open(address)
            took = time.perf_counter() - start
            yield Row("First launch, opening page", "–", "under 60 s", f"{took:.0f} s", took < 60)
            busy = _median_move(tab, tab.dial(gesture.label), bare.moves)
            yield _slider_row("Slider to paint, while the rest is compiled", busy, peer, 1.5)
            if to_the_end:
                while not any(Path(cache).glob("compiled-*")):
                    if time.perf_counter() - start > 3 * PATIENCE:
                        raise RuntimeError("Compiling in the background did not finish.")
                    time.sleep(0.5)
                took = time.perf_counter() - start
                yield Row("First launch, all compiled", "–", "–", f"{took:.0f} s", None)


def rows(*, to_the_end: bool = False) -> Iterator[Row]:
    """`to_the_end` also waits for a first launch to finish compiling."""
    if chromium_path() is None:
        yield Row("The app", "–", "–", "needs Chromium", None)
        return
    with chromium() as browser:
        yield from slider_rows(browser)
        yield warm_start_row(browser)
        yield from first_launch_rows(browser, to_the_end=to_the_end)


def main() -> None:
    print_rows(rows(to_the_end=True))
