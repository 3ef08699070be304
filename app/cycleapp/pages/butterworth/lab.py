"""The Butterworth page: a trend-cycle model seen as a filter."""

import math
from concurrent.futures import Future
from typing import Any

from cycleapp.page.lab import explain
from cycleapp.page.memo import Memo
from cycleapp.page.quantities import Quantity
from cycleapp.page.settings import Frame, controlled_by
from cycleapp.pages.butterworth import problem as problems
from cycleapp.pages.butterworth.charts import ButterworthCharts, measure
from cycleapp.pages.butterworth.problem import SHOCKS, model_of, params_of, period_limits
from cycleapp.pages.butterworth.pure_filters import PureFilters
from cycleapp.pages.butterworth.settings import ButterworthSettings
from cycleapp.pages.butterworth.words import EQUATIONS
from cycleapp.pages.model_page import ModelPage
from cycleapp.session.state import Selection
from cycleapp.ui import formats, text, widgets
from cycleapp.ui.equations import Equations
from cyclecore.data.sample import as_sample

_OPENING_YEARS = 8
_HOLDABLE = {"Period": "period", "Damping": "damping"} | {
    f"{label} size": f"{name}_sd" for name, label in SHOCKS.items() if name != "seasonal"
}


@controlled_by(ButterworthSettings)
class ButterworthLab(ModelPage[ButterworthSettings]):
    """The generalised Butterworth model. `period` and `band` are in years.

    The pure filters need no data, so `pure_cutoff` and `pure_centre` count observations.

    Parameters
    ----------
    data
        A Series or a DataFrame; by default the page's example.
    **params
        Any of the page's controls, which are attributes too. `param` lists them.

    Examples
    --------
    >>> lab = cycleapp.ButterworthLab(cycle_order=4)
    >>> lab.result.method
    'Butterworth (2, 4)'
    """

    view_only = ("tab", *PureFilters.CONTROLS)

    def build(self) -> tuple[Any, Any]:
        self._plots, self._pure = ButterworthCharts(), PureFilters(self)
        self._dials = {
            name: widgets.Dial(self, name, 0.1, 10, log=True, zero=name != "period")
            for name in ("period", "trend_sd", "cycle_sd", "noise_sd", "seasonal_sd")
        }
        self._dials["drift_size"] = widgets.Dial(self, "drift_size")
        self._ratios, self._design_problem = self.readout(margin=(0, 12, 4, 12)), text.pane()
        self._band = widgets.Dial(self, "band", 0.5, 30, step=0.5)
        self._design = widgets.button(
            "",
            self.design,
            "Set the sliders so that the cycle's gain is one half at both edges of the band.",
        )
        orders = widgets.row(
            widgets.Dial(self, "trend_order", 1, 4, step=1),
            widgets.Dial(self, "cycle_order", 1, 8, step=1),
            margin=(8, 0, 0, 0),
        )
        period, *sizes = self._dials.values()
        self._damping = widgets.Dial(self, "damping", 0, 0.995, step=0.005)
        self._date = widgets.Dial(self, "weights_at", step=0.001)
        model = widgets.column(
            orders,
            period,
            self._damping,
            *sizes,
            self._ratios,
            self._band,
            self._design,
            self._design_problem,
            self._date,
        )
        options = widgets.column(
            *(widgets.switch(self, name) for name in ("balanced", "drift", "seasonal")),
            widgets.choices(self, "held", _HOLDABLE),
            widgets.Dial(self, "search", 0.5, 40, step=0.5),
            margin=(10, 0),
        )
        return self.assemble(
            [("Model", model), ("Options", options)],
            self._plots.top,
            [("The filter", self._plots.filter), ("Pure filters", self._pure)],
            Equations(*EQUATIONS),
        )

    def problem(self, settings: ButterworthSettings) -> tuple[Any, Any, dict[str, Any]]:
        params = params_of(settings)
        return (
            model_of(settings),
            settings.data.series(),
            {"fixed": {n: params[n] for n in settings.held}},
        )

    def search_options(self, settings: ButterworthSettings) -> dict[str, Any]:
        if "period" in settings.held:
            return {}
        steps = settings.data.per_year or 4
        return {"bounds": {"period": tuple(edge * steps for edge in settings.search)}}

    def slider_values(self, settings: ButterworthSettings, result: Any) -> dict[str, Any]:
        point = result.central
        values = {**point.derived, "damping": point.params["damping"]}
        values["period"] = point.params["period"] / settings.data.steps
        if settings.drift:
            values["drift_size"] = point.params["drift"]
        return {name: float(x) for name, x in values.items() if name not in settings.held}

    def quantities(self, settings: ButterworthSettings) -> list[Quantity]:
        return problems.quantities_of(settings.data, self._scale)

    def _designed(self, settings: ButterworthSettings) -> dict[str, Any]:
        free = settings.changed(**{"held": []})
        return self.slider_values(
            free, model_of(settings).design(settings.data.series(), *settings.band)
        )

    def design(self) -> None:
        """Move the sliders to a filter for `band`."""

        def apply(outcome: Future[dict[str, Any]]) -> None:
            error = outcome.exception()
            self._design_problem.object = text.problem(explain(error) if error else "")
            if error is None and settings.data == self.store.selection():
                self.param.update(**outcome.result())

        settings = self.settings()
        self.host.background(lambda: self._designed(settings), apply)

    def opening_values(self, settings: ButterworthSettings) -> dict[str, Any]:
        """A quick fit with the period held, which keeps it off its bounds."""
        sample = as_sample(settings.data.series())
        values = {
            "priors": {},
            "drift_size": sample.mean_change(),
            "seasonal_sd": sample.scales[0] / 100,
        }
        values["seasonal"] = settings.seasonal and sample.per_year in (4, 12)
        fresh = settings.changed(**values | {"held": []})
        model, held = model_of(fresh), {"period": sample.years(_OPENING_YEARS)}
        # Through a memo, all who open the example share it.
        fit = Memo()((settings.data, model), lambda: model.fit(sample, fixed=held, starts=4))
        return values | self.slider_values(fresh, fit)

    def adapt_to(self, data: Selection) -> None:
        sample = as_sample(data.series())
        self._scale = scale = sample.scales[0]
        self._dials["period"].set_range(
            *period_limits(data), formats.with_unit(f" {data.time_unit}")
        )
        for name, low, high in (
            ("trend", 1e-6, 3),
            ("cycle", 0.03, 100),
            ("noise", 0.01, 30),
            ("seasonal", 1e-4, 1),
        ):
            self._dials[f"{name}_sd"].set_range(
                low * scale, high * scale, formats.with_unit(data.units)
            )
        reach = 2 * abs(sample.mean_change()) + scale / 4
        self._dials["drift_size"].set_range(-reach, reach)
        self._dials["drift_size"].track.step = reach / 200
        self._damping.set_range(0, 0.995, formats.damping(data))
        self._pure.adapt_to(data)

    def compute(self, settings: ButterworthSettings) -> Frame:
        model, y = model_of(settings), settings.data.recorded()
        sample = as_sample(y.value)
        result = self.fitted(settings) or model.decompose(
            sample, params_of(settings) | self.episode_values(settings)
        )
        priors = model.priors_for(sample)
        return Frame(
            **vars(measure(settings, result, y)),
            result=result,
            priors={name: x for name, x in priors.items() if name not in settings.held},
            notices=result.notices,
        )

    def draw(self, settings: ButterworthSettings, frame: Frame) -> None:
        data, params = settings.data, frame.point.params
        self._plots.draw(settings, frame)
        self._design_problem.object = ""
        self.follow_priors(settings, frame.priors)
        self._dials["seasonal_sd"].view.visible = settings.seasonal
        self._dials["drift_size"].view.visible = settings.drift
        self._date.run_along(frame.y.index)
        self._design.label = "Design a filter for {:g} to {:g} years".format(*settings.band)
        noise = params["noise_var"]
        trend, cycle = (
            text.number(params[n] / noise if noise else math.inf, 2)
            for n in ("trend_var", "cycle_var")
        )
        loglike = formats.fixed(frame.point.loglike, 1)
        self._ratios.object = text.quiet(
            f"Signal to noise: trend {trend}, cycle {cycle}"
        ) + text.quiet(f"Log-likelihood {loglike}")
        sentence = text.gap_sentence(frame.reading, data.name, data.units)
        self.say(sentence, frame.notices, self.origin(settings, frame.result))
