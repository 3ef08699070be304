"""A chart that no slider drives. HoloViews draws it, from the description that exports use."""

from concurrent.futures import Future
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


class DrawnChart(Chart):
    """The glyphs go into a figure in the app's style. `name` identifies their data sources."""

    def __init__(
        self, host: Host, name: str, title: str, *, legend: bool = True, **options: Any
    ) -> None:
        super().__init__(title, **options)
        self._host, self._name, self._legend = host, name, legend
        self._own_tools, self._grids = list(self.figure.tools), list(self.figure.center)

    def show(self, drawing: Drawing) -> None:
        """The rest of the page does not wait for it."""
        if drawing is not self.drawing:
            self.drawing = drawing
            self._host.background(
                lambda: _rendered(drawing), lambda done: self._take(drawing, done)
            )

    def _take(self, drawing: Drawing, done: Future[Any]) -> None:
        if drawing is not self.drawing:
            return
        made, plot = done.result(), self.figure
        for renderer in made.renderers:
            if isinstance(renderer, models.GlyphRenderer):
                renderer.data_source.name = self._name
        plot.renderers = list(made.renderers)
        plot.center = [
            *self._grids,
            *(x for x in made.center if isinstance(x, models.Span | models.BoxAnnotation)),
        ]
        hovers = [tool for tool in made.tools if isinstance(tool, models.HoverTool)]
        for hover in hovers:
            hover.visible = False
        plot.tools = [*self._own_tools, *hovers]
        if names := drawing.y.names:
            plot.yaxis.ticker, plot.ygrid.visible = list(range(len(names))), False
            plot.yaxis.formatter = models.CustomJSTickFormatter(
                code="return names[tick]", args={"names": list(names)}
            )
            plot.y_range.update(range_padding_units="absolute", range_padding=0.6, default_span=1.2)
            plot.x_range.range_padding, plot.xaxis.ticker.desired_num_ticks = 0.2, 4
        if drawing.x.ticks:
            plot.xaxis.ticker = plot.xgrid.ticker = models.FixedTicker(ticks=list(drawing.x.ticks))
        keys = drawing.legend(with_scenery=False) if self._legend else []
        self._keys = [
            (plot, text.legend_key(x.label, _GLYPHS.get(x.kind, "varea"), x.colour)) for x in keys
        ]
        self.label(x=drawing.x.label, y=drawing.y.label, title=drawing.title)
