"""The base of the pages that have a toolbar, and what their controls share."""

from collections.abc import Collection
from typing import Any

import param

from cycleapp.page.settings import S
from cycleapp.page.tabbed import TabbedLab
from cycleapp.pages.gap_view import GapView
from cycleapp.pages.lazy_view import LazyView
from cycleapp.toolbar import Toolbar
from cycleapp.ui import text, widgets


class Page(TabbedLab[S]):
    gaps: GapView | None = None
    lazy_views: tuple[LazyView, ...] = ()

    def lazy_tab(self, view: LazyView) -> tuple[str, LazyView]:
        self.lazy_views = *self.lazy_views, view
        return view.title, view

    def gap_tab(self) -> tuple[str, LazyView]:
        """New tabs go last, as links and projects count them."""
        self.gaps = GapView(self)
        return self.lazy_tab(self.gaps)

    def outdated_views(self) -> Collection[str]:
        return [view.title for view in self.lazy_views if view.outdated]

    def tools(self) -> tuple[Any, Any]:
        self.toolbar = Toolbar(self.visit)
        self.toolbar.serve(self)
        return self.toolbar.bar, widgets.column(self.toolbar.drawer, self.toolbar.news)


def size_parameter(label: str, doc: str) -> Any:
    return param.Number(default=1.0, bounds=(0, None), label=label, doc=doc)


def clock_date_parameter() -> Any:
    return param.Magnitude(default=1.0, doc="The clock's date, from 0 (the first) to 1 (the last).")


def heading(words: str) -> Any:
    return text.pane(text.chart_header(words, []), margin=(10, 12, 0, 12))
