"""Charts over dates and over the length of a cycle."""

from typing import Any

import numpy as np
import pandas as pd
from bokeh import models

from cycleapp.plots.chart import Chart, Layer
from cycleapp.session.state import Selection
from cyclecore.charts import palette
from cyclecore.charts.years import recession_years, time_axis
from cyclecore.kernels.jit import Array

BUSINESS_CYCLE_YEARS = (1.5, 8.0)
PERIOD_TICKS = [0.01, 0.05, 0.25, 0.5, 1, 2, 4, 8, 16, 32, 64, 128, 256, 1024, 4096]

_YEAR_OR_MONTH = """
const year = Math.floor(tick + 1e-9), month = Math.floor((tick - year) * 12 + 1e-6)
if (ticks.every((t) => Math.abs(t - Math.round(t)) < 1e-9)) return `${year}`
return `${"JanFebMarAprMayJunJulAugSepOctNovDec".substr(3 * month, 3)} ${year}`
"""


def dated(index: pd.Index) -> dict[str, Any]:
    """The columns "x" and "label" of a layer over these dates."""
    return {"x": time_axis(index), "label": np.asarray(index.astype(str))}


class TimeChart(Chart):
    def __init__(self, title: str, y_label: str = "", **options: Any) -> None:
        super().__init__(title, "", y_label, x_name="Date", **options)
        self.figure.xaxis.formatter = models.CustomJSTickFormatter(code=_YEAR_OR_MONTH)
        self.figure.xaxis.major_label_policy = models.NoOverlap()
        self.figure.xgrid.visible = False
        self._shaded = models.ColumnDataSource({"start": [], "end": []})
        style = {"color": palette.SHADE, "alpha": 0.17, "line_alpha": 0, "level": "underlay"}
        self.figure.vstrip("start", "end", source=self._shaded, **style)

    def layer(self, name: str, *, labelled: bool = True) -> Layer:
        return super().layer(name, labelled=labelled)

    def shade_recessions(self, selection: Selection, x: Array) -> None:
        start, end = np.clip(recession_years(), x[0], x[-1])
        shown = (end > start) & selection.recessions
        if (
            list(start[shown]) + list(end[shown])
            != self._shaded.data["start"] + self._shaded.data["end"]
        ):
            self._shaded.data = {"start": list(start[shown]), "end": list(end[shown])}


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
