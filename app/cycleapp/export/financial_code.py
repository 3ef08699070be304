"""The code that reproduces the Financial cycle page."""

from typing import Any

from cycleapp.export import data_code, result_code
from cycleapp.export.literals import Code, call, literal
from cycleapp.export.script import Script
from cycleapp.lab import Frame, Settings
from cycleapp.pages.financial import problem as problems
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


def _bands(script: Script, frame: Frame) -> None:
    """As the page charts them, through the sample and on into the forecast."""
    result, series = frame.result, str(frame.y.name)
    steps = len(frame.bands["financial"]) - len(result.sample.index)
    script.begin("Both cycles and their 90% bands, with the forecast")
    script.let("ahead", call("result.sample.extended", steps))
    if isinstance(result, Posterior):
        paths = call("result.paths", PATHS, 0, steps=steps)
        script.let("paths", Code(f"{paths}.components"))
        script.write("\n\ndef bands_of(name):")
        script.write("    lower, upper = np.quantile(paths[name], [0.05, 0.95], axis=0)")
        script.write(
            '    columns = {"mean": paths[name].mean(axis=0), "lower": lower, "upper": upper}'
        )
        script.write("    return pd.DataFrame(columns, ahead.index)\n\n")
    else:
        script.write("bands_of = model.decompose(ahead, result.params).bands")
    edges = ["mean", "lower", "upper"]
    for kind in ("financial", "business"):
        code = f"{call('bands_of', label(kind, series))}[{literal(edges)}]"
        script.table(f"{kind}_cycle", code, frame.bands[kind][edges])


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
