"""The Butterworth page's charts, and the numbers behind them."""

import math
from typing import Any

import numpy as np
import pandas as pd

import cyclecore as cc
from cycleapp.page.settings import Frame
from cycleapp.pages.butterworth.settings import ButterworthSettings
from cycleapp.plots.acf_chart import AcfChart, no_acf
from cycleapp.plots.axes import PeriodChart, TimeChart, dated, period_grid
from cycleapp.plots.chart import Chart
from cycleapp.recording.recorded import PD, Recorded
from cycleapp.recording.script import Script
from cycleapp.ui import widgets
from cyclecore.charts import palette
from cyclecore.charts.years import time_axis

_LOWER = 278


def measure(settings: ButterworthSettings, result: Any, series: Recorded) -> Frame:
    script, sample, y = Script(), result.sample, series.value
    series = script.let("y", series)
    shown = script.result(result, series)[1]
    script.begin("The model as a filter")
    central, periods = script.central(shown), script.periods(period_grid(len(y)))
    point, differenced = central.value, central.value.differenced()
    gain, spectrum = (
        script.table(n, getattr(central, n)(periods)).value for n in ("gain", "spectrum")
    )
    lags = max(min(round(sample.years(5)), len(differenced) // 2, 120), 1)
    model_acf = script.table("model_acf", central.acf(lags).iloc[1:]).value
    date, reach = round(settings.weights_at * (len(y) - 1)), math.ceil(sample.years(10))
    when = script.let("date", series.index[date])
    weights = PD.DataFrame({name: central.weights(when, name) for name in ("cycle", "trend")})
    return Frame(
        script=script,
        point=point,
        y=y,
        bands=result.bands(result.cycle_name),
        reading=result.latest(result.cycle_name),
        trend=result.components["trend"],
        one_sided=point.bands(result.cycle_name, one_sided=True)["mean"],
        gain=gain,
        spectrum=spectrum,
        periodogram=_or_nothing(
            lambda: cc.periodogram(sample.ordinary(), prewhiten=min(settings.trend_order, 2)),
            pd.Series(dtype=float),
        ),
        date=date,
        weights=script.table(
            "weights", weights.iloc[max(date - reach, 0) : date + reach + 1]
        ).value,
        acf=_or_nothing(lambda: cc.acf(differenced, lags), no_acf(lags)).iloc[1:],
        model_acf=model_acf,
    )


def _or_nothing(measure: Any, nothing: Any) -> Any:
    """Data with many gaps may have too few differences to measure; the model can still be drawn."""
    try:
        return measure()
    except cc.InputError:
        return nothing


class ButterworthCharts:
    def __init__(self) -> None:
        self.cycle_chart = TimeChart("Cycle", zero_line=True, share=1.8, height=268)
        self._cycle = self.cycle_chart.layer("cycle").band(
            "lower", "upper", "90% band", palette.CYCLE
        )
        self._cycle.line("cycle", "cycle", palette.CYCLE)
        self._cycle.line("one_sided", "one-sided", palette.MODEL, 1, alpha=0.9)
        self.trend_chart = TimeChart(
            "Series and trend", height=268, x_range=self.cycle_chart.figure.x_range
        )
        self._trend = self.trend_chart.layer("trend").line("y", "series", palette.DATA, 1.5)
        self._trend.line("trend", "trend", palette.TREND)

        self.gain_chart = PeriodChart("Gain", height=_LOWER, y_range=(-0.03, 1.03))
        self._gain = self.gain_chart.layer("gain")
        self.spectrum_chart = PeriodChart("Spectrum", log=True, height=_LOWER)
        self._spectrum = self.spectrum_chart.layer("spectrum")
        self._periodogram = self.spectrum_chart.layer("periodogram")
        self._periodogram.dots("power", "data", palette.DATA, 3, alpha=0.6, line_alpha=0)
        self._spectrum.line("total", "model", palette.MODEL, 2.5).line(
            "cycle", "cycle", palette.CYCLE, 1.5
        )
        self.spectrum_chart.figure.y_range.renderers = self.spectrum_chart.figure.renderers[:2]
        for name, colour in palette.COMPONENTS.items():
            self._gain.line(name, name, colour, 2.5 if name == "cycle" else 1.5)
        self.weights_chart = Chart("Weights", x_name="Date", height=_LOWER, zero_line=True)
        self._weights = self.weights_chart.layer("weights", labelled=True)
        self._weights.stems("cycle", "cycle", palette.CYCLE, 2).line(
            "trend", "trend", palette.TREND, 1.5
        )
        self.acf_chart = AcfChart(_LOWER)
        self.acf_chart.curves.line("model", "model", palette.MODEL, 2.5)

        self.top = widgets.row(self.cycle_chart, self.trend_chart)
        self.filter = widgets.row(
            self.gain_chart, self.weights_chart, self.spectrum_chart, self.acf_chart
        )

    def draw(self, settings: ButterworthSettings, frame: Frame) -> None:
        data, steps, y = settings.data, settings.data.steps, frame.y
        dates, bands = dated(y.index), frame.bands
        self._cycle.update(
            **dates,
            cycle=bands["mean"],
            lower=bands["lower"],
            upper=bands["upper"],
            one_sided=frame.one_sided,
        )
        self._trend.update(**dates, y=y, trend=frame.trend)
        self.cycle_chart.label(y=data.axis_label)
        self.trend_chart.label(y=data.level_label)
        for chart in (self.cycle_chart, self.trend_chart):
            chart.shade(data, dates["x"], frame.point.sample)

        x = frame.gain.index / steps
        self._gain.update(x=x, **frame.gain)
        self._gain.show("seasonal", settings.seasonal)
        spectrum = frame.spectrum.where(frame.spectrum > 0)
        ceiling = 1e3 * frame.periodogram.max()  # a seasonal's poles would flatten all the rest
        self._spectrum.update(
            x=x, total=spectrum["total"].clip(upper=ceiling), cycle=spectrum["cycle"]
        )
        power = frame.periodogram
        self._periodogram.update(
            x=power.index / steps, power=power.where(power > 1e-12 * power.median())
        )
        for period_chart in (self.gain_chart, self.spectrum_chart):
            period_chart.set_axis(data, settings.band)

        weights = frame.weights
        offsets = time_axis(weights.index) - time_axis(y.index)[frame.date]
        self._weights.update(x=offsets, label=np.asarray(weights.index.astype(str)), **weights)
        date = y.index[frame.date]
        self.weights_chart.label(
            title=f"Weights for {date}", x=f"{data.time_unit.capitalize()} from {date}"
        )
        self.acf_chart.draw(data, frame.acf, model=frame.model_acf)
        self.acf_chart.label(title=f"ACF, {_differences(settings)}")


def _differences(settings: ButterworthSettings) -> str:
    if settings.seasonal:
        return "seasonal diff."
    return ("changes", "2nd diff.", "3rd diff.", "4th diff.")[settings.trend_order - 1]
