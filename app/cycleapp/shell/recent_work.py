"""Autosaved visits: the latest is offered to a new tab, and the Project drawer lists them all."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

import panel as pn

from cycleapp.page.lab import explain
from cycleapp.session.autosave import Autosave, Kept
from cycleapp.session.work import Project
from cycleapp.shell.browser_tab import BrowserTab
from cycleapp.ui import text, widgets


def _restore(tab: BrowserTab, autosave: Autosave, kept: Kept, say: Callable[[str], None]) -> None:
    def opened(read: Future[Project]) -> None:
        autosave.decline(kept)
        if error := read.exception():
            say(text.problem(f"That work is gone: {explain(error)}"))
        else:
            tab.switch(read.result())

    say(text.quiet("Opening…"))
    tab.host.background(lambda: autosave.open(kept), opened)


def offer(tab: BrowserTab) -> Any:
    """A row that offers the latest visit, unless it has been offered and answered."""
    autosave, latest = tab.share.autosave, tab.autosaves()[:1]
    if autosave is None or not latest or latest[0].declined:
        return widgets.column()
    kept = latest[0]
    words = text.pane(text.notices([f"Your earlier work was kept. {kept.words}."]), align="center")

    def decline() -> None:
        autosave.decline(kept)
        row.visible = False

    def restore() -> None:
        _restore(tab, autosave, kept, lambda html: setattr(words, "object", html))

    row = widgets.row(
        words,
        widgets.button("Restore", restore, "Carry on from there.", color="primary", width=70),
        widgets.button("Not now", decline, "It stays under Project.", width=76),
    )
    return row


class RecentWork:
    def __init__(self, tab: BrowserTab, say: Callable[[str], None]) -> None:
        self._tab, self._say = tab, say
        help = "Each visit is saved on this computer as you go."
        self._list = widgets.styled(pn.widgets.Select, label="Recent work", description=help)
        button = widgets.button("Reopen", self._open, "Carry on from there.", width=70, align="end")
        self.view = widgets.row(self._list, button)

    def update(self) -> None:
        kept = {f"{n}. {each.words}": each for n, each in enumerate(self._tab.autosaves(), 1)}
        self._list.param.update(options=kept, value=next(iter(kept.values()), None))
        self.view.visible = bool(kept)

    def _open(self) -> None:
        if autosave := self._tab.share.autosave:
            _restore(self._tab, autosave, self._list.value, self._say)
