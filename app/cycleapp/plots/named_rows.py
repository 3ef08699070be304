"""Charts with a row for each series or method."""

from collections.abc import Sequence

from bokeh import models

from cycleapp.plots.chart import Chart
from cycleapp.ui import long_names

_LABEL = "return labels[names.indexOf(tick)] ?? tick"


def name_the_rows(chart: Chart, longest: int = 26) -> None:
    """For a chart over a `FactorRange`. Long names are cut, or they would crowd out the marks."""
    given = {"longest": longest, "names": [], "labels": []}
    shortened = models.CustomJSTickFormatter(code=_LABEL, args=given)
    chart.figure.yaxis.formatter, chart.figure.ygrid.visible = shortened, False


def set_rows(chart: Chart, names: Sequence[str]) -> None:
    """The first name goes on top."""
    formatter, names = chart.figure.yaxis[0].formatter, list(names)
    if isinstance(formatter, models.CustomJSTickFormatter):
        labels = long_names.shortened(names, formatter.args["longest"])
        formatter.args = {**formatter.args, "names": names, "labels": labels}
    chart.figure.y_range.factors = names[::-1]
