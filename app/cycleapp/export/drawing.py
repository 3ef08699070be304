"""A chart as plain values: what a page or a result hands to `figures` to be drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

Kind = Literal["line", "band", "shape", "dots", "words", "segments", "boxes"]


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
    label: str = ""  # in the legend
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

    @property
    def legend(self) -> list[Key]:
        labelled = [mark for mark in self.marks if mark.label]
        own = [Key(m.label, m.kind, m.colour, m.alpha, m.dash, m.hollow) for m in labelled]
        return [*own, *self.keys]


Rows = Sequence[Sequence[Drawing]]
