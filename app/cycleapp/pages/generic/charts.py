"""The generic page's charts, and the numbers behind them."""

from typing import Any

import numpy as np
import pandas as pd

from cycleapp.page.settings import Frame
from cycleapp.pages.spectrum_and_acf import SpectrumAndAcf, of_cycle, of_model
from cycleapp.plots.axes import PeriodChart, TimeChart, dated, period_grid
from cycleapp.recording.recorded import Recorded
from cycleapp.recording.script import Script
from cycleapp.session.state import Selection
from cycleapp.ui import widgets
from cyclecore.charts import palette

_UPPER, _LOWER = 268, 278


def main_component(result: Any) -> str:
    """The cycle, or failing that the first component that is neither trend nor noise."""
    names = sorted(
        result.components, key=lambda x: (x != "cycle", x.startswith(("trend", "noise")))
    )
    return str(names[0])


def measure(result: Any, y: Recorded, *, is_model: bool) -> Frame:
    """A model's spectrum and ACF are set against the data's; a filter shows those of its cycle."""
    script, sample, name = Script(), result.sample, main_component(result)
    shown = script.result(result, script.let("y", y))[1]
    script.begin("As a filter")
    point, periods = script.central(shown), script.periods(period_grid(len(sample.index)))
    drawn = result.cycle_name if name == "cycle" else name
    frame = Frame(result=result, script=script, name=name)
    frame.bands, frame.path = result.bands(drawn), result.path(drawn)
    frame.gain = pd.DataFrame()
    if "gain" in point.value.abilities and len(sample.names) == 1:
        frame.gain = script.table("gain", point.gain(periods)).value
    if is_model:
        frame.moments = of_model(script, point, periods)
    else:
        frame.moments = of_cycle(script, shown.components[name], sample.years(1))
    frame.reading, frame.parts, frame.notices = (
        result.latest(drawn),
        result.components,
        result.notices,
    )
    return frame


class GenericCharts:
    def __init__(self) -> None:
        self._cycle_chart = TimeChart("Cycle", zero_line=True, share=1.8, height=_UPPER)
        self._cycle = self._cycle_chart.layer("cycle").band(
            "lower", "upper", "90% band", palette.CYCLE
        )
        self._cycle.line("cycle", "estimate", palette.CYCLE)
        shared = self._cycle_chart.figure.x_range
        self._trend_chart = TimeChart("Series and trend", height=_UPPER, x_range=shared)
        self._trend = self._trend_chart.layer("trend").line("y", "series", palette.DATA, 1.5)
        self._trend.line("trend", "trend", palette.TREND)
        self._gain_chart = PeriodChart("Gain", height=_LOWER)
        self._gain = self._gain_chart.layer("gain").line("trend", "trend", palette.TREND, 1.5)
        self._gain.line("cycle", "cycle", palette.CYCLE, 2.5)
        self._moments = SpectrumAndAcf(_LOWER)
        self.top = widgets.row(self._cycle_chart, self._trend_chart)
        self.filter = widgets.row(self._gain_chart, *self._moments.charts)

    def draw(self, data: Selection, frame: Frame) -> None:
        parts, name, y = frame.parts, frame.name, frame.result.sample.given().iloc[:, 0]
        dates, steps = dated(parts.index), data.steps
        edges = {} if frame.bands is None else {x: frame.bands[x] for x in ("lower", "upper")}
        self._cycle.update(**dates, cycle=frame.path, **edges)
        trend = next((parts[x] for x in parts if x.startswith("trend")), y * np.nan)
        self._trend.update(**dates, y=y, trend=trend)
        self._cycle_chart.label(title=name[:1].upper() + name[1:], y=data.axis_label)
        self._trend_chart.label(y=data.level_label)
        for chart in (self._cycle_chart, self._trend_chart):
            chart.shade(data, dates["x"], frame.result.sample)
        gains = frame.gain.rename(columns={name: "cycle"}).filter(["trend", "cycle"])
        self._gain.update(x=np.asarray(gains.index, float) / steps, **gains)
        self._gain_chart.view.visible = not gains.empty
        self._gain_chart.set_axis(data)
        self._moments.draw(data, frame.moments)
