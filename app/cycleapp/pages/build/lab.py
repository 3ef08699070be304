"""The Build page: your own sum of components, with regressors, breaks and residual checks."""

from collections.abc import Sequence
from typing import Any

import cyclecore as cc
from cycleapp.page.estimates import loglike_label
from cycleapp.page.quantities import in_words
from cycleapp.page.settings import Frame, controlled_by
from cycleapp.pages.build.cards import PartsEditor
from cycleapp.pages.build.charts import BuildCharts, frame_of
from cycleapp.pages.build.problem import FORM, Problem, problem_for
from cycleapp.pages.build.settings import OPENING, BuildSettings
from cycleapp.pages.build.tried import MOST_TRIED, TriedView, comparable
from cycleapp.pages.mode_page import ModePage
from cycleapp.recording.recorded import CC, embedded, made
from cycleapp.session.state import Selection
from cycleapp.ui import formats, text, widgets
from cycleapp.ui.equations import Equations
from cycleapp.ui.picker import Picker, by_name
from cyclecore.models.structural import text_of

_EQUATIONS = (
    r"The series is the sum of its components: $y_t = \mu_t + \psi_t + \gamma_t + x_t' \beta_t + "
    r"\varepsilon_t$, for a trend, cycles, a seasonal, regressors and noise.",
    r"The local linear trend is $\mu_t = \mu_{t-1} + \nu_{t-1} + \eta_t$ and $\nu_t = \nu_{t-1} + "
    r"\zeta_t$. A smooth trend has no $\eta_t$, a level no $\nu_t$, and a damped slope fades.",
    r"A coefficient is fixed, or drifts as a random walk. An intervention is a regressor that is 1 "
    "at one date (an outlier), 1 from that date on (a level break), or 1, 2, 3 and so on (a slope "
    "break).",
    "A shared component enters each further series times a loading.",
    "Sources: Harvey (1989); Durbin and Koopman (2012).",
)


@controlled_by(BuildSettings)
class BuildLab(ModePage[BuildSettings]):
    """The data bar's series is explained, and the other columns can be regressors.

    Before a fit, `result` is the decomposition at the posterior's mode, but for any `values`.

    Parameters
    ----------
    data
        A Series or a DataFrame; by default the page's example.
    **params
        Any of the page's controls, which are attributes too. `parts` may be a list of components.

    Examples
    --------
    >>> lab = cycleapp.BuildLab(cc.example("nile"), parts="Trend(1) + Noise")
    >>> lab.add_intervention(lab.result.suggest_interventions()[0])
    >>> list(lab.result.coefficients.index)
    ['step 1899']
    """

    tried: list[Any] | None
    example, form = "us_macro_from_1960", FORM

    def __init__(self, data: Any = None, **params: Any) -> None:
        if isinstance(parts := params.get("parts"), Sequence) and not isinstance(parts, str):
            params["parts"] = " + ".join(map(text_of, cc.Structural(tuple(parts)).parts))
        super().__init__(data, **params)

    def build(self) -> tuple[Any, Any]:
        self._plots, self.editor, self._tried = BuildCharts(), PartsEditor(self), TriedView(self)
        self._lists = {name: Picker(self, name) for name in ("shown", "others", "held")}
        self._scenario = widgets.words(self, "scenario", "e.g. price = 2.5; law = 0")
        self._loglike = self.readout(margin=(4, 12))
        model = self._lists["shown"], self.editor.view, self.release_button(), self._loglike
        options = widgets.words(self, "parts"), self._lists["others"], self._lists["held"]
        ahead = (
            widgets.Dial(self, "horizon", 1, 20, step=1),
            self._scenario,
            self._plots.forecast_words,
        )
        return self.assemble(
            [
                ("Model", widgets.column(*model)),
                ("Options", widgets.column(*options, margin=(4, 0))),
            ],
            self._plots.top,
            [
                ("The filter", self._plots.filter),
                ("Coefficients", self._plots.coefficients),
                ("Forecast", widgets.row(self._plots.forecast, widgets.column(*ahead, width=270))),
                self.lazy_tab(self._tried),
            ],
            Equations(*_EQUATIONS),
        )

    def add_intervention(self, intervention: cc.Intervention) -> None:
        self.editor.append(intervention)

    def opening_values(self, settings: BuildSettings) -> dict[str, Any]:
        """A model carries over to another series of the same data set, unless it names that."""
        data, before = settings.data, self._came_from
        values: dict[str, Any] = {"values": {}, "priors": {}}
        if (
            before is not None
            and before.dataset is data.dataset
            and f'"{data.column}"' not in settings.parts
        ):
            return values
        seasonal = "strongly seasonal" in " ".join(cc.suggest_transforms(data.series()))
        parts = OPENING.replace("Noise", "Seasonal() + Noise") if seasonal else OPENING
        return values | {"parts": parts, "others": [], "transforms": {}, "scenario": ""}

    def adapt_to(self, data: Selection) -> None:
        self._lists["others"].offer(by_name(x for x in data.dataset.table if x != data.column))
        self.editor.follow()

    def problem_for(self, settings: BuildSettings) -> Problem:
        return problem_for(settings)

    def keep_work(self, data: Selection, words: str, **values: Any) -> None:
        """A fit by maximum likelihood joins the models tried, in place of the same one."""
        if (outcome := values.get("outcome")) and not outcome.bayesian:
            asked, fit = outcome.asked, outcome.result
            form = {name: getattr(asked, name) for name in (*FORM, "held")} | dict(outcome.values)
            table = fit.sample.given()
            others = [
                x
                for x in asked.tried or ()
                if x["fit"].call != fit.call or not x["fit"].sample.given().equals(table)
            ]
            values["tried"] = [*others, {"form": form, "fit": fit}][-MOST_TRIED:]
        super().keep_work(data, words, **values)

    def compute(self, settings: BuildSettings) -> Frame:
        problem, result = self.posed(settings), self.result_for(settings)
        frame = frame_of(problem, settings, result)
        frame.priors, frame.values = (
            self.priors_in_force(settings),
            problem.in_sliders_terms(result),
        )
        frame.by_part = dict(zip(problem.model.parts, problem.by_part, strict=True))
        return frame

    def for_export(self, settings: BuildSettings, frame: Frame) -> Frame:
        if not settings.tried:
            return frame
        script = frame.script.continued()
        script.begin("The models tried")
        fits = comparable(settings.tried)
        calls = {
            name: made(x, embedded(x.sample.given()).named("data")) for name, x in fits.items()
        }
        script.table("models_tried", CC.compare_models(script.let("fits", calls)))
        return Frame(**vars(frame) | {"script": script})

    def draw(self, settings: BuildSettings, frame: Frame) -> None:
        data, result = settings.data, frame.result
        self._plots.draw(data, frame)
        for card in self.editor.cards:
            if card.part in frame.by_part:
                card.dials.follow(frame.by_part[card.part], frame.values)
        self._lists["shown"].offer(
            {in_words(x) if x in result.components else x: x for x in frame.offered}
        )
        self._lists["held"].offer({each.label: each.name for each in frame.problem.sliders})
        self._scenario.visible = bool(result.model.regressor_names or settings.scenario)
        self._loglike.object = text.quiet(
            f"{loglike_label(result)} {formats.fixed(result.loglike, 1)}"
        )
        self._tried.follow(settings.tried or [])
        self.follow_priors(settings, frame.priors)
        self.say(_sentence(data, frame), frame.notices, self.origin(settings, result))


def _sentence(data: Selection, frame: Frame) -> str:
    reading = frame.reading
    if "cycle" in frame.result.components:
        baseline = "trend" + " plus effects" * frame.has_effects
        return text.gap_sentence(reading, data.name, data.units, baseline)
    value, low, high = (text.number(x, 4) for x in (reading.value, *reading.band))
    what = "the underlying level of" if frame.lasting is not None else f"{frame.offered[0]} in"
    return f"In {reading.date} {what} {data.name} is {value}; 90% band {low} to {high}"
