"""Where a page lives (a server, a notebook or a script), and how work returns to it."""

import asyncio
import contextlib
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from typing import Any, TypeVar

import panel as pn
from panel.io.state import set_curdoc

from cyclecore.kernels.jit import compiling

T = TypeVar("T")
EXTENSIONS = ("katex", "filedropper")
_extension_loaded = threading.Event()


def extension() -> None:
    """Load the widgets' scripts into a notebook, with no outside request."""
    pn.extension(*EXTENSIONS, inline=True)
    _extension_loaded.set()


def _notebook_loop() -> asyncio.AbstractEventLoop | None:
    try:
        return asyncio.get_running_loop() if "ipykernel" in sys.modules else None
    except RuntimeError:
        return None


class Host:
    def __init__(self) -> None:
        document = pn.state.curdoc
        self._document = document if document is not None and document.session_context else None
        self._loop = None if self._document else _notebook_loop()
        self._waiting: deque[Callable[[], None]] = deque()
        self.root: Any = None  # what a notebook displays
        self.closed, self._deadline = False, 0.0
        if self._loop and not _extension_loaded.is_set():
            extension()

    @contextlib.contextmanager
    def waiting_up_to(self, seconds: float) -> Iterator[None]:
        """Finish quick jobs on the spot, so that a new page arrives already drawn."""
        self._deadline = time.monotonic() + seconds
        try:
            yield
        finally:
            self._deadline = 0.0

    def background(self, job: Callable[[], T], then: Callable[[Future[T]], None]) -> None:
        """Run `job` off the page's thread, then hand its outcome to `then` on that thread.

        A plain script has no page to keep alive, so there both run before this returns.
        """
        outcome: Future[T] = Future()

        def work() -> None:
            try:
                outcome.set_result(job())
            except Exception as error:
                outcome.set_exception(error)

        if self.closed:
            return
        if not (self._document or self._loop):
            work()
            self._in_turn(lambda: then(outcome))
            return
        threading.Thread(target=work, name="cyclecore-page", daemon=True).start()
        while time.monotonic() < self._deadline and not compiling():
            if wait([outcome], 0.02).done:
                then(outcome)
                return
        outcome.add_done_callback(lambda _: self._deliver(lambda: then(outcome)))

    def _in_turn(self, callback: Callable[[], None]) -> None:
        """A callback that leads to another queues it, rather than recursing."""
        self._waiting.append(callback)
        if len(self._waiting) == 1:
            try:
                while self._waiting:
                    self._waiting[0]()
                    self._waiting.popleft()
            finally:
                self._waiting.clear()

    def _deliver(self, callback: Callable[[], None]) -> None:
        document = self._document

        def on_server() -> None:
            if not self.closed:
                with set_curdoc(document), pn.io.hold(document):
                    callback()

        def in_notebook() -> None:
            callback()
            self.push()

        if self.closed:
            return
        if document:
            document.add_next_tick_callback(on_server)
        elif self._loop:
            self._loop.call_soon_threadsafe(in_notebook)

    def push(self) -> None:
        """Send changed plot data to a notebook, which does not get it otherwise."""
        if self._loop and self.root is not None:
            pn.io.push_notebook(self.root)
