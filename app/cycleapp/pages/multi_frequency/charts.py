"""The Multi-frequency page's charts, and the numbers behind them."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh import events, models

import cyclecore as cc
from cycleapp.page.settings import Frame
from cycleapp.pages.multi_frequency.settings import MOST_CYCLES, MultiFrequencySettings
from cycleapp.plots.acf_chart import AcfChart
from cycleapp.plots.axes import PeriodChart, TimeChart, dated
from cycleapp.recording.recorded import CC, Recorded
from cycleapp.recording.script import Script
from cycleapp.ui import text, widgets
from cyclecore.charts import palette
from cyclecore.models.multi_frequency.defaults import detrend

SIMULATIONS = 3
_CYCLE_COLOURS = (palette.SEASONAL, palette.NOISE, palette.ONE_SIDED, palette.SERIES[-1])
_UPPER, _LOWER = 250, 280
_GRIP = 0.12  # how near a marker the pointer must be, in the logarithm of the period


def measure(
    settings: MultiFrequencySettings, model: cc.MultiFrequency, result: Any, series: Recorded
) -> Frame:
    script, point, sample = Script(), result.central, result.sample
    specification, shown = script.result(result, script.let("y", series))
    y, params, n = sample.given().iloc[:, 0], point.params, len(sample.index)
    rest = detrend(sample, model.mean_degree)[2]
    power = cc.periodogram(rest, oversample=max(1, 600 // n))
    lags = max(min(round(sample.years(10)), n // 2, 180), 1)
    cycles = [f"cycle{j + 1}" for j in range(model.frequencies)]
    sliders = [getattr(settings, f"period{j + 1}") for j in range(model.frequencies)]
    periods, lengths = (
        [x * settings.data.steps for x in sliders],
        [text.number(x, 2) for x in sliders],
    )
    labels = [f"Cycle {j}: {x} {settings.data.time_unit}" for j, x in enumerate(lengths, 1)]
    yearly = settings.differenced and settings.data.transform == "log100"
    script.begin("The wandering amplitude and phase, the forecast and the clocks")
    bands = {name: script.table(name, shown.bands(name)).value for name in ("amplitude", "phase")}
    forecast = script.table("forecast", shown.forecast(int(np.clip(n // 6, 2, 36)))).value
    clocks = [CC.clock(shown, name) for name in ("cycle", *cycles)]
    for number, clock in enumerate(clocks):
        script.table(f"phase_probabilities{number or ''}", clock.probabilities)
    script.begin("The model's autocorrelations")
    model_acf = specification.acf(script.central(shown).params, lags).iloc[1:]
    return Frame(
        script=script,
        y=y,
        title="Change on the year" if settings.differenced else "Series",
        level_label="Yearly growth, %" if yearly else settings.data.level_label,
        trend=result.components["trend"],
        bands={name: result.bands(name) for name in ("cycle", *cycles)} | bands,
        forecast=forecast,
        periods=periods,
        lengths=lengths,
        periodogram=power,
        spectrum=model.spectrum(params, power.index, length=min(n, 1000))["total"],
        acf=cc.acf(rest, lags).iloc[1:],
        model_acf=script.table("model_acf", model_acf).value,
        simulated={
            f"series{seed}": model.simulate(params, n, seed=seed)
            for seed in range(1, SIMULATIONS + 1)
        },
        clocks={label: x.value for label, x in zip(["All cycles", *labels], clocks, strict=True)},
        size=float(np.nanstd(rest)),
        loglike=point.loglike,
        chaos=result.chaos,
    )


class Periodogram(PeriodChart):
    """Markers at the periods: drag one to move it, click to add one, double-click to drop it."""

    def __init__(self, edit: Callable[[list[float]], None]) -> None:
        super().__init__("Periodogram", height=_UPPER, share=1.1)
        self._edit, self._held = edit, -1
        self._periods: list[float] = []
        self.figure.toolbar.active_drag, self.figure.y_range.start = None, 0
        self.figure.name = "periodogram"
        self._power = self.layer("power").line("data", "data", palette.DATA, 1.5)
        self._power.line("model", "model", palette.MODEL, 2.5)
        self._markers = models.ColumnDataSource({"x": [], "y": [], "colour": []}, name="markers")
        marks = {"color": "colour", "source": self._markers}
        self.figure.segment("x", 0, "x", "y", line_width=2, line_dash="dashed", **marks)
        handles = self.figure.scatter("x", "y", size=14, **marks)
        hint = text.legend_key(
            "drag; click to add, double-click to drop", "scatter", palette.DATA, hint=True
        )
        self.add_key(handles, hint)
        self.figure.on_event(events.PanStart, self._grip)
        self.figure.on_event(events.Pan, self._drag)
        self.figure.on_event(events.Tap, self._add)
        self.figure.on_event(events.DoubleTap, self._drop)

    def _nearest(self, event: Any) -> int:
        distances = [abs(math.log(event.x / x)) for x in self._periods if event.x and event.x > 0]
        return int(np.argmin(distances)) if distances and min(distances) < _GRIP else -1

    def _grip(self, event: Any) -> None:
        self._held = self._nearest(event) if self.figure.toolbar.active_drag is None else -1

    def _drag(self, event: Any) -> None:
        if 0 <= self._held < len(self._periods) and event.x:
            self._periods[self._held] = event.x
            self._edit(self._periods)

    def _add(self, event: Any) -> None:
        if event.x and self._nearest(event) < 0 and len(self._periods) < MOST_CYCLES:
            self._edit([*self._periods, event.x])

    def _drop(self, event: Any) -> None:
        if (j := self._nearest(event)) >= 0 and len(self._periods) > 1:
            self._edit(self._periods[:j] + self._periods[j + 1 :])

    def draw(self, settings: MultiFrequencySettings, frame: Frame) -> None:
        steps, power = settings.data.steps, frame.periodogram
        self._power.update(x=power.index / steps, data=power, model=frame.spectrum)
        self._periods = [period / steps for period in frame.periods]
        top = 1.08 * max(power.max(), frame.spectrum.max())
        count = len(self._periods)
        self._markers.data = {
            "x": list(self._periods),
            "y": [top] * count,
            "colour": list(_CYCLE_COLOURS[:count]),
        }
        self.set_axis(settings.data)


def _banded(chart: TimeChart, name: str, label: str, colour: str) -> Any:
    return chart.layer(name).band("lower", "upper", "", colour).line("median", label, colour)


class MultiFrequencyCharts:
    def __init__(self, edit_periods: Callable[[list[float]], None]) -> None:
        self.periodogram = Periodogram(edit_periods)
        self._series_chart = TimeChart("Series", height=_UPPER, share=1.3)
        self._series = self._series_chart.layer("series").band("lower", "upper", "", palette.CYCLE)
        self._series.line("y", "data", palette.DATA, 1.5).line("fitted", "model", palette.CYCLE)
        self._ahead = self._series_chart.layer("forecast")
        self._ahead.band("lower", "upper", "", palette.MODEL)
        self._ahead.line("mean", "forecast, 90%", palette.MODEL)

        self._simulated_chart = TimeChart("Three series from this model", height=_LOWER, share=1.8)
        self._simulated = self._simulated_chart.layer("simulated")
        for i, colour in enumerate(palette.SERIES[:SIMULATIONS]):
            self._simulated.line(
                f"series{i + 1}", "", colour, 1.2 if i else 2, alpha=0.6 if i else 1
            )
        self._acf_chart = AcfChart(_LOWER)
        self._acf_chart.curves.line("model", "model", palette.MODEL, 2.5)

        self._cycles_chart = TimeChart("Cycles", height=_LOWER, share=1.8, zero_line=True)
        self._cycles = [
            _banded(self._cycles_chart, f"cycle{j}", f"cycle {j}", colour)
            for j, colour in enumerate(_CYCLE_COLOURS, 1)
        ]
        shared = {"height": _LOWER, "x_range": self._cycles_chart.figure.x_range, "zero_line": True}
        self._state_charts = {
            "amplitude": TimeChart("Amplitude", **shared),
            "phase": TimeChart("Phase shift", **shared),
        }
        self._states = {
            name: _banded(chart, name, "", palette.CYCLE)
            for name, chart in self._state_charts.items()
        }
        for chart in self._state_charts.values():
            chart.figure.xaxis.ticker.desired_num_ticks = 3

        self.top = widgets.row(self._series_chart, self.periodogram)
        self.simulation = widgets.row(self._simulated_chart, self._acf_chart)
        self.components = widgets.row(self._cycles_chart, *self._state_charts.values())

    def draw(self, settings: MultiFrequencySettings, frame: Frame) -> None:
        data, steps, dates = settings.data, settings.data.steps, dated(frame.y.index)
        signal = frame.bands["cycle"].add(frame.trend, axis=0)
        self._series.update(**dates, y=frame.y, fitted=signal["mean"], **signal)
        self._ahead.update(**dated(frame.forecast.index), **frame.forecast)
        self._series_chart.label(title=frame.title, y=frame.level_label)
        self.periodogram.draw(settings, frame)

        self._simulated.update(**dates, **frame.simulated)
        self._simulated_chart.label(y=frame.level_label)
        self._acf_chart.draw(data, frame.acf, model=frame.model_acf)

        for j, layer in enumerate(self._cycles, 1):
            bands = frame.bands.get(f"cycle{j}")
            layer.update(**({"x": []} if bands is None else {**dates, **bands}))
            layer.show("median", bands is not None)
        banded = any(frame.bands["cycle1"]["upper"] > frame.bands["cycle1"]["lower"])
        self._cycles_chart.label(y=data.axis_label, title="Cycles" + ", with 90% bands" * banded)
        for name, per, unit in (
            ("amplitude", 1, data.axis_label),
            ("phase", steps, data.time_unit),
        ):
            self._states[name].update(**dates, **(frame.bands[name] / per))
            self._state_charts[name].label(y=unit)
        for chart in (self._series_chart, self._cycles_chart, *self._state_charts.values()):
            chart.shade(data, dates["x"], frame.result.sample)
