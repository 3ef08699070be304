"""The code that reproduces the Financial cycle page."""

import contextlib
from dataclasses import replace
from typing import Any

import pandas as pd

import cyclecore as cc
from cycleapp.export import data_code, result_code
from cycleapp.export.literals import Code, call, literal
from cycleapp.export.script import Script
from cycleapp.lab import Frame, Settings
from cycleapp.pages.financial import problem as problems
from cycleapp.pages.financial import ranks
from cycleapp.pages.financial.frames import PATHS
from cycleapp.pages.financial.problem import NOTHING
from cyclecore.inference.posterior import Posterior
from cyclecore.models.names import label


def _spliced(script: Script, settings: Settings, column: Any) -> Code:
    history = problems.options_of(settings, column).history
    if history == NOTHING:
        return script.column(column)
    joined = call("cc.splice", script.column(history), script.column(column))
    return Code(f"{joined}.reindex(table.index)")


def financial(script: Script, settings: Settings, frame: Frame) -> None:
    data, prepared = settings.data, {}
    for number, column in enumerate(problems.chosen_columns(settings), 1):
        name, values, how = f"series{number}", _spliced(script, settings, column), data.transform
        treatment = problems.options_of(settings, column).treatment
        if treatment in ("percent", "fraction"):
            level = call("cc.cumulate", values, percent=treatment == "percent")
            values, how = script.let(name, level), "none"
        elif treatment == "real" and settings.deflator not in (NOTHING, column):
            values = script.let(name, call("cc.deflate", values, script.column(settings.deflator)))
        prepared[str(column)] = data_code.through_data_bar(script, name, data, values, how)
    script.let("y", call("pd.DataFrame", prepared))
    data_code.trim(script, "y", data, frame.result.sample.index)
    result_code.model_and_result(script, frame.result)
    _bands(script, frame)
    if frame.gap is not None:
        _credit_gap(script, settings, frame)
    _concordance(script, frame)
    if settings.rank_comparison.get("question") == frame.question:  # or else it is stale
        _ranks(script, settings, frame)


def _bands(script: Script, frame: Frame) -> None:
    """As the page charts them, through the sample and on into the forecast."""
    result, series = frame.result, str(frame.y.name)
    steps = len(frame.bands["financial"]) - len(result.sample.index)
    script.begin("The components and their 90% bands, with the forecast")
    script.let("ahead", call("result.sample.extended", steps))
    if isinstance(result, Posterior):
        paths = call("result.paths", PATHS, 0, steps=steps)
        script.let("past", Code(f"{call('result.paths', PATHS, 0)}.components"))
        script.let("future", Code(f"{paths}.components"))
        script.write("\n\ndef bands_of(name):")
        script.write("    paths = np.hstack([past[name], future[name][:, past[name].shape[1] :]])")
        script.write("    lower, upper = np.quantile(paths, [0.05, 0.95], axis=0)")
        script.write('    columns = {"mean": paths.mean(axis=0), "lower": lower, "upper": upper}')
        script.write("    return pd.DataFrame(columns, ahead.index)\n\n")
    else:
        script.write("bands_of = model.decompose(ahead, result.params).bands")
    edges = ["mean", "lower", "upper"]
    for kind, bands in frame.bands.items():
        name = f"{kind}_cycle" if kind in ("financial", "business") else kind
        code = f"{call('bands_of', label(kind, series))}[{literal(edges)}]"
        script.table(name, code, bands[edges])


def _credit_gap(script: Script, settings: Settings, frame: Frame) -> None:
    data = settings.data
    script.begin("The credit gap: a ratio to GDP, less its one-sided HP trend")
    ratio, year = _spliced(script, settings, data.column), round(data.per_year or 4)
    if settings.gdp != NOTHING:
        gdp = script.let("gdp", script.column(settings.gdp))
        yearly = Code(f"{gdp}.rolling({year}, min_periods=1).mean().where({gdp}.notna())")
        ratio = script.let("ratio", call("cc.ratio", ratio, yearly))
    ratio = data_code.through_data_bar(script, "ratio", data, ratio, "none")
    data_code.trim(script, ratio, data, frame.gap.index)
    trend = call("cc.hp", ratio, problems.BIS_SMOOTHING * (year / 4) ** 4, one_sided=True)
    script.table("credit_gap", f'{trend}.components["cycle"]', frame.gap)


def _concordance(script: Script, frame: Frame) -> None:
    parts, series = frame.result.components, str(frame.y.name)
    cycle, *names = dict.fromkeys(
        label("financial", n) for n in (series, *frame.result.sample.names)
    )
    rivals = {
        name: (f"result.components[{literal(name)}]", parts[name])
        for name in (*names, label("business", series))
    }
    if frame.gap is not None:
        rivals["credit_gap"] = "credit_gap", frame.gap
    script.begin("How often other cycles are on the same side of zero")
    ours, made, found = script.let("cycle", Code(f"result.components[{literal(cycle)}]")), {}, {}
    for name, (code, values) in rivals.items():
        with contextlib.suppress(cc.InputError):  # too few dates in common
            found[name] = vars(cc.concordance(parts[cycle], values))
            made[name] = call("vars", call("cc.concordance", ours, Code(code)))
    script.table("concordance", call("pd.DataFrame", made) + ".T", pd.DataFrame(found).T)


def _ranks(script: Script, settings: Settings, frame: Frame) -> None:
    """The page keeps a comparison's rounded figures alone, so these variables are not tables."""
    shown = frame.result
    rank, count = shown.model.rank, len(shown.sample.names)
    script.begin("Is one cycle enough?")
    script.note(
        "If the seed or the fit has changed since the ranks were compared on the page, this agrees "
        "only within its Monte Carlo error."
    )
    for name, each in (("reduced", 1 if rank == count else rank), ("full", count)):
        if each == rank and isinstance(shown, Posterior) and shown.converged:
            script.let(name, Code("result"))
            continue
        problem = problems.with_priors(
            replace(shown.model, rank=each), shown.sample, settings.priors
        )
        model = "model" if each == rank else script.let(f"{name}_model", problem.model)
        work = {"seed": settings.seed, "max_draws": ranks.MOST_DRAWS}
        script.let(name, call(f"{model}.sample", Code("y"), **work))
    script.write("bayes_factor = cc.bayes_factor(reduced, full)")
    script.write("eigenvalue_share = full.eigenvalue_share()")
    script.write("rank_concordance = cc.concordance(reduced, full)")
