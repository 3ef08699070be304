"""The Multi-frequency page: several cycles at once, and where each stands on its clock."""

import math
from typing import Any

import numpy as np
import pandas as pd
import param

import cyclecore as cc
from cycleapp import text, widgets
from cycleapp.clock_view import ClockView, phase_words
from cycleapp.lab import Frame, Settings
from cycleapp.model_lab import ModelLab
from cycleapp.pages import multi_frequency_priors as beliefs
from cycleapp.pages.multi_frequency_charts import MOST_CYCLES, SIMULATIONS, MultiFrequencyCharts
from cycleapp.pages.multi_frequency_words import EQUATIONS, label_of
from cycleapp.quantities import Quantity
from cycleapp.state import Dataset, Selection, example_dataset
from cyclecore.data.sample import as_sample
from cyclecore.models.multi_frequency import guesses, reporting
from cyclecore.models.multi_frequency.defaults import detrend
from cyclecore.models.multi_frequency.results import MultiFrequencyPosterior

_GDP = example_dataset("us_gdp")
_PERIODS = [f"period{j + 1}" for j in range(MOST_CYCLES)]
_SHOCKS = {
    "One shock, as in the paper": "single",
    "Separate shocks, for long series": "separate",
    "None: a deterministic cycle": "none",
}
_MOST_FOR_SEPARATE = 1200


def _period(j: int) -> Any:
    doc = "The cycle's length. A fit looks for it within a factor of 1.5 of this value."
    return param.Number(default=4.0 * j, bounds=(0, None), label=f"Period {j}", doc=doc)


def _weight(j: int) -> Any:
    doc = "This cycle's size beside the first one's."
    return param.Number(default=0.5, label=f"Weight {j}", doc=doc)


class MultiFrequencyLab(ModelLab):
    """Periods and `phase_noise` are in years; other sizes are in the data's units."""

    example = Dataset(
        _GDP.table.loc["1995Q1":"2007Q4"], "US GDP, 1996-2007", _GDP.credit, "annual_growth", True
    )
    has_ml = False

    shocks = param.Selector(
        default="single",
        objects=list(_SHOCKS.values()),
        doc="What moves the amplitude and the phase. One shock suits up to about 60 dates without "
        "gaps; beyond that its likelihood turns chaotic.",
    )
    cycles = param.Integer(
        default=2, bounds=(1, MOST_CYCLES), doc="How many frequencies the model has."
    )
    period1, period2, period3, period4 = map(_period, (1, 2, 3, 4))
    weight2, weight3, weight4 = map(_weight, (2, 3, 4))
    amplitude = param.Number(default=1.0, doc="The first cycle's usual height above the mean.")
    amplitude_noise = param.Number(
        default=0.0,
        doc="How far a typical shock moves the amplitude. With one shock, a negative value means "
        "that a good surprise shrinks the cycle.",
    )
    phase_noise = param.Number(
        default=0.0,
        doc="How far a typical shock moves the cycles in time. More makes their lengths irregular, "
        "which widens the spectrum's peaks and makes the autocorrelation fade.",
    )
    amplitude_memory = param.Number(
        default=0.8, bounds=(-1, 1), doc="The amplitude's correlation from one step to the next."
    )
    phase_memory = param.Number(
        default=0.9, bounds=(-1, 1), doc="The share of a phase shift that survives one step."
    )
    noise = param.Number(default=1.0, bounds=(0, None), doc="The size of the series' own error.")
    amplitude_order = param.Integer(
        default=1, bounds=(1, 4), doc="The number of lags in the amplitude's autoregression."
    )
    mean_degree = param.Integer(
        default=0, bounds=(0, 3), doc="0 is a constant mean, 1 a straight line, and so on."
    )
    stationary_phase = param.Boolean(
        default=False, doc="Pull the phase back towards zero, so that the cycles keep a timetable."
    )
    differenced = param.Boolean(
        default=False,
        label="Use the change on the year",
        doc="The model is for series without a trend, such as growth rates.",
    )

    def build(self) -> tuple[Any, Any]:
        self._plots, self.clock = MultiFrequencyCharts(self._set_periods), ClockView()
        dials = {name: widgets.Dial(self, name, 1, 30, step=0.002, log=True) for name in _PERIODS}
        dials |= {f"weight{j}": widgets.Dial(self, f"weight{j}", 0, 2) for j in (2, 3, 4)}
        for name in ("amplitude", "amplitude_noise", "phase_noise", "noise"):
            dials[name] = widgets.Dial(self, name)
        for name in ("amplitude_memory", "phase_memory"):
            dials[name] = widgets.Dial(self, name, 0, 0.99)
        dials["amplitude_order"] = widgets.Dial(self, "amplitude_order", 1, 4, step=1)
        sizes = ["amplitude", "weight2", "weight3", "weight4"]
        self._rows = [widgets.row(dials[a], dials[b]) for a, b in zip(_PERIODS, sizes, strict=True)]
        self._dials, self._fit_words = dials, text.pane(margin=(2, 12))
        self._stationary = widgets.switch(self, "stationary_phase")
        self._centred_at: tuple[float, ...] = ()
        model = widgets.column(
            widgets.select(self, "shocks", _SHOCKS),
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
        self.param.watch(self._forget_period_priors, ["cycles", *_PERIODS])
        views = [
            ("Simulation", self._plots.simulation),
            ("Components", self._plots.components),
            ("Clock", self.clock),
        ]
        controls = [("Model", model), ("Options", options)]
        return self.assemble(controls, self._plots.top, views, widgets.equations(*EQUATIONS))

    def _set_periods(self, periods: list[float]) -> None:
        inside = [float(np.clip(period, *self._period_limits)) for period in periods]
        self.param.update(cycles=len(inside), **dict(zip(_PERIODS, inside, strict=False)))

    def _forget_period_priors(self, *_: object) -> None:
        """An edited prior belongs to the range around its marker, so it goes when markers move."""
        centres = self._centres(self.settings())
        if centres != self._centred_at and any(name in self.priors for name in _PERIODS):
            self.priors = {name: x for name, x in self.priors.items() if name not in _PERIODS}
        self._centred_at = centres

    def _periods(self, settings: Settings) -> tuple[float, ...]:
        """In observations, nudged apart where two sliders meet."""
        periods: list[float] = []
        for name in _PERIODS[: settings.cycles]:
            period = max(getattr(settings, name) * settings.data.steps, 2.05)
            while any(abs(period / other - 1) < 1e-3 for other in periods):
                period *= 1.002
            periods.append(period)
        return tuple(periods)

    def _centres(self, settings: Settings) -> tuple[float, ...]:
        """Where the priors peak. Sliders that a fit has moved leave its priors where they were."""
        outcome, names = settings.outcome, _PERIODS[: settings.cycles]
        if outcome and all(getattr(settings, name) == outcome.values.get(name) for name in names):
            return tuple(outcome.result.model.periods[: settings.cycles])
        return self._periods(settings)

    def _series(self, settings: Settings) -> pd.Series:
        y = settings.data.series()
        if not settings.differenced:
            return y
        y = cc.difference(y, round(settings.data.steps))
        return y.loc[y.first_valid_index() : y.last_valid_index()]

    def problem(self, settings: Settings) -> tuple[Any, Any, dict[str, Any]]:
        moving = settings.shocks != "none"
        spec = {
            "frequencies": settings.cycles,
            "amplitude_order": settings.amplitude_order if moving else 1,
            "mean_degree": settings.mean_degree,
            "shocks": settings.shocks,
            "stationary_phase": settings.stationary_phase and moving,
            "periods": self._centres(settings),
        }
        names = cc.MultiFrequency(**spec).form.places
        priors = {n: x for n, x in beliefs.for_library(settings.priors).items() if n in names}
        return cc.MultiFrequency(**spec, priors=priors), self._series(settings), {}

    def _params(self, settings: Settings, model: cc.MultiFrequency) -> dict[str, float]:
        """All but the shifts and the mean, which no slider sets."""
        noise, phase = max(settings.noise, 1e-60), settings.phase_noise * settings.data.steps
        params = {f"partial{i + 1}": 0.0 for i in range(model.amplitude_order)}
        params |= {f"weight{j}": getattr(settings, f"weight{j}") for j in (2, 3, 4)}
        params |= {
            f"frequency{j}": 2 * math.pi / x for j, x in enumerate(self._periods(settings), 1)
        }
        params |= {
            "amplitude": settings.amplitude,
            "alpha_amplitude": settings.amplitude_noise / noise,
            "alpha_phase": phase / noise,
            "amplitude_sd": abs(settings.amplitude_noise),
            "phase_sd": abs(phase),
            "partial1": settings.amplitude_memory,
            "phase_persistence": settings.phase_memory,
            "precision": noise**-2,
        }
        return {name: x for name, x in params.items() if name in model.form.places}

    def _sliders_at(self, settings: Settings, params: Any) -> dict[str, Any]:
        steps, noise = settings.data.steps, params["precision"] ** -0.5
        values = {"noise": noise}
        for name, x in params.items():
            if name.startswith("frequency"):
                values[name.replace("frequency", "period")] = 2 * math.pi / x / steps
            elif name.startswith("weight") or name == "amplitude":
                values[name] = x
        for name, slider, factor in (
            ("alpha_amplitude", "amplitude_noise", noise),
            ("alpha_phase", "phase_noise", noise / steps),
            ("amplitude_sd", "amplitude_noise", 1),
            ("phase_sd", "phase_noise", 1 / steps),
            ("partial1", "amplitude_memory", 1),
            ("phase_persistence", "phase_memory", 1),
        ):
            values |= {slider: params[name] * factor} if name in params else {}
        return {name: float(x) for name, x in values.items()}

    def slider_values(self, settings: Settings, result: Any) -> dict[str, Any]:
        return self._sliders_at(settings, result.typical.params)

    def quantities(self, settings: Settings) -> list[Quantity]:
        model, y, _ = self.problem(settings)
        return self._quantities(settings, model, beliefs.for_people(model.priors_for(y)))

    def _quantities(self, settings: Settings, model: Any, priors: Any) -> list[Quantity]:
        data, names = settings.data, [*priors, *(f"shift{j + 1}" for j in range(model.frequencies))]
        order = ["period", "amplitude", "weight", "alpha", "phase", "noise", "partial", "intercept"]

        def rank(name: str) -> int:
            return next((i for i, start in enumerate(order) if name.startswith(start)), len(order))

        quantities = []
        for name in sorted(names, key=rank):
            label = label_of(name)
            timed = name.startswith(("period", "shift", "phase_sd"))
            label, per = (f"{label}, {data.time_unit}", data.steps) if timed else (label, 1.0)
            editable = name in priors and not name.startswith(("start", "trend"))
            limits = beliefs.slider_limits(priors[name], per) if editable else None
            quantities.append(Quantity(name, label, per, limits, traced=name in priors))
        return quantities

    def tables(self, settings: Settings, result: Any) -> str:
        return beliefs.estimates_table(result, self.quantities(settings))

    def follow_priors(self, settings: Settings, priors: Any) -> None:
        quantities = self._quantities(settings, self.problem(settings)[0], priors)
        self.prior_editor.follow(quantities, priors)
        self.traces.show_priors(quantities, priors)

    def opening_values(self, settings: Settings) -> dict[str, Any]:
        """The periodogram's peaks, with sizes from least squares."""
        trending = bool(reporting.trend_notices(as_sample(settings.data.series()), 0))
        sample = as_sample(self._series(Settings(data=settings.data, differenced=trending)))
        dates, gappy = len(sample.index), np.isnan(sample.values).any()
        shocks = "separate" if dates > reporting.LONG_SAMPLE or gappy else "single"
        shocks = "none" if dates > _MOST_FOR_SEPARATE else shocks
        periods = cc.MultiFrequency(MOST_CYCLES, shocks="separate").periods_for(sample)
        model = cc.MultiFrequency(settings.cycles, shocks=shocks)  # type: ignore[arg-type]
        values = {name: x / settings.data.steps for name, x in zip(_PERIODS, periods, strict=True)}
        values |= self._sliders_at(settings, guesses.rough_sizes(model, sample, periods))
        return values | {"priors": {}, "shocks": shocks, "differenced": trending, "mean_degree": 0}

    def adapt_to(self, data: Selection) -> None:
        self._period_limits = 2.05 / data.steps, max(len(data.dataset.table), 24) / data.steps
        for name in _PERIODS:
            self._dials[name].set_range(*self._period_limits, lambda x: text.number(x, 2))
        self._ranged_for: object = None

    def _fit_ranges(self, settings: Settings, size: float, shortest: float) -> None:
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
            self._dials[name].set_range(low, high, _with_unit(unit))

    def compute(self, settings: Settings) -> Frame:
        model, y, _ = self.problem(settings)
        result = self.fitted(settings) or model.decompose(
            y, guesses.completed(model, y, self._params(settings, model))
        )
        drawn = isinstance(result, MultiFrequencyPosterior)
        point, sample = result.typical if drawn else result, result.sample
        y, params, n = sample.series(), point.params, len(sample.index)
        rest = detrend(sample, model.mean_degree)[2]
        power = cc.periodogram(rest, oversample=max(1, 600 // n))
        lags = max(min(round(sample.years(10)), n // 2, 180), 1)
        cycles = [f"cycle{j + 1}" for j in range(model.frequencies)]
        periods = [point.derived[name] for name in _PERIODS[: model.frequencies]]
        central = result.params.filter(like="frequency")  # a posterior's medians
        lengths = [text.number(2 * math.pi / x / settings.data.steps, 2) for x in central]
        labels = [f"Cycle {j}: {x} {settings.data.time_unit}" for j, x in enumerate(lengths, 1)]
        yearly = settings.differenced and settings.data.transform == "log100"
        return Frame(
            result=result,
            y=y,
            title="Change on the year" if settings.differenced else "Series",
            level_label="Yearly growth, %" if yearly else settings.data.level_label,
            trend=result.components["trend"],
            bands={name: result.bands(name) for name in ("cycle", *cycles, "amplitude", "phase")},
            forecast=result.forecast(int(np.clip(n // 6, 2, 36))),
            periods=periods,
            lengths=lengths,
            periodogram=power,
            spectrum=model.spectrum(params, power.index, length=min(n, 1000))["total"],
            acf=cc.acf(rest, lags).iloc[1:],
            model_acf=model.acf(params, lags).iloc[1:],
            simulated={
                f"series{seed}": model.simulate(params, n, seed=seed)
                for seed in range(1, SIMULATIONS + 1)
            },
            clocks={
                label: cc.clock(result, name)
                for label, name in zip(["All cycles", *labels], ["cycle", *cycles], strict=True)
            },
            priors=beliefs.for_people(model.priors_for(sample)),
            size=float(np.nanstd(rest)),
            loglike=point.loglike,
            chaos=result.chaos,
            notices=result.notices,
        )

    def draw(self, settings: Settings, frame: Frame) -> None:
        data, moving = settings.data, settings.shocks != "none"
        self._plots.draw(settings, frame)
        self.clock.show(frame.clocks, data)
        self.follow_priors(settings, frame.priors)
        self._fit_ranges(settings, frame.size, min(frame.periods))
        for j, row in enumerate(self._rows):
            row.visible = j < settings.cycles
        for name in ("amplitude_noise", "phase_noise", "amplitude_memory", "amplitude_order"):
            self._dials[name].view.visible = moving
        self._stationary.visible = moving
        self._dials["phase_memory"].view.visible = moving and settings.stationary_phase
        words = f"Log-likelihood {frame.loglike:,.1f}"
        if settings.shocks == "single":
            words += f"; chaos {frame.chaos:.1f} (limit {reporting.CHAOS_LIMIT:g})"
        self._fit_words.object = text.quiet(words.replace(" -", " −"))
        *others, last = frame.lengths
        waves = f"cycles of {', '.join(others)} and {last}" if others else f"a cycle of {last}"
        sentence = (
            f"With {waves} {data.time_unit}, in {frame.y.index[-1]} the series is "
            f"{phase_words(frame.clocks['All cycles'], -1)}"
        )
        self.say(sentence, frame.notices, self.origin(settings, frame.result))


def _with_unit(unit: str) -> Any:
    return lambda x: text.number(x, 2) + unit
