"""The Sectors page: one common cycle, and what each sector does on its own."""

import contextlib
from typing import Any

import numpy as np
import pandas as pd

import cyclecore as cc
from cycleapp.page.memo import Memo
from cycleapp.page.prior_editor import with_interval
from cycleapp.page.quantities import Quantity
from cycleapp.page.settings import Frame, controlled_by
from cycleapp.pages.base import heading
from cycleapp.pages.model_page import ModelPage
from cycleapp.pages.sectors import words
from cycleapp.pages.sectors.charts import SectorCharts
from cycleapp.pages.sectors.problem import (
    Anchor,
    as_indicator,
    coarse_columns,
    model_of,
    panel_of,
    shape_of,
    steps_of,
)
from cycleapp.pages.sectors.recessions import RecessionView, record_recessions
from cycleapp.pages.sectors.settings import SectorsSettings
from cycleapp.plots.axes import period_grid
from cycleapp.recording.recorded import made
from cycleapp.recording.script import Script
from cycleapp.session.state import MONTHS_WITH_GDP, Selection, example_name
from cycleapp.ui import formats, text, widgets
from cycleapp.ui.equations import Equations
from cycleapp.ui.picker import Picker, by_name
from cyclecore.analysis.gains import cycle_spectrum
from cyclecore.data.sample import as_sample
from cyclecore.notices import reworded
from cyclecore.parameters.names import label
from cyclecore.statespace.moments import frequencies_of

_MOST_AT_OPENING = 19
_FEWEST_YEARS_TO_AVERAGE = 10
_EXAMPLE_NOTE = (
    "The example starts in 1960 and leaves out April 2020 to June 2021, because the war and the "
    "pandemic would set every loading."
)
_MOST_NOTICES = 2


@controlled_by(SectorsSettings)
class SectorsLab(ModelPage[SectorsSettings]):
    """The data bar's series is the reference. `period` is in years, `damping` for a quarter.

    Parameters
    ----------
    data
        A Series or a DataFrame; by default the page's example.
    **params
        Any of the page's controls, which are attributes too. `param` lists them.

    Examples
    --------
    >>> lab = cycleapp.SectorsLab(sectors=["construction"])
    >>> list(lab.result.loadings.index)
    ['total', 'construction']
    """

    example, first_example = "us_payrolls_from_1985", "us_jobs_1960_2022"
    view_only = ("tab", "group")

    def build(self) -> tuple[Any, Any]:
        self._anchor, self._scales = Anchor(), dict[str, float]()
        self._panel, self._sample, self._priors = Memo(), Memo(), Memo()
        self._recessions = RecessionView(self)
        self._plots, self._facts = SectorCharts(self), self.readout(margin=(6, 12))
        self.param.watch(self._frequency_changed, "quarterly")
        self._period = widgets.Dial(self, "period", 1.5, 12, log=True)
        self._damping = widgets.Dial(self, "damping", 0.05, 0.95)
        self._pickers = {name: Picker(self, name) for name in ("sectors", "smoother")}
        self._quarterly, self._drift = (widgets.switch(self, n) for n in ("quarterly", "drift"))

        def orders(prefix: str) -> Any:
            trend = widgets.Dial(self, f"{prefix}trend_order", 1, 4, step=1)
            return widgets.row(trend, widgets.Dial(self, f"{prefix}cycle_order", 1, 8, step=1))

        model = widgets.column(
            heading("Stage one: the common cycle"),
            orders(""),
            self._period,
            self._damping,
            self._plots.spectrum_chart,
            heading("Stage two: what is left in each sector"),
            orders("own_"),
            self._facts,
        )
        options = widgets.column(
            widgets.choices(self, "held", {"Period": "period", "Damping": "damping"}),
            widgets.switch(self, "shifts"),
            self._quarterly,
            self._drift,
            *self._pickers.values(),
            widgets.button(
                "Monthly indicator",
                self.use_indicator,
                "Smooth trends, a cycle of order 2 about 8 years, leads, and no averaging.",
            ),
            margin=(10, 0),
        )
        return self.assemble(
            [("Model", model), ("Options", options)],
            self._plots.top,
            [("Who is contracting", self._plots.phases), ("Sector by sector", self._plots.each)],
            Equations(*words.EQUATIONS),
            [self._recessions],
        )

    def use_indicator(self) -> None:
        """Take the settings of `cc.presets.monthly_indicator`."""
        self.param.update(**as_indicator(self.store.selection()))

    def _frequency_changed(self, *_: object) -> None:
        """Priors on the period and the damping count observations, so they are restated."""
        steps = self.store.selection().steps
        if self._led or steps <= 4:
            return
        finer, priors = 4 / steps if self.quarterly else steps / 4, dict(self.priors)
        for name in {"period", "damping"} & set(priors):
            ends = np.array(priors[name].interval())
            ends = ends * finer if name == "period" else ends ** (1 / finer)
            try:
                priors[name] = with_interval(priors[name], ends[0], ends[1], 0.9)
            except cc.InputError:
                del priors[name]
                self.visit.news = (
                    f"The prior on the {name} does not suit that frequency, and is gone."
                )
        self.priors = priors

    def opening_values(self, settings: SectorsSettings) -> dict[str, Any]:
        data, usable = settings.data, []
        for name in data.dataset.table.columns.drop(data.column):
            with contextlib.suppress(cc.InputError):
                as_sample(data.frame([name]))
                usable.append(name)
            if len(usable) == _MOST_AT_OPENING:
                break
        years = (data.window[1] - data.window[0] + 1) / data.steps
        before = self._came_from
        same_table = before is not None and before.dataset is data.dataset
        if before is not None and same_table:  # the sectors that were removed stay out
            kept = {*settings.sectors, before.column}
            usable = [name for name in data.dataset.table.columns.drop(data.column) if name in kept]
        values = {
            "sectors": usable,
            "smoother": settings.smoother if same_table else [],
            "priors": {},
            "quarterly": years >= _FEWEST_YEARS_TO_AVERAGE,
            "period": np.pi * (1 if data.per_year else 4),
        }
        is_mixed = data.steps > 4 and coarse_columns(data, [data.column, *usable])
        if example_name(data.dataset) == MONTHS_WITH_GDP:
            values["aggregate"] = {"real_gdp": "mean"}
        if is_mixed or example_name(data.dataset) == "us_monthly_indicators":
            values |= as_indicator(data)
        return values

    def adapt_to(self, data: Selection) -> None:
        columns = by_name(data.dataset.table)
        self._pickers["smoother"].offer(columns)
        self._pickers["sectors"].offer({n: x for n, x in columns.items() if x != data.column})
        self._period.set_range(*_period_limits(data), formats.with_unit(f" {data.time_unit}"))
        step = " a quarter" if data.per_year else " a step"
        self._damping.set_range(0.05, 0.95, formats.with_unit(step))
        self._quarterly.visible = data.steps > 4

    def problem(self, settings: SectorsSettings) -> tuple[Any, Any, dict[str, Any]]:
        shape = shape_of(settings)
        fixed = {name: shape[name] for name in sorted(settings.held)}
        return model_of(settings), panel_of(settings).value, {"fixed": fixed}

    def slider_values(self, settings: SectorsSettings, result: Any) -> dict[str, Any]:
        params, steps = result.params, steps_of(settings)
        per_quarter = steps / 4 if settings.data.per_year else 1
        values = {"period": params["period"] / steps, "damping": params["damping"] ** per_quarter}
        return {name: float(x) for name, x in values.items() if name not in settings.held}

    def quantities(self, settings: SectorsSettings) -> list[Quantity]:
        data, scales = settings.data, self._scales
        unit = scales.get(str(data.column), 1.0)
        period = Quantity(
            "period", f"Period, {data.time_unit}", steps_of(settings), _period_limits(data), True
        )
        step = "a quarter" if steps_of(settings) < data.steps else data.each_step
        found = [
            period,
            Quantity("damping", "Damping", limits=(0.02, 0.995), unit=f" {step}"),
            Quantity("cycle_sd", "Cycle sd", limits=(unit / 30, 100 * unit), log=True),
        ]
        for name, scale in scales.items():
            reach = 5 * scale / unit
            found.append(
                Quantity(label("loading", name), f"Loading, {name}", limits=(-reach, reach))
            )
        if settings.shifts:
            found += [
                Quantity(label("lead", name), f"Lead, {name}, {data.time_unit}", steps_of(settings))
                for name in scales
            ]
        kinds = {"trend_sd": "Trend shock", "noise_sd": "Noise", "drift": "Drift"}
        return found + [
            Quantity(label(kind, name), f"{title}, {name}")
            for kind, title in kinds.items()
            for name in scales
        ]

    def tables(self, settings: SectorsSettings, result: Any) -> str:
        return words.tables(result, steps_of(settings), settings.data.time_unit)

    def compute(self, settings: SectorsSettings) -> Frame:
        script, chosen = Script(), (settings.data, settings.sectors, settings.quarterly)
        y = script.let("y", self._panel(chosen, lambda: panel_of(settings)))
        model = model_of(settings, y.value)
        result, shape = self.fitted(settings), shape_of(settings)
        anchor = None
        if result is None:
            sample = self._sample((chosen, model), lambda: model.prepare(y.value))
            result, anchor = self._anchor.at_sliders(settings, model, sample)
        shown = script.result(result, y)[1]
        script.begin("Stage two: each sector's own cycle")
        own = shown.own
        if anchor is not None:
            script.note(
                "While the sliders move, stage two keeps the sizes that it has at these values."
            )
            own = shown.own_like(script.let("anchor", made(anchor, y)).own)
        own = script.let("own", own)
        script.table("own_cycles", own.cycles)
        script.table("own_trends", own.trends)
        record_recessions(script, shown)
        periods = period_grid(round(result.sample.years(32)), 160)
        power = cycle_spectrum(
            frequencies_of(periods),
            shape["period"],
            shape["damping"],
            settings.cycle_order,
            balanced=settings.shifts,
        )
        key = settings.data, settings.quarterly, model
        priors = self._priors(key, lambda: model.priors_for(result.sample))
        return Frame(
            result=result,
            bands=result.bands("cycle"),
            full=result.bands(result.cycle_name),
            reading=result.latest(result.cycle_name),
            loadings=result.loadings,
            script=script,
            anchor=anchor,
            own=own.value,
            seen=own.value.net.notna(),
            growth=script.table("cycle_changes", own.growth).value,
            shares=script.table("variance_shares", own.variance_shares).value,
            spectrum=pd.Series(power / power.max(), periods / steps_of(settings)),
            priors={name: x for name, x in priors.items() if name not in settings.held},
            notices=result.notices,
            loglike=result.loglike,
        )

    def draw(self, settings: SectorsSettings, frame: Frame) -> None:
        sample, data = frame.result.sample, settings.data
        self._scales = dict(zip(sample.names, sample.scales, strict=True))
        self._plots.draw(data, frame)
        self._recessions.follow(frame.result, data)
        self.follow_priors(settings, frame.priors)
        self._drift.visible = settings.trend_order == 1
        fitted = self.fitted(settings) is not None
        facts = words.facts(frame, data.dataset.table.shape[1], fitted=fitted)
        self._facts.object = facts + text.quiet(
            _EXAMPLE_NOTE * (example_name(data.dataset) == self.first_example)
        )
        notices = frame.notices
        if fitted and len(notices) > _MOST_NOTICES:
            *shown, last = notices[:_MOST_NOTICES]
            more = f"{last} ({len(notices) - _MOST_NOTICES} more under Estimates.)"
            notices = [*shown, reworded(last, more)]
        self.say(words.sentence(frame, data), notices, self.origin(settings, frame.result))

    def for_export(self, settings: SectorsSettings, frame: Frame) -> Frame:
        self._plots.each.wake()
        return frame

    def compute_partial(self, settings: SectorsSettings, posterior: Any) -> Frame:
        """The series that have joined so far, or the draws so far."""
        if "draws" in posterior.abilities:
            return Frame(bands=None, loadings=posterior.loadings)
        return Frame(bands=posterior.bands(posterior.cycle_name), loadings=posterior.loadings)

    def draw_partial(self, settings: SectorsSettings, frame: Frame) -> None:
        if frame.bands is not None:
            self._plots.draw_cycle(frame.bands)
        self._plots.draw_loadings(frame.loadings)


def _period_limits(data: Selection) -> tuple[float, float]:
    return (max(2.1 / data.steps, 1.0), 16.0) if data.per_year else (4.0, 64.0)
