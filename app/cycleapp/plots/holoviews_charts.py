"""Drawings as HoloViews objects, which render with Bokeh or with matplotlib."""

import functools
import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib import import_module
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

from cyclecore.charts.drawing import Axis, Drawing, Mark, Rows, coordinates
from cyclecore.charts.palette import SERIES

_MODULES = {"bokeh": "holoviews.plotting.bokeh", "matplotlib": "holoviews.plotting.mpl"}
_DATED_YEARS = 1700, 2250  # beyond these the plotting libraries' dates give out
_ONE_AT_A_TIME = threading.RLock()  # HoloViews keeps its options in one store for the process


def _plain(words: str) -> str:
    """Both libraries would typeset dollar signs, and HoloViews fills in braces."""
    return words.replace("$", "\N{FULLWIDTH DOLLAR SIGN}").replace("{", "(").replace("}", ")")


class _Elements:
    """One drawing's marks. With `dated`, decimal years become dates."""

    def __init__(self, drawing: Drawing, backends: Sequence[str], *, dated: bool) -> None:
        self._drawing, self._backends = drawing, backends
        marks = [mark for mark in drawing.marks if not mark.scenery]
        xs = np.concatenate([[], *(np.r_[x, x2] for x, _, x2, _ in map(coordinates, marks))])
        xs = xs[np.isfinite(xs)]
        self._reach = (xs.min(), xs.max()) if xs.size else (0, 0)
        inside = _DATED_YEARS[0] < self._reach[0] and self._reach[1] < _DATED_YEARS[1]
        self._dated = dated and drawing.x.style == "years" and inside
        self._x = "date" if self._dated else _plain(drawing.x.label) or "x"
        # Charts that share a dimension share its range, so each names its own.
        self._y = _plain(drawing.y.label or drawing.title) or "y"
        self._x += " " * (self._x == self._y)

    def _at(self, x: Any) -> Any:
        if not self._dated:
            return x
        return (
            ((np.asarray(x) - 1970) * 365.2425 * 86_400)
            .astype("datetime64[s]")
            .astype("datetime64[ns]")
        )

    def _styled(self, element: Any, bokeh: dict[str, Any], matplotlib: dict[str, Any]) -> Any:
        for backend in self._backends:
            element = element.opts(**(bokeh if backend == "bokeh" else matplotlib), backend=backend)
        return element

    def of(self, mark: Mark) -> Iterator[Any]:
        x, y, x2, y2 = coordinates(mark)
        colours = np.resize(mark.colour, x.size)
        if mark.kind in ("dots", "segments", "boxes") and not isinstance(mark.colour, str):
            for colour in dict.fromkeys(colours.tolist()):
                own = colours == colour
                words = np.asarray(mark.words)[own] if len(mark.words) else ()
                yield from self.of(
                    replace(
                        mark, x=x[own], y=y[own], x2=x2[own], y2=y2[own], colour=colour, words=words
                    )
                )
            return
        paint, label = (
            {"color": mark.colour, "alpha": float(np.max(mark.alpha))},
            _plain(mark.label),
        )
        stroke = paint | {"line_width": mark.size, "line_dash": list(mark.dash) or "solid"}
        pen = paint | {"linewidth": 0.75 * mark.size} | ({"linestyle": "--"} if mark.dash else {})
        if mark.method:
            label, turn = _plain(mark.method), hv.Cycle(list(dict.fromkeys([mark.colour, *SERIES])))
            stroke, pen = stroke | {"color": turn}, pen | {"color": turn}
        fill = paint | {"line_alpha": 0}, paint | {"linewidth": 0}
        box = {"facecolor": mark.colour, "alpha": paint["alpha"], "linewidth": 0}
        dims, corners = [self._x, self._y], [self._x, self._y, "x end", "y end"]
        if mark.kind == "line":
            if np.isfinite(y).any():
                curve = hv.Curve((self._at(x), y), self._x, self._y, label=label)
                yield self._styled(curve, stroke | {"tools": ["hover"]}, pen)
        elif mark.kind == "band":
            edges = [np.where(np.isfinite(each), each, np.nan) for each in (y, y2)]
            area = hv.Area((self._at(x), *edges), self._x, [self._y, "upper"], label=label)
            yield self._styled(area, *fill)
        elif mark.kind == "dots":
            names = [list(map(str, mark.words))] * bool(len(mark.words))
            dots = hv.Scatter(
                (self._at(x), y, *names), self._x, [self._y, *["name"] * len(names)], label=label
            )
            yield self._styled(
                dots,
                paint | {"size": mark.size, "tools": ["hover"]},
                paint | {"s": 0.6 * mark.size**2},
            )
        elif mark.kind == "words":
            labels = hv.Labels((self._at(x), y, list(map(_plain, mark.words))), dims, "words")
            font = {"text_color": mark.colour, "text_font_size": "9pt"}
            yield self._styled(labels, font, {"color": mark.colour, "size": 9})
        elif mark.kind == "shape":
            outline = hv.Polygons([np.c_[x, y]], dims, label=label)
            yield self._styled(outline, fill[0], box)
        elif mark.kind == "segments" and np.isinf(x).all():
            yield from (self._styled(hv.HLine(float(at), kdims=dims), stroke, pen) for at in y)
        elif mark.kind == "segments" and np.isinf(y).all():
            yield from (
                self._styled(hv.VLine(at, kdims=dims), stroke, pen) for at in pd.Index(self._at(x))
            )
        elif mark.kind == "boxes" and np.isinf([y, y2]).all():
            x, x2 = np.clip([x, x2], *self._reach)
            x, x2 = x[x2 > x], x2[x2 > x]
            spans = (
                hv.VSpan(*ends, kdims=dims)
                for ends in zip(pd.Index(self._at(x)), pd.Index(self._at(x2)), strict=True)
            )
            yield from (self._styled(span, fill[0], box) for span in spans)
        else:
            x, x2 = (_cut(each, self._drawing.x) for each in (x, x2))
            y, y2 = (_cut(each, self._drawing.y) for each in (y, y2))
            seen = np.isfinite([x, y, x2, y2]).all(axis=0)
            ends = self._at(x[seen]), y[seen], self._at(x2[seen]), y2[seen]
            if seen.any() and mark.kind == "segments":
                # As one broken line: HoloViews' Segments cannot give dates to matplotlib.
                xs, ys = np.c_[x, x2, x2][seen].ravel(), np.c_[y, y2, y * np.nan][seen].ravel()
                yield self._styled(hv.Curve((self._at(xs), ys), *dims, label=label), stroke, pen)
            elif seen.any():
                yield self._styled(hv.Rectangles(ends, corners, label=label), fill[0], box)

    def overlay(self, note: str = "") -> Any:
        drawing = self._drawing
        shared = {
            "title": _plain(f"{drawing.title}. {note}" if note else drawing.title),
            "show_grid": True,
        }
        shared |= {"xlabel": _plain(drawing.x.label), "ylabel": _plain(drawing.y.label)}
        for name, axis in (("x", drawing.x), ("y", drawing.y)):
            shared |= {f"log{name}": True} if axis.log else {}
            shared |= {f"{name}axis": None} if axis.style == "hidden" else {}
            if axis.names:
                shared[f"{name}ticks"] = list(enumerate(map(_plain, axis.names)))
                shared |= {f"{name}lim": (-0.6, len(axis.names) - 0.4), "padding": 0.05}
            elif axis.limits != (None, None) and not (name == "x" and self._dated):
                shared[f"{name}lim"] = axis.limits
        bokeh = shared | {"width": 720, "height": 300}
        matplotlib = shared | {
            "aspect": 2.3,
            "fig_inches": 7,
            "hooks": [_brief_dates] * bool(self._dated),
        }
        marks = sorted(drawing.marks, key=lambda mark: not mark.scenery)
        elements = [element for mark in marks for element in self.of(mark)]
        # The first element decides the kind of axis, which a rule or a span cannot.
        drawn = [x for x in elements if not isinstance(x, hv.Annotation)]
        rules = [x for x in elements if isinstance(x, hv.Annotation)]
        # `*` makes a new overlay, which takes its options from its elements.
        drawn = [self._styled(x, bokeh, matplotlib) for x in drawn]
        bokeh |= {"legend_opts": {"background_fill_alpha": 0.5}}
        return self._styled(hv.Overlay(drawn + rules), bokeh, matplotlib)


def _brief_dates(plot: Any, _: object) -> None:
    from matplotlib import dates  # the app does without matplotlib

    axis = plot.handles["axis"].xaxis
    axis.set_major_formatter(dates.ConciseDateFormatter(axis.get_major_locator()))


def _cut(values: Any, axis: Axis) -> Any:
    """An infinite end stands for the chart's edge."""
    low, high = (np.nan if end is None else end for end in axis.limits)
    return np.where(np.isinf(values), np.where(values < 0, low, high), values)


@functools.cache
def _load_backends() -> None:
    """The user's own choice stands. Otherwise Bokeh comes first, with its scripts embedded."""
    if not hv.Store.loaded_backends():
        hv.extension(*_MODULES, inline=True, logo=False)
    current = hv.Store.current_backend
    for module in _MODULES.values():
        import_module(module)
    hv.Store.set_current_backend(current)


def view_of(rows: Rows, note: str = "") -> Any:
    """An Overlay for one chart, and a Layout for several."""
    with _ONE_AT_A_TIME:
        _load_backends()
        charts = [
            _Elements(x, list(_MODULES), dated=True).overlay(note) for row in rows for x in row
        ]
        return charts[0] if len(charts) == 1 else hv.Layout(charts).cols(len(rows[0]))


def bokeh_figure(drawing: Drawing) -> Any:
    """For the app, whose axes count decimal years and which needs no matplotlib."""
    with _ONE_AT_A_TIME:
        plotting = import_module(_MODULES["bokeh"])
        # Not `hv.render`, which takes Bokeh's current document: in a worker that is anyone's.
        overlay = _Elements(drawing, ["bokeh"], dated=False).overlay()
        return plotting.OverlayPlot(overlay, renderer=hv.Store.renderers["bokeh"]).initialize_plot()
