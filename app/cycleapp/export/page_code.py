"""For each page, the code that reproduces it. Each ends by setting `result`."""

from typing import Any

import pandas as pd

from cycleapp.export import data_code, result_code
from cycleapp.export.compare_code import compare
from cycleapp.export.data_code import between
from cycleapp.export.financial_code import financial
from cycleapp.export.literals import Code, call, literal
from cycleapp.export.script import Script
from cycleapp.lab import Frame, Settings
from cycleapp.pages.trend_or_cycle.filters import COLUMNS
from cyclecore.inference.posterior import LinearPosterior, Posterior

_FILTERS = {
    "HP": "cc.hp(y)",
    "One-sided HP": "cc.hp(y, one_sided=True)",
    "Baxter-King": "cc.baxter_king(y)",
    "Christiano-Fitzgerald": "cc.christiano_fitzgerald(y)",
    "Hamilton": "cc.hamilton(y)",
    "BN filter": "cc.bn_filter(y)",
}


def _point(script: Script, result: Any) -> str:
    """The variable that holds the decomposition at one set of values."""
    if not isinstance(result, Posterior):
        return "result"
    central = "at_median" if isinstance(result, LinearPosterior) else "typical"
    return script.let("point", Code(f"result.{central}"))


def data(script: Script, settings: Settings, frame: Frame) -> None:
    y, viewed = data_code.series(script, settings.data), Code("viewed")
    script.let("result", y)
    script.begin("Its periodogram and autocorrelations")
    if settings.analysed == "line":
        script.write("steps, seen = np.arange(len(y)), y.notna().to_numpy()")
        script.write("viewed = y - np.polyval(np.polyfit(steps[seen], y[seen], 1), steps)")
    else:
        script.let(viewed, Code("y.diff()" if settings.analysed == "changes" else y))
    longest, second = frame.raw.index[:2]
    fine = round(second / (longest - second))  # a grid k times as fine starts at n, n k / (k + 1)
    script.table("periodogram", call("cc.periodogram", viewed, oversample=fine), frame.raw)
    smoothed = call("cc.periodogram", viewed, settings.smoothing, oversample=fine)
    script.table("smoothed_periodogram", smoothed, frame.smooth)
    if not frame.trending:
        script.table("peaks", call("cc.spectral_peaks", viewed, 3, settings.smoothing), frame.peaks)
    script.table("acf", call("cc.acf", viewed, len(frame.acf)) + ".iloc[1:]", frame.acf)
    script.table("outliers", "cc.outliers(y)", frame.outliers)


def butterworth(script: Script, settings: Settings, frame: Frame) -> None:
    data_code.series(script, settings.data)
    result_code.model_and_result(script, frame.result)
    script.begin("The model as a filter")
    point, index = _point(script, frame.result), frame.y.index
    script.periods(frame.gain.index)
    script.table("gain", f"{point}.gain(periods)", frame.gain)
    script.table("spectrum", f"{point}.spectrum(periods)", frame.spectrum)
    script.table("model_acf", f"{point}.acf({len(frame.model_acf)}).iloc[1:]", frame.model_acf)
    date = script.let("date", Code(f"y.index[{frame.date}]"))
    weights = {name: call(f"{point}.weights", date, name) for name in frame.weights}
    near = between(index, frame.weights.index[0], frame.weights.index[-1])
    script.table("weights", call("pd.DataFrame", weights) + near, frame.weights)


def trend_or_cycle(script: Script, settings: Settings, frame: Frame) -> None:
    data_code.series(script, settings.data)
    if settings.skip_outliers:
        script.write("y = y.mask(y.index.isin(cc.outliers(y).index))  # leave out extreme jumps")
    result_code.model_and_result(script, frame.result)
    script.table("cycle", call("result.bands", one_sided=not settings.two_sided), frame.bands)
    point, acf = _point(script, frame.result), frame.implied[1]
    script.periods(frame.gain.index)
    script.table("gain", f'{point}.gain(periods)["cycle"]', frame.gain)
    differencing = f"(2 * np.sin(np.pi / periods)) ** {2 * frame.study.growth.order}"
    spectrum = f'{point}.spectrum(periods)["total"] * {differencing}'
    script.table("spectrum_of_changes", spectrum, frame.implied[0])
    script.table("model_acf", f"{point}.acf({len(acf)}).iloc[1:]", acf)
    _correlations(script, settings, frame)
    script.begin("Other methods' cycles")
    if frame.bn_cycle is not None:
        p, q = settings.ar_order, settings.ma_order
        orders = settings.bn_orders or (p, max(p, q + 1))
        script.let("bn", Code(f"{call('cc.BeveridgeNelson', *orders)}.fit(y)"))
        script.table("bn_cycle", 'bn.components["cycle"]', frame.bn_cycle)
    cycles = frame.references.cycles.rename(columns={x: name for name, x in COLUMNS.items()})
    made = {name: Code(f'{_FILTERS[name]}.components["cycle"]') for name in cycles}
    script.table("filter_cycles", call("pd.DataFrame", made), cycles)


def _correlations(script: Script, settings: Settings, frame: Frame) -> None:
    study = frame.study
    script.begin("The best fit at each correlation, and the test of zero")
    script.table("profile", "model.profile(y)", study.profile)
    zero = call("model.decompose", Code("y"), study.uncorrelated.params)
    if (test := study.test) is not None:
        script.write("test = model.test_correlation(y)")
        figures = {name: getattr(test, name) for name in ("statistic", "p_value")}
        made = call("pd.Series", {name: Code(f"test.{name}") for name in figures})
        script.table("correlation_test", made, pd.Series(figures, name="value"))
        zero = Code("test.restricted") if study.uncorrelated is test.restricted else zero
    bands = call(f"{zero}.bands", one_sided=not settings.two_sided)
    script.table("uncorrelated_cycle", f'{bands}["mean"]', frame.zero)


def sectors(script: Script, settings: Settings, frame: Frame) -> None:
    sample, table = frame.result.sample, settings.data.dataset.table
    columns = {str(name): name for name in table}
    y = data_code.series(script, settings.data, [columns[name] for name in sample.names])
    if sample.per_year != settings.data.per_year:
        script.let(y, call("cc.to_frequency", y, "quarterly"))
    result_code.model_and_result(script, frame.result)
    script.begin("Stage two: each sector's own cycle")
    if frame.anchor is None:
        script.write("own = result.own")
    else:
        script.note(
            "While the sliders move, stage two keeps the sizes that it has at these values."
        )
        anchor = call(f"{literal(frame.anchor.model)}.decompose", y, frame.anchor.params)
        script.write(f"own = result.own_like({script.let('anchor', anchor)}.own)")
    script.table("own_cycles", "own.cycles", frame.own.cycles)
    script.table("own_trends", "own.trends", frame.own.trends)
    script.table("cycle_changes", "own.growth", frame.growth)
    script.table("variance_shares", "own.variance_shares", frame.shares)


def multi_frequency(script: Script, settings: Settings, frame: Frame) -> None:
    y = data_code.series(script, settings.data)
    if settings.differenced:
        script.let(y, call("cc.difference", y, round(settings.data.steps)))
        script.write("y = y.loc[y.first_valid_index() : y.last_valid_index()]")
    result_code.model_and_result(script, frame.result)
    script.begin("The wandering amplitude and phase, the forecast and the clocks")
    for name in ("amplitude", "phase"):
        script.table(name, call("result.bands", name), frame.bands[name])
    script.table("forecast", call("result.forecast", len(frame.forecast)), frame.forecast)
    whole, *each = frame.clocks.values()
    script.table("phase_probabilities", "cc.clock(result).probabilities", whole.probabilities)
    for number, clock in enumerate(each, 1):
        code = call("cc.clock", Code("result"), f"cycle{number}") + ".probabilities"
        script.table(f"phase_probabilities{number}", code, clock.probabilities)
    script.begin("The model's autocorrelations")
    params = f"{_point(script, frame.result)}.params"
    acf = f"model.acf({params}, {len(frame.model_acf)}).iloc[1:]"
    script.table("model_acf", acf, frame.model_acf)


def asymmetry(script: Script, settings: Settings, frame: Frame) -> None:
    y = data_code.series(script, settings.data)
    if settings.detrend:
        trend = call("cc.hp", y, settings.smoothing)
        script.write(f'y = {trend}.components["cycle"].where(y.notna()).rename(y.name)')
    script.begin("A wave for each stretch")
    if frame.result is None:
        script.note(f"There are no waves to fit. {frame.waves.problem}")
        script.let("result", y)
    else:
        script.let("result", result_code.waves(frame.result, y))
        script.table("waves", "result.table", frame.result.table)
    if frame.whole is not None and frame.whole.fit is not None:
        script.begin("One wave for the whole series")
        script.let("whole", Code(f"{literal(frame.whole.fit.model)}.fit(y)"))
        script.table("whole_series", "whole.summary()", frame.whole.summary)
        script.table("symmetry_test", "whole.symmetry_test()", frame.whole.tests)
    script.begin("The wave that the sliders shape")
    wave, steps = frame.shape.wave, range(1, len(frame.shape.y) + 1)
    script.let("wave", wave)
    script.let("t", call("np.arange", steps.start, steps.stop))
    noise = f" + {literal(settings.noise)} * np.random.default_rng(0).standard_normal(len(t))"
    values = f"pd.Series(wave.values(t){noise * bool(settings.noise)}, t)"
    script.table("shape", values, pd.Series(frame.shape.y, steps, name="wave"))


def unknown(script: Script, settings: Settings, frame: Frame) -> None:
    """A page of the user's own is taken to fit one model to the data bar's series."""
    data_code.series(script, settings.data)
    result_code.model_and_result(script, frame.result)


WRITERS = {  # by the page's slug
    each.__name__: each
    for each in (
        data,
        butterworth,
        trend_or_cycle,
        sectors,
        financial,
        multi_frequency,
        asymmetry,
        compare,
    )
}
