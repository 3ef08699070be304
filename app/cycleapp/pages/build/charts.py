"""The Build page's charts, and the numbers behind them."""

from typing import Any

import numpy as np
import pandas as pd

import cyclecore as cc
from cycleapp.page.estimates import coefficient_tables
from cycleapp.page.quantities import in_words
from cycleapp.page.settings import Frame
from cycleapp.pages.build.problem import Problem, futures
from cycleapp.pages.build.settings import BuildSettings
from cycleapp.pages.spectrum_and_acf import SpectrumAndAcf, of_model
from cycleapp.plots.axes import PeriodChart, TimeChart, dated, period_grid
from cycleapp.recording.recorded import Recorded
from cycleapp.recording.script import Script
from cycleapp.session.state import Selection
from cycleapp.ui import text, widgets
from cyclecore.charts import palette
from cyclecore.parameters.names import split

_UPPER, _LOWER = 262, 268
_COEFFICIENT = "Coefficient of "
_GAINS = palette.COMPONENTS | {"others": palette.DATA}


def _edges(band: pd.DataFrame) -> dict[str, pd.Series]:
    return {name: band[name] for name in ("mean", "lower", "upper")}


def _offered(result: Any) -> list[str]:
    """What is most worth a look comes first."""
    names = sorted(
        result.components,
        key=lambda x: (split(x)[0] != "cycle", x.startswith(("trend", "noise", "episode"))),
    )
    drifting = any(vars(part).get("drifting") for part in result.model.parts)
    return [*names, *(_COEFFICIENT + x for x in result.coefficients.index if drifting)]


def frame_of(problem: Problem, settings: BuildSettings, result: Any) -> Frame:
    script, sample = Script(), result.sample
    shown = script.result(result, script.let("y", problem.y))[1]
    frame = Frame(result=result, script=script, problem=problem, notices=result.notices)
    script.begin("The components, with 90% bands")
    frame.offered, point = _offered(result), script.central(shown)
    frame.name = name = settings.shown if settings.shown in frame.offered else frame.offered[0]
    if name in result.components:
        band = shown.bands(result.cycle_name if name == "cycle" else name)
    else:
        band = shown.coefficient_path(name.removeprefix(_COEFFICIENT))
    frame.band = script.table("shown_component", band).value
    system = point.value.smoothing.space.system
    seasonals = [x.name for x in result.model.parts if isinstance(x, cc.Seasonal)]
    lasting = [x for x in system.baseline(0) if split(x)[0] not in seasonals]
    frame.lasting = (
        script.table("trend_and_effects", shown.bands(lasting)).value if lasting else None
    )
    frame.has_effects, frame.coefficients = bool(system.coefficients), coefficient_tables(result)
    frame.reading = result.latest(
        result.cycle_name if "cycle" in result.components else lasting or frame.offered[0]
    )
    script.begin("As a filter")
    periods, frame.gain = script.periods(period_grid(len(sample.index))), pd.DataFrame()
    frame.moments = of_model(script, point, periods)
    if len(sample.names) == 1:
        frame.gain = script.table("gain", point.gain(periods)).value
    _add_forecasts(frame, settings, shown)
    return frame


def _add_forecasts(frame: Frame, settings: BuildSettings, shown: Recorded) -> None:
    sample, script = frame.result.sample, frame.script
    steps = min(max(round(sample.years(settings.horizon)), 1), len(sample.index))
    script.begin("The forecast")
    try:
        scenarios, words = futures(frame.result, steps, settings.scenario)
        both = shown.forecast_scenarios(steps, scenarios).named("forecasts").worked_out()
        frame.forecast_words = text.quiet_lines(words)
    except cc.InputError as error:  # a mistyped scenario must not cost the rest of the page
        scenarios = futures(frame.result, steps, "")[0]
        both = shown.forecast_scenarios(steps, scenarios).named("forecasts")
        frame.forecast_words = text.problem(error)
    frame.forecasts = {name: script.table(name, both[name]).value for name in scenarios}


class BuildCharts:
    def __init__(self) -> None:
        self._series_chart = TimeChart("Series", height=_UPPER)
        self._series = self._series_chart.layer("signal").band("lower", "upper", "", palette.TREND)
        self._series.line("y", "series", palette.DATA, 1.3).line("mean", "trend", palette.TREND)
        self._series.line("with_effects", "trend and effects", palette.TREND)
        years = self._series_chart.figure.x_range
        self._part_chart = TimeChart("Component", height=_UPPER, x_range=years)
        self._part = self._part_chart.layer("component")
        self._part.band("lower", "upper", "90% band", palette.CYCLE).line(
            "mean", "estimate", palette.CYCLE
        )
        self._gain_chart = PeriodChart("Gain", height=_LOWER)
        self._gain = self._gain_chart.layer("gain")
        for name, colour in _GAINS.items():
            self._gain.line(name, name, colour)
        self._moments = SpectrumAndAcf(_LOWER)
        self._forecast_chart = TimeChart("Forecast", height=_LOWER)
        self._past = self._forecast_chart.layer("past").line("y", "series", palette.DATA, 1.5)
        self._ahead = {
            name: self._forecast_chart.layer(name)
            .band("lower", "upper", "", colour)
            .line("mean", name, colour)
            for name, colour in (("forecast", palette.CYCLE), ("scenario", palette.MODEL))
        }
        self.forecast_words, self.coefficients = text.pane(), text.table_pane(_LOWER)
        self.top = widgets.row(self._series_chart, self._part_chart)
        self.filter = widgets.row(self._gain_chart, *self._moments.charts)
        self.forecast = self._forecast_chart

    def draw(self, data: Selection, frame: Frame) -> None:
        sample = frame.result.sample
        dates, y = dated(sample.index), sample.series()
        lasting = {} if frame.lasting is None else _edges(frame.lasting)
        if lasting and frame.has_effects:
            lasting["with_effects"] = lasting.pop("mean")
        self._series.update(**dates, y=y, **lasting)
        self._part.update(**dates, **_edges(frame.band))
        self._series_chart.label(y=data.level_label)
        self._part_chart.label(
            title=frame.name if frame.name.startswith(_COEFFICIENT) else in_words(frame.name)
        )
        for chart in (self._series_chart, self._part_chart):
            chart.shade(data, dates["x"], sample, keyed=chart is self._part_chart)
        gains, rest = (
            frame.gain.filter(list(_GAINS)),
            frame.gain.drop(columns=list(_GAINS), errors="ignore"),
        )
        others = {"others": rest.sum(axis=1)} if rest.size else {}
        self._gain.update(x=np.asarray(gains.index, float) / data.steps, **gains, **others)
        self._gain_chart.view.visible = not frame.gain.empty
        self._gain_chart.set_axis(data)
        self._moments.draw(data, frame.moments)
        ahead = frame.forecasts["forecast"]
        recent = y.iloc[-3 * max(len(ahead), 8) :]
        self._past.update(**dated(recent.index), y=recent)
        for name, layer in self._ahead.items():
            layer.update(**dated(ahead.index), **_edges(frame.forecasts.get(name, ahead * np.nan)))
        self._forecast_chart.label(y=data.level_label)
        self.forecast_words.object = frame.forecast_words
        none = text.quiet("Add a Regression or an Intervention, and its coefficients appear here.")
        self.coefficients.object = next(iter(frame.coefficients), none)
