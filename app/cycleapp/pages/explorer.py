"""Sliders for any function, in a notebook."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import panel as pn
import param

from cycleapp.page.lab import CONTROLS_WIDTH, explain
from cycleapp.plots.axes import TimeChart, dated
from cycleapp.plots.chart import Layer
from cycleapp.ui import text, widgets
from cycleapp.ui.host import Host
from cyclecore import InputError
from cyclecore.charts import palette

Answer = tuple[str, Mapping[str, pd.DataFrame | pd.Series]]
_EDGES = ["lower", "upper"]
_LOGARITHMIC_FROM = 100  # times the lower end


class Explorer(pn.viewable.Viewer):
    """A notebook widget that gives a function sliders, and charts what it returns.

    Parameters
    ----------
    answer
        A function that returns a sentence, and a dict of dated tables by title. Each column is a
        line, but "data" is dots, and "lower" and "upper" are a band. Its defaults are where the
        controls start.
    **controls
        For each of its arguments: a slider's two ends, a list to choose from, or dates to slide
        along. Whole ends give whole numbers, and ends a hundredfold apart a logarithmic scale.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])
    >>> def gap(smoothing=1600.0):
    ...     return f"At a smoothing of {smoothing:,.0f}", {"Gap": cc.hp(y, smoothing).gap}
    >>> explorer = cycleapp.Explorer(gap, smoothing=(10.0, 1e6))
    >>> explorer.set(smoothing=100)
    >>> explorer.sentence
    'At a smoothing of 100'
    """

    def __init__(self, answer: Callable[..., Answer], **controls: Any) -> None:
        super().__init__()
        arguments = inspect.signature(answer).parameters
        for name in controls:
            if name not in arguments or arguments[name].default is inspect.Parameter.empty:
                raise InputError(f"The function needs an argument {name!r}, with a default.")
        self._answer, self._controls, self._host = answer, controls, Host()
        starts = {
            name: param.Parameter(
                self._place(name, arguments[name].default),
                label=name.replace("_", " ").capitalize(),
                doc=f"The argument {name} of the function above.",
            )
            for name in controls
        }
        self._values = param.parameterized_class("Values", starts)()
        self._headline, self._view = text.pane(announced=True, min_height=28), widgets.column()
        self._layers: list[Layer] = []
        self._form: object = None
        self.charts: list[TimeChart] = []
        self.sentence = ""
        self._draw()  # a fault in the function shows at once, with its traceback
        self._values.param.watch(self._redraw, list(controls))

    def _place(self, name: str, value: Any) -> Any:
        """A slider along dates holds the date's position."""
        dates = self._controls[name]
        if not isinstance(dates, pd.Index):
            return value
        if value not in dates:
            raise InputError(f"{name} is {value}, which is not among its dates.")
        return int(dates.get_loc(value))

    @property
    def values(self) -> dict[str, Any]:
        """The controls as they stand."""
        held = {name: getattr(self._values, name) for name in self._controls}
        along = {n: x for n, x in self._controls.items() if isinstance(x, pd.Index)}
        return held | {name: dates[held[name]] for name, dates in along.items()}

    def set(self, **values: Any) -> None:
        """Move controls from code."""
        if unknown := set(values) - set(self._controls):
            raise InputError(f"There is no control {unknown.pop()!r}.")
        self._values.param.update(**{name: self._place(name, x) for name, x in values.items()})

    def _control(self, name: str) -> Any:
        form = self._controls[name]
        if isinstance(form, pd.Index):
            last = len(form) - 1
            return widgets.Dial(self._values, name, 0, last, step=1, show=lambda n: str(form[n]))
        if isinstance(form, list):
            return widgets.select(self._values, name, {str(each): each for each in form})
        low, high = form
        if isinstance(low, int) and isinstance(high, int):
            return widgets.Dial(self._values, name, low, high, step=1, show=str)
        log = 0 < _LOGARITHMIC_FROM * low <= high
        step = 0.02 if log else (high - low) / 100
        return widgets.Dial(self._values, name, low, high, step=step, log=log)

    def _redraw(self, *_: object) -> None:
        try:
            with pn.io.hold():
                self._draw()
        except Exception as error:
            self.sentence = explain(error)
            self._headline.object = text.problem(self.sentence)
        self._host.soon(lambda: None)  # which sends the charts to the notebook

    def _draw(self) -> None:
        self.sentence, given = self._answer(**self.values)
        tables = {title: pd.DataFrame(table) for title, table in given.items()}
        if (form := [(title, list(table)) for title, table in tables.items()]) != self._form:
            height = 340 if len(tables) == 1 else 220
            self._form, self.charts = form, [TimeChart(str(x), height=height) for x in tables]
            self._layers = list(map(_layer_of, self.charts, tables.values()))
            self._view.objects = list(self.charts)
        for layer, table in zip(self._layers, tables.values(), strict=True):
            columns = {_key(table, name): np.asarray(table[name], float) for name in table}
            layer.update(**dated(table.index), **columns)
        self._headline.object = text.headline(self.sentence)

    def __panel__(self) -> Any:
        if self._host.root is None:
            side = widgets.column(*map(self._control, self._controls), width=CONTROLS_WIDTH - 60)
            main = widgets.column(self._headline, self._view)
            self._host.display(widgets.row(side, main, styles=widgets.SURFACE))
        return self._host.root


def _key(table: pd.DataFrame, name: Any) -> str:
    return f"column{list(table).index(name)}"


def _layer_of(chart: TimeChart, table: pd.DataFrame) -> Layer:
    layer, banded = chart.layer(chart.title), set(_EDGES) <= set(table)
    if banded:
        layer.band(_key(table, "lower"), _key(table, "upper"), "band", palette.SERIES[0])
    if "data" in table:
        layer.dots(_key(table, "data"), "data", palette.DATA, 4)
    lines = [name for name in table if name not in ("data", *_EDGES * banded)]
    for name, colour in zip(lines, np.resize(palette.SERIES, len(lines)), strict=True):
        layer.line(_key(table, name), str(name), str(colour))
    return layer
