"""From the Financial cycle page's settings to its data, its model and its parameters' labels."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

import cyclecore as cc
from cycleapp.page.memo import fingerprint
from cycleapp.page.quantities import Quantity
from cycleapp.pages.financial.settings import NOTHING, FinancialSettings
from cycleapp.pages.mixed_frequencies import declared
from cycleapp.recording.recorded import CC, PD, Recorded, columns_of
from cycleapp.session.state import Selection
from cycleapp.ui import text
from cyclecore.analysis.filters.credit import CREDIBLE_RATIOS
from cyclecore.data.periods import position_of
from cyclecore.data.sample import Sample, as_sample
from cyclecore.parameters.names import label
from cyclecore.parameters.priors import Prior
from cyclecore.parameters.scope import Free, Scope
from cyclecore.statespace.system import System

UNCHOSEN = "(not chosen)"
TREATMENTS = {
    "Deflate, then transform": "real",
    "Transform only": "plain",
    "Cumulate a rate in %": "percent",
    "Cumulate a fraction": "fraction",
}
_WORDS = {
    "financial_var": "Financial shock variance",
    "financial_sd": "Financial shock",
    "business_var": "Business shock variance",
    "business_sd": "Business shock",
    "slope_var": "Drift shock variance",
    "level_var": "Level shock variance",
    "seasonal_var": "Seasonal shock variance",
    "noise_var": "Noise variance",
    "early_noise_var": "Early noise variance",
}
_MAIN_SHOCKS = ("financial_var", "financial_sd", "business_var", "business_sd", "slope_var")


@dataclass(frozen=True)
class SeriesOptions:
    treatment: str = "real"
    history: Any = NOTHING  # the column to splice on before it
    financial_sign: int = 0
    business_sign: int = 0
    noise_change: str = ""


@dataclass(frozen=True, eq=False)
class FinancialProblem:
    model: cc.FinancialCycle
    sample: Sample
    free: list[Free]
    notices: tuple[str, ...] = ()  # of settings that are not in use
    y: Any = None  # the sample, recorded

    @property
    def priors(self) -> dict[str, Prior]:
        return {each.parameter.name: each.prior for each in self.free}

    @cached_property
    def question(self) -> str:
        """What a fit or a comparison of ranks depends on."""
        return fingerprint(replace(self.model, priors={}), sorted(self.priors.items()), self.sample)


def chosen_columns(settings: FinancialSettings) -> list[Any]:
    data = settings.data
    known = [name for name in settings.others if name in data.dataset.table]
    known = [name for name in known if name != settings.deflator]
    return list(dict.fromkeys([data.column, *known]))


def likely_gdp(data: Selection) -> Any:
    """By the columns' names."""
    if re.search(r"%|ratio|gdp|per.?cent", str(data.column), re.IGNORECASE):
        return NOTHING
    named = [name for name in data.dataset.table if "gdp" in str(name).lower()]
    return named[0] if len(named) == 1 else UNCHOSEN


def options_of(settings: Any, column: Any) -> SeriesOptions:
    """From the page's settings, or from the page itself."""
    given = settings.series_options.get(column, {})
    return given if isinstance(given, SeriesOptions) else SeriesOptions(**given)


def _spliced(settings: FinancialSettings, column: Any) -> Recorded:
    table, history = settings.data.dataset.table, options_of(settings, column).history
    values = columns_of(table, column)
    if history == NOTHING:
        return values
    return CC.splice(columns_of(table, history), values).reindex(values.index)


def _prepared(settings: FinancialSettings, column: Any) -> Recorded:
    data, treatment = settings.data, options_of(settings, column).treatment
    values = _spliced(settings, column)
    if treatment in ("percent", "fraction"):
        return data.through_the_bar(CC.cumulate(values, percent=treatment == "percent"), "none")
    if treatment == "real" and settings.deflator not in (NOTHING, column):
        values = CC.deflate(values, columns_of(data.dataset.table, settings.deflator))
    return data.through_the_bar(values.rename(str(column)), data.transform)


def problem_for(settings: FinancialSettings) -> FinancialProblem:
    columns = chosen_columns(settings)
    each = {str(x): _prepared(settings, x).named(f"series{n}") for n, x in enumerate(columns, 1)}
    y = PD.DataFrame(each).named("y")
    sample = as_sample(y.value)
    about = {str(column): options_of(settings, column) for column in columns}
    later = list(about.items())[1:]
    changes, notices = _noise_changes(about, sample.index)
    if settings.deflator == settings.data.column:
        notices.append(
            f"{settings.deflator} is both the deflator and the data bar's Series, so it is "
            "modelled undeflated. Choose another Series."
        )
    model = cc.FinancialCycle(
        min(settings.rank, len(columns)),
        min(settings.business_rank, len(columns)),
        financial_signs={name: x.financial_sign for name, x in later if x.financial_sign},
        business_signs={name: x.business_sign for name, x in later if x.business_sign},
        common_period=settings.common_period,
        common_damping=settings.common_damping,
        seasonal=settings.seasonal,
        noise_changes=changes,
        shifts=settings.shifts and len(columns) > 1,
        episodes=settings.data.episodes(sample),
        aggregate=declared(settings, columns),
    )
    sample = model.prepare(sample)
    return replace(with_priors(model, sample, settings.priors), notices=tuple(notices), y=y)


def _noise_changes(
    about: Mapping[str, SeriesOptions], index: pd.Index
) -> tuple[dict[str, str], list[str]]:
    """Those within the sample. The others wait for a wider one, and are named."""
    changes, notices = {}, []
    for name, date in ((name, x.noise_change) for name, x in about.items()):
        where = f"“Measured better from”, under Per series for {name}"
        try:
            if date.strip() and 0 < position_of(date, index) < len(index):
                changes[name] = date
            elif date.strip():
                notices.append(f"{where}, is not used: the sample does not span {date}.")
        except cc.InputError as error:
            raise cc.InputError(f"{where}: {error}") from None
    return changes, notices


def with_priors(
    model: cc.FinancialCycle, sample: Sample, priors: dict[str, Prior]
) -> FinancialProblem:
    """Priors that were set for another rank or other series wait until they apply again."""
    unsigned = {
        label(f"{kind}_var", name)
        for kind, rank in (("financial", model.rank), ("business", model.business_rank))
        for name in sample.names[1:]
        if rank == 1 and name not in getattr(model, f"{kind}_signs")
    }
    usable = {name: prior for name, prior in priors.items() if name not in unsigned}
    scope = Scope("sample", priors=usable)
    model.build(System(*sample.values.shape), scope, sample)
    used = {name: prior for name, prior in usable.items() if name in scope.declared}
    return FinancialProblem(replace(model, priors=used), sample, scope.free)


def credit_gap(settings: FinancialSettings) -> Recorded:
    """From the first date on, to lie over the whole cycle."""
    return CC.credit_gap(credit_ratio(settings), burn_in=0).components["cycle"].worked_out()


def credit_ratio(settings: FinancialSettings) -> Recorded:
    """The first series as a percentage of the last year's GDP."""
    data, ratio = settings.data, _spliced(settings, settings.data.column)
    year = round(data.per_year or 4)
    if settings.gdp == UNCHOSEN:
        raise cc.InputError("choose the GDP for the gap, or say there that credit is a ratio.")
    if settings.gdp != NOTHING:
        gdp = columns_of(data.dataset.table, settings.gdp).named("gdp")
        ratio = CC.ratio(ratio, gdp.rolling(year, min_periods=1).mean().where(gdp.notna()))
    if not CREDIBLE_RATIOS[0] < ratio.value.max() < CREDIBLE_RATIOS[1]:
        raise cc.InputError(
            f"{data.column} would reach {text.number(ratio.value.max())}% of GDP. As the GDP for "
            "the gap, choose nominal GDP at an annual rate, in the same units as credit."
        )
    return data.through_the_bar(ratio, "none").named("ratio")


def quantities_of(problem: FinancialProblem, settings: FinancialSettings) -> list[Quantity]:
    """The cycles first. Correlations, and the lesser shocks unless asked for, get no slider."""
    data, shown = settings.data, []
    for each in problem.free:
        name, (low, high) = each.parameter.name, each.parameter.typical
        stem, _, rest = name.partition("[")
        kind, _, what = stem.rpartition("_")
        who, title = f", {rest[:-1]}" if rest else "", kind.replace("slope", "drift").capitalize()
        if what == "period":
            limits = max(low / 4, 2.1) / data.steps, 2.2 * high / data.steps
            words = f"{title} period{who}, {data.time_unit}"
            shown.append((0, Quantity(name, words, data.steps, limits, log=True)))
        elif what == "damping":
            words, limits = f"{title} damping{who}", (low**4, high**0.1)
            shown.append((0, Quantity(name, words, limits=limits, unit=f" {data.each_step}")))
        elif what == "phase":
            lead = Quantity(
                str(each.parameter.stands_for), f"Lead{who}, {data.time_unit}", data.steps
            )
            shown += [(0, lead), (2, Quantity(name, f"Phase shift{who}, radians"))]
        elif what in ("corr", "partial"):
            words = "correlation" if what == "corr" else "partial correlation"
            shown.append((2, Quantity(name, f"{title} {words}{who}")))
        else:
            reach = max(high, -low)
            limits = (-4 * reach, 4 * reach) if what == "sd" else (high / 4000, 25 * high)
            main = stem in _MAIN_SHOCKS
            slider = limits if main or settings.every_prior else None
            quantity = Quantity(name, _WORDS[stem] + who, limits=slider, log=what != "sd")
            shown.append(((1 if kind != "slope" else 2) if main else 3, quantity))
            if each.parameter.stands_for:
                loading = Quantity(each.parameter.stands_for, f"{title} loading{who}", traced=False)
                shown.append((1, loading))
    return [quantity for _, quantity in sorted(shown, key=lambda pair: pair[0])]
