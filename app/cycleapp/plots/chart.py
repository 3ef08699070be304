"""A styled figure, and layers of glyphs that share a data source."""

from html import escape
from typing import Any

import numpy as np
import panel as pn
from bokeh import events, models
from bokeh.plotting import figure

from cycleapp import internals
from cycleapp.ui import text
from cyclecore.charts import palette
from cyclecore.charts.drawing import Drawing

_FONT = "Helvetica, Arial, sans-serif"
_HEADER_HEIGHT = 20
_TOOLBAR = {"background": "light-dark(#fff, #232a31)"}
_BRIGHTER_IN_THE_DARK = ".bk-Canvas { filter: var(--chart-filter, none); }"  # page.js sets it
_PLAIN_NUMBER = """
const step = Math.abs(ticks[1] - ticks[0]) || Math.abs(tick) || 1
if (step >= 1e6 && step < 1e14) return (window.cyclecoreShortFormat ??= new Intl.NumberFormat("en",
  {notation: "compact", maximumSignificantDigits: 15})).format(tick).replace("-", "−")
const whole = (digits) => ticks.every((x) => Math.abs(x - x.toFixed(digits)) < step / 1000)
const digits = [...Array(13).keys()].find(whole)
if (digits === undefined || Math.abs(tick) >= 1e15) return tick.toPrecision(3)
// A format takes far longer to make than to use.
const format = (window.cyclecoreTickFormats ??= [])[digits] ??= new Intl.NumberFormat("en",
  {minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative"})
return format.format(tick).replace("-", "−")
"""
_PLAIN_POWER = """
if (tick >= 1e6 && tick < 1e15) return (window.cyclecoreShortFormat ??= new Intl.NumberFormat("en",
  {notation: "compact", maximumSignificantDigits: 15})).format(tick.toPrecision(3))
window.cyclecorePowerFormat ??= new Intl.NumberFormat("en", {maximumSignificantDigits: 3})
return Math.abs(Math.log10(tick)) < 12 ? cyclecorePowerFormat.format(tick) : tick.toPrecision(1)
"""


class Layer:
    """Glyphs over the column "x". Hover shows "label" if the layer has it, else x."""

    def __init__(self, chart: "Chart", name: str, *, labelled: bool = False) -> None:
        self._chart = chart
        self._hidden: set[str] = set()
        self._renderers: dict[str, Any] = {}
        self._lone: dict[str, Any] = {}  # for a dated line, the dots of its points between gaps
        self.source = models.ColumnDataSource(
            {"x": []} | ({"label": []} if labelled else {}), name=name
        )
        self._hover = models.HoverTool(
            renderers=[],
            tooltips=[(chart.x_name, "@label" if labelled else "@x{0,0.[00]}")],
            mode="vline",
            visible=False,
        )

    def _add(self, glyph: str, key: str, columns: list[str], label: str, **style: Any) -> Any:
        self.source.data.update({column: [] for column in columns})
        renderer = getattr(self._chart.figure, glyph)(source=self.source, **style)
        self._renderers[key] = renderer
        if label:
            swatch = "solid" if glyph == "varea" and style["alpha"] > 0.5 else glyph
            self._chart.add_key(renderer, text.legend_key(label, swatch, style["color"]))
        return renderer

    def _describe(self, renderer: Any, column: str, label: str) -> None:
        self._hover.tooltips.append((label or column, f"@{column}{{%.4g}}"))
        self._hover.formatters = {**self._hover.formatters, f"@{column}": "printf"}
        if not self._hover.renderers and self._chart.claim_hover(self._hover):
            self._hover.renderers = [renderer]

    def line(self, column: str, label: str, colour: str, width: float = 2, **style: Any) -> "Layer":
        style = {
            "x": "x",
            "y": column,
            "color": colour,
            "line_width": width,
            "line_join": "round",
        } | style
        self._describe(self._add("line", column, [column], label, **style), column, label)
        if "label" in self.source.data and style.get("line_alpha") != 0:
            self._lone[column] = None
        return self

    def band(self, lower: str, upper: str, label: str, colour: str, alpha: float = 0.18) -> "Layer":
        self._add(
            "varea",
            lower,
            [lower, upper],
            label,
            x="x",
            y1=lower,
            y2=upper,
            color=colour,
            alpha=alpha,
        )
        return self

    def stems(self, column: str, label: str, colour: str, width: float = 2.5) -> "Layer":
        style = {"x0": "x", "x1": "x", "y0": 0, "y1": column, "color": colour, "line_width": width}
        self._describe(self._add("segment", column, [column], label, **style), column, label)
        return self

    def dots(self, column: str, label: str, colour: str, size: float = 7, **style: Any) -> "Layer":
        style = {"x": "x", "y": column, "color": colour, "size": size} | style
        self._add("scatter", column, [column], label, **style)
        return self

    def words(self, column: str, **style: Any) -> "Layer":
        """Write the column "words" above each point."""
        style = {"text_align": "center", "y_offset": -6, "text_color": palette.TREND} | style
        font = {"text_font": {"value": _FONT}, "text_font_size": "12px", "text_font_style": "bold"}
        self._add(
            "text", "words", [column, "words"], "", x="x", y=column, text="words", **font, **style
        )
        return self

    def name_in_hover(self, names: dict[str, str]) -> None:
        """List just these columns in the hover, under these names. Bokeh shows them as text."""
        rows = [(name, f"@{column}{{%.4g}}") for column, name in names.items()]
        self._hover.tooltips = [self._hover.tooltips[0], *rows]

    def show(self, column: str, visible: bool) -> None:
        """Show or hide a glyph, with its legend entry."""
        if visible == (column in self._hidden):
            self._hidden ^= {column}
            self._set_visibility()

    def points(self, *, of_bands: bool = False) -> list[Any]:
        """(2, dates): x and y of each line that is on show, or of each band's two edges."""
        shown = [each.glyph for each in self._renderers.values() if each.visible]
        columns = [glyph.y for glyph in shown if isinstance(glyph, models.Line)]
        if of_bands:
            columns = [y for x in shown if isinstance(x, models.VArea) for y in (x.y1, x.y2)]
        data = self.source.data
        return [np.array([data["x"], data[column]], float) for column in columns]

    def _set_visibility(self) -> None:
        # A glyph with nothing but NaN would wreck the chart's automatic range.
        for column, renderer in self._renderers.items():
            values = self.source.data[column]
            blank = isinstance(values, np.ndarray) and values.size > 0 and np.isnan(values).all()
            visible = not (blank or column in self._hidden)
            if renderer.visible != visible:
                renderer.visible = visible
                self._chart.label()
        for column in self._lone:
            self._mark_lone_points(column)

    def _mark_lone_points(self, column: str) -> None:
        """A line cannot show them. Most data have none, so the dots are made when first needed."""
        line, dots = self._renderers[column], self._lone[column]
        x, y = (np.asarray(self.source.data[name], float) for name in ("x", column))
        present = np.pad(np.isfinite(y) & line.visible, 1)
        lone = present[1:-1] & ~present[:-2] & ~present[2:]
        if dots is None and lone.any():
            style = {"color": line.glyph.line_color, "size": 2 + line.glyph.line_width}
            dots = self._lone[column] = self._chart.figure.scatter([], [], **style)
        if dots is not None and (dots.visible or lone.any()):
            dots.data_source.data, dots.visible = {"x": x[lone], "y": y[lone]}, bool(lone.any())

    def update(self, **columns: Any) -> None:
        """Send only the columns that changed. Any that are left out become empty."""
        size, old = len(columns["x"]), self.source.data
        new = {name: _sendable(columns.get(name, np.full(size, np.nan))) for name in old}
        if size != len(old["x"]):
            self.source.data = new
        elif changed := {name: x for name, x in new.items() if not _same(x, old[name])}:
            old.update(changed)
        self._set_visibility()


def _sendable(values: Any) -> Any:
    array = np.asarray(values)
    if array.dtype.kind in "fiub":
        return np.where(np.isfinite(array), array, np.nan).astype(float)
    return array.tolist()


def _same(new: Any, old: Any) -> bool:
    return new == old if isinstance(new, list) else np.array_equal(new, old, equal_nan=True)


class Chart(pn.viewable.Viewer):
    """A figure under its title and legend. `share` is its width relative to others in its row.

    The title and legend are HTML, so they wrap and may hold a user's words. Axis labels may not:
    Bokeh would typeset dollar signs.
    """

    drawing: Drawing | None = None  # what it shows, unless its layers say

    def __init__(
        self,
        title: str,
        x_label: str = "",
        y_label: str = "",
        *,
        height: int = 250,
        x_name: str = "",
        zero_line: bool = False,
        share: float = 1,
        **options: Any,
    ) -> None:
        super().__init__()
        self.x_name, self._hovering = x_name or x_label, False
        self.figure = plot = figure(
            height=height - _HEADER_HEIGHT,
            sizing_mode="stretch_width",
            tools="box_zoom,pan,reset,save",
            active_drag="box_zoom",
            toolbar_location="right",
            toolbar_inner=True,
            outline_line_alpha=0,
            background_fill_alpha=0,
            border_fill_alpha=0,
            min_border_right=12,
            **options,
        )
        self.set_height(plot.height)
        plot.toolbar.update(logo=None, autohide=True, styles=_TOOLBAR)
        plot.grid.grid_line_color, plot.grid.grid_line_alpha = palette.SHADE, 0.16
        for axis in plot.axis:
            if isinstance(axis, models.LogAxis):
                axis.formatter = models.CustomJSTickFormatter(code=_PLAIN_POWER)
            elif isinstance(axis, models.LinearAxis):
                axis.formatter = models.CustomJSTickFormatter(code=_PLAIN_NUMBER)
            axis.update(
                axis_line_alpha=0,
                major_tick_line_alpha=0,
                minor_tick_line_alpha=0,
                major_tick_out=2,
                axis_label_standoff=2,
                axis_label_text_color=palette.AXIS,
                major_label_text_color=palette.AXIS,
                axis_label_text_font=_FONT,
                axis_label_text_font_style="normal",
                axis_label_text_font_size="11px",
                major_label_text_font=_FONT,
                major_label_text_font_size="11px",
            )
        if not isinstance(plot.x_range, models.FactorRange):
            plot.xaxis.major_label_policy = models.NoOverlap()
        if isinstance(plot.x_range, models.DataRange1d):
            plot.x_range.range_padding = 0.03
        for extent in (plot.x_range, plot.y_range):
            if isinstance(extent, models.DataRange1d):  # the server has no use for their ends
                extent.update(only_visible=True, syncable=False)
        if zero_line:
            plot.add_layout(models.Span(location=0, line_color=palette.SHADE, level="underlay"))
        plot.js_on_change("tags", models.CustomJS(code="cb_obj.reset.emit()"))
        for event, milliseconds in ((events.MouseEnter, 10**9), (events.MouseLeave, 300)):
            plot.js_on_event(
                event, models.CustomJS(code=internals.PRESS_AFTER.format(milliseconds))
            )
        self._title, self._axes = title, (plot.xaxis, plot.yaxis)
        self._unit = ""
        self._keys: list[tuple[Any, str]] = []
        self._header = text.pane(margin=(0, 6), min_height=_HEADER_HEIGHT)
        self.label(x=x_label, y=y_label)
        canvas = pn.pane.Bokeh(plot, margin=0, sizing_mode="stretch_width")
        flex = {"min-width": "0"} | ({"flex": f"{share} 1 0"} if share != 1 else {})
        self.view = pn.Column(
            self._header, canvas, margin=(4, 4, 0, 4), styles=flex, sizing_mode="stretch_width"
        )
        self.view.viewer = self  # how an export finds the chart in a layout

    def set_height(self, pixels: int) -> None:
        sheet = f":host {{ height: {text.squeezed(pixels)} !important; flex: none !important; }}"
        self.figure.update(height=pixels, stylesheets=[_BRIGHTER_IN_THE_DARK, sheet])

    def add_key(self, renderer: Any, html: str) -> None:
        self._keys.append((renderer, html))
        self.label()

    def layer(self, name: str, *, labelled: bool = False) -> Layer:
        """`name` identifies the data source in the browser."""
        return Layer(self, name, labelled=labelled)

    def claim_hover(self, tool: Any) -> bool:
        """The first layer with a line gets the hover; more would stack tooltips on each other."""
        if self._hovering:
            return False
        self.figure.add_tools(tool)
        self._hovering = True
        return True

    def label(
        self,
        *,
        x: str | None = None,
        y: str | None = None,
        title: str | None = None,
        unit: str | None = None,
    ) -> None:
        """A `unit` stands after the title, for a chart with no room to label its axis."""
        self._unit = self._unit if unit is None else unit
        for axis, words in zip(self._axes, (x, y), strict=True):
            if words is not None and (axis.axis_label or "") != words:
                axis.axis_label = words or None
        self._title = self._title if title is None else title
        self._header.object = self.header + escape(self._unit)

    @property
    def title(self) -> str:
        return self._title

    @property
    def header(self) -> str:
        """The title and the legend, as HTML."""
        keys = [html for renderer, html in self._keys if renderer.visible]
        return text.chart_header(self._title, keys)

    def __panel__(self) -> Any:
        return self.view


def forget_zoom(plot: Any) -> None:
    """Make the browser reset a chart's view, which it does whenever the tags change."""
    plot.tags = [sum(plot.tags) + 1]
