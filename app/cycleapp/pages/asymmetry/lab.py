"""The Asymmetry page: what fast rises and slow falls look like, and which waves have them."""

import contextlib
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import cyclecore as cc
from cycleapp.page.settings import Frame, controlled_by
from cycleapp.pages.asymmetry.edges import WaveSettings, studied
from cycleapp.pages.asymmetry.editor import BoundaryEditor
from cycleapp.pages.asymmetry.settings import ALTERNATIVES, BOUNDARIES, AsymmetrySettings
from cycleapp.pages.asymmetry.shape import ShapeView, simulate
from cycleapp.pages.asymmetry.waves import WavesView, analyse, verdict
from cycleapp.pages.asymmetry.whole import WholeView, fit_whole
from cycleapp.pages.asymmetry.words import EQUATIONS
from cycleapp.pages.base import Page, heading
from cycleapp.recording.recorded import made
from cycleapp.recording.script import Script
from cycleapp.session.state import Selection
from cycleapp.ui import formats, text, widgets
from cycleapp.ui.advice import without_modelling
from cycleapp.ui.equations import Equations
from cyclecore.models.asymmetric.boundaries import (
    FEWEST_IN_A_WAVE,
    nber_edges,
    nber_rule,
    usual_shortest,
)
from cyclecore.models.asymmetric.notices import trend_share

_EDITED = "Your edits overrule this, until you press Undo edits."
_SHAPE = ("period", "rise_share", "amplitude", "phase", "noise")
_SHAPE_TAB, _TABLE_TAB, _WHOLE_TAB = range(3)


@controlled_by(AsymmetrySettings)
class AsymmetryLab(Page[AsymmetrySettings]):
    """`result` holds the fitted waves; `result.table` is what `cyclecore.fit_waves` returns.

    Parameters
    ----------
    data
        A Series or a DataFrame; by default the page's example.
    **params
        Any of the page's controls, which are attributes too. `param` lists them.

    Examples
    --------
    >>> lab = cycleapp.AsymmetryLab()
    >>> "rise_share" in lab.result.table
    True
    """

    example = "sunspots"

    view_only = ()  # the whole series is fitted only while its tab is open
    dragged_words = ("starts", "end")

    def build(self) -> tuple[Any, Any]:
        # Each part is recomputed and redrawn only when its own settings change.
        self._simulate, self._analyse, self._fit_whole = (
            lru_cache(1)(job) for job in (simulate, analyse, fit_whole)
        )
        self._on_screen: dict[str, tuple[object, ...]] = {}
        self._shape, self._waves = ShapeView(), WavesView()
        self._editor = BoundaryEditor(self, self._waves.chart)
        self._shortest = widgets.Dial(self, "shortest", 5, 10, step=1)
        self._known = widgets.Dial(self, "known_period", 3, 10, log=True, step=0.001)
        self._smoothing = widgets.Dial(self, "smoothing", 1, 1e7, log=True)
        self._whole = WholeView(
            self.host, widgets.row(widgets.switch(self, "estimate_period"), self._known)
        )
        typed = widgets.row(
            *self._editor.boxes, widgets.select(self, "alternative", ALTERNATIVES, width=130)
        )
        tabs = widgets.Tabs(
            ("Shape", self._shape),
            ("Wave by wave", widgets.column(self._waves.details, typed)),
            ("Whole series", self._whole),
            ("Equations", Equations(*EQUATIONS)),
        )
        self.keep_tab(tabs)
        self._edited = text.pane(text.quiet(_EDITED), margin=(0, 12), visible=False)
        percent: dict[str, Any] = {"show": formats.share}
        controls = widgets.column(
            heading("Waves in the data"),
            widgets.select(self, "boundaries", BOUNDARIES),
            self._shortest,
            self._edited,
            widgets.switch(self, "detrend"),
            self._smoothing,
            self._editor.controls,
            heading("Shape of a wave"),
            widgets.Dial(self, "rise_share", 0, 1, **percent),
            widgets.Dial(self, "period", 4, 60, step=1, show="{} observations".format),
            widgets.Dial(self, "amplitude", 0.1, 3),
            widgets.Dial(self, "phase", 0, 1, show="{:.0%} of the period".format),
            widgets.Dial(self, "noise", 0, 4),
        )
        self.param.watch(self._turn_to_what_changed, [*_SHAPE, "starts", "chosen"])
        return controls, widgets.column(self._waves.chart, tabs)

    def _turn_to_what_changed(self, *changes: Any) -> None:
        if self._drawn is not None and not self._led:
            self.tab = _SHAPE_TAB if changes[0].name in _SHAPE else _TABLE_TAB

    def opening_values(self, settings: AsymmetrySettings) -> dict[str, Any]:
        simulate(20, 0.25, 1.0, 0.0, 1.0)  # compiles the search now, not under a dragged slider
        data, values = settings.data, {"starts": "", "end": "", "chosen": 1}
        if self._came_from is not None and self._came_from.subject[:2] == data.subject[:2]:
            values = {name: getattr(settings, name) for name in values}  # the same dates hold
        sample = studied(data, None)
        smoothing = 1600 * (sample.years(1) / 4) ** 4
        enough = sample.series().count() >= 12
        detrend = enough and (data.dataset.american or trend_share(sample) > 0.25)
        cycle = studied(data, smoothing) if detrend else sample
        shortest, boundaries = usual_shortest(cycle), "troughs"
        if data.dataset.american:
            with contextlib.suppress(cc.InputError):  # no whole NBER cycle in the sample
                nber_edges(cycle, "nber")
                boundaries = nber_rule(cycle)
        return values | {
            "boundaries": boundaries,
            "shortest": shortest,
            "known_period": 2.0 * shortest,
            "detrend": bool(detrend),
            "smoothing": smoothing,
        }

    def adapt_to(self, data: Selection) -> None:
        length = formats.duration(data)
        half = max(len(data.dataset.table) // 2, 2 * FEWEST_IN_A_WAVE)
        longest = min(half, max(round(20 * data.steps), 40)) if data.per_year else half
        self._shortest.set_range(FEWEST_IN_A_WAVE, longest, length)
        self._known.set_range(3, half, length)
        usual = 1600 * ((data.per_year or 4) / 4) ** 4
        self._smoothing.set_range(usual / 100, usual * 100)

    def compute(self, settings: AsymmetrySettings) -> Frame:
        s = settings
        smoothing = s.smoothing if s.detrend else None
        waves = self._analyse(
            WaveSettings(
                s.data, smoothing, s.boundaries, s.shortest, s.starts, s.end, s.alternative
            )
        )
        period = None if s.estimate_period else s.known_period
        whole = self._fit_whole(s.data, smoothing, period) if s.tab == _WHOLE_TAB else None
        shape, script = self._simulate(*(getattr(s, name) for name in _SHAPE)), Script()
        y = script.let("y", waves.y)
        script.begin("A wave for each stretch")
        if waves.fits is None:
            script.note(f"There are no waves to fit. {waves.problem}")
            script.let("result", y)
        else:
            script.table("waves", script.let("result", made(waves.fits, y)).table)
        script.begin("One wave for the whole series")
        for name, table in whole.tables.items() if whole and whole.fit else ():
            script.table(name, table)
        script.begin("The wave that the sliders shape")
        script.table("shape", shape.table)
        return Frame(result=waves.fits, script=script, waves=waves, shape=shape, whole=whole)

    def outdated_views(self) -> list[str]:
        return ["Whole series"] * bool(self.drawn and self.drawn[1].whole is None)

    @property
    def result(self) -> Any:
        if (fits := super().result) is None:
            raise cc.InputError(self.compute(self.settings()).waves.problem)
        return fits

    def _redraw(self, part: str, draw: Callable[[], None], *inputs: object) -> None:
        before = self._on_screen.get(part, ())
        if list(map(id, before)) != list(map(id, inputs)):
            draw()
            self._on_screen[part] = inputs

    def draw(self, settings: AsymmetrySettings, frame: Frame) -> None:
        data, waves, chosen = settings.data, frame.waves, settings.chosen
        self._redraw("shape", lambda: self._shape.draw(frame.shape), frame.shape)
        self._redraw(
            "waves", lambda: self._waves.draw(data, waves, detrended=settings.detrend), waves
        )
        self._redraw("chosen", lambda: self._waves.draw_chosen(waves, chosen), waves, chosen)
        # While a boundary is being dragged, an older frame must not pull it back.
        if (settings.starts, settings.end) == (self.starts, self.end):
            self._editor.show(waves.sample.index, waves.edges, waves.beyond)
        self._edited.visible = bool(settings.starts)
        self._shortest.view.visible = settings.boundaries == "troughs"
        self._smoothing.view.visible = settings.detrend
        self._known.view.visible = not settings.estimate_period
        notices = waves.notices if waves.fits else [waves.problem]
        if frame.whole is not None:
            self._redraw("whole", lambda: self._whole.draw(data, frame.whole, notices), frame.whole)
        sentence = verdict(waves.table, data.name) if waves.fits else "No waves to fit"
        self.say(
            sentence, list(map(without_modelling, notices)), "edited" if settings.starts else ""
        )
