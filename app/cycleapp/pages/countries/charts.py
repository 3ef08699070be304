"""The Countries page's charts and tables."""

import math

import numpy as np
import pandas as pd
from bokeh import models

from cycleapp.page.settings import Frame
from cycleapp.plots.axes import TimeChart, dated
from cycleapp.plots.chart import Chart
from cycleapp.plots.named_rows import HeatMap, row_hover, set_rows, table_layer
from cycleapp.session.state import Selection
from cycleapp.ui import formats, long_names, text, widgets
from cyclecore.charts import palette
from cyclecore.countries.charts import colour_limit
from cyclecore.notices import reworded

_TALL, _ROW, _BOX = 565, 15, 100
_MOST_CELLS = 40_000
_SIGNIFICANT = 0.05


class SmallCharts:
    """All in one figure, which a browser draws far faster than dozens."""

    def __init__(self) -> None:
        self.chart = chart = Chart("Gaps", height=_TALL)
        plot = chart.figure
        plot.axis.visible = plot.grid.visible = False
        plot.x_range.range_padding = plot.y_range.range_padding = 0.01
        self._zero = chart.layer("small zero lines").line("y", "", palette.SHADE, 0.6)
        self._mean = chart.layer("small means").line("y", "mean of all", palette.MODEL, 1.2)
        self._own = table_layer(chart, "small charts", "label", "gap")
        self._own.source.data.update(y=[])
        own = plot.line("x", "y", source=self._own.source, color=palette.CYCLE, line_width=1.8)
        chart.add_key(own, text.legend_key("gap", "line", palette.CYCLE))
        plot.tools = [x for x in plot.tools if not isinstance(x, models.HoverTool)]
        tips = [("Series", "@series"), ("Date", "@label"), ("Gap", "@gap{0.0}")]
        plot.add_tools(models.HoverTool(renderers=[own], tooltips=tips, visible=False))
        self._names = chart.layer("small names")
        self._names.words("y", text_align="left", text_color=palette.AXIS, y_offset=12)

    def draw(self, gaps: pd.DataFrame, units: str) -> None:
        count, reach = gaps.shape[1], float(gaps.abs().max(axis=None)) or 1.0
        abreast = min(math.ceil(math.sqrt(count)), 6)
        down, across = np.divmod(np.arange(count), abreast)
        x = np.add.outer(across, np.append(np.linspace(0, 0.93, len(gaps)), 0.93))

        def broken(values: np.ndarray) -> np.ndarray:
            rows = np.broadcast_to(values, (count, len(gaps)))
            return np.pad(rows, [(0, 0), (0, 1)], constant_values=np.nan)

        def placed(values: np.ndarray) -> np.ndarray:
            return np.ravel(broken(values) / (2 * reach) - down[:, None])

        self._zero.update(x=x.ravel(), y=placed(np.zeros(len(gaps))))
        self._mean.update(x=x.ravel(), y=placed(gaps.mean(axis=1).to_numpy()))
        self._own.update(
            x=x.ravel(),
            y=placed(gaps.to_numpy().T),
            gap=broken(gaps.to_numpy().T).ravel(),
            series=np.repeat(gaps.columns, len(gaps) + 1),
            label=np.tile([*gaps.index.astype(str), ""], count),
        )
        names = np.array(long_names.shortened(list(gaps), 22))
        self._names.update(x=across, y=0.5 - down, words=names)
        self.chart.set_height(max(_TALL - 20, _BOX * int(down[-1] + 1)))
        span = f"{gaps.index[0]} to {gaps.index[-1]}"
        self.chart.label(title=f"Gaps, {span}; each chart spans ±{text.number(reach, 2)}{units}")


class CountryCharts:
    def __init__(self) -> None:
        self._map_chart = chart = TimeChart("Gaps", height=_TALL, y_range=models.FactorRange())
        self._map = HeatMap(chart, "gaps", ("below trend", "above"), 1.0)
        row_hover(chart, [self._map.cells], Date="@label", Gap="@value{0.0}")
        self._latest = text.table_pane(_TALL, width=440, sizing_mode=None, margin=(4, 10))
        self._small, self._drawn = SmallCharts(), object()
        self._rolling_chart = TimeChart("Rolling synchronisation", height=280, zero_line=True)
        self._rolling_chart.figure.y_range.end = 1
        self._rolling = self._rolling_chart.layer("synchronisation")
        self._rolling.line("correlation", "mean correlation", palette.CYCLE)
        self._rolling.line("concordance", "share of pairs in step", palette.MODEL)
        self._spread_chart = TimeChart(
            "Dispersion", height=270, x_range=self._rolling_chart.figure.x_range
        )
        self._spread_chart.figure.y_range.start = 0
        self._spread = self._spread_chart.layer("dispersion").line("y", "", palette.TREND)
        self._group = text.table_pane(_TALL, width=440, sizing_mode=None, margin=(4, 10))
        for table in (self._latest, self._group):
            table.stylesheets = [*table.stylesheets, "th, td { padding-block: 1px; }"]
        self.notes = text.table_pane(_TALL, margin=(4, 10))
        self.overview, self.small = widgets.row(chart, self._latest), self._small.chart
        charts = widgets.column(self._rolling_chart, self._spread_chart)
        self.together = widgets.row(charts, self._group)

    def draw(self, data: Selection, frame: Frame) -> None:
        if (drawn := (frame.result, frame.names, id(frame.group), data)) != self._drawn:
            self._drawn = drawn
            self._draw_series(data, frame)
        self.together.visible = frame.rolling is not None
        if frame.rolling is not None:
            self._rolling.update(**(dates := dated(frame.rolling.index)), **frame.rolling)
            self._spread.update(**dates, y=frame.dispersion)
            self._spread_chart.label(y=f"sd, {data.axis_label}")
            for chart in (self._rolling_chart, self._spread_chart):
                chart.shade(data, dates["x"])

    def _draw_series(self, data: Selection, frame: Frame) -> None:
        gaps, limit = frame.gaps[frame.names], colour_limit(frame.gaps)
        gaps = gaps.iloc[:: -math.ceil(gaps.size / _MOST_CELLS)][::-1]
        set_rows(self._map_chart, frame.names)
        self._map_chart.set_height(
            int(np.clip(40 * len(frame.names), 200, max(_TALL - 20, _ROW * len(frame.names))))
        )
        self._map.draw(gaps, limit)
        self._map_chart.label(title=f"Gaps, in full colour at ±{text.number(limit)}{data.units}")
        self._small.draw(gaps, data.units)
        self._latest.object = _latest_table(frame.latest.loc[frame.names], data)
        self._group.object = "" if frame.group is None else _group_table(frame)
        own = frame.result.notices_by_series
        lines = [reworded(x, f"{name}: {x}") for name in frame.names for x in own[name]]
        params = frame.result.params
        estimates = text.table(params.rename_axis(None), "Parameters") if params.size else ""
        self.notes.object = (
            text.notices(lines) or text.quiet("No series has a notice.")
        ) + estimates


def _latest_table(latest: pd.DataFrame, data: Selection) -> str:
    def shown(column: str) -> pd.Series:
        return latest[column].map(lambda x: formats.fixed(x, 1 if data.units else 2))

    dates, columns = latest["date"].astype(str), {"Gap": shown("gap")}
    if dates.nunique() > 1:
        columns = {"Date": dates} | columns
    if latest["lower"].count():
        columns["90% band"] = (shown("lower") + " to " + shown("upper")).where(
            latest["lower"].notna(), "–"
        )
    columns["In a year"] = shown("change")
    if latest["potential_growth"].count():
        columns["Potential growth"] = shown("potential_growth")
    caption = f"In {dates.iloc[0]}" if dates.nunique() == 1 else "At each one's last date"
    return text.table(pd.DataFrame(columns).rename_axis(None), caption)


def _group_table(frame: Frame) -> str:
    group, tested = frame.group.loc[frame.names], frame.pairs["p_value"].dropna()
    columns = {
        "Correlation": group["correlation"].map(formats.fixed),
        "In step": group["concordance"].map(formats.share),
        "By chance": group["expected"].map(formats.share),
        "p": group["p_value"].map(formats.probability),
    }
    pairs = (
        f"By Harding and Pagan's test, {(tested < _SIGNIFICANT).sum()} of {tested.size} pairs are "
        "related at the 5% level."
    )
    table = text.table(pd.DataFrame(columns).rename_axis(None), "Against the mean of the others")
    return text.quiet(pairs) + table
