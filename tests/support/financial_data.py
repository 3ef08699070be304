"""The data sets of Luginbuhl (2020), made from the reference files by the paper's own steps."""

import pandas as pd

import cyclecore as cc

# Credit's early noise variance between the US posterior's two modes, near 0.3 and 4.5.
US_VALLEY = 1.15
SIX_SERIES_MODEL = cc.FinancialCycle(
    financial_signs={"house_price": 1, "earnings": -1},
    business_signs={"house_price": 1, "earnings": 1},
)


def replication(folder, name, frequency="Q"):
    table = pd.read_csv(folder / "replication" / f"{name}.csv", index_col=0)
    return table.set_axis(pd.PeriodIndex(table.index, freq=frequency))


def credit_and_houses(folder, country):
    return cc.log100(replication(folder, f"{country}_credit_house_mixed"))


def us_series(folder):
    """All six, from 1914."""
    shiller = replication(folder, "shiller_monthly", "M")
    earnings_yield = shiller["real_tr_scaled_earnings"] / shiller["real_tr_price"]
    monthly = {
        "production": cc.log100(replication(folder, "us_indpro", "M")["indpro"]),
        "earnings": cc.cumulate(earnings_yield, percent=False),
        "spread": cc.cumulate(replication(folder, "us_aaaffm", "M")["aaaffm"]),
    }
    quarterly = {name: cc.to_frequency(x, "quarterly", "last") for name, x in monthly.items()}
    gdp = cc.log100(cc.example("us_gdp")["real_gdp"])
    columns = {**credit_and_houses(folder, "us"), "gdp": gdp, **quarterly}
    return pd.DataFrame(columns).loc["1914Q4":"2018Q4"]


def six_us_series(folder):
    return us_series(folder).loc["1954Q4":]


def bis_cycle(folder, country):
    """Of real credit and real house prices, by quarter, and for the US the ratio to GDP too."""
    y = credit_and_houses(folder, country)["1970Q1":]
    if country == "us":
        ratio = replication(folder, "ref_bis_credit_gap_us")["credit_to_gdp"]
        y = y.assign(ratio=cc.log100(ratio))
    return cc.medium_term_cycle(y).path()


def shipped_example():
    table = cc.example("us_credit_housing")
    return cc.log100(cc.deflate(table[["bank_loans", "residential_investment"]], table["cpi"]))
