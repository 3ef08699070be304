"""The code that reproduces the Compare page."""

import contextlib
from typing import Any

import pandas as pd

import cyclecore as cc
from cycleapp.export import data_code, result_code
from cycleapp.export.literals import Code, NoLiteral, call, literal
from cycleapp.export.script import Script
from cycleapp.lab import Frame, Settings
from cycleapp.pages.compare.details import chronology_of
from cycleapp.pages.compare.methods import STANDARD, Recipe, recipe_of
from cycleapp.pages.compare.tables import scores_asked
from cyclecore.analysis.filters.base import Filter
from cyclecore.inference.posterior import Posterior
from cyclecore.models.asymmetric.waves import WaveByWave, WaveFits


def _method(recipe: Recipe) -> Code:
    method = recipe.method
    if isinstance(method, WaveByWave):
        return result_code.wave_by_wave(method)
    return Code(f"cc.{method.__name__}" if callable(method) else literal(method))


def _standard(recipe: Recipe, y: Code) -> Code:
    function = _method(recipe) + ".fit" * (not callable(recipe.method))
    return call(function, y, **recipe.options)


def _own(result: Any, y: Code, *, from_a_page: bool) -> Code:
    if isinstance(result, Filter):
        return result_code.filtering(result, y)
    if isinstance(result, WaveFits):
        return result_code.waves(result, y)
    model = literal(getattr(result, "model", result))
    if from_a_page or isinstance(result, Posterior):
        return result_code.estimation(result, model, y)
    # A fit made in Python does not record its starts, so only its estimates are sure to match.
    return call(f"{model}.decompose", y, result.params)


def _results(script: Script, settings: Settings, frame: Frame, y: Code) -> dict[str, Code]:
    """Sets `results`. Returns the variable that holds each one's data."""
    series, data = settings.data.series(), {}
    script.let("results", {})
    for number, (name, result) in enumerate(frame.result.results.items(), 1):
        values = result.sample.frame()
        same = values.equals(series.rename(str(series.name)).to_frame())
        data[name] = y if same or name not in settings.offered else Code(f"data{number}")
        try:
            if name in settings.offered:
                made = _own(result, data[name], from_a_page=name not in settings.results)
            else:
                made = _standard(STANDARD[name](series), y)
        except NoLiteral as error:
            script.note(f"{name} is left out: it comes from your own class, {error}.")
            del data[name]
            continue
        if data[name] != y:
            script.let(data[name], data_code.embedded(values))
        if remark := result_code.unrepeatable(result):
            script.note(remark)
        script.write(f"results[{literal(name)}] = {made}")
    return data


def _dating(script: Script, settings: Settings, frame: Frame) -> None:
    script.begin("One method's turning points")
    script.let("chosen", Code(f"results[{literal(frame.focus)}]"))
    rule = {n: getattr(settings, n) for n in ("window", "shortest_phase", "shortest_cycle")}
    script.let("dating", call("cc.dating", Code("chosen"), **rule))
    dating = cc.dating(frame.result.results[frame.focus], **rule)
    try:
        script.table("turning_points", "dating.points", dating.points)
        script.table("phases", "dating.phases", dating.phases)
        pairs = chronology_of(settings)
        if pairs or settings.nber:
            score = call("dating.score", *[pairs] * bool(pairs))
            script.table("turns_scored", f"{score}.table", dating.score(pairs or None).table)
    except cc.InputError as error:
        script.note(str(error))
    if (chances := frame.dating[2]) is not None:
        script.table("turn_probabilities", "dating.probabilities()", chances)
    script.table("phase_probabilities", "cc.clock(chosen).probabilities", frame.clock.probabilities)
    for name, part, (_, bands) in zip(
        ("series", "cycle"), (None, "cycle"), frame.fans, strict=True
    ):
        if bands is not None:
            ahead = call("chosen.forecast", len(bands[0.9]), component=part)
            script.table(f"{name}_forecast", ahead, bands[0.9])


def _replays(script: Script, settings: Settings, frame: Frame, data: dict[str, Code]) -> None:
    script.begin("In real time")
    script.let("replays", {})
    done = {name: x for name, x in frame.replays.items() if name in data}
    for name, replay in done.items():
        own, year = settings.offered.get(name), replay.sample.years(1)
        recipe = STANDARD[name](settings.data.series()) if own is None else recipe_of(own)
        vintages, values = replay.first.index, data[name]
        if not replay.complete:
            index = replay.sample.index
            values = Code(values + data_code.between(index, index[0], vintages[-1]))
        refit = None if settings.refit is None else max(round(settings.refit * year), 1)
        options = {"first": vintages[0], "refit": refit, "horizon": min(round(2 * year), 24)}
        made = call("cc.replay", _method(recipe), values, **options | dict(recipe.options))
        script.write(f"replays[{literal(name)}] = {made}")
    gathered = "pd.DataFrame({{name: x.{} for name, x in replays.items()}})".format
    summaries = pd.DataFrame({name: x.summary() for name, x in done.items()})
    script.table("revisions", gathered("summary()"), summaries)
    firsts = pd.DataFrame({name: x.first for name, x in done.items()})
    script.table("first_estimates", gathered("first"), firsts)


def _forecast_scores(script: Script, settings: Settings, frame: Frame) -> None:
    with contextlib.suppress(cc.InputError):  # a filter makes no forecasts
        asked = scores_asked(frame.replay, settings.data)
        code = call(f"replays[{literal(frame.focus)}].forecast_scores", *asked)
        script.table("forecast_scores", code, frame.replay.forecast_scores(*asked))


def compare(script: Script, settings: Settings, frame: Frame) -> None:
    y, comparison = data_code.series(script, settings.data), frame.result
    script.begin("The methods")
    data = _results(script, settings, frame, y)
    script.begin("Side by side")
    script.let("result", Code("cc.compare(results)"))
    script.table("cycles", "result.cycles", comparison.cycles)
    script.table("latest", "result.latest()", frame.latest)
    script.table("correlation", "result.correlation", comparison.correlation)
    script.table("leads", "result.leads()", comparison.leads())
    script.table("lead_correlations", "result.lead_correlations()", comparison.lead_correlations())
    try:
        same_side = comparison.concordance()["index"]
        script.table("concordance", 'result.concordance()["index"]', same_side)
    except cc.InputError as error:  # two cycles have too few dates in common
        script.note(str(error))
    script.table("gains", f"result.gains({script.periods(frame.gains.index)})", frame.gains)
    if frame.focus in data:
        _dating(script, settings, frame)
    if frame.replays:
        _replays(script, settings, frame, data)
    if frame.replay is not None and frame.focus in data:
        _forecast_scores(script, settings, frame)
