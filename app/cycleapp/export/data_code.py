"""Code that loads a page's data."""

import textwrap
from collections.abc import Sequence
from typing import Any

import pandas as pd

from cycleapp.recording.recorded import CC, Recorded, between, embedded
from cycleapp.recording.script import Listing
from cycleapp.session.state import Dataset, example_dataset
from cyclecore.data.shipped import EXAMPLES
from cyclecore.literals import comment

_MOST_EMBEDDED = 5000  # numbers


def _spans(marked: pd.Series) -> list[str]:
    """Each run of marked dates, as `cc.exclude` takes it."""
    runs = marked[marked].groupby((~marked).cumsum()[marked])
    return [f"{run.index[0]}:{run.index[-1]}" for _, run in runs]


def _as_example(table: pd.DataFrame) -> Recorded | None:
    """A shipped example, if the table is one, or one with some dates left out."""
    for name in EXAMPLES:
        whole = example_dataset(name).table
        if whole.index.dtype != table.index.dtype or not table.columns.isin(whole.columns).all():
            continue
        part, blank = whole.reindex(table.index)[table.columns], table.isna().all(axis=1)
        if part[~blank].equals(table[~blank]) and table.index.isin(whole.index).all():
            code = CC.example(name)
            code = between(code, *table.index[[0, -1]]) if len(table) < len(whole) else code
            excluded = _spans(blank & part.notna().any(axis=1))
            return CC.exclude(code, *excluded) if excluded else code
    return None


def loading(
    source: Listing, dataset: Dataset, columns: Sequence[Any], *, self_contained: bool
) -> list[str]:
    """Lines that make `table`. A browser never tells where a file lies, so the code holds the
    numbers themselves, unless they are shipped, or too many to read and in a file."""
    table = dataset.table[list(columns)]
    lines = [comment(", from ".join(filter(None, (dataset.title, dataset.credit_for(columns)))))]
    if example := _as_example(table):
        return [*lines, f"table = {source.literal(example)}"]
    if dataset.reading is not None:
        options = dict(dataset.reading)
        reading = f"table = {source.call('cc.read', options.pop('source'), **options)}"
        if table.size > _MOST_EMBEDDED and not self_contained:
            return [*lines, comment("Run this in the folder that holds the file."), reading]
        lines += ["# To read them from the file instead:", textwrap.indent(reading, "# ")]
    return [*lines, f"table = {source.literal(embedded(table))}"]
