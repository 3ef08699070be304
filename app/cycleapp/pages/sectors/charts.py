"""The Sectors page's charts."""

from typing import Any

import numpy as np
import pandas as pd
import panel as pn
from bokeh import models

from cycleapp.page.settings import Frame
from cycleapp.plots.axes import PeriodChart, TimeChart, dated
from cycleapp.plots.chart import Chart
from cycleapp.plots.named_rows import HeatMap, name_the_rows, row_hover, set_rows, table_layer
from cycleapp.session.state import Selection
from cycleapp.ui import long_names, text, widgets
from cycleapp.ui.picker import Picker
from cyclecore.charts import palette
from cyclecore.data.periods import unit_name

OWN = palette.SEASONAL
_UPPER, _LOWER = 255, 290
_ROW_HEIGHT = 14
_AT_ONCE = 4
_ENDS = "lower", "upper"
_LETTERS = 14  # of a name, by which it should be known


def _set_rows(chart: Chart, names: pd.Index, height: int) -> None:
    set_rows(chart, names)
    chart.set_height(max(height - 20, _ROW_HEIGHT * len(names) + 40))


class SectorCharts:
    def __init__(self, owner: Any) -> None:
        self.cycle_chart = TimeChart("Common cycle", zero_line=True, share=1.75, height=_UPPER)
        self._cycle = self.cycle_chart.layer("common cycle")
        self._cycle.band("lower", "upper", "90% band", palette.CYCLE)
        self._cycle.line("cycle", "cycle", palette.CYCLE)
        self.spectrum_chart = PeriodChart("Spectrum", height=190, y_range=(0, 1.05))
        self.spectrum_chart.view.visible = False  # until there is a result
        self._spectrum = self.spectrum_chart.layer("cycle spectrum")
        self._spectrum.line("power", "cycle", palette.CYCLE, 2.5)
        band = text.legend_key("1.5 to 8 years", "varea", palette.CYCLE)
        self.spectrum_chart.add_key(self.spectrum_chart.figure.renderers[0], band)
        self._build_loadings()
        self._build_leads()
        self._build_phases()
        self._build_shares()
        self.each = SmallMultiples(owner)
        self.top = widgets.row(self.cycle_chart, self._loadings_chart, self._leads_slot)
        for chart in (self._phase_chart, self._share_chart):
            chart.view.align = "end"  # they share their rows' names, and a legend may wrap
        self.phases = widgets.row(self._phase_chart, self._share_chart)

    def _build_loadings(self) -> None:
        self._loadings_chart = chart = Chart(
            "Scaled loadings", height=_UPPER, y_range=models.FactorRange()
        )
        name_the_rows(chart)
        self._loadings = table_layer(chart, "loadings", "loading", "lower", "upper", "alpha")
        source, plot = self._loadings.source, chart.figure
        style = {"color": palette.CYCLE, "alpha": "alpha", "line_alpha": 0}
        bars = plot.hbar(y="series", right="x", height=0.7, source=source, **style)
        self._whiskers = plot.segment(
            "lower", "series", "upper", "series", source=source, color=palette.MODEL, line_width=2
        )
        chart.add_key(self._whiskers, text.legend_key("90% interval", "line", palette.MODEL))
        row_hover(chart, [bars], Scaled="@x{0.00}", Loading="@loading")

    def _build_leads(self) -> None:
        rows = self._loadings_chart.figure.y_range
        self._leads_chart = chart = Chart("Lead", height=_UPPER, y_range=rows)
        chart.figure.yaxis.visible = chart.figure.ygrid.visible = False
        self._leads = table_layer(chart, "leads", "lower", "upper", "peak")
        source, plot = self._leads.source, chart.figure
        bars = plot.hbar(y="series", right="x", height=0.7, source=source, color=palette.ONE_SIDED)
        self._lead_whiskers = plot.segment(
            "lower", "series", "upper", "series", source=source, color=palette.MODEL, line_width=2
        )
        row_hover(chart, [bars], Lead="@x{0.0}", Best_correlated_at="@peak{0.0}")
        self._leads_slot = widgets.column(width=190, visible=False)  # filled when first needed

    def _build_phases(self) -> None:
        self._phase_chart = chart = TimeChart(
            "Change in each cycle",
            height=_LOWER,
            share=3.6,
            x_range=self.cycle_chart.figure.x_range,
            y_range=models.FactorRange(),
        )
        self._phases = HeatMap(chart, "phases", ("contracting", "expanding"), 2.5)
        row_hover(chart, [self._phases.cells], Date="@label", Change="@value", In_sd="@size{0.0}")

    def _build_shares(self) -> None:
        self._share_chart = chart = Chart(
            "Variance",
            height=_LOWER,
            x_range=(0, 1.06),
            y_range=self._phase_chart.figure.y_range,
        )
        chart.figure.yaxis.visible = chart.figure.ygrid.visible = False
        chart.figure.xaxis.formatter = models.NumeralTickFormatter(format="0%")
        chart.figure.xaxis.ticker = [0, 0.5, 1]
        self._shares = table_layer(chart, "variance shares", "own")
        bars = []
        for label, left, right, colour in (("common", 0, "x", palette.CYCLE), ("own", "x", 1, OWN)):
            where = {"y": "series", "left": left, "right": right, "height": 0.7}
            bars.append(chart.figure.hbar(source=self._shares.source, color=colour, **where))
            chart.add_key(bars[-1], text.legend_key(label, "scatter", colour))
        row_hover(chart, bars, Common="@x{0%}", Own="@own{0%}")

    def draw(self, data: Selection, frame: Frame) -> None:
        self.draw_cycle(frame.full)
        self.draw_loadings(frame.loadings)
        self._leads_chart.label(title=f"Lead, {unit_name(frame.bands.index)}")
        dates = dated(frame.bands.index)
        self.cycle_chart.label(y=data.axis_label, title=f"Common cycle, as felt by {data.name}")
        self.cycle_chart.shade(data, dates["x"], frame.result.sample)
        self._spectrum.update(x=frame.spectrum.index, power=frame.spectrum)
        self.spectrum_chart.set_axis(data)
        self.spectrum_chart.view.visible = True

        names = _ranked(frame.loadings).index
        growth = frame.growth.where(frame.seen)[names]
        for chart in (self._phase_chart, self._share_chart):
            _set_rows(chart, names, _LOWER)
        self._phases.draw(growth, growth[~frame.result.sample.in_episodes.any(axis=1)].std())
        shares = frame.shares
        self._shares.update(x=shares["common"], own=shares["own"], series=shares.index)
        reference = frame.loadings.index[0]
        self.each.draw(data, frame, [*names.drop(reference), reference])

    def draw_cycle(self, bands: pd.DataFrame) -> None:
        edges = {edge: bands[edge] for edge in _ENDS}
        self._cycle.update(**dated(bands.index), cycle=bands["mean"], **edges)

    def draw_loadings(self, loadings: pd.DataFrame) -> None:
        """A bar is pale where its interval includes zero."""
        table = _ranked(loadings)
        loading, scaled = table["loading"].to_numpy(), table["scaled"].to_numpy()
        with np.errstate(invalid="ignore"):
            ends = {x: np.asarray(table.get(x, np.nan)) * scaled / loading for x in _ENDS}
        doubtful = (ends["lower"] < 0) & (ends["upper"] > 0)
        _set_rows(self._loadings_chart, table.index, _UPPER)
        self._loadings.update(
            x=scaled,
            series=table.index,
            loading=loading,
            alpha=np.where(doubtful, 0.35, 0.9),
            **ends,
        )
        self._whiskers.visible = bool(np.isfinite([*ends.values()]).any())
        self._loadings_chart.label()
        self._leads_slot.visible = "lead" in loadings
        if "lead" in loadings:
            self._draw_leads(table)

    def _draw_leads(self, table: pd.DataFrame) -> None:
        if not self._leads_slot.objects:
            self._leads_slot.objects = [self._leads_chart]
        ends = table.reindex(columns=["lead_lower", "lead_upper"]).set_axis(
            ["lower", "upper"], axis=1
        )
        self._leads.update(x=table["lead"], series=table.index, peak=table["peak_lead"], **ends)
        self._lead_whiskers.visible = bool(ends.notna().any(axis=None))
        self._leads_chart.set_height(self._loadings_chart.figure.height)


def _ranked(loadings: pd.DataFrame) -> pd.DataFrame:
    return loadings.sort_values("scaled", ascending=False, kind="stable")


class _Sector:
    """One series as in the paper's figures 7 to 11: its trend above, its cycles below."""

    def __init__(self, number: int, x_range: Any) -> None:
        self._above = TimeChart("", height=125, x_range=x_range)
        self._below = TimeChart("", height=140, x_range=x_range, zero_line=True)
        self._above.figure.xaxis.visible = False
        for chart in (self._above, self._below):
            chart.figure.min_border_left = 42
            chart.figure.xaxis.ticker.desired_num_ticks = 4
            chart.figure.yaxis.ticker.desired_num_ticks = 3
        self._trend = self._above.layer(f"sector trend {number}")
        self._trend.line("net", "", palette.DATA, 2.5).line("trend", "", palette.TREND, 1.2)
        self._cycles = self._below.layer(f"sector cycles {number}")
        self._cycles.band("lower", "upper", "", OWN, 0.2)
        self._cycles.line("common", "", palette.CYCLE, 1.2).line("own", "", OWN, 1.5)
        self.view = widgets.column(self._above, self._below)

    def draw(self, data: Selection, frame: Frame, name: str) -> None:
        alone = frame.own[name]
        dates, own = dated(alone.sample.index), alone.bands("cycle")
        self._trend.update(
            **dates, net=alone.sample.values[:, 0], trend=alone.bands("trend")["mean"]
        )
        common = frame.own.common[name]
        self._cycles.update(
            **dates, common=common, own=own["mean"], lower=own["lower"], upper=own["upper"]
        )
        self._above.label(title=name)
        self._below.label(title=f"Cycles: {frame.shares.loc[name, 'own']:.0%} own")
        self._below.shade(data, dates["x"])


class SmallMultiples(pn.viewable.Viewer):
    """Draws the series in `owner.group`, from the first time that its tab or an export wants it."""

    def __init__(self, owner: Any) -> None:
        super().__init__()
        self._owner, self._wanted = owner, False
        x_range = models.DataRange1d()
        self._sectors = [_Sector(number, x_range) for number in range(_AT_ONCE)]
        self._group = Picker(owner, "group", label="", description=None, width=330, margin=(2, 10))
        owner.param.watch(self._draw, "group")
        self._key = text.pane(align="center")
        self._latest: tuple[Selection, Frame, list[str]] | None = None
        sectors = widgets.row(*(sector.view for sector in self._sectors))
        self.view = widgets.column(widgets.row(self._group, self._key), sectors)

    def draw(self, data: Selection, frame: Frame, names: list[str]) -> None:
        self._latest = data, frame, names
        keys = (
            (f"net of the common cycle ({data.level_label})", palette.DATA),
            ("trend", palette.TREND),
            (f"common cycle × loading ({data.axis_label})", palette.CYCLE),
            ("own cycle, 90% band", OWN),
        )
        self._key.object = text.chart_header("", [text.legend_key(x, "line", c) for x, c in keys])
        self._draw()

    def wake(self) -> None:
        if not self._wanted:
            self._wanted = True
            self._draw()

    def _draw(self, *_: object) -> None:
        if self._latest is None:
            return
        data, frame, names = self._latest
        groups = [names[i : i + _AT_ONCE] for i in range(0, len(names), _AT_ONCE)]
        short = long_names.told_apart(names, _LETTERS)
        self._group.offer({", ".join(map(short.__getitem__, x)): n for n, x in enumerate(groups)})
        if not self._wanted:
            return
        shown = groups[self._owner.group if self._owner.group < len(groups) else 0]
        for number, sector in enumerate(self._sectors):
            sector.view.visible = number < len(shown)
            if number < len(shown):
                sector.draw(data, frame, shown[number])

    def __panel__(self) -> Any:
        self.wake()
        return self.view
