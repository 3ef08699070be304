"""A chart that no slider drives. HoloViews draws it, from the description that exports use."""

import threading
from typing import Any

from bokeh import models

from cycleapp.plots.chart import Chart
from cycleapp.ui import text
from cycleapp.ui.host import Host
from cyclecore.charts.drawing import Drawing

_GLYPHS = {"line": "line", "segments": "segment", "dots": "scatter"}


def _rendered(drawing: Drawing) -> Any:
    from cycleapp.plots.holoviews_charts import bokeh_figure  # slow to import, so in the worker

    return bokeh_figure(drawing)


def _annotations(plot: Any) -> list[Any]:
    return [x for x in plot.center if isinstance(x, models.Span | models.BoxAnnotation)]


def _makeup(plot: Any, drawing: Drawing) -> str:
    """Everything about a rendered chart but its data."""
    parts = [getattr(x, "glyph", x) for x in (*plot.renderers, *_annotations(plot))]
    looks = [(type(x), x.properties_with_values(include_defaults=False)) for x in parts]
    return repr((looks, drawing.y.names, drawing.x.ticks))


class DrawnChart(Chart):
    """The glyphs go into a figure in the app's style. `name` identifies their data sources."""

    def __init__(
        self, host: Host, name: str, title: str, *, legend: bool = True, **options: Any
    ) -> None:
        super().__init__(title, **options)
        self._host, self._name, self._legend, self._made_of = host, name, legend, ""
        self._own_tools, self._grids = list(self.figure.tools), list(self.figure.center)
        self.figure.line([], [])  # Bokeh warns of a figure with no glyph

    def show(self, drawing: Drawing) -> None:
        """The rest of the page does not wait for it, and a drag goes first."""
        if drawing is self.drawing:
            return
        self.drawing, later = drawing, bool(self._made_of)

        def render() -> Any:
            if later:
                self._host.yield_to_drawing(threading.Event())
            return _rendered(drawing) if drawing is self.drawing else None

        self._host.background(render, lambda done: self._take(drawing, done.result()))

    def _take(self, drawing: Drawing, made: Any) -> None:
        if made is None or drawing is not self.drawing:
            return
        # New glyphs cost the browser a layout of the whole page; new data cost next to nothing.
        if (makeup := _makeup(made, drawing)) != self._made_of:
            self._made_of = makeup
            self._replace_glyphs(drawing, made)
        else:
            for old, new in zip(self.figure.renderers, made.renderers, strict=True):
                if isinstance(old, models.GlyphRenderer):
                    old.data_source.data = dict(new.data_source.data)
        keys = drawing.legend(with_scenery=False) if self._legend else []
        self._keys = [
            (self.figure, text.legend_key(x.label, _GLYPHS.get(x.kind, "varea"), x.colour))
            for x in keys
        ]
        self.label(x=drawing.x.label, y=drawing.y.label, title=drawing.title)

    def _replace_glyphs(self, drawing: Drawing, made: Any) -> None:
        plot = self.figure
        for renderer in made.renderers:
            if isinstance(renderer, models.GlyphRenderer):
                renderer.data_source.name = self._name
        plot.renderers = list(made.renderers)
        plot.center = [*self._grids, *_annotations(made)]
        hovers = [tool for tool in made.tools if isinstance(tool, models.HoverTool)]
        for hover in hovers:
            hover.visible = False
        plot.tools = [*self._own_tools, *hovers]
        if names := drawing.y.names:
            plot.yaxis.ticker = models.FixedTicker(ticks=list(range(len(names))))
            plot.ygrid.visible = False
            plot.yaxis.formatter = models.CustomJSTickFormatter(
                code="return names[tick]", args={"names": list(names)}
            )
            plot.y_range.update(range_padding_units="absolute", range_padding=0.6, default_span=1.2)
            plot.x_range.range_padding, plot.xaxis.ticker.desired_num_ticks = 0.2, 4
        if drawing.x.ticks:
            plot.xaxis.ticker = plot.xgrid.ticker = models.FixedTicker(ticks=list(drawing.x.ticks))
