"""The data that the lessons set beside the papers' tables. None of it may be shipped.

Each function looks in the folder that CYCLECORE_REFERENCE_DATA names, and then, if asked, at the
publisher. Without the data it says so and returns None, so that the rest of a lesson still runs.
"""

import os
from pathlib import Path

import pandas as pd

import cyclecore as cc


def _table(
    what: str, file: str, source: tuple[str, ...] = (), download: bool = False
) -> pd.DataFrame | None:
    folder = os.environ.get("CYCLECORE_REFERENCE_DATA")
    if folder and (path := Path(folder, "replication", file)).is_file():
        print(f"{what}: from the reference folder.")
        return cc.read(path)
    remedy = f"Name a folder that holds replication/{file} in CYCLECORE_REFERENCE_DATA"
    if download:
        try:
            table = cc.download(*source)
        except cc.InputError as error:
            remedy = f"{error} {remedy}"
        else:
            print(f"{what}: downloaded, so revised since the paper.")
            return table
    elif source:
        remedy += ", or set download=True"
    print(f"{what}: not at hand, so those estimates are left out. {remedy}.")
    return None


def us_gdp_of_1998() -> pd.Series | None:
    """100 × log of real GDP to 1998Q2, as it was published in 1998."""
    table = _table("US GDP as published in 1998", "us_gdp_mnz_1998.csv")
    return None if table is None else cc.log100(table["real_gdp"])


def italian_sectors() -> pd.DataFrame | None:
    """Real value added to 2019, in levels, with the total first."""
    table = _table("Italian value added", "italy_gva_sectors.csv")
    return None if table is None else table[:"2019Q4"].drop(columns="manufacturing")


def dutch_credit_and_house_prices(download: bool = False) -> pd.DataFrame | None:
    """100 × log of both in real terms. The BIS's download lacks the early, annual years."""
    what, source = "Dutch credit and house prices", ("credit_and_house_prices", "NL")
    table = _table(what, "nl_credit_house_mixed.csv", source, download)
    return None if table is None else cc.log100(table)


def polish_growth(download: bool = False) -> pd.Series | None:
    """GDP growth on the year, 2008 to 2019."""
    table = _table("Polish GDP growth", "poland_gdp_full.csv", ("polish_gdp",), download)
    return None if table is None else table["gdp_yoy"]["2008Q1":"2019Q4"]
