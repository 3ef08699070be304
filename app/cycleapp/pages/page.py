"""What the eight pages share beyond `Lab`: views that are saved, and controls that lead others."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any, ClassVar

import param

from cycleapp import text, widgets
from cycleapp.lab import Lab, Settings
from cycleapp.model_lab import ModelLab
from cycleapp.pages.side_task import SideTask
from cycleapp.work import FINISHED_WORK, SavedPage
from cyclecore.inference.posterior import LinearPosterior

_INTERRUPTED = "It was still running when the page closed, and is lost. Start it again."


class Page(Lab):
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

    def return_to(self, state: Settings) -> None:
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

    def _open(self, settings: Settings, values: dict[str, Any]) -> None:
        super()._open(settings, values)
        self._clear_side_task()

    def _clear_side_task(self) -> None:
        """What it last said was of other data or settings."""
        if self.side_task is not None and not self.side_task.busy:
            self.side_task.conclude("")

    def close(self) -> None:
        super().close()
        if self.side_task is not None:
            self.side_task.stop()

    def settings(self) -> Settings:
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

    def tools(self) -> tuple[Any, Any]:
        from cycleapp.toolbar import Toolbar  # which imports this module

        self.toolbar = Toolbar(self.visit)
        self.toolbar.serve(self)
        return self.toolbar.bar, widgets.column(self.toolbar.drawer, self.toolbar.news)


class ModelPage(Page, ModelLab):
    @property
    def working(self) -> bool:
        return self.under_way is not None or super().working

    def assemble(self, *parts: Any) -> tuple[Any, Any]:
        layout = super().assemble(*parts)
        self.keep_tab(self._views)
        return layout


def mirror(owner: Any, name: str, view: Any, its_name: str) -> None:
    """Keep a view's own parameter equal to one of the page's."""
    setattr(view, its_name, getattr(owner, name))
    view.param.watch(lambda _: setattr(owner, name, getattr(view, its_name)), its_name)
    owner.param.watch(lambda _: setattr(view, its_name, getattr(owner, name)), name)


def point_of(result: Any) -> Any:
    """The decomposition that stands for a result at one set of values."""
    return result.at_median if isinstance(result, LinearPosterior) else result


def size_parameter(label: str, doc: str) -> Any:
    return param.Number(default=1.0, bounds=(0, None), label=label, doc=doc)


def clock_date_parameter() -> Any:
    return param.Magnitude(default=1.0, doc="The clock's date, from 0 (the first) to 1 (the last).")


def heading(words: str) -> Any:
    return text.pane(text.chart_header(words, []), margin=(10, 12, 0, 12))
