"""The tab that dates recessions, as falls in the index of activity."""

import contextlib
from typing import Any

import pandas as pd

import cyclecore as cc
from cycleapp.pages.lazy_view import LazyView
from cycleapp.plots.axes import TimeChart, dated
from cycleapp.recording.recorded import CC, Recorded, constant
from cycleapp.recording.script import Script
from cycleapp.ui import formats, text, widgets
from cyclecore.charts import palette
from cyclecore.data.periods import unit_name

_HEIGHT = 275
_TURNS = {"peak": palette.TREND, "trough": palette.SEASONAL}


def _dating(result: Recorded) -> Recorded:
    """The recession of 2020 lasted two months, so a phase may be that short."""
    brief = {"shortest_phase": 2} if result.value.sample.years(1) > 4 else {}
    found: Recorded = CC.dating(result.activity, **brief)
    return found


def record_recessions(script: Script, result: Recorded) -> None:
    script.begin("Recessions, as falls in the index of activity")
    script.table("turns", _dating(result).points)


class RecessionView(LazyView):
    title = "Recessions"

    def __init__(self, page: Any) -> None:
        super().__init__(page)
        self._chart = chart = TimeChart("Index of activity", height=_HEIGHT)
        self._index = chart.layer("activity").line("y", "", palette.CYCLE)
        self._turns = {
            kind: chart.layer(f"{kind}s").dots("y", kind, colour) for kind, colour in _TURNS.items()
        }
        self._table = text.table_pane(_HEIGHT, width=330, sizing_mode=None, margin=(4, 10))
        self.view = widgets.row(chart, self._table)

    def measure(self, *subject: Any) -> Any:
        dating, score = _dating(constant(subject[0])).value, None
        with contextlib.suppress(cc.InputError):  # the sample holds none of the NBER's turns
            score = dating.score() if subject[1].dataset.american else None
        return dating.path, dating.points, score

    def fail(self, words: str) -> None:
        self._chart.view.visible, self._table.object = False, text.quiet(words)

    def draw(self, measured: Any, *subject: Any) -> None:
        (path, points, score), data = measured, subject[1]
        self._index.update(**(dates := dated(path.index)), y=path)
        for kind, layer in self._turns.items():
            turns = points[points["kind"] == kind]
            layer.update(**dated(turns.index), y=turns["value"])
        self._chart.view.visible = True
        self._chart.label(y=data.level_label)
        self._chart.shade(data, dates["x"])
        if score is None:
            table = pd.DataFrame({"Turn": points["kind"], "Change": points["change"]})
            caption = "Turns, and the change since the last"
        else:
            rows = score.table
            found = rows["found"].map(lambda x: "missed" if pd.isna(x) else str(x))
            early = rows["lead"].map(lambda x: formats.fixed(x, 0))
            late = f"Early, {unit_name(path.index)}"
            table = pd.DataFrame({"NBER": rows["kind"], "Found": found, late: early})
            caption = f"{score.found} of the NBER's {len(rows)} turns, and {score.extra} others"
        self._table.object = text.table(table.rename_axis(None)[::-1], caption)
