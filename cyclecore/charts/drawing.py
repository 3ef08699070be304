"""A chart as plain values: one description for HoloViews, matplotlib and reports."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from cyclecore.charts import palette
from cyclecore.charts.years import recession_years, time_axis
from cyclecore.kernels.jit import Array

Kind = Literal["line", "band", "shape", "dots", "words", "segments", "boxes"]
RECESSIONS = "US recessions"


@dataclass(frozen=True, eq=False)
class Mark:
    """Points (x, y). A band runs from y to y2; segments and boxes run to (x2, y2).

    Any of these, and `colour` and `alpha`, may be one value or one for each point. An infinite end
    of a segment or a box stands for the chart's edge.
    """

    kind: Kind
    x: Any
    y: Any
    x2: Any = None
    y2: Any = None
    colour: Any = "black"
    alpha: Any = 1.0
    size: float = 2.0  # a line's width or a dot's diameter, in a screen's pixels
    dash: Sequence[float] = ()
    hollow: bool = False
    words: Sequence[str] = ()
    raised: bool = True  # whether words stand above their points, or on them
    label: str = ""  # in the legend
    method: str = ""  # whose estimate it is, to tell it from others laid over it
    scenery: bool = False  # whether it lies behind the data, and leaves the axes' limits alone
    sets_height: bool = True  # whether the vertical axis must reach all of it


class Key(NamedTuple):
    """An entry in a legend."""

    label: str
    kind: Kind
    colour: str
    alpha: float = 1.0
    dash: Sequence[float] = ()
    hollow: bool = False


@dataclass(frozen=True)
class Axis:
    label: str = ""
    style: Literal["number", "years", "percent", "hidden"] = "number"
    log: bool = False
    limits: tuple[float | None, float | None] = (None, None)
    margin: float = 0.0  # the least room beyond the data at an open end, as a share of their span
    ticks: Sequence[float] = ()
    names: Sequence[str] = ()  # of the places 0, 1, 2, ...


@dataclass(frozen=True, eq=False)
class Drawing:
    title: str
    marks: Sequence[Mark]
    x: Axis = field(default_factory=Axis)
    y: Axis = field(default_factory=Axis)
    keys: Sequence[Key] = ()  # beyond those of labelled marks
    share: float = 1.0  # its width beside others in a row

    def legend(self, *, with_scenery: bool) -> list[Key]:
        def keys_of(scenery: bool) -> list[Key]:
            labelled = [m for m in self.marks if m.label and m.scenery == scenery]
            return [Key(m.label, m.kind, m.colour, m.alpha, m.dash, m.hollow) for m in labelled]

        keys = [*keys_of(False), *self.keys]
        named = {key.label for key in keys}
        return keys + [key for key in keys_of(True) if with_scenery and key.label not in named]


Rows = Sequence[Sequence[Drawing]]

ZERO_LINE = Mark("segments", -np.inf, 0, np.inf, 0, palette.SHADE, size=1, scenery=True)


def line(values: pd.Series, label: str, colour: str, size: float = 2, **style: Any) -> Mark:
    x = time_axis(values.index)
    return Mark("line", x, values.to_numpy(float), colour=colour, size=size, label=label, **style)


def over_time(title: str, index: pd.Index, *marks: Mark, **options: Any) -> Drawing:
    dated = isinstance(index, pd.PeriodIndex)
    return Drawing(title, marks, Axis(style="years") if dated else Axis("Observation"), **options)


def with_recessions(drawing: Drawing) -> Drawing:
    if drawing.x.style != "years":
        return drawing
    peaks, troughs = recession_years()
    shade = Mark("boxes", peaks, -np.inf, troughs, np.inf, palette.SHADE, 0.17, scenery=True)
    return replace(drawing, marks=[replace(shade, label=RECESSIONS), *drawing.marks])


def coordinates(mark: Mark) -> Sequence[Array]:
    """x, y, x2 and y2, with one of each for every point."""
    x2, y2 = (mark.x if mark.x2 is None else mark.x2), (mark.y if mark.y2 is None else mark.y2)
    ends = (np.atleast_1d(np.asarray(each, float)) for each in (mark.x, mark.y, x2, y2))
    return np.broadcast_arrays(*ends)
