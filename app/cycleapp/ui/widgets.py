"""Compact controls, each tied to a parameter whose `doc` becomes its help."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import panel as pn
import param
from bokeh.events import ButtonClick
from bokeh.models import CustomJS, Tooltip

from cycleapp import internals
from cycleapp.ui import text
from cycleapp.ui.host import push_after_input

_CSS = Path(__file__).with_name("controls.css").read_text(encoding="utf-8")
WIDE = {"sizing_mode": "stretch_width"}
SURFACE = {"background": "light-dark(#fff, #181d22)", "color": "light-dark(#1c2530, #dde3e9)"}
RULE = "1px solid rgba(128, 140, 155, .3)"


def styled(widget_type: Any, **settings: Any) -> Any:
    """Any Panel widget in the app's style. It fills its row unless it is given a width."""
    layout = {"margin": (4, 10)} | ({} if "width" in settings else WIDE)
    widget = widget_type(**{"stylesheets": [_CSS], **layout, **settings})
    widget.param.watch(push_after_input, "value")
    return widget


def column(*items: Any, **layout: Any) -> Any:
    return pn.Column(*items, **{"margin": 0, **({} if "width" in layout else WIDE), **layout})


def row(*items: Any, **layout: Any) -> Any:
    return pn.Row(*items, **{"margin": 0, **({} if "width" in layout else WIDE), **layout})


class _Track(internals.Undelayed, pn.widgets.FloatSlider):
    pass


class _SpanTrack(internals.Undelayed, pn.widgets.RangeSlider):
    pass


class UncaptionedSelect(pn.widgets.Select):
    """A list with no room for a caption. It is named for screen readers alone."""

    html_attributes = param.Dict(default={})

    def name_it(self, words: str) -> None:
        self.html_attributes = {"role": "group", "aria-label": words}


class Slider(pn.viewable.Viewer):
    """A track, with two handles if `span`, under a caption that its owner writes."""

    def __init__(self, help: str, *, span: bool = False, step: float = 0.01, **layout: Any) -> None:
        super().__init__()
        kind = _SpanTrack if span else _Track
        self.track = styled(kind, step=step, show_value=False, tooltips=False, margin=0)
        self._help, self._caption = help, text.pane(margin=0)
        self.view = column(
            self._caption, self.track, css_classes=["dial"], **{"margin": (4, 12), **layout}
        )

    def describe(self, label: str, value: str) -> None:
        self._caption.object = text.caption(label, value, self._help)
        if label != self.track.html_attributes.get("aria-label"):
            self.track.html_attributes = {"role": "group", "aria-label": label}

    def __panel__(self) -> Any:
        return self.view


def _described(owner: Any, name: str) -> dict[str, Any]:
    about = owner.param[name]
    return {"label": about.label, "description": about.doc, "value": getattr(owner, name)}


def _tie(owner: Any, name: str, widget: Any) -> Any:
    def changed(event: Any) -> None:
        setattr(owner, name, event.new)

    widget.param.watch(changed, "value")
    owner.param.watch(lambda _: setattr(widget, "value", getattr(owner, name)), name)
    return widget


class Dial(Slider):
    """A slider for a number, or for a pair of them, on a linear or logarithmic scale.

    The parameter keeps its exact value, even one beyond the slider's range, until it is dragged.
    An integer `step` gives integers. With `zero`, the left end of a logarithmic scale means zero.
    """

    def __init__(
        self,
        owner: Any,
        name: str,
        low: float = 0.0,
        high: float = 1.0,
        *,
        step: float = 0.01,
        log: bool = False,
        zero: bool = False,
        show: Callable[[Any], str] = text.number,
        **layout: Any,
    ) -> None:
        self._span = isinstance(getattr(owner, name), tuple)
        super().__init__(owner.param[name].doc, span=self._span, step=step, **layout)
        self._owner, self._name, self._log, self._zero, self._show = owner, name, log, zero, show
        self._whole, self._moving = isinstance(step, int), False
        self.in_force: Callable[[Any], Any] = lambda value: value  # where a page overrules it
        self.set_range(low, high)
        self.track.param.watch(self._dragged, "value")
        owner.param.watch(self._follow, name)

    def _position(self, value: float) -> float:
        return math.log10(max(value, 1e-300)) if self._log else value

    def _value(self, position: float) -> float:
        if self._zero and position <= self._ends[0] + self.track.step / 2:
            return 0.0
        return round(position) if self._whole else 10**position if self._log else position

    def set_range(self, low: float, high: float, show: Callable[[Any], str] | None = None) -> None:
        self._show = show or self._show
        self._ends = self._position(low), self._position(high)
        self._follow()

    def run_along(self, dates: pd.Index) -> None:
        """For a share of the way through these dates. An arrow key moves it by one of them."""
        last = len(dates) - 1
        self.track.step = 1 / max(last, 1)
        self.set_range(0, 1, lambda share: str(dates[round(share * last)]))

    def _follow(self, *_: object) -> None:
        value = self.in_force(getattr(self._owner, self._name))
        values, (start, end) = value if self._span else (value,), self._ends
        self.describe(self._owner.param[self._name].label, " to ".join(map(self._show, values)))
        if self._moving:
            return
        places = tuple(min(max(self._position(x), start), end) for x in values)
        wanted = {"start": start, "end": end, "value": places if self._span else places[0]}
        if all(getattr(self.track, name) == x for name, x in wanted.items()):
            return
        self._moving = True
        try:
            self.track.param.update(**wanted)
        finally:
            self._moving = False

    def _dragged(self, event: Any) -> None:
        if self._moving:
            return
        value = tuple(map(self._value, event.new)) if self._span else self._value(event.new)
        self._moving = True
        try:
            setattr(self._owner, self._name, value)
        finally:
            self._moving = False


def switch(owner: Any, name: str) -> Any:
    about = _described(owner, name)
    help = text.pane(
        text.caption("", "", about.pop("description")),
        sizing_mode=None,
        width=14,
        margin=(4, 12),
    )
    return row(_tie(owner, name, styled(pn.widgets.Checkbox, margin=(4, 12), **about)), help)


def select(owner: Any, name: str, options: Mapping[str, object], **layout: Any) -> Any:
    settings = {"options": dict(options), **_described(owner, name), **layout}
    return _tie(owner, name, styled(pn.widgets.Select, **settings))


def choices(owner: Any, name: str, options: Mapping[str, object]) -> Any:
    settings = {"options": dict(options), **_described(owner, name)}
    return _tie(owner, name, styled(pn.widgets.MultiChoice, **settings))


def words(owner: Any, name: str, placeholder: str = "") -> Any:
    box = styled(pn.widgets.TextInput, placeholder=placeholder, **_described(owner, name))
    return _tie(owner, name, box)


def whole_number(owner: Any, name: str, **layout: Any) -> Any:
    """A box to type in. Emptying it restores the last value."""
    low, high = owner.param[name].bounds
    box = styled(pn.widgets.IntInput, start=low, end=high, **_described(owner, name), **layout)

    def changed(event: Any) -> None:
        setattr(*((box, "value", event.old) if event.new is None else (owner, name, event.new)))

    box.param.watch(changed, "value")
    owner.param.watch(lambda event: setattr(box, "value", event.new), name)
    return box


class _Button(internals.AdjustedModel, pn.widgets.Button):
    """A press puts its tip away. The tip would cover the answer, or outlive a button that goes."""

    def adjust(self, model: Any) -> None:
        model.js_on_event(ButtonClick, CustomJS(code=internals.LEAVE))


def button(label: str, action: Callable[[], object], help: str, **style: Any) -> Any:
    """`color` may be "primary" or "warning"."""

    def pressed(_: object) -> None:
        with pn.io.hold():  # Panel calls this without the lock that a chart's models need
            action()

    return styled(_Button, label=label, description=_tip(help), on_click=pressed, **style)


def _tip(words: str) -> Tooltip:
    return Tooltip(content=words, position="bottom", interactive=False)  # clear of its neighbours


def set_help(button: Any, words: str) -> None:
    if words != button.description.content:
        button.description = _tip(words)


class Later(pn.viewable.Viewer):
    """A tab's content, made when it is first opened or an export wants it."""

    def __init__(self, make: Callable[[], Any]) -> None:
        super().__init__()
        self._make = make

    @cached_property
    def view(self) -> Any:
        return self._make()

    def __panel__(self) -> Any:
        return self.view


class Tabs(pn.viewable.Viewer):
    """A tab is sent to the browser when it is first opened, and keeps its zoom afterwards."""

    active = param.Integer(default=0)

    def __init__(self, *pages: tuple[str, Any]) -> None:
        super().__init__()
        self.pages = list(pages)
        self._slots = [column() for _ in pages]
        self._withheld: set[str] = set()
        self._bar = bar = styled(
            pn.widgets.RadioButtonGroup,
            options=self._offered(),
            css_classes=["tabs"],
            margin=(0, 10, 2, 10),
        )
        self.param.watch(self._list_tabs, "active")
        self.view = column(_tie(self, "active", bar), *self._slots)
        self.view.viewer = self  # how an export finds the tabs that were never opened
        self.param.watch(self._open, "active")
        self._open()

    def _offered(self) -> dict[str, int]:
        titles = enumerate(title for title, _ in self.pages)
        return {x: n for n, x in titles if x not in self._withheld or n == self.active}

    def offer(self, title: str, wanted: bool) -> None:
        """A tab that does not apply leaves the bar, once it is closed."""
        self._withheld = self._withheld - {title} if wanted else self._withheld | {title}
        self._list_tabs()

    def _list_tabs(self, *_: object) -> None:
        if (options := self._offered()) != self._bar.options:
            self._bar.param.update(options=options, value=self.active)

    def _open(self, *_: object) -> None:
        with pn.io.hold():
            for number, slot in enumerate(self._slots):
                slot.visible = number == self.active
            if not self._slots[self.active].objects:
                self._slots[self.active].objects = [self.pages[self.active][1]]

    def __panel__(self) -> Any:
        return self.view
