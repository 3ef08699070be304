"""The example data sets, with their credits."""

import functools
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from cyclecore.errors import InputError

_FOLDER = Path(__file__).with_name("examples")
_EUROSTAT = "Eurostat; {} by cyclecore, for which Eurostat is not responsible"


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
    "us_sectors_quarterly": Example(
        "US payrolls by sector", "US Bureau of Labor Statistics", "Q", "log100"
    ),
    "us_household_debt_house_prices": Example(
        "US debt and house prices", "Federal Reserve Board, FHFA, BEA", "Q", "log100"
    ),
    "us_macro_quarterly": Example(
        "US output, jobs and prices", "BEA, BLS, Federal Reserve Board", "Q", "log100"
    ),
    "us_monthly_indicators": Example(
        "US monthly indicators", "Federal Reserve Board, BLS, BEA, Census Bureau", "M", "log100"
    ),
    "us_cbo": Example("CBO's potential GDP", "Congressional Budget Office, BEA", "Q", "none"),
    "poland_gdp": Example("Polish GDP", _EUROSTAT.format("growth worked out"), "Q", "none"),
    "eu_gdp_per_head": Example("EU GDP per head", _EUROSTAT.format("rearranged"), "Y", "log100"),
    "nile": Example("The Nile's flow", "Cobb (1978)", "Y", "none"),
}

_PAYROLLS = {
    "total": "US employment",
    "mining_logging": "mining and logging",
    "trade_transport_utilities": "trade, transport and utilities",
    "financial": "finance",
    "professional_business": "professional and business services",
    "education_health": "education and health",
    "leisure_hospitality": "leisure and hospitality",
}
# Columns in words, where a space for each underscore will not do.
_SERIES_TITLES = _PAYROLLS | {
    "real_gdp": "US real GDP",
    "nominal_gdp": "US nominal GDP",
    "potential_gdp": "US potential GDP",
    "unemployment_rate": "US unemployment",
    "household_debt": "US household debt",
    "house_prices": "US house prices",
    "bank_loans": "US bank loans",
    "core_pce": "the core PCE price index",
    "pce": "the PCE price index",
    "core_cpi": "the core CPI",
    "cpi": "the CPI",
    "fed_funds": "the federal funds rate",
    "real_gdp_nsa": "Polish real GDP",
    "gdp_yoy": "Polish GDP growth",
    "flow": "the Nile's flow",
}


def series_title(column: str) -> str:
    """An example's column, for use in a sentence."""
    return _SERIES_TITLES.get(column, column.replace("_", " "))


def example(name: str) -> pd.DataFrame:
    """A shipped data set.

    Parameters
    ----------
    name
        "us_gdp", "us_unemployment", "us_macro_quarterly", "us_monthly_indicators", "us_cbo",
        "us_sectors_quarterly", "us_employment_sectors", "us_household_debt_house_prices",
        "us_credit_housing", "poland_gdp", "eu_gdp_per_head", "nile" or "sunspots".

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
    table = _read(name).copy()
    return table.set_axis(table.index.copy()).set_axis(table.columns.copy(), axis=1)


@functools.cache
def _read(name: str) -> pd.DataFrame:
    table = pd.read_csv(_FOLDER / f"{name}.csv", index_col=0).astype(float)
    return table.set_axis(pd.PeriodIndex(table.index.astype(str), freq=EXAMPLES[name].frequency))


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
