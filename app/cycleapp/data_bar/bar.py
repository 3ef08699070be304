"""The bar above every page: series, transform, sample window, exclusions and flagged outliers."""

from typing import Any

import panel as pn

import cyclecore as cc
from cycleapp import text, widgets
from cycleapp.data_bar.source import DataSource
from cycleapp.host import Host
from cycleapp.state import TRANSFORM_LABELS, DataStore

_MOST_FLAGS = 12


class DataBar(pn.viewable.Viewer):
    def __init__(self, store: DataStore, host: Host) -> None:
        super().__init__()
        self._store, self._following = store, False
        self._flagged: list[str] = []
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
        self._flag = widgets.button(
            "",
            self._exclude_flagged,
            "",
            color="warning",
            visible=False,
            width=135,
            margin=(4, 10, 4, 4),
            align="end",
        )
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

    def _complain(self, problem: object) -> None:
        self._problem.object = text.problem(problem)

    def _set(self, name: str, value: object) -> None:
        if not self._following:
            self._store.param.update(**{name: value})

    def _read_exclusions(self, event: Any) -> None:
        periods = [part.strip() for part in event.new.split(",") if part.strip()]
        try:
            cc.exclude(self._store.dataset.table.iloc[:, 0], *periods)
        except cc.InputError as error:
            self._complain(f"Exclude: {error}")
        else:
            self._complain("")
            self._set("excluded", periods)

    def _exclude_flagged(self) -> None:
        self._set("excluded", [*self._store.excluded, *self._flagged])

    def _follow(self, *events: Any) -> None:
        store, table = self._store, self._store.dataset.table
        changed = {event.name for event in events}
        self._following = True
        try:
            options = {str(name): name for name in table.columns}
            self._series.param.update(options=options, value=store.column)
            if not events or changed & {"excluded", "dataset"}:
                self._excluded.value = ", ".join(store.excluded)
            if not events or "dataset" in changed:
                self._window.set_range(0, max(len(table) - 1, 1), self._date_at)
        finally:
            self._following = False
        self._flag_outliers()
        if not events or changed & {"dataset", "column", "transform"}:
            self._advise()

    def _advise(self) -> None:
        data = self._store.selection()
        try:
            y = data.series()
            apart_from_logs = cc.suggest_transforms(y, logged=True)
            sentences = cc.suggest_transforms(y) if data.transform == "none" else apart_from_logs
        except cc.InputError:
            sentences = apart_from_logs = []  # the problem is on show already
        self._advice.object = text.notices([" ".join(sentences)] if sentences else [])
        self._take_logs.visible = sentences != apart_from_logs

    def _date_at(self, row: int) -> str:
        return str(self._store.dataset.table.index[row])

    def _flag_outliers(self) -> None:
        self._flagged, problem = [], ""
        try:
            sizes = cc.outliers(self._store.selection().series())
            self._flagged = [str(date) for date in sorted(sizes.abs().nlargest(_MOST_FLAGS).index)]
        except cc.InputError as error:
            problem = str(error)
        self._complain(problem)
        count = len(self._flagged)
        self._flag.param.update(
            visible=count > 0,
            label=f"Exclude {self._flagged[0] if count == 1 else f'{count} outliers'}",
            description=f"Extreme jumps at {', '.join(self._flagged)}. Click to leave them out.",
        )

    def __panel__(self) -> Any:
        fields = self._series, self._transform, self._window, self._excluded, self._flag
        # Left to itself, Panel makes a row at least as wide as its fields, which then never wrap.
        narrow = {"min-width": "0"}
        bar = widgets.row(*self._source.fields, *fields, styles=narrow | {"flex-wrap": "wrap"})
        parts = bar, self._source.drawer, self._problem, widgets.row(self._advice, self._take_logs)
        rule = {"border-bottom": widgets.RULE, "padding-bottom": "3px"}
        return widgets.column(*parts, styles=narrow | rule)
