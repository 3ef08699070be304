"""Code that loads a page's data, and does to it what the data bar does."""

import contextlib
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import pandas as pd

from cycleapp.export.literals import Code, call, comment, literal
from cycleapp.export.script import Script
from cycleapp.state import Dataset, Selection, example_dataset
from cyclecore.data.shipped import EXAMPLES
from cyclecore.data.transforms import lead_of

_MOST_EMBEDDED = 5000  # numbers


def _label(date: Any) -> Any:
    if not isinstance(date, pd.Period):
        return int(date)
    return str(date.end_time.date() if date.freqstr.startswith("W") else date)


def between(index: pd.Index, first: Any, last: Any) -> str:
    """Such as `.loc["1960Q1":"2019Q4"]`, for values on `index`."""
    labels = _label(first), _label(last)
    with contextlib.suppress(ValueError, KeyError, TypeError):
        if index.slice_locs(*labels) == index.slice_locs(first, last):
            return ".loc[{}:{}]".format(*map(literal, labels))
    return f".loc[{_period(first)} : {_period(last)}]"  # pandas cannot parse very early years


def _period(date: pd.Period) -> Code:
    return call("pd.Period", ordinal=date.ordinal, freq=date.freqstr)


def _dates(index: pd.Index) -> Code:
    if not isinstance(index, pd.PeriodIndex):
        return call("range", int(index[0]), int(index[-1]) + 1)
    start = _label(index[0])
    try:
        with warnings.catch_warnings(action="ignore"):  # pandas frowns on business days
            readable = pd.Period(start, index.freq) == index[0]
    except ValueError:
        readable = False
    start = start if readable else _period(index[0])
    return call("pd.period_range", start, periods=len(index), freq=index.freqstr)


def embedded(frame: pd.DataFrame) -> Code:
    columns = {str(name): values.to_numpy(float) for name, values in frame.items()}
    return call("pd.DataFrame", columns, index=_dates(frame.index), dtype=Code("float"))


def _spans(marked: pd.Series) -> list[str]:
    """Each run of marked dates, as `cc.exclude` takes it."""
    runs = marked[marked].groupby((~marked).cumsum()[marked])
    return [f"{run.index[0]}:{run.index[-1]}" for _, run in runs]


def _as_example(table: pd.DataFrame) -> str | None:
    """Code for a shipped example, if the table is one, or one with some dates left out."""
    for name in EXAMPLES:
        whole = example_dataset(name).table
        if whole.index.dtype != table.index.dtype or not table.columns.isin(whole.columns).all():
            continue
        part, blank = whole.reindex(table.index)[table.columns], table.isna().all(axis=1)
        if part[~blank].equals(table[~blank]) and table.index.isin(whole.index).all():
            span = between(whole.index, table.index[0], table.index[-1])
            code = Code(call("cc.example", name) + span * (len(table) < len(whole)))
            excluded = _spans(blank & part.notna().any(axis=1))
            return call("cc.exclude", code, *excluded) if excluded else code
    return None


def loading(dataset: Dataset, columns: Sequence[Any], *, self_contained: bool) -> list[str]:
    """Lines that make `table`. A browser never tells where a file lies, so the code holds the
    numbers themselves, unless they are shipped, or too many to read and in a file."""
    table = dataset.table[list(columns)]
    lines = [comment(", from ".join(filter(None, (dataset.title, dataset.credit_for(columns)))))]
    if example := _as_example(table):
        return [*lines, f"table = {example}"]
    if dataset.reading is not None:
        options = dict(dataset.reading)
        reading = f"table = {call('cc.read', options.pop('source'), **options)}"
        if table.size > _MOST_EMBEDDED and not self_contained:
            return [*lines, comment("Run this in the folder that holds the file."), reading]
        lines += ["# To read them from the file instead:", textwrap.indent(reading, "# ")]
    return [*lines, f"table = {embedded(table)}"]


def through_data_bar(script: Script, name: str, data: Selection, values: str, how: str) -> Code:
    """Set the variable `name` to `values` after the exclusions, the window and the transform."""
    index, (first, last) = data.dataset.table.index, data.window
    if data.excluded:
        values = script.let(name, call("cc.exclude", Code(values), *data.excluded))
    lead = lead_of(how, index)
    values += between(index, index[max(first - lead, 0)], index[last])
    values = values if how == "none" else f"cc.{how}({values})"
    return script.let(name, Code(values + between(index, index[first], index[last]) * bool(lead)))


def trim(script: Script, name: str, data: Selection, kept: pd.Index) -> None:
    """Drop the empty ends, if the window has any."""
    index = data.dataset.table.index
    if (kept[0], kept[-1]) != (index[data.window[0]], index[data.window[1]]):
        script.let(name, Code(name + between(index, kept[0], kept[-1])))


def series(script: Script, data: Selection, columns: Sequence[Any] | None = None) -> Code:
    """The variable `y`: the data bar's series, or a table of `columns`."""
    values = script.column(data.column)
    if columns is not None:
        script.columns.update(dict.fromkeys(columns))
        values = Code(f"table[{script.let('columns', list(map(str, columns)))}]")
    y = through_data_bar(script, "y", data, values, data.transform)
    trim(script, y, data, data.frame(columns or [data.column]).index)
    return y
