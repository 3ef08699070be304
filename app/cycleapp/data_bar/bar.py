"""The bar above every page: series, transform, sample window, exclusions and unusual periods."""

import re
from typing import Any

import panel as pn

import cyclecore as cc
from cycleapp.data_bar.source import DataSource
from cycleapp.session.state import TRANSFORM_LABELS, UNUSUAL_LABELS, DataStore
from cycleapp.ui import long_names, text, widgets
from cycleapp.ui.host import Host
from cyclecore.data.advice import is_plain_level
from cyclecore.data.periods import rows_of
from cyclecore.data.sample import as_sample
from cyclecore.data.typed_dates import split_list

_SERIES_LETTERS = 13
_LEVEL = "{} looks like a level. With 100 × log, its cycle reads as per cent of trend."


class DataBar(pn.viewable.Viewer):
    def __init__(self, store: DataStore, host: Host) -> None:
        super().__init__()
        self._store, self._host, self._following = store, host, False
        self._series = widgets.styled(
            pn.widgets.Select,
            label="Series",
            description="The column to study.",
            width=128,
            margin=4,
        )
        transforms = {label: name for name, label in TRANSFORM_LABELS.items()}
        self._transform = widgets.select(store, "transform", transforms, width=122, margin=4)
        self._window = widgets.Dial(
            store, "window", step=1, min_width=180, align="end", margin=(0, 12, 4, 12)
        )
        self._excluded = widgets.styled(
            pn.widgets.TextInput,
            label="Exclude",
            placeholder="e.g. 2020Q2:2020Q3",
            description="Dates or spans to treat as missing, separated by commas.",
            width=145,
            margin=4,
        )
        treatments = {label: name for name, label in UNUSUAL_LABELS.items()}
        self._unusual = widgets.select(
            store, "unusual", treatments, width=140, margin=(4, 10, 4, 4)
        )
        self._refusal = text.pane()  # of what the Exclude box holds
        self._problem, self._advice = text.pane(), text.pane(align="center")
        self._take_logs = widgets.button(
            "Use 100 × log",
            lambda: self._set("transform", "log100"),
            "Set the Transform to 100 × log.",
            color="warning",
            width=135,
            margin=(2, 10, 2, 4),
        )
        self._source = DataSource(store, host)
        self._follow()
        store.param.watch(self._follow, list(store.param))
        self._series.param.watch(lambda event: self._set("column", event.new), "value")
        self._excluded.param.watch(self._read_exclusions, "value")

    def _set(self, name: str, value: object) -> None:
        if not self._following:
            self._store.param.update(**{name: value})

    def _read_exclusions(self, event: Any) -> None:
        if self._following:
            return
        index = self._store.dataset.table.index
        try:
            spans = [_as_understood(span, index) for span in split_list(event.new, index)]
        except cc.InputError as error:
            in_force = ", ".join(self._store.excluded) or "nothing"
            self._refusal.object = text.problem(f"Exclude: {error} Excluded for now: {in_force}.")
        else:
            self._refusal.object = ""
            self._set("excluded", spans)
            # Panel does not send a box's value back while it is answering that same box.
            self._host.background(lambda: None, self._show_exclusions)

    def _show_exclusions(self, _: object) -> None:
        if not self._refusal.object:
            self._following = True
            try:
                self._excluded.value = ", ".join(self._store.excluded)
                self._excluded.param.trigger("value")
            finally:
                self._following = False

    def _follow(self, *events: Any) -> None:
        store, table = self._store, self._store.dataset.table
        changed = {event.name for event in events}
        self._following = True
        try:
            options = long_names.options({str(name): name for name in table}, _SERIES_LETTERS)
            self._series.param.update(options=options, value=store.column)
            if not events or changed & {"excluded", "dataset"}:
                self._excluded.value, self._refusal.object = ", ".join(store.excluded), ""
            if not events or "dataset" in changed:
                self._window.set_range(0, max(len(table) - 1, 1), self._date_at)
        finally:
            self._following = False
        self._name_unusual_periods()
        if not events or changed & {"dataset", "column", "transform"}:
            self._advise()

    def _advise(self) -> None:
        data = self._store.selection()
        try:
            y = data.series()
            apart_from_logs = cc.suggest_transforms(y, logged=True)
            sentences = cc.suggest_transforms(y) if data.transform == "none" else apart_from_logs
            if data.transform == "none" and sentences == apart_from_logs and is_plain_level(y):
                sentences = [_LEVEL.format(data.column), *sentences]
        except cc.InputError:
            sentences = apart_from_logs = []  # the problem is on show already
        self._advice.object = text.notices([" ".join(sentences)] if sentences else [])
        self._take_logs.visible = sentences != apart_from_logs

    def _date_at(self, row: int) -> str:
        return str(self._store.dataset.table.index[row])

    def _name_unusual_periods(self) -> None:
        data, problem = self._store.selection(), ""
        try:
            as_sample(data.series(), fewest=4)
        except cc.InputError as error:
            problem = str(error)
        self._problem.object = text.problem(problem)
        found = f"Found in this series: {', '.join(data.unusual_spans) or 'none'}."
        self._unusual.description = f"{self._store.param.unusual.doc} {found}"

    def __panel__(self) -> Any:
        fields = self._series, self._transform, self._window, self._excluded, self._unusual
        # Left to itself, Panel makes a row at least as wide as its fields, which then never wrap.
        narrow = {"min-width": "0"}
        bar = widgets.row(*self._source.fields, *fields, styles=narrow | {"flex-wrap": "wrap"})
        advice = widgets.row(self._advice, self._take_logs)
        parts = bar, self._source.drawer, self._refusal, self._problem, advice
        rule = {"border-bottom": widgets.RULE, "padding-bottom": "3px"}
        return widgets.column(*parts, styles=narrow | rule)


def _as_understood(span: str, index: Any) -> str:
    """In the index's own labels, which shows how it was read. Plain years stay as they are."""
    first, last = rows_of(span, index)
    if re.fullmatch(r"\d{4}(:\d{4})?", span):
        return span
    return str(index[first]) + f":{index[last]}" * (last > first)
