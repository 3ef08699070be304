"""The peer of a page: its own Bokeh figures, a slider, and arrays that were worked out before."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource

import cycleapp
from cycleapp.navigation import PageEntry
from cycleapp.page.lab import CONTROLS_WIDTH
from tests.browser.driving import free_port

_MOVES = 11


@dataclass(frozen=True)
class Gesture:
    """A slider, the stretch of its track to cross, and the tabs to open first."""

    label: str
    first: float
    last: float
    tabs: tuple[str, ...] = ()


class Move(NamedTuple):
    position: float
    swaps: dict[ColumnDataSource, dict[str, Any]]  # only the columns that change
    proof: tuple[str, str, float]  # a source, a column and the sum of its sizes after the move


class _EagerSlider(pn.widgets.IntSlider):
    _priority_changes = ("value",)


def _charts_alone(item: Any) -> Any:
    """The same rows and columns with nothing in them but the figures on show, or None."""
    if isinstance(item, pn.pane.Bokeh):
        return pn.pane.Bokeh(item.object, margin=0, sizing_mode="stretch_width")
    if not (isinstance(item, pn.Row | pn.Column) and item.visible):
        return None
    inside = [kept for kept in map(_charts_alone, item) if kept is not None]
    layout = {name: getattr(item, name) for name in ("styles", "margin", "width", "sizing_mode")}
    return (
        (pn.Row if isinstance(item, pn.Row) else pn.Column)(*inside, **layout) if inside else None
    )


def _same(new: Any, old: Any) -> bool:
    numeric = isinstance(new, np.ndarray) and new.dtype.kind == "f"
    return np.array_equal(new, old, equal_nan=True) if numeric else repr(new) == repr(old)


def _size(values: Any) -> float:
    array = np.asarray(values) if isinstance(values, np.ndarray) else np.empty(0)
    return float(np.nansum(np.abs(array))) if array.dtype.kind == "f" else 0.0


class BarePage:
    """Made by moving a real page's slider in this process, and noting what its figures receive."""

    def __init__(self, page: PageEntry, gesture: Gesture) -> None:
        lab = getattr(cycleapp, page.class_name)()
        whole = pn.Row(pn.Column(lab.controls, width=CONTROLS_WIDTH), lab.view)
        for title in gesture.tabs:
            bars = whole.select(pn.widgets.RadioButtonGroup)
            bar = next(bar for bar in bars if title in bar.options)
            bar.value = bar.options[title]
        self.has_chains = hasattr(lab, "sample")
        self._side, self._main = _charts_alone(pn.panel(lab.controls)), _charts_alone(lab.view)
        dials = (each for each in whole.select(pn.Column) if "dial" in each.css_classes)
        track = next(dial[1] for dial in dials if f">{gesture.label}:" in dial[0].object)
        self.moves = self._record(track, gesture)
        lab.close()

    def _record(self, track: Any, gesture: Gesture) -> list[Move]:
        panes = pn.Column(self._main, self._side).select(pn.pane.Bokeh)
        drawn = [each for pane in panes for each in pane.object.renderers]
        sources = [each.data_source for each in drawn if hasattr(each, "data_source")]
        self._opening = before = {source: dict(source.data) for source in sources}
        shares = np.linspace(gesture.first, gesture.last, _MOVES)
        steps = np.round(shares * (track.end - track.start) / track.step)
        moves = []
        for position in dict.fromkeys((track.start + track.step * steps).tolist()):
            track.value = position
            now = {source: dict(source.data) for source in sources}
            swaps = {
                source: changed
                for source, data in now.items()
                if (changed := {k: x for k, x in data.items() if not _same(x, before[source][k])})
            }
            proofs = [
                (source.name, column, _size(values))
                for source, changed in swaps.items()
                for column, values in changed.items()
                if source.name and abs(_size(values) - _size(before[source][column])) > 1e-4
            ]
            if proofs:
                moves.append(Move(position, swaps, proofs[0]))
                before = now
        self._rewind()
        return moves

    def _rewind(self) -> None:
        for source, data in self._opening.items():
            source.data = dict(data)

    def _swap(self, event: Any) -> None:
        with pn.io.hold():
            if event.new == 0:  # a warm-up move
                self._rewind()
            for source, columns in self.moves[event.new].swaps.items():
                source.data.update(columns)

    def _build(self) -> Any:
        sliders = [
            kind(start=-1, end=len(self.moves), value=-1, show_value=False, css_classes=[name])
            for kind, name in ((pn.widgets.IntSlider, "stock"), (_EagerSlider, "eager"))
        ]
        for slider in sliders:
            slider.param.watch(self._swap, "value")
        side = pn.Column(*sliders, *filter(None, [self._side]), width=CONTROLS_WIDTH)
        return pn.Row(side, self._main, sizing_mode="stretch_width")

    @contextlib.contextmanager
    def served(self) -> Iterator[str]:
        """Its address. Figures belong to one document, so it can be opened once."""
        port = free_port()
        thread = pn.serve(
            lambda: self._build(),
            address="127.0.0.1",
            port=port,
            threaded=True,
            show=False,
            verbose=False,
        )
        try:
            yield f"http://localhost:{port}"
        finally:
            thread.stop()
