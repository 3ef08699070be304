"""Long work other than a fit, such as a replay: its two buttons and its progress."""

import contextlib
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

import cyclecore as cc
from cycleapp import text
from cycleapp.host import Host
from cycleapp.lab import explain
from cyclecore.inference.run import Progress

_POLL_SECONDS = 0.25


class Task:
    def __init__(self, host: Host, start_button: Any, stop_button: Any) -> None:
        self._host, self._buttons = host, (start_button, stop_button)
        self.run: cc.Run[Any] | None = None
        self.status = text.pane(margin=(4, 10))
        self._set_running(False)

    def _set_running(self, running: bool) -> None:
        self.running = running
        self._buttons[0].disabled, self._buttons[1].disabled = running, not running

    def start(self, work: Callable[[Progress[Any]], Any], keep: Callable[[Any], None]) -> None:
        """`keep` gets the work's result, on the page's thread."""
        if not self.running:
            self._set_running(True)
            self.run = cc.Run(work)
            self._poll(self.run, keep)

    def stop(self) -> None:
        if self.run is not None:
            self.run.stop()

    def _poll(self, run: cc.Run[Any], keep: Callable[[Any], None]) -> None:
        def show(outcome: Future[Any]) -> None:
            error = outcome.exception()
            if error is None and not (seen := outcome.result()).done:
                self.status.object = text.progress(seen.fraction) + text.quiet(seen.stage)
                self._poll(run, keep)
                return
            self._set_running(False)
            if error is None:
                self.status.object = text.quiet(f"{seen.stage} after {seen.seconds:.1f} s.")
                keep(run.wait())
            elif isinstance(error, cc.Stopped):
                self.status.object = text.quiet("Cancelled.")
            else:
                self.status.object = text.problem(explain(error))

        def look() -> Any:
            with contextlib.suppress(TimeoutError):
                run.wait(_POLL_SECONDS)
            if (seen := run.snapshot()).done:
                run.wait()  # raises the error, if it has just ended in one
            return seen

        self._host.background(look, show)


def follow(run: cc.Run[Any], progress: Progress[Any], name: str, place: int, count: int) -> Any:
    """Wait for one of a task's `count` runs, passing its progress up and a Stop down."""
    while True:
        if progress.stopping:
            run.stop()
        with contextlib.suppress(TimeoutError):
            return run.wait(0.05)
        seen = run.snapshot()
        progress.report(f"{name}: {seen.stage.lower()}", (place + seen.fraction) / count)
