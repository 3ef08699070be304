"""The charts of a sector model's result."""

from dataclasses import replace
from typing import Any

import numpy as np

from cyclecore.charts import palette
from cyclecore.charts.drawing import ZERO_LINE, Axis, Drawing, Mark, Rows, line, over_time
from cyclecore.results.charts import ResultCharts


def sector_charts(view: ResultCharts, series: str | None) -> Rows:
    result = view.result
    if series is None:
        title = f"Common cycle, as felt by {result.sample.names[0]}"
        bars = [_loadings(result), *([leads_chart(result.loadings)] if result.model.shifts else [])]
        whole = [[view.component(x)] for x in result.quoted if x.startswith("disaggregated")]
        return [[replace(view.component("cycle"), title=title)], bars, *whole]
    own = result.own
    net = line(own.net[series], "net of the common cycle", palette.DATA)
    trend = line(own.trends[series], "trend", palette.TREND, 1.5)
    cycles = (
        *view.band(own[series].bands("cycle", view.level), palette.SEASONAL),
        line(own.cycles[series], "own cycle", palette.SEASONAL),
        line(own.common[series], "common cycle × loading", palette.CYCLE, 1.5),
    )
    return [
        [over_time(f"{series} and its trend", view.index, net, trend)],
        [over_time(f"Cycles in {series}", view.index, ZERO_LINE, *cycles)],
    ]


def _loadings(result: Any) -> Drawing:
    table = result.loadings.sort_values("scaled")
    places = np.arange(len(table))
    marks = [Mark("boxes", 0, places - 0.35, table["scaled"], places + 0.35, palette.CYCLE, 0.9)]
    if "lower" in table:
        low, high = (table[e] * table["scaled"] / table["loading"] for e in ("lower", "upper"))
        name = "90% interval"  # the table's own, whatever the level of the bands
        marks.append(Mark("segments", low, places, high, places, palette.MODEL, label=name))
    return Drawing("Scaled loadings", marks, y=Axis(names=list(table.index)))


def leads_chart(table: Any) -> Drawing:
    table = table.sort_values("lead")
    places = np.arange(len(table))
    marks = [Mark("boxes", 0, places - 0.35, table["lead"], places + 0.35, palette.TREND, 0.9)]
    if "lead_lower" in table:
        ends = table["lead_lower"], places, table["lead_upper"], places
        marks.append(Mark("segments", *ends, colour=palette.MODEL, label="90% interval"))
    return Drawing("Leads, in observations", marks, y=Axis(names=list(table.index)))
