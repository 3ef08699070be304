"""The fitted waves: over the series, one of them close up, and their table."""

from typing import Any

import numpy as np
import pandas as pd
from bokeh import models

import cyclecore as cc
from cycleapp.page.settings import Frame
from cycleapp.pages.asymmetry.edges import WaveSettings, placed, recorded_series
from cycleapp.plots.axes import TimeChart, dated
from cycleapp.plots.chart import Chart, Layer
from cycleapp.session.state import Selection
from cycleapp.ui import formats, text, widgets
from cyclecore.charts import palette
from cyclecore.data.periods import unit_name
from cyclecore.data.sample import as_sample
from cyclecore.models.asymmetric.boundaries import FEWEST_IN_A_WAVE

LEVEL = 0.05
_HEADINGS = {
    "start": "Start",
    "period": "Length",
    "rise": "Rise",
    "rise_se": "s.e.",
    "robust_rise_se": "Robust s.e.",
    "rise_share": "Share",
    "amplitude": "Amplitude",
    "symmetric_amplitude": "If symmetric",
    "snr": "SNR",
    "p_value": "p",
    "robust_p_value": "Robust p",
}


def analyse(question: WaveSettings) -> Frame:
    """`problem` says why there are no waves; the rest of the page works without them."""
    y = recorded_series(question.data, question.smoothing)
    sample = as_sample(y.value, fewest=FEWEST_IN_A_WAVE)
    try:
        fits, beyond, remarks = placed(sample, question)
    except cc.InputError as error:
        return Frame(y=y, sample=sample, fits=None, edges=[], beyond=[], problem=str(error))
    parts = {"table": fits.table, "fitted": fits.fitted, "notices": remarks + fits.notices}
    return Frame(
        y=y, sample=sample, fits=fits, edges=fits.edges, beyond=beyond, problem="", **parts
    )


def verdict(table: pd.DataFrame, subject: str) -> str:
    fitted = table.dropna(subset="rise")
    if fitted.empty:
        return "These waves are too short to fit"
    robust, plain = ((fitted[p] < LEVEL).sum() for p in ("robust_p_value", "p_value"))
    return (
        f"A typical wave of {subject} rises for {fitted['rise_share'].median():.0%} of its length; "
        f"{robust} of {len(fitted)} are clearly asymmetric ({plain} by the paper's test)"
    )


def with_both_fits(layer: Layer, width: float) -> Layer:
    layer.line("symmetric", "symmetric fit", palette.MODEL, 1.5, line_dash=[4, 3])
    return layer.line("asymmetric", "asymmetric fit", palette.CYCLE, width)


class WavesView:
    def __init__(self) -> None:
        self.chart = TimeChart("Waves", height=235)
        self._data = self.chart.layer("waves").line("y", "data", palette.DATA, 1, alpha=0.7)
        with_both_fits(self._data, 2)
        self._cuts = models.ColumnDataSource({"x": []}, name="wave-starts")
        self.chart.figure.vspan("x", source=self._cuts, color=palette.SHADE, line_dash="dotted")
        self._close_chart: Chart = TimeChart("Wave", height=265, share=0.5)
        self._close = self._close_chart.layer("one-wave").line("y", "", palette.DATA, 1.2)
        self._close.line("symmetric", "", palette.MODEL, 1.5, line_dash=[4, 3])
        self._close.line("asymmetric", "", palette.CYCLE, 2.5)
        self._table = text.table_pane(265)
        self.details: Any = widgets.row(self._close_chart, self._table)

    def draw(self, data: Selection, frame: Frame, *, detrended: bool) -> None:
        dates = dated(frame.sample.index)
        self._data.update(
            **dates, y=frame.sample.values[:, 0], **(frame.fitted if frame.fits else {})
        )
        x = dates["x"]
        self._cuts.data = {"x": x[np.array(frame.edges[:-1], int)] - (x[1] - x[0]) / 2}
        self.chart.shade(data, x)
        title = "Waves about the HP trend" if detrended else "Waves"
        self.chart.label(
            y=data.axis_label if detrended else data.level_label,
            title=f"{title}: click one, then drag its edges",
        )

    def draw_chosen(self, frame: Frame, chosen: int) -> None:
        self._close_chart.view.visible = frame.fits is not None
        if frame.fits is None:
            self._close.update(x=[], label=[])
            self._table.object = text.quiet("There are no waves. Type their first dates below.")
            return
        chosen, index = min(chosen, len(frame.table)), frame.sample.index
        rows, row = slice(*frame.edges[chosen - 1 : chosen + 1]), frame.table.loc[chosen]
        self._close.update(
            **dated(index[rows]), y=frame.sample.values[rows, 0], **frame.fitted.iloc[rows]
        )
        stages = (
            f"up {text.number(row['rise'])}, down {text.number(row['fall'])} {unit_name(index)}"
        )
        self._close_chart.label(
            title=f"Wave {chosen}: {'too short to fit' if np.isnan(row['rise']) else stages}"
        )
        table = frame.table[list(_HEADINGS)].copy()
        for column in ("p_value", "robust_p_value"):
            table[column] = table[column].map(formats.probability)
        table["rise_share"] = table["rise_share"].map(formats.share)
        # The row above is the one scrolled to, as the heading covers whichever row is on top.
        marked = (
            f"<style>table {{ width: 100% }} tbody tr:nth-child({chosen}) {{ background: "
            f"{palette.CYCLE}22 }} "
            f"tbody tr:nth-child({chosen - 1}) {{ scroll-initial-target: nearest }}</style>"
        )
        self._table.object = marked + text.table(
            table.rename(columns=_HEADINGS).rename_axis("Wave")
        )
