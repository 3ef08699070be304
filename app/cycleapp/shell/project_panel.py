"""The Project drawer: save all the work, open saved work, or copy a link to the page."""

import re
from concurrent.futures import Future
from typing import Any

import panel as pn
import param

from cycleapp.export.downloader import Downloader
from cycleapp.page.lab import explain
from cycleapp.serving.allowance import UNPACKED
from cycleapp.session.project import project_bytes, project_from
from cycleapp.session.work import Project
from cycleapp.shell.browser_tab import BrowserTab
from cycleapp.shell.recent_work import RecentWork
from cycleapp.shell.update_panel import UpdatePanel
from cycleapp.shell.workspace import Workspace
from cycleapp.ui import text, upload, widgets
from cyclecore.storage.archive import MOST_BYTES, SUFFIX

_ABOUT = (
    "A project is one file with your data, every page's settings, and your fits with their draws. "
    "After opening one, the browser's Back button returns to the work that you had before."
)
_LINK_HELP = "An address that opens this page with these settings. It holds no data and no fit."
_LARGEST_ALONE = 2**30
_CLASS_UPLOADS = 5  # draws are bulkier than data files


class ProjectPanel(pn.viewable.Viewer):
    shown = param.Boolean(default=True)

    def __init__(self, workspace: Workspace, tab: BrowserTab) -> None:
        super().__init__()
        self._workspace, self._host, self._link, self._switch = (
            workspace,
            tab.host,
            tab.link,
            tab.switch,
        )
        share = tab.share
        self._largest = share.upload_bytes * _CLASS_UPLOADS if share.shared else _LARGEST_ALONE
        self._downloader, self._status = Downloader(), text.pane(text.quiet(_ABOUT), margin=(2, 10))
        self._downloader.param.watch(self._answered, "answer")
        self._name = widgets.styled(
            pn.widgets.TextInput,
            label="Project's name",
            description="The file goes where your browser puts downloads.",
            placeholder="project",
            max_length=80,
            width=200,
            margin=(4, 4, 4, 10),
        )
        style = {"align": "end", "margin": 4, "width": 100}
        self._save = widgets.button(
            "Save project", self.save, "Download it as one file.", color="primary", **style
        )
        copy = widgets.button("Copy link", self._copy_link, _LINK_HELP, **style)
        self._save.description.position = "left"  # beneath, a tip would cover the answer
        copy.description.position = "right"
        place = {"label": "Open a project", "width": 380, "margin": (8, 10, 0, 10)}
        dropper = upload.dropper(self._largest, self._open, self._refuse, **place)
        recent = RecentWork(tab, lambda html: setattr(self._status, "object", html))
        recent.update()
        self.param.watch(lambda _: recent.update(), "shown")
        left = widgets.column(widgets.row(self._name, self._save, copy), self._status, recent.view)
        self.view = widgets.column(
            widgets.row(left, dropper), UpdatePanel(workspace, tab).view, self._downloader
        )

    def save(self) -> None:
        typed = (self._name.value_input or "").strip().removesuffix(SUFFIX)
        name = (re.sub(r'[\x00-\x1f<>:"/\\|?*]', "-", typed).strip(" .") or "project") + SUFFIX
        project = self._workspace.project().without_unfinished()
        running = any(lab.working for lab in self._workspace.labs.values())

        def deliver(made: Future[bytes]) -> None:
            self._save.disabled = False
            if error := made.exception():
                self._status.object = text.problem(explain(error))
                return
            size = len(made.result())
            notices = [
                "Work that is still running is not in it: save again when it ends."
            ] * running
            if size > self._largest:
                notices.append(f"Open a file this large with: cyclecore app {name}")
            self._downloader.save(name, made.result())
            words = f"Saved {name} ({max(size / 1e6, 0.1):,.1f} MB) to your downloads."
            self._status.object = text.quiet(words) + text.notices(notices)

        self._save.disabled, self._status.object = True, text.quiet("Saving…")
        self._host.background(lambda: project_bytes(project), deliver)

    def _refuse(self, name: str, reason: str) -> None:
        self._status.object = text.problem(f"{name} was not opened. {reason}")

    def _open(self, name: str, data: bytes) -> None:
        def opened(read: Future[Project]) -> None:
            if error := read.exception():
                self._status.object = text.problem(f"{explain(error)} Your work is unchanged.")
            else:
                self._switch(read.result().without_unfinished())

        self._status.object = text.quiet(f"Opening {name}…")
        most = min(self._largest * UNPACKED, MOST_BYTES)
        self._host.background(lambda: project_from(data, name, most), opened)

    def _copy_link(self) -> None:
        self._downloader.copy(self._link())

    def _answered(self, event: Any) -> None:
        if event.new in ("copied", "refused"):
            lead = "Copied" if event.new == "copied" else "The browser would not copy it"
            self._status.object = text.quiet(f"{lead}: {self._link()}")

    def __panel__(self) -> Any:
        return self.view
