"""The base of the pages that have a toolbar, and what their controls share."""

from collections.abc import Collection
from typing import Any

import param

from cycleapp.page.settings import S
from cycleapp.page.tabbed import TabbedLab
from cycleapp.pages import gap_view
from cycleapp.pages.gap_view import GapView
from cycleapp.toolbar import Toolbar
from cycleapp.ui import text, widgets


class Page(TabbedLab[S]):
    gaps: GapView | None = None

    def gap_tab(self) -> tuple[str, GapView]:
        """It goes last, as links and projects count the tabs."""
        self.gaps = GapView(self)
        return gap_view.TITLE, self.gaps

    def outdated_views(self) -> Collection[str]:
        return [gap_view.TITLE] if self.gaps is not None and self.gaps.outdated else []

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
