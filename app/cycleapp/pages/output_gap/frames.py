"""The numbers that the Output gap page draws."""

import math
from typing import Any

import pandas as pd

from cycleapp.page.settings import Frame
from cycleapp.pages.output_gap.problem import Problem, official_gap
from cycleapp.pages.output_gap.settings import CBO, OutputGapSettings
from cycleapp.pages.spectrum_and_acf import of_cycle, of_model
from cycleapp.plots.axes import period_grid
from cycleapp.recording.recorded import Recorded, value_of
from cycleapp.recording.script import Script
from cyclecore.results.posterior import quantile_table

TRENDS = "potential_growth", "natural_rate", "trend_inflation", "r_star"
_STREAMED_PATHS = 160


def frame_of(problem: Problem, settings: OutputGapSettings, result: Any) -> Frame:
    script = Script()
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
    if settings.approach == "okun":
        _add_parts(frame, settings, shown, official)
    else:
        frame.one_sided_rate = result.path("r_star", one_sided=True)
        frame.moments = of_cycle(script, shown.components["cycle"], result.sample.years(1))
    return frame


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
    paths = {**paths, "gap": posterior._drawn(paths, "gap", sample)}
    return {x: quantile_table(paths[x], 0.9, sample.index) for x in ("gap", *TRENDS) if x in paths}
