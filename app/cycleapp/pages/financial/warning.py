"""The tab for those who set buffers: what was known at each date, and whether it warned in time."""

import contextlib
import re
from typing import Any

import numpy as np
import pandas as pd

import cyclecore as cc
from cycleapp.page.settings import Frame
from cycleapp.pages.financial.problem import credit_ratio
from cycleapp.pages.financial.settings import FinancialSettings
from cycleapp.pages.lazy_view import LazyView
from cycleapp.plots.axes import TimeChart, dated
from cycleapp.recording.recorded import CC, Recorded
from cycleapp.recording.script import Script
from cycleapp.ui import formats, text, widgets
from cyclecore.charts import palette
from cyclecore.data.periods import position_of
from cyclecore.parameters.names import label

_HEIGHT = 275


def signals(settings: FinancialSettings, frame: Frame) -> dict[str, Recorded]:
    """By title, the one-sided cycle, and the Basel gap if it is asked for and can be had."""
    name = label("financial", frame.y.name)
    found = {"Financial cycle": frame.recorded.path(name, one_sided=True)}
    with contextlib.suppress(cc.InputError):
        if settings.gap:
            found["Basel gap"] = CC.credit_gap(credit_ratio(settings)).worked_out()
    return found


def crises_in(settings: FinancialSettings) -> list[str]:
    return [x for x in re.split(r"[,;\s]+", settings.crises) if x]


def record(script: Script, settings: FinancialSettings, frame: Frame) -> None:
    script.begin("Early warning, from what was known at each date")
    for signal in signals(settings, frame).values() if crises_in(settings) else ():
        name = "basel_gap" if isinstance(signal.value, cc.Result) else "cycle"
        script.table(f"warning_by_{name}", CC.early_warning(signal, crises_in(settings)).summary())


class WarningView(LazyView):
    title = "Early warning"

    def __init__(self, page: Any) -> None:
        super().__init__(page)
        self._chart = chart = TimeChart("As known at each date", zero_line=True, height=_HEIGHT)
        self._known = chart.layer("one-sided").band("lower", "upper", "90% band", palette.ONE_SIDED)
        self._known.line("mean", "cycle", palette.CYCLE).line("gap", "Basel gap", palette.MODEL)
        self._crises = chart.layer("crises").dots("y", "crisis", palette.TREND, 10)
        self._scores = text.table_pane(_HEIGHT - 55, margin=(4, 10))
        side = widgets.column(
            widgets.words(page, "crises", "e.g. 1988Q1, 2007Q4"), self._scores, width=390
        )
        self.view = widgets.row(chart, side)

    def measure(self, *subject: Any) -> Frame:
        settings, frame = subject[0], subject[1]
        bands = frame.result.bands(label("financial", frame.y.name), one_sided=True)
        values = {name: x.value for name, x in signals(settings, frame).items()}
        found = Frame(bands=bands, gap=values.get("Basel gap"), rows=[], scores={}, problem="")
        try:
            if crises := crises_in(settings):
                rows = (position_of(x, bands.index) for x in crises)
                found.rows = [x for x in rows if 0 <= x < len(bands)]
                found.scores = {name: cc.early_warning(x, crises) for name, x in values.items()}
        except cc.InputError as error:
            found.problem = str(error)
        found.table = pd.DataFrame({name: _column(x.summary()) for name, x in found.scores.items()})
        return found

    def fail(self, words: str) -> None:
        self._chart.view.visible, self._scores.object = False, text.quiet(words)

    def draw(self, measured: Any, *subject: Any) -> None:
        bands, gap, data = measured.bands, measured.gap, subject[0].data
        dates, lines = dated(bands.index), []
        beside = {} if gap is None else {"gap": gap.path().reindex(bands.index)}
        self._known.update(**dates, **bands[["mean", "lower", "upper"]], **beside)
        self._crises.update(**dated(bands.index[measured.rows]), y=np.zeros(len(measured.rows)))
        self._crises.show("y", bool(measured.rows))
        self._chart.view.visible = True
        self._chart.label(y=data.axis_label)
        self._chart.shade(data, dates["x"])
        if gap is not None:
            now = gap.latest()
            guide = formats.fixed(gap.buffer_guide[now.date])
            lines.append(
                f"In {now.date} the gap is {formats.fixed(now.value, 1)}; buffer guide {guide}%."
            )
        shown = text.quiet(measured.problem or "Give the crises' dates to score the warnings.")
        if measured.scores:
            shown = text.table(measured.table, "Warnings one to three years ahead")
            lines += next(iter(measured.scores.values())).notices
        self._scores.object = shown + text.quiet_lines(lines)


def _column(summary: pd.Series) -> dict[str, str]:
    return {
        "Area under the ROC curve": formats.fixed(summary["auroc"]),
        "p, if by chance": formats.probability(summary["p_value"]),
        "Best threshold": formats.fixed(summary["threshold"], 1),
        "Hits": formats.share(summary["hits"]),
        "False alarms": formats.share(summary["false_alarms"]),
    }
