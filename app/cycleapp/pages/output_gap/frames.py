"""The numbers that the Output gap page draws, with the slow ones kept between frames."""

import math
from dataclasses import replace
from typing import Any

import pandas as pd

from cycleapp.page.memo import Memo
from cycleapp.page.settings import Frame
from cycleapp.pages.output_gap.problem import FORM, Problem, official_gap, problem_for
from cycleapp.pages.output_gap.settings import CBO, OutputGapSettings
from cycleapp.pages.spectrum_and_acf import of_cycle, of_model
from cycleapp.plots.axes import period_grid
from cycleapp.recording.recorded import Recorded, value_of
from cycleapp.recording.script import Script
from cyclecore.models.mode import posterior_mode
from cyclecore.results.posterior import quantile_table

TRENDS = "potential_growth", "natural_rate", "trend_inflation", "r_star"
_STREAMED_PATHS = 160


class GapFrames:
    def __init__(self) -> None:
        self._problems, self._modes = Memo(4), Memo(2)

    def problem(self, settings: OutputGapSettings) -> Problem:
        return self._problems([getattr(settings, x) for x in FORM], lambda: problem_for(settings))

    def model(self, settings: OutputGapSettings) -> Any:
        """With those of the user's priors that apply to its present form."""
        problem = self.problem(settings)
        priors = {name: x for name, x in settings.priors.items() if name in problem.free}
        return replace(problem.model, priors=priors)

    def mode(self, settings: OutputGapSettings) -> pd.Series:
        problem, model = self.problem(settings), self.model(settings)
        if not model.priors:
            return problem.mode.params
        return self._modes(
            (problem, model), lambda: posterior_mode(model, problem.sample, problem.mode).params
        )

    def moved(self, settings: OutputGapSettings) -> dict[str, float]:
        names = {each.name for each in self.problem(settings).sliders}
        return {name: x for name, x in settings.values.items() if name in names}

    def fixed(self, settings: OutputGapSettings) -> dict[str, float]:
        problem, moved = self.problem(settings), self.moved(settings)
        held = [
            x.name for x in problem.sliders if x.name in settings.held and x.name in problem.free
        ]
        fixed = {x: moved[x] if x in moved else float(self.mode(settings)[x]) for x in held}
        return fixed | {name: moved.get(name, x) for name, x in problem.always_held.items()}

    def frame(self, settings: OutputGapSettings, result: Any) -> Frame:
        problem, script = self.problem(settings), Script()
        shown = script.result(result, script.let("y", problem.y))[1]
        script.begin("The gap and the trends, with 90% bands")
        names = ["gap", *(name for name in TRENDS if name in result.components)]
        frame = Frame(result=result, script=script, problem=problem, notices=result.notices)
        frame.bands = {x: script.table(f"{x}_bands", shown.bands(x)).value for x in names}
        frame.one_sided = script.table("first_gap", shown.bands("gap", one_sided=True)).value
        official = official_gap(settings)
        frame.official = value_of(official and script.let("official", official))
        frame.official_key = "cbo" if settings.official == CBO else "own"
        frame.facts = {"Transform": problem.transforms}
        frame.columns = problem.model.columns_in(list(result.sample.given()))
        frame.reading = result.latest("gap" if settings.approach == "okun" else "r_star")
        frame.priors = {name: x.prior for name, x in problem.free.items()}
        frame.priors |= self.model(settings).priors
        for name in self.fixed(settings):
            frame.priors.pop(name, None)
        if settings.approach == "okun":
            self._add_parts(frame, settings, shown, official)
        else:
            frame.one_sided_rate = result.path("r_star", one_sided=True)
            frame.moments = of_cycle(script, shown.components["cycle"], result.sample.years(1))
        return frame

    @staticmethod
    def _add_parts(
        frame: Frame, settings: OutputGapSettings, shown: Recorded, official: Recorded | None
    ) -> None:
        script, columns = frame.script, frame.columns
        frame.parts = script.table("contributions", shown.contributions).value
        frame.below = script.table("probability_negative", shown.probability_negative).value
        frame.briefing = shown.briefing(official=official)
        if official is not None:
            agreement = shown.agreement_with(script.let("official", official))
            frame.agreement = script.table("agreement", agreement).value
        script.begin("The model's spectrum and ACF, and the data's")
        periods = script.periods(period_grid(len(frame.result.sample.index)))
        series = columns.get(settings.checked, columns["output"])
        frame.moments = of_model(script, script.central(shown), periods, series=series)


def streamed_bands(posterior: Any) -> dict[str, pd.DataFrame]:
    """From the draws so far."""
    count, sample = min(math.prod(posterior.chains.shape), _STREAMED_PATHS), posterior.sample
    paths = posterior.paths(count, 0).components
    paths = {**paths, "gap": sample.values[:, 0] - paths["trend"]}
    return {x: quantile_table(paths[x], 0.9, sample.index) for x in ("gap", *TRENDS) if x in paths}
