"""The Multi-frequency page: several cycles at once, and where each stands on its clock."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

import cyclecore as cc
from cycleapp.page.memo import Memo, fingerprint
from cycleapp.page.prior_editor import PriorEditor
from cycleapp.page.quantities import Quantity
from cycleapp.page.settings import Frame, controlled_by
from cycleapp.page.tabbed import mirror
from cycleapp.pages.clock_view import ClockView, phase_words
from cycleapp.pages.model_page import ModelPage
from cycleapp.pages.multi_frequency import priors as beliefs
from cycleapp.pages.multi_frequency import problem as problems
from cycleapp.pages.multi_frequency.charts import MultiFrequencyCharts, measure
from cycleapp.pages.multi_frequency.problem import PERIODS
from cycleapp.pages.multi_frequency.settings import MOST_CYCLES, SHOCKS, MultiFrequencySettings
from cycleapp.pages.multi_frequency.words import EQUATIONS
from cycleapp.recording.recorded import Recorded
from cycleapp.session.state import Selection
from cycleapp.session.work import SavedPage
from cycleapp.ui import formats, text, widgets
from cycleapp.ui.equations import Equations
from cyclecore.data.episodes import without_episodes
from cyclecore.data.sample import FEWEST_OBSERVATIONS, as_sample
from cyclecore.models.multi_frequency import guesses, reporting
from cyclecore.models.multi_frequency.mode import posterior_mode

_MOST_FOR_SEPARATE = 1200


def _centres(asked: Mapping[str, Any]) -> dict[str, float]:
    """Where the priors peaked for a fit with these settings."""
    moved = asked.get("centres", {})
    return {name: moved.get(name, asked[name]) for name in PERIODS[: asked["cycles"]]}


@controlled_by(MultiFrequencySettings)
class MultiFrequencyLab(ModelPage[MultiFrequencySettings]):
    """Periods and `phase_noise` are in years; other sizes are in the data's units.

    Parameters
    ----------
    data
        A Series or a DataFrame; by default the page's example.
    **params
        Any of the page's controls, which are attributes too. `param` lists them.

    Examples
    --------
    >>> lab = cycleapp.MultiFrequencyLab(cycles=1)
    >>> lab.result.model.frequencies
    1
    """

    example, first_example = "poland_2008_2019", "us_gdp_1996_2007"
    has_ml = has_trend = is_linear = False

    view_only = ("tab", "clock_of", "clock_date")

    def build(self) -> tuple[Any, Any]:
        self._series = Memo()
        self._plots, self.clock = MultiFrequencyCharts(self._set_periods), ClockView()
        self.prior_editor = PriorEditor(beliefs.Restated(self))
        self._clock_labels: list[str] = []
        mirror(self, "clock_date", self.clock, "moment")
        self.clock.param.watch(self._clock_picked, "cycle")
        self.param.watch(self._pick_clock, "clock_of")
        dials = {name: widgets.Dial(self, name, 1, 30, step=0.002, log=True) for name in PERIODS}
        dials |= {f"weight{j}": widgets.Dial(self, f"weight{j}", -2, 2) for j in (2, 3, 4)}
        for name in ("amplitude", "amplitude_noise", "phase_noise", "noise"):
            dials[name] = widgets.Dial(self, name)
        for name in ("amplitude_memory", "phase_memory"):
            dials[name] = widgets.Dial(self, name, 0, 0.99)
        dials["amplitude_order"] = widgets.Dial(self, "amplitude_order", 1, 4, step=1)
        sizes = ["amplitude", "weight2", "weight3", "weight4"]
        self._rows = [widgets.row(dials[a], dials[b]) for a, b in zip(PERIODS, sizes, strict=True)]
        self._dials, self._fit_words = dials, self.readout(margin=(2, 12))
        self._stationary = widgets.switch(self, "stationary_phase")
        model = widgets.column(
            widgets.select(self, "shocks", SHOCKS),
            widgets.Dial(self, "cycles", 1, MOST_CYCLES, step=1),
            *self._rows,
            *(dials[name] for name in ("amplitude_noise", "phase_noise", "noise")),
            self._fit_words,
        )
        options = widgets.column(
            widgets.switch(self, "differenced"),
            widgets.Dial(self, "mean_degree", 0, 3, step=1),
            dials["amplitude_order"],
            dials["amplitude_memory"],
            self._stationary,
            dials["phase_memory"],
            margin=(10, 0),
        )
        self.param.watch(self._markers_moved, PERIODS)
        views = [
            ("Simulation", self._plots.simulation),
            ("Components", self._plots.components),
            ("Clock", self.clock),
        ]
        controls = [("Model", model), ("Options", options)]
        return self.assemble(controls, self._plots.top, views, Equations(*EQUATIONS))

    def _clock_picked(self, event: Any) -> None:
        if event.new in self._clock_labels:
            self.clock_of = self._clock_labels.index(event.new)

    def _pick_clock(self, *_: object) -> None:
        if labels := self._clock_labels:
            self.clock.cycle = labels[self.clock_of if self.clock_of < len(labels) else 0]

    def _set_periods(self, periods: list[float]) -> None:
        inside = [float(np.clip(period, *self._period_limits)) for period in periods]
        values = dict(zip(PERIODS, inside, strict=False))
        moved = {name: x for name, x in values.items() if not np.isclose(x, getattr(self, name))}
        self.param.update(cycles=len(inside), **moved)

    def _markers_moved(self, *events: Any) -> None:
        """A period's prior follows its marker. An edited one stays while it covers the marker."""
        if self._led:
            return
        moved, steps = {event.name: event.new for event in events}, self.store.selection().steps
        priors, shown = dict(self.priors), beliefs.for_people(self.priors)
        for name in set(moved) & set(shown):
            low, high = shown[name].support
            if not low < moved[name] * steps < high:
                priors.pop(name, None)
                priors.pop(name.replace("period", "frequency"), None)
                self.visit.news = (
                    f"{self.param[name].label} has left the range of its prior, so it now has the "
                    "default one. Undo brings the other back."
                )
        centres = {name: x for name, x in self.centres.items() if name not in moved}
        self.param.update(priors=priors, centres=centres)

    def _posed(self, settings: MultiFrequencySettings) -> tuple[cc.MultiFrequency, Recorded]:
        def series_and_episodes() -> tuple[Recorded, Any]:
            series = problems.series_of(settings)
            return series, settings.data.episodes(series.value)

        series, episodes = self._series((settings.data, settings.differenced), series_and_episodes)
        return problems.model_of(settings, episodes), series

    def problem(self, settings: MultiFrequencySettings) -> tuple[Any, Any, dict[str, Any]]:
        model, series = self._posed(settings)
        return model, series.value, {}

    def slider_values(self, settings: MultiFrequencySettings, result: Any) -> dict[str, Any]:
        """One coherent draw, but for the periods, which are the medians that the table gives."""
        params = {**result.typical.params, **result.params.filter(like="frequency")}
        return problems.sliders_at(settings, params) | {"centres": _centres(vars(settings))}

    def upgraded(self, saved: SavedPage) -> SavedPage:
        fit = saved.fit
        if fit is None or "centres" in saved.controls:
            return saved
        centres = _centres(fit.asked)
        at_fit = {n: x for n, x in centres.items() if saved.controls[n] == fit.values.get(n)}
        fit = replace(fit, values={**fit.values, "centres": centres})
        return replace(saved, controls={**saved.controls, "centres": at_fit}, fit=fit)

    def quantities(self, settings: MultiFrequencySettings) -> list[Quantity]:
        model, y, _ = self.problem(settings)
        return problems.quantities_of(settings, model, beliefs.for_people(model.priors_for(y)))

    def tables(self, settings: MultiFrequencySettings, result: Any) -> str:
        return beliefs.estimates_table(result, self.quantities(settings))

    def follow_priors(self, settings: MultiFrequencySettings, priors: Any) -> None:
        """With the priors in hand: `quantities` would work them out again at each drag."""
        quantities = problems.quantities_of(settings, self.problem(settings)[0], priors)
        self.prior_editor.follow(quantities, priors)
        self.traces.show_priors(quantities, priors)

    def opening_values(self, settings: MultiFrequencySettings) -> dict[str, Any]:
        """The periodogram's peaks, with sizes from least squares; on the paper's data, a fit."""
        values: dict[str, Any] = self._rough_values(settings) | {"peak": {}}
        if settings.data != Selection.whole(self.example_data()) or self._set_by_user - {"tab"}:
            return values
        paper, y = cc.presets.lenart_poland(), settings.data.series()
        params = posterior_mode(paper, y)
        values |= problems.sliders_at(settings, params)
        values["priors"] = dict(paper.priors)
        return values | {
            "peak": {"params": params, "of": self._asked_of(settings.changed(**values))}
        }

    def _asked_of(self, settings: MultiFrequencySettings) -> str:
        """What the opening fit depends on, with the sliders that stand at it."""
        model, series = self._posed(settings)
        sliders = {n: f"{x:.4g}" for n, x in problems.params_of(settings, model).items()}
        sample = model.usable_sample(series.value)
        return fingerprint(sample, model.form, sorted(model.priors.items()), sliders)

    def _at_peak(self, settings: MultiFrequencySettings) -> bool:
        return bool(settings.peak) and settings.peak.get("of") == self._asked_of(settings)

    def origin(self, settings: MultiFrequencySettings, result: Any) -> str:
        if self.fitted(settings) is None and self._at_peak(settings):
            return "Fitted: the posterior's mode"
        return super().origin(settings, result)

    def _rough_values(self, settings: MultiFrequencySettings) -> dict[str, Any]:
        whole = as_sample(settings.data.series())
        trending = bool(reporting.trend_notices(whole, 0))
        changes = whole.series().diff(round(settings.data.steps))
        differenced = trending and changes.count() >= FEWEST_OBSERVATIONS
        degree = int(trending and not differenced)  # too short for changes: a line takes the trend
        sample = as_sample(
            problems.series_of(
                MultiFrequencySettings(data=settings.data, differenced=differenced)
            ).value
        )
        sample = without_episodes(sample, settings.data.episodes(sample)).ordinary()
        dates, gappy = len(sample.index), np.isnan(sample.values).any()
        shocks = "separate" if dates > reporting.LONG_SAMPLE or gappy else "single"
        shocks = "none" if dates > _MOST_FOR_SEPARATE else shocks
        periods = cc.MultiFrequency(MOST_CYCLES, shocks="separate").periods_for(sample)
        model = cc.MultiFrequency(settings.cycles, mean_degree=degree, shocks=shocks)  # type: ignore[arg-type]
        values: dict[str, Any] = {
            name: x / settings.data.steps for name, x in zip(PERIODS, periods, strict=True)
        }
        values |= problems.sliders_at(settings, guesses.rough_sizes(model, sample, periods))
        values |= {"shocks": shocks, "differenced": bool(differenced), "mean_degree": degree}
        return values | {"priors": {}, "centres": {}}

    def adapt_to(self, data: Selection) -> None:
        self._period_limits = 2.05 / data.steps, max(len(data.dataset.table), 24) / data.steps
        in_years = formats.with_unit(" y" if data.per_year else "", 2)
        for name in PERIODS:
            self._dials[name].set_range(*self._period_limits, in_years)
        self._ranged_for: object = None

    def _fit_ranges(self, settings: MultiFrequencySettings, size: float, shortest: float) -> None:
        """Ranges follow the series and the kind of shock, never the sliders themselves."""
        data = settings.data
        if self._ranged_for == (key := (size, settings.shocks)):
            return
        self._ranged_for, signed = key, settings.shocks == "single"
        phase = 0.12 * shortest / data.steps
        for name, low, high, unit in (
            ("amplitude", 0, 3 * size, ""),
            ("amplitude_noise", -size * signed, size, data.units),
            ("phase_noise", -phase * signed, phase, f" {data.time_unit}"),
            ("noise", size / 20, 1.5 * size, data.units),
        ):
            self._dials[name].track.step = (high - low) / 200
            self._dials[name].set_range(low, high, formats.with_unit(unit, 2))

    def compute(self, settings: MultiFrequencySettings) -> Frame:
        model, series = self._posed(settings)
        y = series.value
        result = self.fitted(settings) or model.decompose(
            y,
            settings.peak["params"]
            if self._at_peak(settings)
            else guesses.completed(model, y, problems.params_of(settings, model)),
        )
        priors = beliefs.for_people(model.priors_for(result.sample))
        return Frame(
            **vars(measure(settings, model, result, series)),
            result=result,
            priors=priors,
            notices=result.notices,
        )

    def draw(self, settings: MultiFrequencySettings, frame: Frame) -> None:
        data, moving = settings.data, settings.shocks != "none"
        self._plots.draw(settings, frame)
        self._clock_labels = []  # the view's own choice among new labels is not the user's
        self.clock.show(frame.clocks, data, frame.result.sample.unusual_dates)
        self._clock_labels = list(frame.clocks)
        self._pick_clock()
        self.follow_priors(settings, frame.priors)
        self._fit_ranges(settings, frame.size, min(frame.periods))
        for j, row in enumerate(self._rows):
            row.visible = j < settings.cycles
        for name in ("amplitude_noise", "phase_noise", "amplitude_memory", "amplitude_order"):
            self._dials[name].view.visible = moving
        self._stationary.visible = moving
        self._dials["phase_memory"].view.visible = moving and settings.stationary_phase
        words = f"Log-likelihood {formats.fixed(frame.loglike, 1)}"
        if settings.shocks == "single":
            words += f"; chaos {formats.fixed(frame.chaos, 1)} (limit {reporting.CHAOS_LIMIT:g})"
        self._fit_words.object = text.quiet(words)
        *others, last = frame.lengths
        waves = f"cycles of {', '.join(others)} and {last}" if others else f"a cycle of {last}"
        growing = settings.differenced or data.transform in ("growth", "annual_growth")
        subject = "growth" if growing else data.name
        sentence = (
            f"With {waves} {data.time_unit}, in {frame.y.index[-1]} {subject} is "
            f"{phase_words(frame.clocks['All cycles'], -1)}"
        )
        self.say(sentence, frame.notices, self.origin(settings, frame.result))
