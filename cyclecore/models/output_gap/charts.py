"""The charts of an output gap's result."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.charts import palette
from cyclecore.charts.drawing import ZERO_LINE, Axis, Drawing, Mark, Rows, line, over_time
from cyclecore.charts.years import time_axis
from cyclecore.results.charts import ResultCharts

# Output, unemployment and inflation come first, and the gap itself keeps its own colour.
CONTRIBUTORS = palette.SERIES[1:] * 2
TITLES = {
    "potential_growth": "Potential growth",
    "natural_rate": "Natural rate of unemployment",
    "trend_inflation": "Trend inflation",
}
SERIES_OF = {"natural_rate": "unemployment", "trend_inflation": "inflation"}


def stacked(parts: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each part's two ends, with those above zero piled upwards and the rest downwards."""
    far = parts.clip(lower=0).cumsum(axis=1).where(parts > 0, parts.clip(upper=0).cumsum(axis=1))
    return far - parts, far


def since_start(band: pd.DataFrame, series: pd.Series) -> pd.DataFrame:
    """Before a series starts, its trend is only carried back."""
    return band.where(series.notna().cummax(), axis=0)


def trend_chart(view: ResultCharts, name: str, title: str, series: str | None = None) -> Drawing:
    band = view.result.bands(name, view.level)
    band = since_start(band, view.result.sample.given()[series]) if series else band
    marks = [replace(view.data(series), label="data")] if series else []
    marks += [*view.band(band, palette.TREND), line(band["mean"], "estimate", palette.TREND)]
    unit = "per cent" + " a year" * (name != "natural_rate")
    return view.shaded(over_time(title, view.index, *marks, y=Axis(unit)))


def gap_chart(view: ResultCharts, official: pd.Series | None = None) -> Drawing:
    chart = view.component("gap")
    if official is not None:
        theirs = line(official, str(official.name), palette.MODEL, 1.5)
        first, last = time_axis(view.index)[[0, -1]]
        inside = (theirs.x >= first) & (theirs.x <= last)
        chart = replace(
            chart, marks=[*chart.marks, replace(theirs, x=theirs.x[inside], y=theirs.y[inside])]
        )
    return replace(chart, title="Output gap", y=replace(chart.y, label="per cent of potential"))


def by_role(result: Any) -> pd.DataFrame:
    """The contributions, with each series that has a role called by it."""
    names = {column: role.replace("_", " ") for role, column in result.columns.items()}
    return result.contributions.rename(columns=names)


def contributions_chart(view: ResultCharts) -> Drawing:
    parts = by_role(view.result).dropna()
    (near, far), x = stacked(parts), time_axis(parts.index)
    half = np.diff(x).min() / 2
    bars = [
        Mark("boxes", x - half, near[name], x + half, far[name], colour, 0.75, label=name)
        for name, colour in zip(parts, CONTRIBUTORS, strict=False)
    ]
    total = line(view.result.gap, "gap", palette.CYCLE, 1.5)
    title, unit = "What each series contributes", Axis("per cent of potential")
    return view.shaded(over_time(title, view.index, ZERO_LINE, *bars, total, y=unit))


def gap_charts(view: ResultCharts) -> Rows:
    columns = view.result.columns
    trends = [
        trend_chart(view, name, title, columns.get(SERIES_OF.get(name)))
        for name, title in TITLES.items()
        if name in view.result.components
    ]
    return [
        [gap_chart(view)],
        *[[contributions_chart(view)]] * (len(view.result.sample.names) > 1),
        trends,
    ]
