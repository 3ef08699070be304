"""Where a page lives (a server, a notebook or a script), and how work returns to it."""

import asyncio
import contextlib
import functools
import math
import sys
import threading
import time
import warnings
import weakref
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from typing import Any, TypeVar

import panel as pn
from panel.io.notebook import block_comm
from panel.io.state import set_curdoc

from cycleapp import internals
from cycleapp.ui.notebook_output import NotebookOutput
from cyclecore.kernels.jit import compiling

T = TypeVar("T")
COMPILING = "Compiling the numerical core. This happens once, and takes under a minute…"
EXTENSIONS = ("katex", "filedropper")
BEFORE_SCRIPTS = internals.script("idle_upload")
_PAINT_SECONDS, _LONGEST_YIELD_SECONDS = 0.6, 3.0
_extension_loaded = threading.Event()

# Bokeh's browser side sends a newly added widget back whole with its first event, and the server,
# which already has it, warns and carries on.
warnings.filterwarnings("ignore", "reference already known")


def extension() -> None:
    """Load the widgets' scripts into a notebook, with no outside request.

    Returns
    -------
    None
        Call it in the first cell.

    Examples
    --------
    >>> cycleapp.extension()
    """
    if _notebook_loop():
        from IPython.display import Javascript, display

        display(Javascript(BEFORE_SCRIPTS))  # type: ignore[no-untyped-call]
    pn.extension(*EXTENSIONS, inline=True)
    _extension_loaded.set()


def _notebook_loop() -> asyncio.AbstractEventLoop | None:
    """Any program may import ipykernel and run a loop. Only a notebook's shell has a kernel."""
    ipython = sys.modules.get("IPython")
    return _running_loop() if hasattr(ipython and ipython.get_ipython(), "kernel") else None


def _running_loop() -> asyncio.AbstractEventLoop | None:
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None


@functools.cache  # so that it is said once
def _mention_compiling() -> None:
    print(COMPILING)


class Host:
    def __init__(self) -> None:
        document = pn.state.curdoc
        self._document = document if document is not None and document.session_context else None
        self._loop = None if self._document else _notebook_loop()
        self._server_loop = _running_loop() if self._document else None
        self._waiting: deque[Callable[[], None]] = deque()
        self.root: Any = None  # what a notebook displays
        self._output: NotebookOutput | None = None
        self.closed, self._deadline, self._priority_until = False, 0.0, 0.0
        if self._loop and not _extension_loaded.is_set():
            extension()

    @property
    def live(self) -> bool:
        """Whether someone is at the page, as opposed to a script."""
        return bool(self._document or self._loop)

    @contextlib.contextmanager
    def waiting_up_to(self, seconds: float) -> Iterator[None]:
        """Finish quick jobs on the spot, so that a new page arrives already drawn.

        A notebook waits for them all, as it drops what is sent before its output has rendered.
        """
        self._deadline = math.inf if self._loop else time.monotonic() + seconds
        try:
            yield
        finally:
            self._deadline = 0.0

    def take_priority(self, *, ending: bool = False) -> None:
        """Mark the start or the end of a redraw, which has right of way until it is painted."""
        self._priority_until = time.monotonic() + _PAINT_SECONDS if ending else math.inf

    @property
    def drawing(self) -> bool:
        return self.live and time.monotonic() < self._priority_until

    def yield_to_drawing(self, unless: threading.Event) -> None:
        """In a worker, hold back a fit while a slider is dragged, but not for long."""
        limit = time.monotonic() + _LONGEST_YIELD_SECONDS * self.live
        while time.monotonic() < min(self._priority_until, limit) and not unless.wait(0.05):
            pass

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
        if not self.live:
            work()
            self._in_turn(lambda: then(outcome))
            return
        threading.Thread(target=work, name="cyclecore-page", daemon=True).start()
        while time.monotonic() < self._deadline:
            if compiling():
                if not self._loop:
                    break
                _mention_compiling()
            if wait([outcome], 0.02).done:
                then(outcome)
                return
        outcome.add_done_callback(lambda done: self._deliver(functools.partial(then, done)))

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
        # Bokeh's callbacks linger until a sweep for cycles, so ours lets go of its result.
        document, pending = self._document, [callback]

        def on_server() -> None:
            callback = pending.pop()
            if self.closed:
                return
            with set_curdoc(document):
                if not pn.state.loaded:  # until then Panel drops changes that the browser needs
                    pn.state.onload(lambda: self._deliver(callback))
                    return
                with pn.io.hold(document):
                    callback()

        def in_notebook() -> None:
            with block_comm():
                callback()
            self.push()

        def schedule(document: Any) -> None:
            try:
                document.add_next_tick_callback(on_server)
            except AttributeError:  # Bokeh takes a closed tab's document apart before it says so
                if document.session_context is not None:
                    raise

        if self.closed:
            return
        if self._server_loop and self._server_loop is not _running_loop():
            # Added from another thread just as Panel ends a hold, a callback is lost.
            with contextlib.suppress(RuntimeError):  # the server has stopped
                self._server_loop.call_soon_threadsafe(schedule, document)
        elif document:
            schedule(document)
        elif self._loop:
            self._loop.call_soon_threadsafe(in_notebook)

    def soon(self, callback: Callable[[], None]) -> None:
        """From any thread, have it called on the page's."""
        self._deliver(callback)

    def display(self, page: Any) -> None:
        """Note what a notebook will show."""
        self.root = page
        if self._loop:
            self._output = NotebookOutput(page, self.soon)
            self.root = self._output.root
            _IN_NOTEBOOK.add(self)

    def push(self) -> None:
        """Send changed plot data to a notebook, which does not get it otherwise."""
        if self._output is not None:
            self._output.push()


_IN_NOTEBOOK: "weakref.WeakSet[Host]" = weakref.WeakSet()


def push_after_input(*_: object) -> None:
    """Send whatever a control's own callbacks drew to the notebook, once they have run."""
    for host in _IN_NOTEBOOK:
        host._deliver(lambda: None)
