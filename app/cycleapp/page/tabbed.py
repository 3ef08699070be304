"""Beyond `Lab`: views that are saved, and long work other than a fit."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any, ClassVar

import param

from cycleapp.page.lab import Lab
from cycleapp.page.settings import S
from cycleapp.page.side_task import SideTask
from cycleapp.session.work import FINISHED_WORK, SavedPage
from cycleapp.ui import text, widgets

_INTERRUPTED = "It was still running when the page closed, and is lost. Start it again."


class TabbedLab(Lab[S]):
    tab = param.Integer(default=0, bounds=(0, None), doc="The view under the charts, from 0.")

    # These choose what to look at. They are saved with the page, but ask for no new frame.
    view_only: ClassVar[tuple[str, ...]] = ("tab",)
    side_task: SideTask | None = None  # long work other than a fit

    @property
    def shown_now(self) -> bool:
        return self._shown

    @property
    def working(self) -> bool:
        """Whether a fit or other long work is running."""
        return self.side_task is not None and self.side_task.busy

    def followers(self) -> set[str]:
        """The controls that only follow others at present, and so need no place in a link."""
        return set()

    def finished_work(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in FINISHED_WORK if name in self.param}

    def return_to(self, state: S) -> None:
        """Go back to an earlier `state()`."""
        with self.visit.at_once():
            self._take(self._saved_from(state))

    def saved(self) -> SavedPage:
        running = self.side_task is not None and self.side_task.busy
        return replace(super().saved(), interrupted=True) if running else super().saved()

    def resume(self, saved: SavedPage) -> None:
        super().resume(saved)
        if saved.interrupted and self.side_task is not None:
            self.side_task.conclude(text.notices([_INTERRUPTED]))

    def _take(self, saved: SavedPage, but: Collection[str] = ()) -> None:
        super()._take(saved, but)
        self._clear_side_task()

    def _open(self, settings: S, values: dict[str, Any]) -> None:
        super()._open(settings, values)
        self._clear_side_task()

    def _draw_again(self) -> None:
        """Or else what was streamed from long work would stay on the charts."""
        self._drawn = None
        self.visit.note()
        self.refresh()

    def _clear_side_task(self) -> None:
        """What it last said was of other data or settings."""
        if self.side_task is not None and not self.side_task.busy:
            self.side_task.conclude("")

    def close(self) -> None:
        super().close()
        if self.side_task is not None:
            self.side_task.stop()

    def settings(self) -> S:
        settings = super().settings()
        for name in self.view_only:
            delattr(settings, name)
        return settings

    def keep_tab(self, tabs: widgets.Tabs) -> widgets.Tabs:
        """Make `tab` stand for the open one of these."""
        self.view_titles = [title for title, _ in tabs.pages]
        self.param.tab.bounds = 0, len(tabs.pages) - 1
        mirror(self, "tab", tabs, "active")
        return tabs


def mirror(owner: Any, name: str, view: Any, its_name: str) -> None:
    """Keep a view's own parameter equal to one of the page's."""
    setattr(view, its_name, getattr(owner, name))
    view.param.watch(lambda _: setattr(owner, name, getattr(view, its_name)), its_name)
    owner.param.watch(lambda _: setattr(view, its_name, getattr(owner, name)), name)


AnyPage = TabbedLab[Any]
