"""Moving, splitting and joining waves, with a slider, buttons, the chart or typed dates."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import panel as pn
from bokeh import events, models

from cycleapp.pages.asymmetry.edges import as_dates
from cycleapp.plots.axes import TimeChart
from cycleapp.ui import widgets
from cyclecore.charts import palette
from cyclecore.charts.years import time_axis
from cyclecore.models.asymmetric.boundaries import FEWEST_IN_A_WAVE


class BoundaryEditor:
    """Writes the owner's `starts`, `end` and `chosen`; `show` is told what became of them."""

    def __init__(self, owner: Any, chart: TimeChart) -> None:
        self._owner, self._showing = owner, False
        self._index: pd.Index = pd.RangeIndex(0)
        self._edges: list[int] = []
        self._beyond: Sequence[int] = ()
        self._between = np.zeros(0)  # on the chart's axis, the place of every possible edge
        self._picker = widgets.Dial(owner, "chosen", 1, 2, step=1, show=str)
        self._slider = widgets.Slider(
            "The chosen wave's first and last date. Its neighbours give way. You can also drag its "
            "edges in the chart.",
            span=True,
            step=1,
        )
        self._slider.track.param.watch(self._on_slide, "value")
        self._split = widgets.button("Split", self._on_split, "Cut this wave in two halves.")
        self._join = widgets.button("Join next", self._on_join, "Merge this wave with the next.")
        self._undo = widgets.button(
            "Undo edits", self.reset, "Discard every edit of the boundaries."
        )
        for button in (self._split, self._join, self._undo):
            button.margin = (4, 3)
        buttons = widgets.row(self._split, self._join, self._undo, margin=(0, 7))
        self.controls = widgets.column(self._picker, self._slider, buttons)
        self._starts, self._end = self._box("starts"), self._box("end", width=110)
        self.boxes = (self._starts, self._end)
        self._tint = models.BoxAnnotation(
            fill_color=palette.CYCLE, fill_alpha=0.09, line_alpha=0, level="underlay", visible=False
        )
        style = {"line_color": palette.CYCLE, "line_width": 2, "hover_line_width": 4}
        self._handles = [
            models.Span(dimension="height", editable=True, visible=False, name=name, **style)
            for name in ("wave-start", "wave-end")
        ]
        chart.figure.center.extend([self._tint, *self._handles])
        for side, handle in enumerate(self._handles):
            handle.on_change("location", partial(self._on_drag, side))
        chart.figure.on_event(events.Tap, self._on_tap)
        owner.param.watch(lambda _: self._show_again(), "chosen")

    def _box(self, name: str, **layout: Any) -> Any:
        about = self._owner.param[name]
        box = widgets.styled(
            pn.widgets.TextInput, label=about.label, description=about.doc, **layout
        )
        box.param.watch(self._on_typed, "value")
        return box

    def _show_again(self) -> None:
        self.show(self._index, self._edges, self._beyond)

    def show(self, index: pd.Index, edges: Sequence[int], beyond: Sequence[int] = ()) -> None:
        """`beyond` has the edges outside the Sample, which every edit keeps."""
        self._index, self._edges, self._beyond, self._showing = index, list(edges), beyond, True
        try:
            self._undo.disabled = not (self._owner.starts or self._owner.end)
            for part in (self._tint, *self._handles, self._picker.view, self._slider.view):
                part.visible = bool(edges)
            self._split.disabled = self._join.disabled = not edges
            if edges:
                self._show_chosen()
            else:  # what was refused stays to be mended
                self._starts.value, self._end.value = self._owner.starts, self._owner.end
        finally:
            self._showing = False

    def _show_chosen(self) -> None:
        edges, x, count = self._edges, time_axis(self._index), len(self._edges) - 1
        self._between = np.append(x, 2 * x[-1] - x[-2]) - (x[1] - x[0]) / 2
        start, stop = edges[self._number : self._number + 2]
        self._picker.set_range(1, max(count, 2), lambda k: f"{min(k, count)} of {count}")
        low, high = self._room()
        self._slider.track.param.update(start=low, end=high, value=(start, stop))
        self._slider.describe("Its dates", f"{self._index[start]} to {self._index[stop - 1]}")
        self._split.disabled = stop - start < 2 * FEWEST_IN_A_WAVE
        self._join.disabled = self._number == count - 1
        self._tint.update(left=self._between[start], right=self._between[stop])
        for handle, edge in zip(self._handles, (start, stop), strict=True):
            if handle.location is None or self._nearest(handle.location) != edge:
                handle.location = self._between[edge]
        self._starts.value, self._end.value = self._as_dates(edges)

    @property
    def _number(self) -> int:
        """The chosen wave, from zero."""
        return int(min(self._owner.chosen, len(self._edges) - 1) - 1)

    def _room(self) -> tuple[int, int]:
        """How far the chosen wave may spread."""
        edges, k = self._edges, self._number
        low = edges[k - 1] + FEWEST_IN_A_WAVE if k > 0 else 0
        high = edges[k + 2] - FEWEST_IN_A_WAVE if k + 2 < len(edges) else len(self._index)
        return min(low, edges[k]), max(high, edges[k + 1])

    def _nearest(self, x: float) -> int:
        return round(float((x - self._between[0]) / np.mean(np.diff(self._between))))

    def _as_dates(self, edges: Sequence[int]) -> tuple[str, str]:
        return as_dates(sorted({*edges, *self._beyond}), self._index)

    def _write(self, edges: list[int]) -> None:
        self._edges = edges
        starts, end = self._as_dates(edges)
        self._owner.param.update(starts=starts, end=end)

    def _move(self, side: int, place: int) -> None:
        """Side 0 is the chosen wave's start, and 1 its end."""
        if self._showing or not self._edges:
            return
        edges, k, (low, high) = self._edges, self._number, self._room()
        if side == 0:
            allowed = max(min(place, edges[k + 1] - FEWEST_IN_A_WAVE), low)
        else:
            allowed = min(max(place, edges[k] + FEWEST_IN_A_WAVE), high)
        if allowed != edges[k + side]:
            self._write([*edges[: k + side], allowed, *edges[k + side + 1 :]])
        elif allowed != place:
            self._show_again()  # pushed past its limit: put it back

    def _on_slide(self, event: Any) -> None:
        moved = [side for side in (0, 1) if round(event.old[side]) != round(event.new[side])]
        for side in moved:
            self._move(side, round(event.new[side]))

    def _on_drag(self, side: int, attribute: str, old: float, new: float) -> None:
        self._move(side, self._nearest(new))

    def _on_tap(self, event: Any) -> None:
        if self._edges:
            number = int(np.searchsorted(self._between[self._edges], event.x))
            self._owner.chosen = min(max(number, 1), len(self._edges) - 1)

    def _on_split(self) -> None:
        edges, k = self._edges, self._number
        if edges[k + 1] - edges[k] >= 2 * FEWEST_IN_A_WAVE:
            self._write([*edges[: k + 1], (edges[k] + edges[k + 1]) // 2, *edges[k + 1 :]])

    def _on_join(self) -> None:
        edges, k = self._edges, self._number
        if k + 2 < len(edges):
            self._write([*edges[: k + 1], *edges[k + 2 :]])

    def _on_typed(self, _: object) -> None:
        if not self._showing:
            self._owner.param.update(starts=self._starts.value, end=self._end.value)

    def reset(self, *_: object) -> None:
        self._owner.param.update(starts="", end="")
