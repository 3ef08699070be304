"""Long work other than a fit, such as a replay: its two buttons and its progress."""

import contextlib
from collections.abc import Callable
from typing import Any

import cyclecore as cc
from cycleapp.page.task import Task
from cycleapp.ui import text, widgets
from cycleapp.ui.host import Host
from cyclecore.inference.run import Progress, Snapshot


def stop_button(stop: Callable[[], None], help: str) -> Any:
    return widgets.button("Stop", stop, help, width=56, margin=(4, 10, 4, 0))


class SideTask(Task):
    def __init__(self, host: Host, start_button: Any, stopper: Any) -> None:
        self.status, stopper.disabled = text.pane(margin=(4, 10)), True
        super().__init__(host, self.status, [start_button], stopper)

    def run_once(self, work: Callable[[Progress[Any]], Any], keep: Callable[[Any], None]) -> None:
        """`keep` gets the work's result, on the page's thread."""

        def finish(seen: Snapshot[Any], result: Any) -> None:
            self.conclude(text.quiet(f"{seen.stage} after {seen.seconds:.1f} s."))
            keep(result)

        self.start(lambda: cc.Run(work), finish)


def follow(run: cc.Run[Any], progress: Progress[Any], name: str, place: int, count: int) -> Any:
    """Wait for one of a task's `count` runs, passing its progress up and a Stop down."""
    while True:
        if progress.stopping:
            run.stop()
        with contextlib.suppress(TimeoutError):
            return run.wait(0.05)
        seen = run.snapshot()
        progress.report(
            f"{name}: {seen.stage[:1].lower()}{seen.stage[1:]}", (place + seen.fraction) / count
        )
