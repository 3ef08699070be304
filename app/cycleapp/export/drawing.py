"""A chart as plain values: what a page or a result hands to `figures` to be drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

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
