"""What a page holds, tab by tab, whether or not the tab is open. Read on the page's thread."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import chain, zip_longest
from typing import Any

import panel as pn

from cycleapp.export.from_bokeh import has_data, title_of
from cycleapp.page.lab import Lab
from cycleapp.page.traces import TraceView
from cycleapp.plots.chart import Chart
from cycleapp.session.state import unused_title
from cycleapp.ui import widgets
from cycleapp.ui.markup import Caption, Table, Words, parts_of
from cyclecore.charts.drawing import Key


@dataclass(frozen=True, eq=False)
class Placed:
    chart: Chart
    name: str  # that tells it from the page's other charts
    shared_keys: list[Key]
    of_last_fit: bool  # whether it shows the last fit's chains, even when the page has moved on


@dataclass
class Tab:
    """Rows of charts, pieces of HTML, and each control's label with the value that it shows."""

    title: str
    rows: list[list[Placed]] = field(default_factory=list)
    words: list[str] = field(default_factory=list)
    settings: dict[str, str] = field(default_factory=dict)


def charts_in(tabs: list[Tab]) -> Iterator[Placed]:
    return (placed for tab in tabs for row in tab.rows for placed in row)


def _shown_value(widget: Any) -> str:
    value, options = widget.value, getattr(widget, "options", None)
    if isinstance(value, bool):
        return "yes" if value else "no"
    chosen = value if isinstance(value, list) else [value]
    if isinstance(options, dict):
        chosen = [next((words for words, x in options.items() if x == one), one) for one in chosen]
    return ", ".join(map(str, chosen)) or "none"


class _Reader:
    def __init__(self, leave_out: Collection[str], *, sampled: bool) -> None:
        self.tabs: list[Tab] = []
        self._leave_out, self._in_traces = leave_out, False
        self._sampled = sampled
        self._keys: list[Key] = []
        self._names: set[str] = set()

    def read_tab(self, title: str, content: Any) -> None:
        if title not in self._leave_out:
            tab, keys = Tab(title), self._keys
            self.tabs.append(tab)
            tab.rows, self._keys = self._read(content, tab), keys

    def _read(self, item: Any, tab: Tab, above: str = "") -> list[list[Placed]]:
        """The rows of charts in `item`. `above` is the title of the chart over it."""
        item = getattr(item, "viewer", item)
        if isinstance(item, widgets.Tabs):
            for title, page in item.pages:
                self.read_tab(title, page)
        elif isinstance(item, Chart):
            return [[self._place(item, above)]] if item.view.visible and has_data(item) else []
        elif isinstance(item, TraceView):
            if not self._sampled and "view" not in vars(item):  # slow to build, for priors alone
                return []
            self._in_traces = True
            rows, self._in_traces = self._read_layout(item.view, tab), False
            return rows
        elif isinstance(item, pn.viewable.Viewer):
            return self._read(item.view if hasattr(item, "view") else item.__panel__(), tab)
        elif isinstance(item, pn.layout.ListLike):
            return self._read_layout(item, tab) if item.visible else []
        elif isinstance(item, pn.pane.HTML) and item.visible:
            self._read_words(item.object or "", tab)
        elif isinstance(item, pn.widgets.Widget) and item.visible and _is_setting(item):
            tab.settings[item.label] = _shown_value(item)
        return []

    def _read_layout(self, layout: Any, tab: Tab) -> list[list[Placed]]:
        if isinstance(layout, pn.Row):
            known, columns = len(tab.settings), [self._read(each, tab) for each in layout]
            last = layout[-1] if len(layout) else None
            # A list without a label beside a slider qualifies it, as "90%" does a prior's interval.
            if isinstance(last, pn.widgets.Select) and not last.label and len(tab.settings) > known:
                tab.settings[next(reversed(tab.settings))] += f", {_shown_value(last)}"
            return [list(chain(*parts)) for parts in zip_longest(*columns, fillvalue=[])]
        rows: list[list[Placed]] = []
        for each in layout:
            rows += self._read(each, tab, rows[0][0].name if len(rows) == 1 else "")
        return rows

    def _read_words(self, markup: str, tab: Tab) -> None:
        tab.settings |= dict(parts_of(markup, Caption))
        self._keys = parts_of(markup, Key) or self._keys
        if any([parts_of(markup, Table), parts_of(markup, Words)]):
            tab.words.append(markup)

    def _place(self, chart: Chart, above: str) -> Placed:
        title = ": ".join(filter(None, (above, title_of(chart)))) or "Chart"
        name = unused_title(title, self._names)
        self._names.add(name)
        return Placed(chart, name, self._keys, self._in_traces)


def _is_setting(widget: Any) -> bool:
    return bool(widget.label) and not isinstance(widget, pn.widgets.Button)


def posterior_of(lab: Lab[Any]) -> Any:
    fit = lab.last_fit()[0]
    return fit if fit is not None and "draws" in fit.abilities else None


def read_page(lab: Lab[Any]) -> tuple[list[Tab], list[Tab]]:
    """The tabs of views, and those of controls. The first of each is what lies outside any tab."""
    reader = _Reader(lab.outdated_views(), sampled=posterior_of(lab) is not None)
    reader.read_tab("", lab.view)
    count = len(reader.tabs)
    reader.read_tab("", lab.controls)
    return reader.tabs[:count], reader.tabs[count:]
