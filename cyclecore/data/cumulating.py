"""Turn a rate into an index that grows like a level: equations 26 and 30 of Luginbuhl (2020)."""

import numpy as np

from cyclecore.data.periods import per_year
from cyclecore.data.sample import Data, regular
from cyclecore.data.transforms import shaped_like
from cyclecore.errors import InputError


def cumulate(rate: Data, *, percent: bool = True) -> Data:
    """100 × log of an index that starts from 100 and compounds at a yield or a spread.

    Cumulate before changing the frequency or excluding dates, since every period's rate is needed.

    Parameters
    ----------
    rate
        Dated rates for a year.
    percent
        False if they are fractions, which is how earnings over price come.

    Returns
    -------
    Series or DataFrame
        The index, already in logs.

    Examples
    --------
    >>> rate = pd.Series(0.0, pd.period_range("2000Q1", periods=4, freq="Q"))
    >>> cc.cumulate(rate).round(1).tolist()[-1]
    460.5
    """
    frame = regular(rate)
    frequency = per_year(frame.index)
    if frequency is None:
        raise InputError("Cumulating a yearly rate needs dates; give the series a PeriodIndex.")
    holes = frame.isna() & frame.ffill().notna() & frame.bfill().notna()
    if holes.any(axis=None):
        row, column = np.argwhere(holes.to_numpy())[0]
        raise InputError(
            f"{frame.columns[column]!r} is missing in {frame.index[row]}, which leaves every later "
            "value of its index unknown. Fill the gap, or start the series after it."
        )
    return shaped_like(
        rate, 100 * np.log(100) + frame.cumsum() * (1 if percent else 100) / frequency
    )
