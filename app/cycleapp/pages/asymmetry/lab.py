"""The Asymmetry page: what fast rises and slow falls look like, and which waves have them."""

import contextlib
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import param

import cyclecore as cc
from cycleapp import formats, text, widgets
from cycleapp.equations import Equations
from cycleapp.lab import Frame, Settings
from cycleapp.pages.asymmetry.edges import Question, studied
from cycleapp.pages.asymmetry.editor import BoundaryEditor
from cycleapp.pages.asymmetry.shape import SIMULATED_WAVES, ShapeView, simulate
from cycleapp.pages.asymmetry.waves import WavesView, analyse, verdict
from cycleapp.pages.asymmetry.whole import WholeView, fit_whole
from cycleapp.pages.asymmetry.words import EQUATIONS
from cycleapp.pages.page import Page, heading
from cycleapp.state import Selection
from cyclecore.models.asymmetric.boundaries import (
    FEWEST_IN_A_WAVE,
    nber_edges,
    nber_rule,
    usual_shortest,
)
from cyclecore.models.asymmetric.notices import trend_share

_BOUNDARIES = {
    "Troughs of the series": "troughs",
    "NBER peaks": "nber-peaks",
    "NBER troughs": "nber-troughs",
}
_ALTERNATIVES = {"Either way": "two-sided", "A fast rise": "fast-rise", "A slow rise": "slow-rise"}
_EDITED = "Your edits overrule this, until you press Undo edits."
_SHAPE = ("period", "rise_share", "amplitude", "phase", "noise")
_SHAPE_TAB, _TABLE_TAB, _WHOLE_TAB = range(3)


class AsymmetryLab(Page):
    """`result` holds the fitted waves; `result.table` is what `cyclecore.fit_waves` returns."""

    example = "sunspots"

    boundaries = param.Selector(
        default="troughs",
        objects=list(_BOUNDARIES.values()),
        label="Waves begin after",
        doc="Waves run from trough to trough. Unemployment has its troughs at the economy's peaks.",
    )
    shortest = param.Integer(
        default=FEWEST_IN_A_WAVE,
        bounds=(FEWEST_IN_A_WAVE, None),
        label="Shortest wave",
        doc="Troughs closer together than this belong to one wave.",
    )
    detrend = param.Boolean(
        default=False,
        label="Remove the HP trend",
        doc="A trend looks like asymmetry, so fit the waves to the Hodrick-Prescott cycle.",
    )
    smoothing = param.Number(
        default=1600.0,
        bounds=(0, None),
        label="HP smoothing",
        doc="Larger gives a stiffer trend. The paper uses 120,000 for monthly unemployment.",
    )
    starts = param.String(
        label="Wave starts",
        doc="Each wave's first date, with commas between. Press Enter to apply.",
    )
    end = param.String(label="Last date", doc="Where the last wave ends.")
    chosen = param.Integer(
        default=1, bounds=(1, None), label="Chosen wave", doc="The wave to edit and see close up."
    )
    alternative = param.Selector(
        default="two-sided",
        objects=list(_ALTERNATIVES.values()),
        label="Test for",
        doc="The kind of asymmetry that the p-values look for.",
    )
    period = param.Integer(default=20, bounds=(3, 1000), doc="The length of one wave.")
    rise_share = param.Magnitude(
        default=0.25,
        label="Rise share",
        doc="The part of the period spent rising; 50% is a cosine.",
    )
    amplitude = param.Number(
        default=2.5, bounds=(0.01, None), doc="Half the distance from trough to peak."
    )
    phase = param.Magnitude(
        default=0.0, doc="Shifts the wave, and leaves its correlogram and periodogram as they are."
    )
    noise = param.Number(
        default=0.0,
        bounds=(0, None),
        doc=f"The standard deviation of white noise added to a sample of {SIMULATED_WAVES} waves.",
    )
    estimate_period = param.Boolean(
        default=True, label="Estimate the period", doc="Search from 3 steps to half the sample."
    )
    known_period = param.Number(
        default=20.0, bounds=(3, None), label="Known period", doc="Used when it is not estimated."
    )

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
        self._whole = WholeView(widgets.row(widgets.switch(self, "estimate_period"), self._known))
        typed = widgets.row(
            *self._editor.boxes, widgets.select(self, "alternative", _ALTERNATIVES, width=130)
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
            widgets.select(self, "boundaries", _BOUNDARIES),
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

    def opening_values(self, settings: Settings) -> dict[str, Any]:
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

    def compute(self, settings: Settings) -> Frame:
        s = settings
        smoothing = s.smoothing if s.detrend else None
        waves = self._analyse(
            Question(s.data, smoothing, s.boundaries, s.shortest, s.starts, s.end, s.alternative)
        )
        period = None if s.estimate_period else s.known_period
        return Frame(
            result=waves.fits,
            waves=waves,
            shape=self._simulate(*(getattr(s, name) for name in _SHAPE)),
            whole=self._fit_whole(s.data, smoothing, period) if s.tab == _WHOLE_TAB else None,
        )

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

    def draw(self, settings: Settings, frame: Frame) -> None:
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
        sentence = verdict(waves.table, str(data.column)) if waves.fits else "No waves to fit"
        self.say(sentence, notices, "edited" if settings.starts else "")
