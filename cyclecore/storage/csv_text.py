"""A table as CSV that is safe to open in a spreadsheet."""

import csv
import io
import math
import re

import numpy as np
import pandas as pd

from cyclecore.results.tables import dated

# Where the list separator is a semicolon, a spreadsheet starts a new cell after one.
_BEFORE_FORMULA = re.compile(r"^(?=\s*[=+\-@])|(?<=[;\t\r\n])(?=[=+\-@])")


def to_csv(table: pd.DataFrame) -> str:
    """The table with its index, to be encoded as UTF-8.

    It starts with the byte-order mark by which Excel knows the encoding. Numbers keep every digit;
    a missing or infinite one is an empty cell. Text that looks like a formula gets an apostrophe.
    """
    table = dated(table) if isinstance(table.index, pd.PeriodIndex) else table
    levels = [table.index.get_level_values(i) for i in range(table.index.nlevels)]
    columns = [*levels, *(column for _, column in table.items())]
    headings = [", ".join(map(str, x)) if isinstance(x, tuple) else x for x in table.columns]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\r\n")
    writer.writerow(map(_cell, [*table.index.names, *headings]))
    writer.writerows(zip(*(map(_cell, column) for column in columns), strict=True))
    return "\ufeff" + text.getvalue()


def _cell(value: object) -> str:
    if isinstance(value, float | np.floating):
        return repr(float(value)) if math.isfinite(value) else ""
    if isinstance(value, int | np.integer):
        return str(value)
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, pd.Period) and value.freqstr.startswith("W"):
        return str(value.end_time.date())
    return _BEFORE_FORMULA.sub("'", str(value))
