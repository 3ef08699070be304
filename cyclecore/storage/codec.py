"""Python values as tagged JSON and arrays, and back. Only listed kinds are ever built."""

import dataclasses
import datetime
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.errors import InputError
from cyclecore.kernels.jit import Array
from cyclecore.records import Record, by_fields
from cyclecore.storage.archive import Refusal

TAG = "$"
OWN_CLASS = "class:"  # before the name of a user's model, component or prior
APP = "app:"  # before a record of the app's, which the library reads as a dict


class Encoder:
    """`extensible` are the base classes from which users derive dataclasses of their own."""

    def __init__(self, records: Iterable[Record], extensible: tuple[type, ...] = ()) -> None:
        self._records, self._extensible = {each.kind: each for each in records}, extensible
        self._numbered: dict[int, tuple[int, object]] = {}  # holds each object, to keep its id
        self.arrays: list[Array] = []

    def __call__(self, value: Any) -> Any:
        if isinstance(value, np.bool_ | np.integer | np.floating | np.str_):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {TAG: "float", "value": str(value)}
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, list):
            return [self(item) for item in value]
        if record := self._record_for(value):
            return self._record(record, value)
        if isinstance(value, Mapping) and all(type(key) is str and key != TAG for key in value):
            return {key: self(item) for key, item in value.items()}
        if isinstance(value, np.ndarray) and value.dtype.kind in "bif":
            self.arrays.append(value)
            return {TAG: "array", "number": len(self.arrays) - 1}
        tag, fields = _described(value)
        return {TAG: tag} | {name: self(field) for name, field in fields.items()}

    def _record_for(self, value: object) -> Record | None:
        for kind in type(value).__mro__:
            record = self._records.get(kind)
            if record and (record.subclasses or kind is type(value)):
                return record
        if isinstance(value, self._extensible) and dataclasses.is_dataclass(value):
            return by_fields(OWN_CLASS + type(value).__name__, type(value))
        return None

    def _record(self, record: Record, value: object) -> dict[str, Any]:
        """An object that is equal only to itself is stored once, and referred to afterwards."""
        if id(value) in self._numbered:
            return {TAG: "same", "as": self._numbered[id(value)][0]}
        stored: dict[str, Any] = {TAG: record.tag}
        if type(value).__eq__ is object.__eq__:
            stored["$id"] = len(self._numbered)
            self._numbered[id(value)] = stored["$id"], value
        return stored | {name: self(field) for name, field in record.fields(value).items()}


def _cells(column: pd.Series | pd.Index) -> object:
    numeric = isinstance(column.dtype, np.dtype) and column.dtype.kind in "bif"
    return column.to_numpy() if numeric else [None if x is pd.NA else x for x in column]


def _described(value: Any) -> tuple[str, dict[str, Any]]:
    match value:
        case tuple():
            return "tuple", {"items": list(value)}
        case Mapping():
            return "mapping", {"items": [list(item) for item in value.items()]}
        case pd.DataFrame():
            cells = [_cells(column) for _, column in value.items()]
            return "table", {"index": value.index, "columns": value.columns, "cells": cells}
        case pd.Series():
            return "series", {"index": value.index, "name": value.name, "cells": _cells(value)}
        case pd.RangeIndex():
            ends = {"start": value.start, "stop": value.stop, "step": value.step}
            return "range", ends | {"name": value.name}
        case pd.PeriodIndex():
            return "periods", {"ordinals": value.asi8, "freq": value.freqstr, "name": value.name}
        case pd.MultiIndex():
            return "levels", {"labels": list(value), "names": list(value.names)}
        case pd.Index():
            return "index", {"labels": _cells(value), "name": value.name}
        case pd.Period():
            return "period", {"ordinal": value.ordinal, "freq": value.freqstr}
        case datetime.date():
            return "timestamp", {"value": value.isoformat()}
    raise InputError(
        f"A value of type {type(value).__name__} cannot be saved. Results, models, priors, tables, "
        "numbers and text can, alone or in lists and dicts."
    )


def _table(index: pd.Index, columns: pd.Index, cells: list[Any]) -> pd.DataFrame:
    return pd.DataFrame(dict(enumerate(cells)), index).set_axis(columns, axis=1)


def _series(index: pd.Index, name: object, cells: Any) -> pd.Series:
    if len(cells) != len(index):  # pandas would repeat a single value
        raise ValueError("a series does not match its index")
    return pd.Series(cells, index, name=name)


_BUILT_IN: dict[str, Callable[..., Any]] = {
    "float": lambda value: float(value),
    "tuple": lambda items: tuple(items),
    "mapping": lambda items: dict(items),
    "table": _table,
    "series": _series,
    "range": lambda start, stop, step, name: pd.RangeIndex(start, stop, step, name=name),
    "periods": lambda ordinals, freq, name: pd.PeriodIndex.from_ordinals(
        ordinals, freq=freq, name=name
    ),
    "levels": lambda labels, names: pd.MultiIndex.from_tuples(labels, names=names),
    "index": lambda labels, name: pd.Index(labels, name=name, tupleize_cols=False),
    "period": lambda ordinal, freq: pd.Period(ordinal=ordinal, freq=freq),
    "timestamp": lambda value: pd.Timestamp(value),
}


class Decoder:
    def __init__(self, records: Iterable[Record], array: Callable[[int], Array] | None) -> None:
        self._builders = _BUILT_IN | {each.tag: each.build for each in records}
        self._numbered: dict[int, Any] = {}
        if array is not None:
            self._builders["array"] = array

    def __call__(self, stored: Any) -> Any:
        if isinstance(stored, list):
            return [self(item) for item in stored]
        if not isinstance(stored, dict):
            return stored
        if TAG not in stored:
            return {key: self(item) for key, item in stored.items()}
        if stored[TAG] == "same":
            return self._numbered[stored["as"]]
        build = self._builder(stored[TAG])
        value = build(**{name: self(x) for name, x in stored.items() if not name.startswith(TAG)})
        if "$id" in stored:
            self._numbered[stored["$id"]] = value
        return value

    def _builder(self, tag: str) -> Callable[..., Any]:
        if tag in self._builders:
            return self._builders[tag]
        if tag.startswith(APP):
            return dict
        if tag.startswith(OWN_CLASS):
            name = tag.removeprefix(OWN_CLASS)
            raise Refusal(
                f"uses a class of your own, {name}, and files hold no code. Define it in Python, "
                f"then call load(path, classes=[{name}])."
            )
        raise Refusal(f"holds something that this version does not know ({tag}). Try upgrading.")
