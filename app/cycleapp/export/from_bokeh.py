"""A copy of what a page's Bokeh figure shows, taken from its glyphs and data sources."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from bokeh import models

from cycleapp.plots.axes import PeriodChart, TimeChart
from cycleapp.plots.chart import Chart
from cycleapp.ui.markup import parts_of
from cyclecore.charts import palette
from cyclecore.charts.drawing import RECESSIONS, Axis, Drawing, Key, Mark

_FILLED = ("band", "shape", "boxes")
_DASHES = {"dashed": (6, 6), "dotted": (2, 4), "dotdash": (2, 4, 6, 4), "dashdot": (6, 4, 2, 4)}
_VERBS = ("drag ", "click ")  # of what a title says to do with the mouse


def title_of(chart: Chart) -> str:
    first, *rest = chart.title.strip().split(": ")
    return ": ".join([first, *(x for x in rest if not x.startswith(_VERBS))])


def _in_use(plot: Any) -> list[Any]:
    return [
        renderer
        for renderer in plot.renderers
        if renderer.visible and any(len(x) for x in renderer.data_source.data.values())
    ]


def has_data(chart: Chart) -> bool:
    return chart.drawing is not None or any(
        renderer.level != "underlay" for renderer in _in_use(chart.figure)
    )


def drawing_of(chart: Chart, shared_keys: Sequence[Key] = ()) -> Drawing:
    """A chart without a legend takes those of `shared_keys` whose colours it uses."""
    if chart.drawing is not None:
        return chart.drawing
    plot = chart.figure
    ranged = getattr(plot.y_range, "renderers", None) or plot.renderers
    marks = [mark for each in plot.center for mark in _annotation(each)]
    for renderer in sorted(_in_use(plot), key=lambda renderer: renderer.level != "underlay"):
        for mark in _Glyphs(renderer, plot).marks():
            scenery = renderer.level == "underlay" and mark.kind != "line"
            marks.append(replace(mark, scenery=scenery, sets_height=renderer in ranged))
    marks = [replace(mark, label=_meaning_of_shade(mark, chart)) for mark in marks]
    if isinstance(plot.y_range, models.FactorRange):  # its axis names everything
        shared_keys = ()
    keys = parts_of(chart.header, Key) or [key for key in shared_keys if _uses(marks, key)]
    return Drawing(
        title_of(chart),
        marks,
        _axis(plot.xaxis[0], plot.x_range, plot.x_scale, dated=isinstance(chart, TimeChart)),
        _axis(plot.yaxis[0], plot.y_range, plot.y_scale, dated=False),
        _styled(keys, marks),
        float(chart.view.styles.get("flex", "1").split()[0]),
    )


def _meaning_of_shade(mark: Mark, chart: Chart) -> str:
    """The screen leaves its shading unexplained, but a figure travels alone."""
    if not (mark.scenery and mark.kind == "boxes" and isinstance(mark.colour, str)):
        return ""
    if isinstance(chart, PeriodChart) and isinstance(mark.x, int | float):
        return f"{mark.x:.3g} to {mark.x2:.3g} years"
    return RECESSIONS if isinstance(chart, TimeChart) and mark.colour == palette.SHADE else ""


def _uses(marks: Sequence[Mark], key: Key) -> bool:
    return any(
        (mark.kind in _FILLED) == (key.kind in _FILLED) and key.colour in np.ravel(mark.colour)
        for mark in marks
        if not mark.scenery
    )


def _styled(keys: Sequence[Key], marks: Sequence[Mark]) -> list[Key]:
    """Each key with the dashes and the tint of the next mark of its kind and colour."""
    left, styled = [mark for mark in marks if isinstance(mark.colour, str)], []
    for key in keys:
        mark = next((m for m in left if (m.kind, m.colour) == (key.kind, key.colour)), None)
        if mark is not None and np.isscalar(mark.alpha):
            left.remove(mark)
            key = key._replace(
                alpha=float(np.ravel(mark.alpha)[0]), dash=mark.dash, hollow=mark.hollow
            )
        styled.append(key)
    return styled


def _axis(axis: Any, span: Any, scale: Any, *, dated: bool) -> Axis:
    if isinstance(span, models.FactorRange):
        return Axis(names=list(span.factors))
    limits: tuple[Any, Any] = None, None
    if isinstance(span, models.Range1d):  # its start and end follow the user's zoom
        limits = (
            span.start if span.reset_start is None else span.reset_start,
            span.end if span.reset_end is None else span.reset_end,
        )
    elif span.start == 0:
        limits = 0, None
    style: Literal["number", "years", "percent", "hidden"] = "years" if dated else "number"
    if str(getattr(axis.formatter, "format", "")).endswith("%"):
        style = "percent"
    if not (axis.visible or dated):
        style = "hidden"
    ticks = list(getattr(axis.ticker, "ticks", ()))
    log, margin = isinstance(scale, models.LogScale), getattr(span, "range_padding", 0) / 2
    return Axis(axis.axis_label or "", style, log, limits, margin, ticks)


def _dash(pattern: Any) -> Sequence[float]:
    return _DASHES.get(pattern, ()) if isinstance(pattern, str) else tuple(pattern)


def _annotation(note: Any) -> Iterator[Mark]:
    """Rules and shaded boxes. One that can be dragged is a control, not part of the picture."""
    if not note.visible or getattr(note, "editable", False):
        return
    if isinstance(note, models.Span) and note.location is not None:
        at, level = note.location, note.dimension == "width"
        x, y, x2, y2 = (-math.inf, at, math.inf, at) if level else (at, -math.inf, at, math.inf)
        style = note.line_color, note.line_alpha, note.line_width, _dash(note.line_dash)
        yield Mark("segments", x, y, x2, y2, *style, scenery=note.level == "underlay")
    elif isinstance(note, models.BoxAnnotation):
        edges = (note.left, -1), (note.bottom, -1), (note.right, 1), (note.top, 1)
        x, y, x2, y2 = (at if np.isscalar(at) else side * math.inf for at, side in edges)
        yield Mark("boxes", x, y, x2, y2, note.fill_color, note.fill_alpha, scenery=True)


class _Glyphs:
    """One renderer's glyphs, with each property looked up in its data source."""

    def __init__(self, renderer: Any, plot: Any) -> None:
        self._glyph, self._data = renderer.glyph, renderer.data_source.data
        self._places = {name: i for i, name in enumerate(getattr(plot.y_range, "factors", ()))}

    def __getitem__(self, name: str) -> Any:
        spec = getattr(self._glyph, name)
        parts = spec if isinstance(spec, dict) else getattr(spec, "__dict__", {})
        column = spec if isinstance(spec, str) and spec in self._data else parts.get("field")
        if column is None:
            return parts.get("value", spec)
        values = self._data[column].copy()
        if isinstance(mapper := parts.get("transform"), models.LinearColorMapper):
            return _mapped(np.asarray(values, float), mapper)
        return values

    def _numbers(self, name: str) -> Any:
        values = self[name]
        if self._places and name.startswith("y"):
            return np.array([self._places.get(each, np.nan) for each in values])
        return np.asarray(values, float)

    def _stroke(self) -> dict[str, Any]:
        dash = _dash(self["line_dash"])
        paint = {"colour": self["line_color"], "alpha": self["line_alpha"]}
        return paint | {"size": self["line_width"], "dash": dash}

    def _fill(self) -> dict[str, Any]:
        return {"colour": self["fill_color"], "alpha": self["fill_alpha"]}

    def marks(self) -> Iterator[Mark]:
        at, kind = self._numbers, type(self._glyph).__name__
        if kind == "Line":
            if self["line_alpha"] > 0:
                yield Mark("line", at("x"), at("y"), **self._stroke())
        elif kind == "VArea":
            yield Mark("band", at("x"), at("y1"), y2=at("y2"), **self._fill())
        elif kind == "Segment":
            yield Mark("segments", at("x0"), at("y0"), at("x1"), at("y1"), **self._stroke())
        elif kind == "VSpan":
            yield Mark("segments", at("x"), -math.inf, y2=math.inf, **self._stroke())
        elif kind == "Scatter":
            hollow = not np.any(self["fill_alpha"])
            style = self._stroke() if hollow else self._fill()
            yield Mark("dots", at("x"), at("y"), hollow=hollow, **style | {"size": self["size"]})
        elif kind == "Text":
            style = {"colour": self["text_color"], "raised": self["y_offset"] < 0}
            yield Mark("words", at("x"), at("y"), words=self["text"], **style)
        elif kind in ("MultiLine", "Patches"):
            style = self._stroke() if kind == "MultiLine" else self._fill()
            colours = np.resize(style.pop("colour"), len(self["xs"])).tolist()
            for x, y, colour in zip(self["xs"], self["ys"], colours, strict=True):
                yield Mark("line" if kind == "MultiLine" else "shape", x, y, colour=colour, **style)
        else:
            x, y, x2, y2 = self._corners(kind)
            yield Mark("boxes", x, y, x2, y2, **self._fill())

    def _corners(self, kind: str) -> tuple[Any, ...]:
        at = self._numbers

        def around(centre: str, size: str) -> tuple[Any, Any]:
            return at(centre) - at(size) / 2, at(centre) + at(size) / 2

        if kind == "VStrip":
            return at("x0"), -math.inf, at("x1"), math.inf
        if kind not in ("Rect", "HBar", "VBar", "Quad"):
            raise NotImplementedError(f"a chart of {kind} glyphs cannot be redrawn")
        x = around("x", "width") if kind in ("Rect", "VBar") else (at("left"), at("right"))
        y = around("y", "height") if kind in ("Rect", "HBar") else (at("bottom"), at("top"))
        return x[0], y[0], x[1], y[1]


def _mapped(values: Any, mapper: Any) -> Any:
    shares = (np.nan_to_num(values) - mapper.low) / (mapper.high - mapper.low)
    steps = np.clip(shares * len(mapper.palette), 0, len(mapper.palette) - 1).astype(int)
    return np.where(np.isnan(values), "none", np.array(mapper.palette)[steps]).tolist()
