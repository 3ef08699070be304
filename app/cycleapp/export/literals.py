"""Values as Python source. Text always goes through `quoted`, so it can never become code."""

import dataclasses
import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

import cyclecore as cc

WIDTH = 96
_INDENT = "    "


class Code(str):
    """Source that stands for itself, such as a variable's name."""


class NoLiteral(Exception):
    """The value is not one of Python's or the library's, so no code can name it."""


def quoted(words: str) -> str:
    """In double quotes, with backslash escapes for all that cannot be seen."""
    return '"' + "".join('\\"' if each == '"' else repr(each)[1:-1] for each in words) + '"'


def comment(words: str) -> str:
    plain = "".join(each if each.isprintable() else " " for each in words)
    return textwrap.fill(plain, WIDTH, initial_indent="# ", subsequent_indent="# ")


def _enclosed(opening: str, items: Sequence[str], closing: str) -> str:
    """On one line if that leaves room for an assignment, else with an item on each."""
    flat = f"{opening}{', '.join(items)}{closing}"
    if len(flat) <= WIDTH - 16 and "\n" not in flat:
        return flat
    body = "".join(textwrap.indent(f"{item},\n", _INDENT) for item in items)
    return f"{opening}\n{body}{closing}"


def call(function: str, *arguments: object, **options: object) -> Code:
    named = [f"{name}={literal(value)}" for name, value in options.items()]
    return Code(_enclosed(f"{function}(", [*map(literal, arguments), *named], ")"))


def literal(value: Any) -> str:
    """Numbers keep every digit. A model or a prior becomes the call that makes it."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, str):
        return value if isinstance(value, Code) else quoted(value)
    if isinstance(value, float) and not math.isfinite(value):
        return f'float("{value}")'
    if value is None or isinstance(value, int | float):
        return repr(value)
    if isinstance(value, pd.Period | pd.Timestamp):
        return quoted(str(value))
    if isinstance(value, Mapping | pd.Series):
        return _enclosed("{", [f"{literal(k)}: {literal(x)}" for k, x in value.items()], "}")
    if isinstance(value, tuple) and len(value) > 1:
        return _enclosed("(", list(map(literal, value)), ")")
    if isinstance(value, np.ndarray):
        return _numbers(value)
    if isinstance(value, list | tuple):
        return _enclosed("[", list(map(literal, value)), "]")
    return _constructor(value)


def _numbers(values: Any) -> str:
    listed = ", ".join(repr(x).removesuffix(".0") for x in values.tolist())
    indents: dict[str, Any] = {"initial_indent": _INDENT, "subsequent_indent": _INDENT}
    body = textwrap.fill(listed.replace("nan", "None"), WIDTH - 8, **indents)
    return f"[\n{body},\n]"


def _constructor(value: Any) -> str:
    kind = type(value)
    homes = {"cc": cc, "cc.priors": cc.priors}
    home = next((n for n, x in homes.items() if getattr(x, kind.__name__, None) is kind), None)
    if home is None or not dataclasses.is_dataclass(value):
        raise NoLiteral(kind.__name__)
    settings = {}
    for field in sorted(dataclasses.fields(value), key=lambda field: field.name == "priors"):
        given = getattr(value, field.name)
        empty = isinstance(given, Mapping | tuple) and not given
        # Numbers are spelt out even at their defaults: they are what a reader will want to change.
        usual = given is field.default and (given is None or given is False)
        if field.init and not empty and not usual:
            settings[field.name] = given
    if isinstance(value, cc.SectorCycles) and isinstance(value.trend_order, tuple):
        settings["trend_order"] = dict(value.trend_order)
    return call(f"{home}.{kind.__name__}", **settings)
