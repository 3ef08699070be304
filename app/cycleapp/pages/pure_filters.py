"""The pure Butterworth filters of Pelagatti's figures 1 to 3, which need no data."""

from typing import Any

import numpy as np
import panel as pn
import param

import cyclecore as cc
from cycleapp import text, widgets
from cycleapp.plots import palette
from cycleapp.plots.axes import PeriodChart
from cycleapp.state import Selection


class PureFilters(pn.viewable.Viewer):
    order = param.Integer(
        default=2, bounds=(1, 100), doc="The higher, the closer to the ideal, rectangular gain."
    )
    cutoff = param.Number(
        default=4 * np.pi,
        label="Low-pass cut-off",
        doc="The period at which the low-pass gain is one half.",
    )
    centre = param.Number(
        default=2 * np.pi,
        label="Band-pass centre",
        doc="The period that the band-pass filter lets through whole.",
    )
    ratio = param.Number(
        default=1.0, label="Band width q", doc="The signal-to-noise ratio: larger is wider."
    )

    def __init__(self) -> None:
        super().__init__()
        self._steps = 1.0
        self._low_chart = PeriodChart("Low-pass filter", "Gain", height=280, y_range=(-0.03, 1.03))
        self._band_chart = PeriodChart(
            "Band-pass filter", "Gain", height=280, y_range=(-0.03, 1.03)
        )
        self._low = self._low_chart.layer("low-pass").line("gain", "", palette.TREND, 2.5)
        self._band = self._band_chart.layer("band-pass").line("gain", "", palette.CYCLE, 2.5)
        self._lengths = [
            widgets.Dial(self, name, 2.1, 200, log=True) for name in ("cutoff", "centre")
        ]
        self.param.watch(self._draw, ["order", "cutoff", "centre", "ratio"])

    def adapt_to(self, data: Selection) -> None:
        self._steps = data.steps
        for dial in self._lengths:
            dial.set_range(
                2.1,
                max(20 * data.steps, 60),
                lambda x: f"{text.number(x / data.steps)} {data.time_unit}",
            )
        for chart in (self._low_chart, self._band_chart):
            chart.set_axis(data)
        self._draw()

    def _draw(self, *_: object) -> None:
        periods = np.geomspace(2, max(40 * self._steps, 120), 700)
        x = periods / self._steps
        self._low.update(x=x, gain=cc.lowpass_gain(periods, self.cutoff, self.order))
        self._band.update(x=x, gain=cc.bandpass_gain(periods, self.centre, self.order, self.ratio))

    def __panel__(self) -> Any:
        order, ratio = (
            widgets.Dial(self, "order", 1, 100, step=1),
            widgets.Dial(self, "ratio", 0.01, 100, log=True),
        )
        dials = widgets.column(order, *self._lengths, ratio, width=250, margin=(24, 0, 0, 0))
        return widgets.row(dials, self._low_chart, self._band_chart)
