"""Controls for a method's options and for a model's parameters, from what they declare."""

import math
from collections.abc import Mapping
from typing import Any, Literal, get_args, get_origin

import param

from cycleapp.page.quantities import Quantity
from cycleapp.session.state import Selection
from cycleapp.ui import formats, widgets
from cyclecore.batches.values import alternatives
from cyclecore.methods import Method, Option
from cyclecore.parameters.scope import Parameter


def _words(name: str) -> str:
    words = name.replace("_var", " variance").replace("_", " ").replace("[", ", ").rstrip("]")
    return words[:1].upper() + words[1:]


def _is_whole(option: Option) -> bool:
    return alternatives(option.hint) == (int,)


def option_parameters(method: Method) -> dict[str, Any]:
    """For the options that a control can set: switches, choices and numbers."""
    found = {}
    for name, option in method.options.items():
        doc = (
            f"{option.help[:1].upper()}{option.help[1:]}."
            if option.help
            else f"The method's {name}."
        )
        about, within = (
            {"default": option.default, "label": _words(name), "doc": doc},
            option.within,
        )
        if option.hint is bool:
            found[name] = param.Boolean(**about)
        elif get_origin(option.hint) is Literal:
            found[name] = param.Selector(objects=list(get_args(option.hint)), **about)
        elif within or (option.hint in (int, float) and option.default):
            kind = param.Integer if _is_whole(option) else param.Number
            unset = {"default": within.low} if within and option.default is None else {}
            found[name] = kind(**about | unset)
    return found


def option_control(page: Any, name: str, option: Option) -> Any:
    if option.hint is bool:
        return widgets.switch(page, name)
    if get_origin(option.hint) is Literal:
        return widgets.select(page, name, {str(x): x for x in get_args(option.hint)})
    value = page.param[name].default
    low, high = (
        (option.within.low, option.within.high) if option.within else sorted((value / 4, 4 * value))
    )
    if _is_whole(option):
        return widgets.Dial(page, name, math.ceil(low), high, step=1)
    log = low > 0 and high > 100 * low
    return widgets.Dial(page, name, low, high, log=log, step=0.01 if log else (high - low) / 200)


def quantity_of(parameter: Parameter, data: Selection) -> Quantity:
    """With a slider somewhat wider than the parameter's typical range."""
    (low, high), (least, most) = parameter.typical, parameter.domain
    label = parameter.label or _words(parameter.name)
    if parameter.is_period:
        limits = max(low / 2, 2.1) / data.steps, 2.5 * high / data.steps
        return Quantity(parameter.name, f"{label}, {data.time_unit}", data.steps, limits, log=True)
    if least == 0 and math.isinf(most):
        return Quantity(parameter.name, label, limits=(high / 1e4, 10 * high), log=True)
    margin = (most - least) / 400 if math.isfinite(most - least) else 0
    limits = max(2 * low - high, least + margin), min(2 * high - low, most - margin)
    return Quantity(parameter.name, label, limits=limits)


class _Entry(param.Parameterized):
    value = param.Number(default=0.0)


class ParameterDials:
    """A slider for each entry of the page's `values`. They come and go with the model's form."""

    def __init__(self, page: Any) -> None:
        self._page, self._following = page, False
        self._dials: dict[Quantity, tuple[_Entry, widgets.Dial]] = {}
        self.view = widgets.column()

    def follow(self, quantities: list[Quantity], values: Mapping[str, float]) -> None:
        self._following = True
        if list(self._dials) != quantities:
            self._dials = {x: self._dials.get(x) or self._made(x) for x in quantities}
            self.view.objects = [dial for _, dial in self._dials.values()]
        for quantity, (entry, _) in self._dials.items():
            entry.value = self._page.values.get(quantity.name, values[quantity.name]) / quantity.per
        self._following = False

    def _made(self, quantity: Quantity) -> tuple[_Entry, widgets.Dial]:
        entry, (low, high) = _Entry(), quantity.limits or (0, 1)
        about = entry.param.value
        about.label, about.doc = quantity.label, f"The model's parameter {quantity.name}."

        def dragged(event: Any) -> None:
            if not self._following:
                self._page.values = {**self._page.values, quantity.name: event.new * quantity.per}

        entry.param.watch(dragged, "value")
        step, zero = (
            0.01 if quantity.log else (high - low) / 200,
            quantity.log and quantity.per == 1,
        )
        return entry, widgets.Dial(
            entry,
            "value",
            low,
            high,
            step=step,
            log=quantity.log,
            zero=zero,
            show=formats.with_unit(""),
        )
