"""Charts with a row for each series or method."""

from bokeh import models

from cycleapp.plots.chart import Chart

_SHORTENED = "return tick.length > longest ? tick.slice(0, longest - 1) + '…' : tick"


def name_the_rows(chart: Chart, longest: int = 26) -> None:
    """For a chart over a `FactorRange`. Long names are cut, or they would crowd out the marks."""
    shortened = models.CustomJSTickFormatter(code=_SHORTENED, args={"longest": longest})
    chart.figure.yaxis.formatter, chart.figure.ygrid.visible = shortened, False
