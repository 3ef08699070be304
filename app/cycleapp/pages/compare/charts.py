"""The Compare page's charts."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from cycleapp.plots.axes import BUSINESS_CYCLE_YEARS, PERIOD_TICKS, TimeChart, dated
from cycleapp.plots.chart import Layer
from cycleapp.plots.drawn_chart import DrawnChart
from cycleapp.session.state import Selection
from cycleapp.ui import long_names, text
from cycleapp.ui.host import Host
from cyclecore.analysis.comparison import Comparison
from cyclecore.charts import palette
from cyclecore.charts.drawing import Axis, Drawing, Mark
from cyclecore.charts.years import time_axis
from cyclecore.data.episodes import with_episodes
from cyclecore.data.periods import per_year
from cyclecore.data.sample import Sample
from cyclecore.realtime.results import Replay

MOST_METHODS = len(palette.SERIES)
_TOP, _LOWER = 245, 275
_TURNS, _CHANCES = 130, 120


def _one_line_each(layer: Layer) -> Layer:
    for slot, colour in enumerate(palette.SERIES):
        layer.line(f"method{slot}", "", colour, 1.6)
    return layer


def _in_slots(table: pd.DataFrame, names: list[str]) -> dict[str, pd.Series]:
    return {f"method{slot}": table[name] for slot, name in enumerate(names) if name in table}


def overview_drawings(
    data: Selection, comparison: Comparison, latest: pd.DataFrame, gains: pd.DataFrame
) -> tuple[Drawing, Drawing]:
    """The latest readings, and the gains."""
    names, steps = list(comparison.results), per_year(comparison.cycles.index) or 1
    rows = Axis(names=long_names.shortened(names, 18)[::-1])
    readings = replace(
        comparison.readings_chart(latest), x=Axis(data.axis_label), y=rows, share=1.2
    )
    curves = [
        Mark("line", gains.index / steps, gains[name], colour=colour, size=1.6, label=name)
        for name, colour in zip(names, palette.SERIES, strict=False)
        if name in gains
    ]
    low, high = BUSINESS_CYCLE_YEARS
    band = Mark(
        "boxes",
        low,
        -np.inf,
        high,
        np.inf,
        palette.CYCLE,
        0.07,
        scenery=True,
        label=f"{low:g} to {high:g} years",
    )
    periods = Axis(f"Period, {data.time_unit}", log=True, ticks=PERIOD_TICKS)
    return readings, Drawing("Gains", [band] * bool(data.per_year) + curves, periods)


class Overview:
    """All the cycles, their latest readings and their gains."""

    def __init__(self, host: Host) -> None:
        self.legend = text.pane(margin=(0, 0))
        self.cycle_chart = TimeChart("Cycles", zero_line=True, share=2.6, height=_TOP)
        self._cycles = _one_line_each(self.cycle_chart.layer("cycles"))
        title = "Latest readings, with 90% bands"
        self.latest_chart = DrawnChart(host, "latest", title, share=1.2, height=_TOP)
        self.gain_chart = DrawnChart(
            host, "gains", "Gains", height=_LOWER, legend=False, x_axis_type="log"
        )

    def draw(
        self, data: Selection, cycles: pd.DataFrame, sample: Sample, latest: Drawing, gains: Drawing
    ) -> None:
        names, dates = list(cycles), dated(cycles.index)
        colours = list(palette.SERIES[: len(names)])
        keys = [
            text.legend_key(name, "line", colour)
            for name, colour in zip(names, colours, strict=True)
        ]
        self.legend.object = text.chart_header("", keys)
        self._cycles.name_in_hover({f"method{slot}": name for slot, name in enumerate(names)})
        self._cycles.update(**dates, **_in_slots(cycles, names))
        self.cycle_chart.shade(data, dates["x"], sample)
        self.cycle_chart.label(y=data.axis_label)
        self.latest_chart.show(latest)
        self.gain_chart.show(gains)


class DatingCharts:
    def __init__(self) -> None:
        self.turns_chart = TimeChart("Turning points", zero_line=True)
        self._path = self.turns_chart.layer("dated cycle").line("cycle", "", palette.CYCLE, 1.5)
        self._turns = self.turns_chart.layer("turns")
        self._turns.dots("peak", "peak", palette.TREND).dots("trough", "trough", palette.SEASONAL)
        shared = {"x_range": self.turns_chart.figure.x_range, "y_range": (0, 1)}
        self.chance_chart = TimeChart("Chance of a turn", height=_CHANCES, **shared)
        self.chance_chart.figure.yaxis.ticker = [0, 0.5, 1]
        self._chances = self.chance_chart.layer("turn chances")
        self._chances.stems("peak", "peak", palette.TREND, 2).stems(
            "trough", "trough", palette.SEASONAL, 2
        )

    def draw(
        self,
        data: Selection,
        sample: Sample,
        name: str,
        path: pd.Series,
        points: pd.DataFrame,
        chances: pd.DataFrame | None,
    ) -> None:
        dates = dated(path.index)
        self._path.update(**dates, cycle=path)
        kinds = {kind: points["value"].where(points["kind"] == kind) for kind in ("peak", "trough")}
        self._turns.update(**dated(points.index), **kinds)
        self._chances.update(**dates, **({} if chances is None else chances))
        self.turns_chart.label(title=f"Turning points: {name}")
        self.chance_chart.view.visible = chances is not None
        self.turns_chart.set_height(_TURNS if chances is not None else _TURNS + _CHANCES - 20)
        self.turns_chart.shade(data, dates["x"], sample, keyed=False)


class RealTimeChart:
    def __init__(self) -> None:
        self.chart = TimeChart("In real time", zero_line=True, height=_LOWER - 40)
        self._estimates = self.chart.layer("real time").line("final", "final", palette.DATA, 2)
        self._estimates.line("first", "first", palette.MODEL, 1.5).line(
            "vintage", "as seen then", palette.CYCLE, 2.5
        )
        self._now = self.chart.layer("vintage end").dots("y", "", palette.CYCLE, 9)

    def draw(self, data: Selection, name: str, replay: Replay | None, share: float) -> None:
        self.chart.label(title=f"In real time: {name}")
        if replay is None:
            self._estimates.update(x=[], label=np.array([], str))
            self._now.update(x=[], label=np.array([], str))
            return
        first, vintages = replay.first, replay.vintages
        chosen = round(share * (len(first) - 1))
        shown = vintages.loc[first.index[0] : first.index[-1]]
        paths = {
            "final": shown.iloc[:, -1],
            "first": first.reindex(shown.index),
            "vintage": shown.iloc[:, chosen],
        }
        self._estimates.update(**dated(shown.index), **paths)
        self._now.update(**dated(first.index[[chosen]]), y=first.iloc[[chosen]])
        self.chart.shade(
            data, time_axis(shown.index), with_episodes(replay.sample, data.episodes())
        )


class FanChart:
    def __init__(self, subject: str, colour: str) -> None:
        self._subject, self.chart = (
            subject,
            TimeChart(subject, height=_LOWER, zero_line=subject == "Cycle"),
        )
        self._layer = self.chart.layer(f"{subject.lower()} forecast")
        self._layer.band("lower", "upper", "50% and 90%", colour).band(
            "low", "high", "", colour, 0.25
        )
        self._layer.line("past", "", colour).line("mean", "forecast", colour, line_dash="dashed")

    def draw(
        self,
        data: Selection,
        sample: Sample,
        past: pd.Series,
        fans: Mapping[float, pd.DataFrame] | None,
    ) -> None:
        self.chart.label(
            title=self._subject if fans else f"{self._subject}: this method does not forecast"
        )
        table = past.to_frame("past")
        if fans:
            inner = fans[0.5][["lower", "upper"]].set_axis(["low", "high"], axis=1)
            table = pd.concat([table, fans[0.9][["mean", "lower", "upper"]].join(inner)])
            table.iloc[len(past) - 1] = past.iloc[-1]  # the fan opens from the last point
        self._layer.update(**(dates := dated(table.index)), **table)
        self.chart.shade(data, dates["x"], sample, keyed=False)
