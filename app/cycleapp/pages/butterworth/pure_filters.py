"""The pure Butterworth filters of Pelagatti's figures 1 to 3, which need no data."""

from functools import cached_property
from typing import Any

import numpy as np
import panel as pn

import cyclecore as cc
from cycleapp.plots.axes import PeriodChart
from cycleapp.session.state import Selection
from cycleapp.ui import formats, widgets
from cyclecore.charts import palette


class PureFilters(pn.viewable.Viewer):
    """Draws from the owner's parameters that `CONTROLS` names."""

    CONTROLS = "pure_order", "pure_cutoff", "pure_centre", "pure_ratio"

    def __init__(self, owner: Any) -> None:
        super().__init__()
        self._owner = owner
        self._data: Selection | None = None

    @cached_property
    def view(self) -> Any:
        """Made when its tab is first opened, or an export wants it."""
        owner = self._owner
        self._low_chart = PeriodChart("Low-pass filter", "Gain", height=280, y_range=(-0.03, 1.03))
        self._band_chart = PeriodChart(
            "Band-pass filter", "Gain", height=280, y_range=(-0.03, 1.03)
        )
        self._low = self._low_chart.layer("low-pass").line("gain", "", palette.TREND, 2.5)
        self._band = self._band_chart.layer("band-pass").line("gain", "", palette.CYCLE, 2.5)
        self._lengths = [
            widgets.Dial(owner, name, 2.1, 200, log=True) for name in ("pure_cutoff", "pure_centre")
        ]
        order = widgets.Dial(owner, "pure_order", 1, 100, step=1)
        ratio = widgets.Dial(owner, "pure_ratio", 0.01, 100, log=True)
        dials = widgets.column(order, *self._lengths, ratio, width=250, margin=(24, 0, 0, 0))
        owner.param.watch(self._draw, list(self.CONTROLS))
        if self._data is not None:
            self._fit_to(self._data)
        return widgets.row(dials, self._low_chart, self._band_chart)

    def adapt_to(self, data: Selection) -> None:
        self._data = data
        if "view" in vars(self):
            self._fit_to(data)

    def _fit_to(self, data: Selection) -> None:
        for dial in self._lengths:
            dial.set_range(2.1, max(20 * data.steps, 60), formats.duration(data))
        for chart in (self._low_chart, self._band_chart):
            chart.set_axis(data)
        self._draw()

    def _draw(self, *_: object) -> None:
        steps = self._data.steps if self._data else 1.0
        periods = np.geomspace(2, max(40 * steps, 120), 700)
        order, cutoff, centre, ratio = (getattr(self._owner, name) for name in self.CONTROLS)
        x = periods / steps
        self._low.update(x=x, gain=cc.lowpass_gain(periods, cutoff, order))
        self._band.update(x=x, gain=cc.bandpass_gain(periods, centre, order, ratio))

    def __panel__(self) -> Any:
        return self.view
