"""The handle on any long calculation. The worker publishes; whoever watches polls."""

import atexit
import contextlib
import os
import threading
import time
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from cyclecore.errors import Stopped, whole_number

R = TypeVar("R")
_SECONDS_TO_END = 5.0


def thread_count(threads: int | None) -> int:
    if threads is not None:
        return whole_number("threads", threads, 1, 1024)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Snapshot(Generic[R]):
    stage: str
    fraction: float  # of the work, as far as that can be foreseen
    seconds: float
    seconds_left: float | None
    done: bool
    result: R | None  # the result so far, if there is one yet


class Progress(Generic[R]):
    """The worker's side of a run."""

    def __init__(self) -> None:
        self.stop_flag = np.zeros(1, np.uint8)  # an array, so that kernels can watch it
        self.latest: tuple[str, float, R | None] = ("Starting", 0.0, None)
        self.after_report: Callable[[], None] = lambda: None

    @property
    def stopping(self) -> bool:
        return bool(self.stop_flag[0])

    def check(self) -> None:
        if self.stopping:
            raise Stopped("The run was stopped before it had a result.")

    def report(self, stage: str, fraction: float, result: R | None = None) -> None:
        self.latest = (stage, fraction, self.latest[2] if result is None else result)
        self.after_report()


class Run(Generic[R]):
    """Work in a background thread, which can be watched, stopped and waited for.

    Parameters
    ----------
    work
        A function that takes an object to report its progress to, and returns the result.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> run = cc.Butterworth().start_fit(y)
    >>> run.wait().converged, run.snapshot().done
    (True, True)
    """

    def __init__(self, work: Callable[[Progress[R]], R]) -> None:
        self._progress: Progress[R] = Progress()
        self._error: BaseException | None = None
        self._finished = threading.Event()
        self._started = self._ended = time.perf_counter()
        _ACTIVE.add(self)
        threading.Thread(target=self._work, args=(work,), name="cyclecore-run", daemon=True).start()

    def _work(self, work: Callable[[Progress[R]], R]) -> None:
        progress = self._progress
        try:
            try:
                result = work(progress)
            finally:
                progress.after_report = lambda: None
            stage = ("Stopped", progress.latest[1]) if progress.stopping else ("Finished", 1.0)
            progress.report(*stage, result)
        except BaseException as error:
            self._error = error
            progress.report("Stopped" if isinstance(error, Stopped) else "Failed", 0.0)
        finally:
            self._ended = time.perf_counter()
            self._finished.set()

    def snapshot(self) -> Snapshot[R]:
        """Where the work stands. It never blocks."""
        done = self._finished.is_set()
        stage, fraction, result = self._progress.latest
        seconds = (self._ended if done else time.perf_counter()) - self._started
        left = seconds * (1 - fraction) / fraction if fraction > 0 else None
        return Snapshot(stage, fraction, seconds, 0.0 if done else left, done, result)

    def between_steps(self, pause: Callable[[], None]) -> None:
        """Have the worker call `pause` after each step, so that other work can go first."""
        if not self._finished.is_set():
            self._progress.after_report = pause

    def stop(self) -> None:
        """Ask the work to end early. `wait` then returns what there is."""
        self._progress.stop_flag[0] = 1

    def wait(self, timeout: float | None = None) -> R:
        """The result. Raises the work's own error, or TimeoutError while the work goes on."""
        deadline = time.perf_counter() + (np.inf if timeout is None else timeout)
        try:
            # Short waits, because Windows does not deliver Ctrl+C during a long one.
            while not self._finished.wait(min(0.1, max(0.0, deadline - time.perf_counter()))):
                if time.perf_counter() >= deadline:
                    raise TimeoutError(f"The run is still going after {timeout:g} seconds.")
        except KeyboardInterrupt:
            self.stop()
            raise
        if self._error is not None:
            raise self._error
        result = self._progress.latest[2]
        assert result is not None
        return result


_ACTIVE: "weakref.WeakSet[Run[Any]]" = weakref.WeakSet()


def _stop_all() -> None:
    """A worker that is still in a C++ library when Python ends can abort the process."""
    runs, deadline = list(_ACTIVE), time.perf_counter() + _SECONDS_TO_END
    for run in runs:
        run.stop()
    with contextlib.suppress(KeyboardInterrupt):
        for run in runs:
            run._finished.wait(max(0.0, deadline - time.perf_counter()))


atexit.register(_stop_all)
