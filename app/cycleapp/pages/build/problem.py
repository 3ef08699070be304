"""From the page's controls to a model, its data and each component's sliders."""

import contextlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

import cyclecore as cc
from cycleapp.page.quantities import Quantity, in_words, quantity_of
from cycleapp.pages.build.settings import BuildSettings
from cycleapp.pages.mixed_frequencies import declared
from cycleapp.pages.mode_page import ModeProblem
from cycleapp.recording.recorded import PD, Recorded, between, columns_of
from cycleapp.session.roles import TIMES_100, transformed
from cycleapp.session.state import Selection
from cyclecore.data.transforms import lead_of
from cyclecore.errors import did_you_mean
from cyclecore.models.structural import parts_from
from cyclecore.parameters.scope import Parameter, Scope
from cyclecore.statespace.system import System

FORM = ["parts", "others", "transforms", "aggregate"]


def _quantity(parameter: Parameter, data: Selection) -> Quantity:
    quantity = quantity_of(parameter, data)
    if not parameter.is_sd:
        return replace(quantity, unit=f" {data.each_step}" * ("damping" in parameter.name))
    high, label = parameter.typical[1], in_words(parameter.name.replace("_sd", "_size"))
    help = "A standard deviation: of a stochastic cycle itself, and otherwise of the shocks."
    return replace(quantity, label=label, limits=(high / 1000, 5 * high), help=help)


@dataclass(frozen=True, eq=False)
class Problem(ModeProblem):
    def _declared(self, scope: Scope) -> list[list[Parameter]]:
        system, found = System(*self.sample.values.shape), list[list[Parameter]]()
        for part in self.model.parts:
            before = len(scope.declared)
            part.add_to(system, scope, self.sample)
            found.append(list(scope.declared.values())[before:])
        return found

    @cached_property
    def by_part(self) -> list[list[Quantity]]:
        """Sliders set standard deviations, and an ARMA's own coefficients."""
        sds = {x.reported_name: x.parameter for x in self.free.values() if x.parameter.is_sd}
        parts = self._declared(Scope("evaluate", fixed=self.mode.params))
        return [[_quantity(sds.get(x.name, x), self.data) for x in own] for own in parts]

    @cached_property
    def sliders(self) -> list[Quantity]:
        return [each for own in self.by_part for each in own]

    @cached_property
    def quantities(self) -> list[Quantity]:
        """Those with priors, and then the others that a fit reports."""
        free = [_quantity(x, self.data) for own in self._declared(Scope("sample")) for x in own]
        rest = [x for x in self.mode.params.index if x not in self.free and "episode" not in x]
        return [*free, *(Quantity(name, in_words(name), traced=False) for name in rest)]


def parts_of(settings: Any) -> list[Any]:
    return parts_from(settings.parts) if settings.parts.strip() else []


def _column(table: pd.DataFrame, name: str) -> Any:
    if name not in (known := {str(x): x for x in table}):
        raise cc.InputError(
            f"These data have no column {name!r}.{did_you_mean(name, known)} Remove or change the "
            "component that asks for it."
        )
    return known[name]


def _after_lead_in(y: Recorded, table: pd.DataFrame, transforms: dict[str, str]) -> Recorded:
    """A regressor's growth rate uses up its first dates."""
    dates = y.value.index
    first = dates[0]
    for name, transform in transforms.items():
        start = table[_column(table, name)].first_valid_index()
        if start is not None and start <= dates[0] and transform != TIMES_100:
            first = max(first, start + lead_of(transform, dates))
    return y if first == dates[0] else between(y, first, dates[-1])


def problem_for(settings: BuildSettings) -> Problem:
    data, table, parts = settings.data, settings.data.dataset.table, parts_of(settings)
    if not parts:
        raise cc.InputError("The model has no components. Add a trend to start with.")
    model = cc.Structural(tuple(parts))
    if str(data.column) in model.side_columns:
        raise cc.InputError(f"{data.column} is the series to explain, so it cannot be a regressor.")
    named = [name for part in parts for name in part.series_names]
    series = [_column(table, str(x)) for x in (data.column, *settings.others, *named)]
    series = [x for x in dict.fromkeys(series) if str(x) not in model.side_columns]
    y = data.recorded(series) if len(series) > 1 else data.recorded()
    y = _after_lead_in(
        y, table, {x: settings.transforms.get(x, "none") for x in model.side_columns}
    )
    model = replace(model, episodes=data.episodes(y.value), aggregate=declared(settings, series))
    if len(series) > 1 and not named:
        raise cc.InputError(
            "With several series, a component must be for one of them or be shared. Choose that "
            "under Model, in a component's list “For”."
        )
    regressors = [
        transformed(columns_of(table, _column(table, name)), settings.transforms.get(name, "none"))
        for name in model.side_columns
    ]
    return Problem(model, PD.concat([y, *regressors], axis=1, sort=True) if regressors else y, data)


def futures(result: Any, steps: int, scenario: str) -> tuple[dict[str, Any], list[str]]:
    """Scenarios for `forecast_scenarios`, and what was assumed."""
    sample, held = result.sample, {}
    dates = sample.extended(steps).index[-steps:]
    for name in result.model.regressor_names:
        known = sample.source[name].dropna()
        if not dates.isin(known.index).all():
            held[name] = known.reindex(known.index.union(dates)).ffill()[dates].tolist()
    words = [f"Where the data end, the last value of {', '.join(held)} is held."] * bool(held)
    other = dict(held)
    for setting in filter(str.strip, scenario.split(";")):
        name, _, numbers = setting.rpartition("=")
        values: list[float] = []
        with contextlib.suppress(ValueError):
            values = [float(x) for x in numbers.replace("−", "-").split()]
        if not (values and name.strip()):
            raise cc.InputError(f"{setting.strip()!r} is not like NAME = 1.5, or NAME = 1 2 3.")
        other[name.strip()] = (values + values[-1:] * steps)[:steps]
    return {"forecast": held or None} | ({"scenario": other} if scenario.strip() else {}), words
