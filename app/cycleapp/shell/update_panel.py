"""The Project drawer's part that brings the work up to date."""

from collections.abc import Callable
from typing import Any

from bokeh.document import Document
from panel.io.state import set_curdoc

from cycleapp.page.side_task import SideTask, follow
from cycleapp.serving import allowance
from cycleapp.session.history import Change
from cycleapp.session.work import Project
from cycleapp.shell import updating
from cycleapp.shell.browser_tab import BrowserTab
from cycleapp.shell.workspace import Workspace
from cycleapp.ui import text, upload, widgets
from cyclecore import InputError
from cyclecore.inference.run import Progress

_ABOUT = (
    "Give the data in use a newer file, or refresh the downloads. Settings stay, fits run again, "
    "the old results are kept, and Revisions says what moved."
)


class UpdatePanel:
    def __init__(self, workspace: Workspace, tab: BrowserTab) -> None:
        self._workspace, self._share = workspace, tab.share
        refresh = widgets.button(
            "Refresh downloads",
            self._refresh,
            "Fetch each downloaded data set again.",
            width=140,
            visible=tab.share.downloads,
        )
        stop = widgets.button(
            "Stop",
            lambda: self._task.stop(),
            "End the update; nothing changes.",
            width=56,
            margin=(4, 0),
        )
        self._task: SideTask = SideTask(tab.host, refresh, stop)
        self._task.conclude(text.quiet(_ABOUT))
        newer = widgets.button(
            "Newer file", self._ask_for_file, "Update the data in use from a file.", width=100
        )
        self.view = widgets.row(
            widgets.column(widgets.row(newer, refresh, stop), self._task.status)
        )

    def _ask_for_file(self) -> None:
        """On request, so that it is not taken for the place to drop a project."""
        place = {"label": "Choose the newer file", "width": 380, "margin": (8, 10, 0, 10)}
        self.view[1:] = [
            upload.dropper(self._share.upload_bytes, self._receive, self._refuse, **place)
        ]

    def _refuse(self, name: str, reason: str) -> None:
        self._task.conclude(text.problem(f"{name} was not opened. {reason}"))

    def _receive(self, name: str, content: bytes) -> None:
        def read(project: Project) -> list[updating.Newer]:
            with self._share.readers:
                return [updating.from_file(project.before_detour().data.dataset, name, content)]

        self._start(read)

    def _refresh(self) -> None:
        self._start(updating.refreshed)

    def _start(self, newer: Callable[[Project], list[updating.Newer]]) -> None:
        project = self._workspace.project().without_unfinished()

        def work(progress: Progress[Any]) -> updating.Update:
            def watch(run: Any, title: str) -> Any:
                result = follow(run, progress, title, 0, 1)
                progress.check()
                return result

            found = newer(project)
            if any(each.new.table.size > self._share.cells for each in found):
                raise InputError(f"That is more than {self._share.cells:,} values, the limit here.")
            # A document of their own keeps the pages that rerun apart from every open tab.
            with set_curdoc(Document()):
                allowance.grant(self._share)
                return updating.rerun(project, found, watch)

        self._task.run_once(work, self._apply)

    def _apply(self, update: updating.Update) -> None:
        visit = self._workspace.visit
        if update.datasets:
            with visit.at_once(Change("the update", large=True)):
                visit.disown_demonstrations()
                visit.restore(update.applied_to(visit.project()))
        self._task.conclude(text.quiet_lines(update.lines or ["The new data are in use."]))
