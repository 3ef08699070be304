"""Charts over dates and over the length of a cycle."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from bokeh import models

from cycleapp.plots.chart import Chart, Layer
from cycleapp.session.state import Selection
from cycleapp.ui import text
from cyclecore.charts import palette
from cyclecore.charts.episodes import UNUSUAL, readable_view, shaded_spans
from cyclecore.charts.years import recession_years, time_axis
from cyclecore.data.sample import Episode, Sample
from cyclecore.kernels.jit import Array

BUSINESS_CYCLE_YEARS = (1.5, 8.0)
PERIOD_TICKS = [0.01, 0.05, 0.25, 0.5, 1, 2, 4, 8, 16, 32, 64, 128, 256, 1024, 4096]
_SHADES = {
    "episodes": (UNUSUAL, palette.EPISODE, 0.25),
    "gaps": ("no data: interpolated", palette.MODEL, 0.2),
}
_MOST_GAPS = 24

_YEAR_OR_MONTH = """
const year = Math.floor(tick + 1e-9), month = Math.floor((tick - year) * 12 + 1e-6)
if (ticks.every((t) => Math.abs(t - Math.round(t)) < 1e-9)) return `${year}`
return `${"JanFebMarAprMayJunJulAugSepOctNovDec".substr(3 * month, 3)} ${year}`
"""


def dated(index: pd.Index) -> dict[str, Any]:
    """The columns "x" and "label" of a layer over these dates."""
    if isinstance(index, pd.PeriodIndex):
        return dict(_dated_periods(index.dtype, index.asi8.tobytes()))
    return _dated(index)


def _dated(index: pd.Index) -> dict[str, Any]:
    return {"x": time_axis(index), "label": np.asarray(index.astype(str))}


@lru_cache(16)
def _dated_periods(dtype: Any, ordinals: bytes) -> dict[str, Any]:
    """Every chart asks for the same dates at each move of a slider."""
    index = pd.PeriodIndex(pd.arrays.PeriodArray(np.frombuffer(ordinals, np.int64).copy(), dtype))
    columns = _dated(index)
    for column in columns.values():
        column.flags.writeable = False
    return columns


class TimeChart(Chart):
    def __init__(self, title: str, y_label: str = "", **options: Any) -> None:
        super().__init__(title, "", y_label, x_name="Date", **options)
        self.figure.xaxis.formatter = models.CustomJSTickFormatter(code=_YEAR_OR_MONTH)
        self.figure.xgrid.visible = False
        self._strips: dict[str, Any] = {}
        self._dated: list[Layer] = []
        self._cut_off: tuple[Any, Layer] | None = None
        self._strip("recessions", "", palette.SHADE, 0.17)

    def layer(self, name: str, *, labelled: bool = True) -> Layer:
        self._dated.append(layer := super().layer(name, labelled=labelled))
        return layer

    def _strip(self, name: str, label: str, colour: str, alpha: float) -> None:
        source = models.ColumnDataSource({"start": [], "end": []}, name=f"{name} shading")
        style = {"color": colour, "alpha": alpha, "line_alpha": 0, "level": "underlay"}
        self._strips[name] = self.figure.vstrip("start", "end", source=source, **style)
        if label:
            self.add_key(self._strips[name], text.legend_key(label, "varea", colour))

    def shade(
        self, data: Selection, x: Array, sample: Sample | None = None, *, keyed: bool = True
    ) -> None:
        """Recessions; and the sample's episodes and gaps. Call it after the layers' updates.

        With `keyed`, the legend explains the last two.
        """
        start, end = np.clip(recession_years(), x[0], x[-1])
        shown = (end > start) & data.recessions
        self._set_strip("recessions", start[shown], end[shown])
        episodes = gaps = np.empty((2, 0))
        if sample is not None:
            episodes = shaded_spans(sample.index, sample.unusual.episodes)
            gaps = _missing_spans(sample)
        for name, spans in (("episodes", episodes), ("gaps", gaps)):
            if spans.size and name not in self._strips:  # most data need neither
                label, colour, alpha = _SHADES[name]
                self._strip(name, label * keyed, colour, alpha)
            if name in self._strips:
                self._set_strip(name, *np.clip(spans, x[0], x[-1]))
                self._strips[name].visible = bool(spans.size)
        self._keep_readable(episodes)
        self.label()

    def _set_strip(self, name: str, start: Array, end: Array) -> None:
        source, wanted = self._strips[name].data_source, {"start": [*start], "end": [*end]}
        if dict(source.data) != wanted:
            source.data = wanted

    def _keep_readable(self, episodes: Array) -> None:
        """Let an extreme episode run off the chart, and write its value there."""
        extent, view = self.figure.y_range, None
        if episodes.size and isinstance(extent, models.DataRange1d):
            lines, bands = (
                [each for layer in self._dated for each in layer.points(of_bands=of_bands)]
                for of_bands in (False, True)
            )
            view = readable_view(lines, bands, episodes)
        if view is None and self._cut_off is None:
            return
        if self._cut_off is None:
            frame = self.figure.line([], [], line_alpha=0)  # the axis follows this alone
            words = Layer(self, "cut off").words("y", text_align="right", x_offset=-6, y_offset=0)
            self._cut_off = frame, words
        frame, words = self._cut_off
        limits, notes = view or ((), [])
        extent.renderers = [frame] if view else []
        frame.data_source.data = {"x": [*episodes[0, :1]] * len(limits), "y": [*limits]}
        x, y, said = zip(*notes, strict=True) if notes else ((), (), ())
        words.update(x=x, y=y, words=np.array(said, str))


def _missing_spans(sample: Sample) -> Array:
    """Of the first series. Many short ones, as between annual values, count as one."""
    edges = np.flatnonzero(np.diff(~sample.covered[:, 0], prepend=False, append=False))
    runs = edges.reshape(-1, 2) if edges.size <= 2 * _MOST_GAPS else edges[[[0, -1]]]
    return shaded_spans(sample.index, [Episode("", first, end - 1, ()) for first, end in runs])


def period_grid(observations: int, count: int = 240) -> Array:
    """Periods, in observations, from the shortest that can be seen to the sample's length."""
    return np.geomspace(2, max(observations, 8), count)


class PeriodChart(Chart):
    """Cycle length on a logarithmic axis, with the business-cycle band shaded."""

    def __init__(self, title: str, y_label: str = "", *, log: bool = False, **options: Any) -> None:
        scales: dict[str, Any] = {"x_axis_type": "log", "y_axis_type": "log" if log else "linear"}
        super().__init__(title, "Period, years", y_label, x_name="Period", **scales, **options)
        self.figure.xaxis.ticker = self.figure.xgrid.ticker = models.FixedTicker(ticks=PERIOD_TICKS)
        self.figure.xaxis.formatter = models.PrintfTickFormatter(format="%f")
        fill = {"fill_color": palette.CYCLE, "fill_alpha": 0.07, "line_alpha": 0}
        self._band = models.BoxAnnotation(level="underlay", **fill)
        self.figure.add_layout(self._band)

    def set_axis(
        self, selection: Selection, band: tuple[float, float] = BUSINESS_CYCLE_YEARS
    ) -> None:
        self.label(x=f"Period, {selection.time_unit}")
        wanted = band[0], band[1], selection.per_year is not None
        if wanted != (self._band.left, self._band.right, self._band.visible):
            self._band.left, self._band.right, self._band.visible = wanted
