"""A value with the calls that give it. It is worked out when it is first asked for."""

import contextlib
import operator
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import cyclecore as cc
from cyclecore.literals import Code, SourceCode

_UNKNOWN: Any = object()
CodeWriter = Callable[[SourceCode], str]


def value_of(given: Any) -> Any:
    """With each `Recorded` in it worked out."""
    if isinstance(given, Recorded):
        return given.value
    if type(given) in (list, tuple):
        return type(given)(map(value_of, given))
    return {key: value_of(x) for key, x in given.items()} if type(given) is dict else given


class Recorded:
    """Attributes, calls, items and arithmetic give another; `value` is the thing itself."""

    __slots__ = "_compute", "_value", "variable", "write"

    def __init__(self, compute: Callable[[], Any], write: CodeWriter, variable: str = "") -> None:
        self._compute, self._value = compute, _UNKNOWN
        self.write, self.variable = write, variable

    @property
    def value(self) -> Any:
        if self._value is _UNKNOWN:
            self._value = self._compute()
        return self._value

    def worked_out(self) -> "Recorded":
        """Itself, once any error has had its chance to be raised."""
        _ = self.value
        return self

    def named(self, variable: str) -> "Recorded":
        """The code keeps it in a variable."""
        return Recorded(lambda: self.value, lambda source: source.literal(self), variable)

    def found(self, value: object) -> "Recorded":
        """For a call that has been made already, such as in the background."""
        return Recorded(lambda: value, lambda source: source.literal(self))

    def __getattr__(self, name: str) -> "Recorded":
        if name.startswith("_") or name == "value":
            raise AttributeError(name)
        return Recorded(lambda: getattr(self.value, name), lambda s: f"{s.literal(self)}.{name}")

    def __call__(self, *arguments: object, **options: object) -> "Recorded":
        return Recorded(
            lambda: self.value(*value_of(arguments), **value_of(options)),
            lambda s: s.call(s.literal(self), *arguments, **options),
        )

    def __getitem__(self, key: Any) -> "Recorded":
        def write(source: SourceCode) -> str:
            if not isinstance(key, slice):
                return f"{source.literal(self)}[{source.literal(key)}]"
            ends = ("" if x is None else source.literal(x) for x in (key.start, key.stop))
            return f"{source.literal(self)}[{':'.join(ends)}]"

        return Recorded(lambda: self.value[value_of(key)], write)

    __iter__ = None  # or Python would try to iterate by items, for ever

    def _with(self, other: object, sign: str, operation: Callable[[Any, Any], Any]) -> "Recorded":
        return Recorded(
            lambda: operation(self.value, value_of(other)),
            lambda s: f"({s.literal(self)} {sign} {s.literal(other)})",
        )

    def __add__(self, other: object) -> "Recorded":
        return self._with(other, "+", operator.add)

    def __sub__(self, other: object) -> "Recorded":
        return self._with(other, "-", operator.sub)

    def __mul__(self, other: object) -> "Recorded":
        return self._with(other, "*", operator.mul)

    def __truediv__(self, other: object) -> "Recorded":
        return self._with(other, "/", operator.truediv)

    def __pow__(self, other: object) -> "Recorded":
        return self._with(other, "**", operator.pow)


def constant(value: object) -> Recorded:
    """Such as a model, or a list or dict of recorded values."""
    return Recorded(lambda: value_of(value), lambda source: source.literal(value))


def _module(module: object, name: str, line: str) -> Recorded:
    def write(source: SourceCode) -> str:
        source.imports[line] = None
        return name

    return Recorded(lambda: module, write)


CC = _module(cc, "cc", "import cyclecore as cc")
NP = _module(np, "np", "import numpy as np")
PD = _module(pd, "pd", "import pandas as pd")
VARS = Recorded(lambda: vars, lambda _: "vars")


def made(result: Any, y: Recorded, model: Recorded | None = None) -> Recorded:
    """A result that knows its call. `model` stands for that call's method."""

    def write(source: SourceCode) -> str:
        return str(result.call.code(source, y, model and source.literal(model)))

    return Recorded(lambda: result, write)


def date_label(date: Any) -> Any:
    if not isinstance(date, pd.Period):
        return int(date)
    return str(date.end_time.date() if date.freqstr.startswith("W") else date)


def period_code(source: SourceCode, date: pd.Period) -> Code:
    return Code(source.literal(PD.Period(ordinal=date.ordinal, freq=date.freqstr)))


def between(values: Recorded, first: Any, last: Any) -> Recorded:
    """Such as `.loc["1960Q1":"2019Q4"]`."""

    def write(source: SourceCode) -> str:
        index, ends = values.value.index, [date_label(first), date_label(last)]
        readable = False
        with contextlib.suppress(ValueError, KeyError, TypeError):  # as for very early years
            readable = index.slice_locs(*ends) == index.slice_locs(first, last)
        ends = ends if readable else [period_code(source, x) for x in (first, last)]
        return source.literal(values.loc[ends[0] : ends[1]])

    return Recorded(lambda: values.value.loc[first:last], write)


def embedded(frame: pd.DataFrame) -> Recorded:
    """With its numbers written out."""

    def write(source: SourceCode) -> str:
        columns = {str(name): values.to_numpy(float) for name, values in frame.items()}
        return source.literal(
            PD.DataFrame(columns, index=_dates(source, frame.index), dtype=Code("float"))
        )

    return Recorded(lambda: frame, write)


def _dates(source: SourceCode, index: pd.Index) -> object:
    if not isinstance(index, pd.PeriodIndex):
        return source.call("range", int(index[0]), int(index[-1]) + 1)
    start, readable = date_label(index[0]), False
    with contextlib.suppress(ValueError), warnings.catch_warnings(action="ignore"):
        readable = pd.Period(start, index.freq) == index[0]  # pandas frowns on business days
    start = start if readable else period_code(source, index[0])
    return PD.period_range(start, periods=len(index), freq=index.freqstr)


def columns_of(table: pd.DataFrame, wanted: Any) -> Recorded:
    """One column of the data set, or a list of them. The code calls the data set `table`."""
    several = isinstance(wanted, list)

    def write(source: SourceCode) -> str:
        source.columns.update(dict.fromkeys(wanted if several else [wanted]))  # type: ignore[attr-defined]
        return f"table[{source.literal(list(map(str, wanted)) if several else str(wanted))}]"

    return Recorded(lambda: table[wanted], write)
