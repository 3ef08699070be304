"""Series that are observed less often than the sample's dates: marking them, and noticing them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from cyclecore.data.periods import extend_index
from cyclecore.data.sample import ORDINARY, Sample
from cyclecore.data.spans import stretches_in
from cyclecore.errors import InputError, did_you_mean
from cyclecore.notices import Minor

Aggregation = Literal["mean", "sum", "end"]
_ALSO = {"last": "end", "average": "mean"}


def checked_aggregate(given: Any) -> dict[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"aggregate is by series, such as {{'gdp': 'mean'}}, not {given!r}.")
    kinds = {str(name): _ALSO.get(str(x), x) for name, x in (given or {}).items()}
    for name, kind in kinds.items():
        if not isinstance(kind, str) or kind not in get_args(Aggregation):
            raise InputError(
                f"aggregate for {name!r} must be 'mean', 'sum' or 'end', not {kind!r}."
            )
    return kinds


def with_aggregate(sample: Sample, aggregate: Mapping[str, str]) -> Sample:
    """Each such value in its period's last date, and with dates enough for the first period."""
    for name in aggregate:
        if name not in sample.names:
            hint = did_you_mean(name, sample.names) or f" The series are {', '.join(sample.names)}."
            raise InputError(f"aggregate names {name!r}, which is not in the model.{hint}")
    if {n: x for n, x in sample.aggregate if n in sample.names} == dict(aggregate):
        return sample
    n, moves, notices = len(sample.index), [], list(sample.guesses)
    first, last = 0, n - 1
    for name in aggregate:
        s = sample.names.index(name)
        for each in stretches_in(sample.data[:, s], sample.index):
            ends = each.rows + (each.length - 1) * each.dated_first
            first = min(first, ends[0] - (each.length - 1) * (aggregate[name] != "end"))
            last = max(last, ends[-1])
            moves.append((s, each.rows, ends))
            if each.dated_first:
                words = f"{name} is dated by its periods' starts; results have it at their ends."
                notices.append(Minor(words))
    values = np.pad(sample.data, [(-first, last - n + 1), (0, 0)], constant_values=np.nan)
    for s, rows, _ in moves:
        values[rows - first, s] = np.nan
    for s, rows, ends in moves:
        values[ends - first, s] = sample.data[rows, s]
    values.flags.writeable = False
    index, source = extend_index(sample.index[:1] + int(first), len(values) - 1), sample.source
    if source is not None:
        source = source.reindex(source.index.union(index))
    marks: Any = {"aggregate": tuple(aggregate.items()), "guesses": tuple(dict.fromkeys(notices))}
    return replace(sample, values=values, index=index, source=source, unusual=ORDINARY, **marks)


def lower_frequencies(table: pd.DataFrame) -> dict[Any, str]:
    """By column of a regular table, words such as "quarterly" or "annual until 1951Q4"."""
    found = {}
    for name, column in zip(table.columns, table.to_numpy(float).T, strict=True):
        if stretches := stretches_in(column, table.index):
            last = stretches[-1].rows[-1]
            until = f" until {table.index[last]}" * (not np.isnan(column[last + 1 :]).all())
            found[name] = " or ".join(x.frequency(table.index) for x in stretches) + until
    return found


def frequency_notices(sample: Sample) -> list[str]:
    if not sample.aggregate and not np.isnan(sample.data).any():
        return []
    coarse = lower_frequencies(pd.DataFrame(sample.data, sample.index, list(sample.names)))
    declared, notices = dict(sample.aggregate), []
    for name in sample.names:
        if name in coarse and name not in declared:
            words = (
                f"{name} is {coarse[name]}, and each value is taken for its own date's. If it is a "
                "mean or a sum over its period, declare that (aggregate)."
            )
            notices.append(Minor(words) if " until " in coarse[name] else words)
        elif name in declared and name not in coarse:
            notices.append(f"{name} is not of a lower frequency, so aggregate does nothing to it.")
    return notices
