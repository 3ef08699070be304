"""The example data sets, with their credits."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from cyclecore.errors import InputError

_FOLDER = Path(__file__).with_name("examples")


@dataclass(frozen=True)
class Example:
    title: str
    credit: str
    frequency: str
    transform: str  # the usual one for this data


EXAMPLES = {
    "us_gdp": Example("US real GDP", "US Bureau of Economic Analysis", "Q", "log100"),
    "us_unemployment": Example("US unemployment", "US Bureau of Labor Statistics", "M", "none"),
    "us_credit_housing": Example(
        "US credit and housing", "Federal Reserve Board, BEA, Census Bureau, BLS", "Q", "log100"
    ),
    "us_employment_sectors": Example(
        "US employment by sector", "US Bureau of Labor Statistics", "M", "log100"
    ),
    "sunspots": Example("Sunspots", "NOAA National Geophysical Data Center", "M", "none"),
}


def example(name: str) -> pd.DataFrame:
    """A shipped data set.

    Parameters
    ----------
    name
        "us_gdp", "us_unemployment", "us_credit_housing", "us_employment_sectors" or "sunspots".

    Returns
    -------
    DataFrame
        As from `read`.

    Examples
    --------
    >>> list(cc.example("us_gdp"))
    ['real_gdp']
    """
    if name not in EXAMPLES:
        raise InputError(f"There is no example {name!r}. Choose from {', '.join(EXAMPLES)}.")
    table = pd.read_csv(_FOLDER / f"{name}.csv", index_col=0).astype(float)
    return table.set_axis(pd.PeriodIndex(table.index, freq=EXAMPLES[name].frequency))


def us_recessions() -> pd.DataFrame:
    """The NBER's recessions since 1900.

    Returns
    -------
    DataFrame
        The "peak" and "trough" month of each.

    Examples
    --------
    >>> str(cc.us_recessions()["trough"].iloc[-1])
    '2020-04'
    """
    table = pd.read_csv(_FOLDER / "us_recessions.csv")
    return pd.DataFrame({name: pd.PeriodIndex(table[name], freq="M") for name in table})
