"""How a model's parameters are named and scaled for people."""

import math
from dataclasses import dataclass

from cycleapp.session.state import Selection
from cyclecore.parameters.scope import Parameter


@dataclass(frozen=True)
class Quantity:
    name: str  # in the library
    label: str
    per: float = 1.0  # library units in one shown unit, such as 4 quarters in a year
    # For a parameter with a prior slider: its ends in shown units, and its scale.
    limits: tuple[float, float] | None = None
    log: bool = False
    traced: bool = True  # False for one that only restates another, and belongs in tables alone
    unit: str = ""  # such as " a quarter", where the label does not say
    help: str = ""  # for its slider

    @property
    def title(self) -> str:
        return f"{self.label},{self.unit}" if self.unit else self.label


def in_words(name: str) -> str:
    words = name.replace("_var", " variance").replace("_", " ").replace("[", ", ").rstrip("]")
    return words[:1].upper() + words[1:]


def quantity_of(parameter: Parameter, data: Selection) -> Quantity:
    """With a slider somewhat wider than the parameter's typical range."""
    (low, high), (least, most) = parameter.typical, parameter.domain
    label = parameter.label or in_words(parameter.name)
    if parameter.is_period:
        limits = max(low / 2, 2.1) / data.steps, 2.5 * high / data.steps
        return Quantity(parameter.name, f"{label}, {data.time_unit}", data.steps, limits, log=True)
    if least == 0 and math.isinf(most):
        return Quantity(parameter.name, label, limits=(high / 1e4, 10 * high), log=True)
    margin = (most - least) / 400 if math.isfinite(most - least) else 0
    limits = max(2 * low - high, least + margin), min(2 * high - low, most - margin)
    return Quantity(parameter.name, label, limits=limits)
