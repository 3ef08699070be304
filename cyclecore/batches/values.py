"""Turn a value from a TOML file or the command line into what an annotation asks for."""

import datetime
import math
import re
from abc import ABCMeta
from collections.abc import Mapping, Sequence
from contextlib import suppress
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, Literal, NewType, Union, get_args, get_origin

import pandas as pd

from cyclecore.errors import InputError
from cyclecore.methods import Date
from cyclecore.parameters import priors

Limits = NewType("Limits", tuple[float | None, float | None])

_FAMILIES = (priors.Normal, priors.Uniform, priors.Gamma, priors.InverseGamma, priors.Beta)
_PRIORS: dict[str, Any] = {family.__name__.lower(): family for family in _FAMILIES}
_BETWEEN_PAIRS = re.compile(r"(?<=[\d)]),(?=\s*[a-z][\w\[\]]*=)")  # as in period=32,damping=0.9
_AFTER_A_WORD = re.compile(r"(=\w+),(?=\s*\w+=)")  # as in output=gdp,inflation=cpi
_WANTED = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    Date: "a date such as 2019Q4",
    Limits: "limits such as 16,48",
    priors.Prior: "a prior such as Normal(0, 1) or Gamma.between(16, 32, 0.95)",
}


class _Mismatch(Exception):
    pass


def checked(name: str, value: object, hint: Any) -> Any:
    """Text stands for anything: "2" for a number, "2,4" for a pair and "a=1" for a mapping."""
    try:
        return _converted(value, hint)
    except _Mismatch:
        shown = value[-1] if isinstance(value, list) and len(value) == 1 else value
        raise InputError(f"{name} must be {_wanted(hint)}, not {shown!r}.") from None
    except InputError as error:
        raise InputError(f"In {name}: {error}") from None


def alternatives(hint: Any) -> tuple[Any, ...]:
    """The members of a union, apart from None."""
    members = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    return tuple(member for member in members if member is not NoneType)


def _converted(value: Any, hint: Any) -> Any:
    for member in alternatives(hint):
        with suppress(_Mismatch):
            origin, inner = get_origin(member), get_args(member)
            if origin is Mapping:
                return {name: _converted(x, inner[1]) for name, x in _pairs(value)}
            if origin in (Sequence, tuple):
                return _several(value, inner if origin is tuple else (inner[0], ...))
            return _single(value, member)
    raise _Mismatch


def _pairs(value: Any) -> list[tuple[str, Any]]:
    if isinstance(value, Mapping | pd.Series):
        return [(str(name), x) for name, x in value.items()]
    texts = value if isinstance(value, list) else [value]
    if not all(isinstance(text, str) and "=" in text for text in texts):
        raise _Mismatch
    texts = [part for text in texts for part in _AFTER_A_WORD.sub("\\1\n", text).split("\n")]
    texts = [part for text in texts for part in _BETWEEN_PAIRS.split(text)]
    # A series' name may hold an equals sign, as in "Index 2015=100".
    return [(text.rpartition("=")[0].strip(), text.rpartition("=")[2].strip()) for text in texts]


def _several(value: Any, hints: tuple[Any, ...]) -> tuple[Any, ...]:
    items = list(value) if isinstance(value, list | tuple | range) else [value]
    if str not in alternatives(hints[0]):  # names may hold commas
        items = [part for x in items for part in (x.split(",") if isinstance(x, str) else [x])]
    hints = hints[:1] * len(items) if hints[-1] is ... else hints
    if len(hints) != len(items):
        raise _Mismatch
    return tuple(map(_converted, items, hints))


def _single(value: Any, hint: Any) -> Any:
    if hint is Limits:
        return _limits(value)
    if isinstance(value, list) and len(value) == 1:  # a flag that may be repeated, given once
        (value,) = value
    if isinstance(value, bool) != (hint is bool):
        raise _Mismatch
    if hint is bool or (get_origin(hint) is Literal and value in get_args(hint)):
        return value
    if hint in (int, float) and isinstance(value, str | (Integral if hint is int else Real)):
        with suppress(ValueError, OverflowError):
            return hint(value)
    if hint is str and isinstance(value, str | int):
        return str(value)
    if hint is Date and isinstance(value, str | int | datetime.date | pd.Period):
        return str(value).strip()
    if hint is priors.Prior and isinstance(value, str):
        return _prior(value)
    if isinstance(hint, ABCMeta) and isinstance(value, hint):  # an object, given in Python
        return value
    raise _Mismatch


def _limits(value: Any) -> tuple[float | None, ...]:
    """An end that is empty or infinite is left as the model has it."""
    ends = re.split("[,:]", value) if isinstance(value, str) else value
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise _Mismatch
    numbers = [math.inf if end in ("", None) else _single(end, float) for end in ends]
    return tuple(None if math.isinf(number) else number for number in numbers)


def _prior(text: str) -> Any:
    call = re.fullmatch(r"\s*(\w+)(\.between)?\s*\((.*)\)\s*", text)
    if call is None:
        raise _Mismatch
    if (family := _PRIORS.get(call[1].lower())) is None:
        names = ", ".join(each.__name__ for each in _FAMILIES)
        raise InputError(f"There is no prior {call[1]!r}. Choose from {names}.")
    numbers = _several(call[3], (float, ...))
    limits: dict[str, Any] = {}
    if family is priors.Beta and len(numbers) == (5 if call[2] else 4):
        numbers, limits = numbers[:-2], {"limits": numbers[-2:]}
    if len(numbers) not in ((2, 3) if call[2] else (2,)):
        raise _Mismatch
    return (family.between if call[2] else family)(*numbers, **limits)


def _wanted(hint: Any) -> str:
    ways = []
    for member in alternatives(hint):
        origin, inner = get_origin(member), get_args(member)
        if origin is Literal:
            ways.append("one of " + ", ".join(map(repr, inner)))
        elif origin is Mapping:
            ways.append(f"NAME=VALUE, each value being {_wanted(inner[1])}")
        elif origin is Sequence:
            ways.append(f"a list, each item being {_wanted(inner[0])}")
        elif origin is tuple:
            ways += [] if ... in inner else [f"a pair, each being {_wanted(inner[0])}"]
        else:
            ways.append(_WANTED.get(member, "given in Python"))
    return " or ".join(ways)
