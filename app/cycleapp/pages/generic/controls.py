"""Controls for a method's options and for a model's parameters, from what they declare."""

import math
from typing import Any, Literal, get_args, get_origin

import param

from cycleapp.page.quantities import in_words
from cycleapp.ui import widgets
from cyclecore.batches.values import alternatives
from cyclecore.methods import Method, Option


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
            {"default": option.default, "label": in_words(name), "doc": doc},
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
