"""The Revisions page's charts and tables."""

from typing import Any

import numpy as np
import pandas as pd

from cycleapp.page.settings import Frame
from cycleapp.plots.axes import TimeChart, dated
from cycleapp.plots.chart import Chart
from cycleapp.plots.drawn_chart import DrawnChart
from cycleapp.session.state import Selection
from cycleapp.ui import formats, text, widgets
from cycleapp.ui.host import Host
from cyclecore.charts import palette
from cyclecore.charts.years import time_axis

_UPPER, _LOWER = 290, 268
_MOST_IN_THE_FAN, _YEARS_OF_EACH = 250, 6
_SUMMARY = {
    "correlation": "Correlation of first and final",
    "rms_revision": "Typical revision (RMS)",
    "relative_revision": "That, over the final sd",
    "mean_revision": "Mean revision",
}


def _fan(vintages: pd.DataFrame, year: float) -> dict[str, np.ndarray]:
    """Each vintage's last years, as one line with breaks."""
    x, pieces = time_axis(vintages.index), list[np.ndarray]()
    for date in vintages.columns[:: -(-vintages.shape[1] // _MOST_IN_THE_FAN)]:
        end = vintages.index.get_loc(date) + 1
        rows = slice(max(end - round(_YEARS_OF_EACH * year), 0), end)
        pieces.append(np.array([x[rows], vintages[date].to_numpy()[rows]]))
        pieces.append(np.array([[x[end - 1]], [np.nan]]))
    return dict(zip(("x", "y"), np.hstack(pieces), strict=True))


class RevisionCharts:
    def __init__(self, host: Host) -> None:
        self._paths_chart = chart = TimeChart(
            "Every vintage", zero_line=True, share=1.9, height=_UPPER
        )
        self._ends = chart.layer("first and final")
        self._fan = chart.layer("fan", labelled=False).line(
            "y", "vintages", palette.DATA, 0.8, line_alpha=0.5
        )
        self._ends.line("final", "final", palette.CYCLE).line("first", "first", palette.MODEL, 1.5)
        self._runs = (
            chart.layer("runs").line("old", "old", palette.MODEL).line("new", "new", palette.CYCLE)
        )
        self._then = chart.layer("then").line("y", "as seen then", palette.TREND)
        self._marks = chart.layer("marks", labelled=False).dots("y", "", palette.TREND, 9)
        self._waterfall = DrawnChart(host, "waterfall", "Why it moved", legend=False, height=_UPPER)
        self._scatter_chart = Chart(
            "First against final", "First estimate", "Final", zero_line=True, height=_LOWER
        )
        self._scatter = self._scatter_chart.layer("scatter").dots(
            "same", "same sign", palette.CYCLE, 5, alpha=0.7
        )
        self._scatter.dots("opposite", "opposite signs", palette.TREND, 5, alpha=0.7)
        self._parts_chart = TimeChart("Revisions", zero_line=True, share=1.5, height=_LOWER)
        self._parts = self._parts_chart.layer("revisions").stems(
            "total", "final less first", palette.CYCLE, 1.5
        )
        self._parts.line("revised", "from revised data", palette.TREND, 1.5)
        self._summary = text.table_pane(_LOWER, width=280, sizing_mode=None, margin=(4, 10))
        self.details, self._drawn = text.table_pane(_LOWER), object()
        self.top = widgets.row(chart, self._waterfall)
        self.record = widgets.row(self._scatter_chart, self._parts_chart, self._summary)

    def draw(self, data: Selection, frame: Frame) -> None:
        revision, replay = frame.revision, frame.replay
        self._waterfall.show(revision.charts()[0][0])
        at = time_axis(pd.Index([revision.date, revision.date]))
        self._marks.update(x=at, y=[revision.old, revision.new])
        for chart in (self._scatter_chart, self._parts_chart):
            chart.view.visible = replay is not None
        if replay is None:
            self._draw_runs(data, frame)
        else:
            self._draw_replay(data, frame)
        tables = [text.table(revision.table().rename_axis(None), "The parts")]
        if frame.by_series is not None and len(frame.by_series) > 1:
            tables.append(text.table(frame.by_series.rename_axis(None), "By series"))
        if frame.news is not None and len(frame.news):
            news = frame.news.set_axis([f"{date}, {name}" for date, name in frame.news.index])
            largest = news.loc[news["impact"].abs().nlargest(40).index]
            tables.append(text.table(largest, "New observations, by impact"))
        self.details.object = text.side_by_side(tables)

    def _show_layers(self, *, of_replay: bool) -> None:
        for layer, columns in (
            (self._ends, "first final"),
            (self._fan, "y"),
            (self._then, "y"),
            (self._runs, "old new"),
        ):
            for column in columns.split():
                layer.show(column, of_replay != (layer is self._runs))

    def _draw_runs(self, data: Selection, frame: Frame) -> None:
        old, new = frame.paths
        table = pd.DataFrame({"old": old, "new": new})
        table = table.loc[min(frame.revision.date, old.index[max(len(old) - 40, 0)]) :]
        dates, self._drawn = dated(table.index), None
        self._runs.update(**dates, **table)
        self._show_layers(of_replay=False)
        self._paths_chart.label(title=frame.component.replace("_", " ").capitalize(), y="")
        self._paths_chart.shade(data, dates["x"], frame.sample)
        self._summary.object = text.quiet("For a method's whole record, look at Every vintage.")

    def _draw_replay(self, data: Selection, frame: Frame) -> None:
        replay = frame.replay
        first, dates = replay.first, dated(replay.first.index)
        then = replay.vintages[frame.date].loc[first.index[0] : frame.date]
        self._then.update(**dated(then.index), y=then)
        if self._drawn is not replay:
            self._draw_record(data, frame, dates)
        for chart in (self._paths_chart, self._parts_chart):
            chart.shade(data, dates["x"], frame.sample)

    def _draw_record(self, data: Selection, frame: Frame, dates: dict[str, Any]) -> None:
        replay = frame.replay
        first, final = replay.first, replay.final
        self._drawn, fan = (
            replay,
            _fan(replay.vintages.loc[first.index[0] :], replay.sample.years(1)),
        )
        self._fan.update(**fan)
        self._ends.update(**dates, first=first, final=final)
        self._show_layers(of_replay=True)
        self._paths_chart.label(title="Every vintage", y=data.axis_label)
        opposite = first * final < 0
        ordinary = pd.Series(~first.index.isin(frame.sample.unusual_dates), first.index)
        shown = final.where(ordinary)
        self._scatter.update(
            x=first.where(ordinary), same=shown.mask(opposite), opposite=shown.where(opposite)
        )
        revised = (
            {}
            if frame.parts is None
            else {"revised": frame.parts["revised data"].reindex(first.index)}
        )
        self._parts.update(**dates, total=final - first, **revised)
        rows = {words: formats.fixed(frame.summary[name]) for name, words in _SUMMARY.items()}
        rows |= {"Opposite signs": formats.share(frame.summary["sign_flips"])}
        if frame.parts is not None:
            rows |= {
                f"RMS from {x}": formats.fixed((y.where(ordinary) ** 2).mean() ** 0.5)
                for x, y in frame.parts.items()
            }
        title = f"{ordinary.sum()} vintages" + ", outside unusual periods" * (not ordinary.all())
        self._summary.object = text.table(pd.DataFrame({"": rows}), title)
