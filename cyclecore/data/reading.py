"""Read a CSV file with a header row, dates in the first column and a series in each other one."""

import io
from os import PathLike
from pathlib import Path

import pandas as pd

from cyclecore.data.periods import dates_to_periods
from cyclecore.data.sample import regular
from cyclecore.errors import InputError


def read(source: str | PathLike[str] | bytes) -> pd.DataFrame:
    """A table with a PeriodIndex, a float column for each series, and NaN in gaps."""
    try:
        content = source if isinstance(source, bytes) else Path(source).read_bytes()
        table = pd.read_csv(io.BytesIO(content), index_col=0, dtype=str, na_values=[".", ":"])
        labels = table.index.astype(str).str.strip()
        if not labels.str.fullmatch(r"\d{4}(-?Q\d|-\d\d(-\d\d)?)?").all():
            raise ValueError("write dates like 2020, 2020Q1, 2020-01 or 2020-01-31")
        dates = pd.DatetimeIndex([pd.Period(label).start_time for label in labels])
    except (OSError, ValueError) as error:
        raise InputError(f"The file could not be read: {error}.") from None
    return regular(table.set_axis(dates_to_periods(dates)))
