"""From the page's controls to a model, its data and its sliders."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import cyclecore as cc
from cycleapp.page.quantities import Quantity, quantity_of
from cycleapp.pages.mixed_frequencies import declared
from cycleapp.pages.mode_page import ModeProblem
from cycleapp.pages.output_gap.settings import CBO, ROLES, OutputGapSettings
from cycleapp.pages.output_gap.words import SLIDERS
from cycleapp.recording.recorded import CC, Recorded, columns_of
from cycleapp.session.roles import NOTHING, TRANSFORMS, table_of
from cycleapp.session.state import TRANSFORM_LABELS, Selection
from cyclecore.models.output_gap.natural_rate import LAMBDAS
from cyclecore.parameters.scope import Parameter
from cyclecore.statespace.episodes import is_about_episodes

FORM = ["approach", "indicators", "cycle_order", "own_gap", "aggregate", *ROLES]
FORM += [f"{name}_transform" for name in (*ROLES, "indicators")]
_A_YEAR = " a year"
_PER_STEP = "persistence", "damping", "inflation_persistence", "import_persistence"


def roles_in(approach: str) -> tuple[str, ...]:
    unused = ("interest",) if approach == "okun" else ("unemployment", "import_prices")
    return tuple(role for role in ROLES if role not in unused)


def _quantity(parameter: Parameter, data: Selection) -> Quantity:
    quantity, (low, high) = quantity_of(parameter, data), parameter.typical
    if parameter.domain == (0, math.inf):
        quantity = replace(quantity, limits=(low / 8, 4 * high))
    label = quantity.label.removesuffix(_A_YEAR)
    unit = f" {data.each_step}" if parameter.name in _PER_STEP else quantity.label[len(label) :]
    return replace(quantity, label=label, unit=unit)


@dataclass(frozen=True, eq=False)
class Problem(ModeProblem):
    transforms: str  # in words

    @cached_property
    def quantities(self) -> list[Quantity]:
        """Those with sliders come first."""
        names = [name for name in self.free if not is_about_episodes(name)]
        names.sort(key=lambda name: name not in SLIDERS)
        return [_quantity(self.free[name].parameter, self.data) for name in names]

    @property
    def always_held(self) -> dict[str, float]:
        return LAMBDAS if isinstance(self.model, cc.NaturalRate) else {}

    @cached_property
    def sliders(self) -> list[Quantity]:
        known = {x: Quantity(x, x, limits=(0.002, 0.4), log=True) for x in self.always_held}
        known |= {each.name: each for each in self.quantities}
        return [
            replace(
                known[name], label=label, help=help, unit=known[name].unit * (name in _PER_STEP)
            )
            for name, (label, help) in SLIDERS.items()
            if name in known
        ]


def problem_for(settings: OutputGapSettings) -> Problem:
    data, is_gap = settings.data, settings.approach == "okun"
    roles = {x: getattr(settings, x) for x in roles_in(settings.approach)}
    roles = {"output": data.column} | {role: x for role, x in roles.items() if x != NOTHING}
    transforms = {
        column: getattr(settings, f"{role}_transform")
        for role, column in roles.items()
        if role != "output"
    }
    if not is_gap and (missing := [x for x in ("inflation", "interest") if x not in roles]):
        names = " and ".join(OutputGapSettings.controls[role].label for role in missing)
        raise cc.InputError(f"The natural rate needs more series. Under Series, choose {names}.")
    indicators = [x for x in settings.indicators if x not in roles.values()] * is_gap
    transforms |= dict.fromkeys(indicators, settings.indicators_transform)
    y, labels = table_of(data, transforms), {x: label for label, x in TRANSFORMS.items()}
    words = [TRANSFORM_LABELS[data.transform], *(labels[x].lower() for x in transforms.values())]
    form: dict[str, Any] = {
        "cycle_order": settings.cycle_order or None,
        "own_gap": settings.own_gap,
    }
    if len(set(roles.values())) < len(roles):
        twice = max(roles.values(), key=list(roles.values()).count)
        raise cc.InputError(f"{twice} has two roles. Under Series, give each its own column.")
    model = cc.OutputGap(roles, indicators, **form) if is_gap else cc.NaturalRate(roles)
    model = replace(model, episodes=data.episodes(y.value), aggregate=declared(settings, y.value))
    return Problem(model, y, data, ", ".join(words))


def official_gap(settings: OutputGapSettings) -> Recorded | None:
    table = settings.data.dataset.table
    if settings.official == CBO and settings.data.per_year:
        return CC.example("us_cbo")["output_gap"].rename("the CBO's gap")
    return columns_of(table, settings.official) if settings.official in table else None
