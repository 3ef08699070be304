"""Values as Python source. Text always goes through `quoted`, so it can never become code."""

import dataclasses
import inspect
import math
import sys
import textwrap
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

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


def _numbers(values: Any) -> str:
    listed = ", ".join(repr(x).removesuffix(".0") for x in values.tolist())
    indents: dict[str, Any] = {"initial_indent": _INDENT, "subsequent_indent": _INDENT}
    body = textwrap.fill(listed.replace("nan", "None"), WIDTH - 8, **indents)
    return f"[\n{body},\n]"


class SourceCode:
    """Writes values, and collects the imports that they need.

    The user's own classes and functions are refused unless they are `known`, or it is `lenient`.
    """

    def __init__(self, known: Collection[object] = (), *, lenient: bool = False) -> None:
        self._known, self._lenient = known, lenient
        self.imports: dict[str, None] = {}

    def call(self, function: str, *arguments: object, **options: object) -> Code:
        named = [f"{name}={self.literal(value)}" for name, value in options.items()]
        return Code(_enclosed(f"{function}(", [*map(self.literal, arguments), *named], ")"))

    def literal(self, value: Any) -> str:
        """Numbers keep every digit. A model or a prior becomes the call that makes it."""
        value = value.item() if isinstance(value, np.generic) else value
        match value:
            case Code():
                return value
            case str() | pd.Period() | pd.Timestamp():
                return quoted(str(value))
            case float() if not math.isfinite(value):
                return f'float("{value}")'
            case None | int() | float():
                return repr(value)
            case Mapping() | pd.Series():
                pairs = [f"{self.literal(k)}: {self.literal(x)}" for k, x in value.items()]
                return _enclosed("{", pairs, "}")
            case np.ndarray():
                return _numbers(value)
            case tuple() if len(value) > 1:
                return _enclosed("(", list(map(self.literal, value)), ")")
            case list() | tuple():
                return _enclosed("[", list(map(self.literal, value)), "]")
        return self._name(value) if inspect.isfunction(value) else self._constructor(value)

    def _name(self, maker: Any) -> str:
        name, module = str(maker.__name__), maker.__module__
        public = vars(sys.modules[__package__])
        for home, names in (("cc", public), ("cc.priors", vars(public["priors"]))):
            if names.get(name) is maker:
                return f"{home}.{name}"
        if not (self._lenient or maker in self._known or module.startswith(f"{__package__}.")):
            raise NoLiteral(name)
        importable = module != "__main__" and maker.__qualname__ == name
        self.imports[
            f"from {module} import {name}" if importable else comment(f"Define {name} first.")
        ] = None
        return name

    def _constructor(self, value: Any) -> str:
        if not dataclasses.is_dataclass(value):
            if self._lenient:
                return repr(value)
            raise NoLiteral(type(value).__name__)
        settings = {}
        for field in sorted(dataclasses.fields(value), key=lambda field: field.name == "priors"):
            given = getattr(value, field.name)
            empty = isinstance(given, Mapping | tuple) and not given
            empty &= field.default is dataclasses.MISSING or not field.default
            # Numbers are spelt out even at their defaults: a reader will want to change them.
            usual = given is field.default and (given is None or given is False)
            usual |= field.name == "name" and field.kw_only is True and given == field.default
            if field.init and not empty and not usual:
                by_name = field.metadata.get("pairs") and isinstance(given, tuple)
                settings[field.name] = dict(given) if by_name else given
        return self.call(self._name(type(value)), **settings)
