"""Long work that a button starts: it queues, runs and shows its progress until it ends."""

import contextlib
import os
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any

from cycleapp.page.lab import explain
from cycleapp.serving import allowance
from cycleapp.ui import text
from cycleapp.ui.host import COMPILING, Host
from cyclecore import Run, Stopped
from cyclecore.inference.run import Snapshot
from cyclecore.kernels.jit import compiling

_POLL_SECONDS = 0.25
_WATCH_SECONDS = 0.05
_NOTHING = object()
_STOPPING = "Stopping…"
_CUT_SHORT = "It was stopped because its turn was over and others were waiting."


def _lower_priority() -> None:
    """Of this thread and those that it starts. Other systems favour waking threads unasked."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.nice(5)


class _Attempt:
    """One run, in a thread that gives its place back even if the page never looks again."""

    def __init__(self, host: Host, share: allowance.Allowance, begin: Callable[[], Run[Any]]):
        self._host, self._queue = host, share.queue
        self._ticket = self._queue.join(share.visitor)
        self.run: Run[Any] | None = None
        self.error: Exception | None = None
        self.stopping = self.cut_short = False
        self.ended = threading.Event()
        threading.Thread(
            target=self._work, args=(begin,), name="cyclecore-task", daemon=True
        ).start()

    @property
    def position(self) -> int:
        return self._queue.position(self._ticket)

    @property
    def _unwanted(self) -> bool:
        return self.stopping or self._host.closed

    def _work(self, begin: Callable[[], Run[Any]]) -> None:
        _lower_priority()
        try:
            while not self._ticket.admitted.wait(_WATCH_SECONDS):
                if self._unwanted:
                    raise Stopped("It was stopped while it waited.")
            self.run = run = begin()
            host, ended = self._host, self.ended
            run.between_steps(lambda: host.yield_to_drawing(unless=ended))
            while not run.snapshot().done:
                self.cut_short |= not self._unwanted and self._queue.overdue(self._ticket)
                if self._unwanted or self.cut_short:
                    run.stop()
                with contextlib.suppress(TimeoutError):
                    run.wait(_WATCH_SECONDS)
            run.wait()
        except Exception as error:
            self.error = error
        finally:
            self._queue.leave(self._ticket)
            self.ended.set()


class Task:
    """Keeps the `status` pane and the buttons in step with one run at a time.

    Closing the page stops the run. Make a Task while the page is built.
    """

    def __init__(self, host: Host, status: Any, starters: Sequence[Any], stopper: Any) -> None:
        self._host, self._status, self._starters, self._stopper = host, status, starters, stopper
        self.allowance = allowance.current()
        self.busy = False
        self.ending = ""  # the status that the last run ended with
        self._attempt: _Attempt | None = None

    @property
    def run(self) -> Run[Any] | None:
        """The latest run, once it has left the queue."""
        return self._attempt.run if self._attempt else None

    def start(
        self,
        begin: Callable[[], Run[Any]],
        finish: Callable[[Snapshot[Any], Any], None],
        *,
        gather: Callable[[Snapshot[Any]], Any] = lambda snapshot: snapshot.result,
        stream: Callable[[Any], None] = lambda gathered: None,
        words: Callable[[Snapshot[Any]], str] = lambda snapshot: snapshot.stage,
        abandon: Callable[[], None] = lambda: None,
    ) -> None:
        """Queue `begin`, unless a run is under way.

        `begin` and `gather` run in workers. What `gather` returns goes to `stream` while the run
        lasts, and at last to `finish`, which should `conclude`. A run that fails, or is
        stopped with no result, says so in the status and calls `abandon` instead.
        """
        if self.busy:
            return
        self._set_busy(True)
        self._status.object = text.quiet("Starting…")
        self._attempt = attempt = _Attempt(self._host, self.allowance, begin)

        def look() -> tuple[Snapshot[Any] | None, Any]:
            try:
                attempt.ended.wait(_POLL_SECONDS)
                self._host.yield_to_drawing(unless=attempt.ended)
            except KeyboardInterrupt:  # a script looks on its main thread
                self.stop()
                self._set_busy(False)
                raise
            snapshot = attempt.run.snapshot() if attempt.run else None
            if snapshot and snapshot.done:
                attempt.ended.wait()
            if attempt.error:
                raise attempt.error
            if snapshot is None or (self._host.drawing and not snapshot.done):
                return snapshot, _NOTHING  # during a drag only the progress is shown
            return snapshot, gather(snapshot)

        def update(looked: Future[tuple[Snapshot[Any] | None, Any]]) -> None:
            try:
                snapshot, gathered = looked.result()
                if snapshot is None:
                    self._status.object = text.quiet(_waiting_words(attempt.position))
                elif snapshot.done:
                    self._set_busy(False)
                    finish(snapshot, gathered)
                elif not attempt.stopping:
                    if gathered is not _NOTHING and not self._host.drawing:
                        stream(gathered)
                    said = COMPILING if compiling() else words(snapshot)
                    self._status.object = text.progress(snapshot.fraction) + text.quiet(said)
            except Exception as error:
                self.stop()
                self._set_busy(False)
                stopped = isinstance(error, Stopped)
                self.conclude(text.quiet("Stopped.") if stopped else text.problem(explain(error)))
                abandon()
            if self.busy and self._attempt is attempt:
                self._host.background(look, update)

        self._host.background(look, update)

    def stop(self) -> None:
        if self._attempt is not None:
            self._attempt.stopping = True
            if self.busy and not self._host.closed:
                self._status.object = text.quiet(_STOPPING)
        if self.run is not None:
            self.run.stop()

    def conclude(self, status: str) -> None:
        """Leave this HTML in the status pane."""
        if self._attempt is not None and self._attempt.cut_short:
            status += text.quiet(_CUT_SHORT)
            self._attempt.cut_short = False
        self._status.object = self.ending = status

    def _set_busy(self, busy: bool) -> None:
        self.busy, self._stopper.disabled = busy, not busy
        for button in self._starters:
            button.disabled = busy


def _waiting_words(position: int) -> str:
    return f"Waiting for a turn: number {position} in the queue." if position else "Starting…"
