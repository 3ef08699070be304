"""Charts with a row for each series or method."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from bokeh import models

from cycleapp.plots.axes import dated
from cycleapp.plots.chart import Chart, Layer
from cycleapp.ui import long_names, text

_LABEL = "return labels[names.indexOf(tick)] ?? tick"
_BELOW, _ABOVE = "#d95f0e", "#1f6fb5"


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


def table_layer(chart: Chart, name: str, *columns: str) -> Layer:
    layer = chart.layer(name, labelled=False)
    layer.source.data.update({column: [] for column in ("series", *columns)})
    return layer


def row_hover(chart: Chart, renderers: list[Any], **tooltips: str) -> None:
    rows = [("Series", "@series"), *((n.replace("_", " "), x) for n, x in tooltips.items())]
    chart.claim_hover(models.HoverTool(renderers=renderers, tooltips=rows))


def _fading(colour: str) -> list[str]:
    """To transparent, so that zero has the page's own colour in either theme."""
    return [f"{colour}{alpha:02x}" for alpha in range(255, 0, -4)]


class HeatMap:
    """Cells by date and row, from orange to blue. Each has a `value`; its `size` colours it."""

    def __init__(self, chart: Chart, name: str, keys: tuple[str, str], limit: float) -> None:
        name_the_rows(chart)
        self._layer = table_layer(chart, name, "label", "width", "value", "size")
        reds, blues = _fading(_BELOW), _fading(_ABOVE)
        colours = models.LinearColorMapper(
            palette=reds + blues[::-1], low=-limit, high=limit, nan_color=(0, 0, 0, 0)
        )
        fill = {"fill_color": {"field": "size", "transform": colours}, "line_color": None}
        self.cells = chart.figure.rect(
            "x", "series", "width", 0.92, source=self._layer.source, **fill
        )
        for label, colour in zip(keys, (_BELOW, _ABOVE), strict=True):
            chart.add_key(self.cells, text.legend_key(label, "scatter", colour))

    def draw(self, values: pd.DataFrame, scales: Any) -> None:
        dates, count = dated(values.index), values.shape[1]
        self._layer.update(
            **{name: np.tile(x, count) for name, x in dates.items()},
            series=np.repeat(values.columns, len(values)),
            width=np.tile(np.gradient(dates["x"]), count),
            value=values.to_numpy().T.ravel(),
            size=(values / scales).to_numpy().T.ravel(),
        )
