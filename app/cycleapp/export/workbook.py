"""Tables as an Excel workbook, with real dates and numbers, and text that stays text."""

import datetime
import io
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

_DATE_FORMATS = {"Y": "yyyy", "Q": "yyyy-mm", "M": "yyyy-mm"}
_FIRST_YEAR = 1901  # Excel has no dates before 1900, and counts a 29 February in that year
_LONGEST_TITLE = 31
_WIDEST = 90  # characters


def _sheet_name(name: str, taken: list[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\']", " ", name).strip()[:_LONGEST_TITLE] or "Table"
    title, count = stem, 1
    while title.lower() in map(str.lower, taken):
        count += 1
        title = f"{stem[: _LONGEST_TITLE - 4]} {count}"
    return title


def _dates(column: pd.Index | pd.Series) -> list[Any]:
    """Periods as dates, unless Excel cannot hold them all. A week goes by its last day."""
    if not isinstance(column.dtype, pd.PeriodDtype):
        return list(column)
    periods = pd.PeriodIndex(column)
    known = periods.dropna()
    if known.empty or known.year.min() < _FIRST_YEAR or known.year.max() > 9999:
        return list(periods)
    days = periods.asfreq("D", "end" if periods.freqstr.startswith("W") else "start")
    return [None if x is pd.NaT else datetime.date(x.year, x.month, x.day) for x in days]


def _write(sheet: Any, row: int, place: int, value: object, date_style: Any) -> None:
    if isinstance(value, bool | np.bool_):
        sheet.write_boolean(row, place, bool(value))
    elif isinstance(value, int | float | np.integer | np.floating):
        if math.isfinite(value):
            sheet.write_number(row, place, float(value))
    elif isinstance(value, datetime.date) and value is not pd.NaT:
        sheet.write_datetime(row, place, value, date_style)
    elif not pd.isna(value) and value != "":
        sheet.write_string(row, place, str(value))


def workbook_of(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet for each table, with its index in the first columns."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8F1F7"})
        for name, table in tables.items():
            sheet = book.add_worksheet(_sheet_name(name, [x.name for x in book.worksheets()]))
            levels = [table.index.get_level_values(i) for i in range(table.index.nlevels)]
            headings = [each or "" for each in table.index.names] + list(table.columns)
            columns = [*levels, *(column for _, column in table.items())]
            for place, (heading, column) in enumerate(zip(headings, columns, strict=True)):
                dated = isinstance(column.dtype, pd.PeriodDtype)
                code = pd.PeriodIndex(column).freqstr[0] if dated else "D"
                style = book.add_format({"num_format": _DATE_FORMATS.get(code, "yyyy-mm-dd")})
                cells = _dates(column)
                sheet.write_string(0, place, str(heading), bold)
                for row, value in enumerate(cells, 1):
                    _write(sheet, row, place, value, style)
                words = (len(x) for x in [str(heading), *cells] if isinstance(x, str))
                sheet.set_column(place, place, min(max(12, *words) + 2, _WIDEST))
            sheet.freeze_panes(1, len(levels))
    return file.getvalue()
