"""Data for the output gap, and its scores against official gaps."""

import numpy as np
import pandas as pd
from scipy import signal

import cyclecore as cc


def united_states(start="1960"):
    us = cc.example("us_macro_quarterly")
    columns = {"output": cc.log100(us["real_gdp"]), "unemployment": us["unemployment_rate"]}
    return pd.DataFrame(columns | {"inflation": cc.annualised_growth(us["core_pce"])})[start:]


def cbo_gap():
    return cc.example("us_cbo")["output_gap"]


def _dated(folder, name, frequency="Q"):
    table = pd.read_csv(folder / "replication" / name, dtype={"period": str})
    return table.set_index(pd.PeriodIndex(table.pop("period"), freq=frequency))


def france(folder):
    table = _dated(folder, "france_macro_quarterly.csv")
    columns = {"output": cc.log100(table["real_gdp"]), "unemployment": table["unemployment_rate"]}
    return pd.DataFrame(columns | {"inflation": cc.annualised_growth(table["core_hicp"])})


def imf_countries(folder):
    """By country, its annual series and the IMF's gap."""
    names = {"unemployment_rate": "unemployment", "cpi_inflation": "inflation"}
    return {
        area: (
            rows[list(names)].rename(columns=names).assign(output=cc.log100(rows["real_gdp"])),
            rows["output_gap"],
        )
        for area, rows in _dated(folder, "imf_weo_gaps.csv", "Y").groupby("area")
    }


def outside_the_pandemic(values):
    return values[~values.index.year.isin([2020, 2021])].dropna()


def agreement(gap, official):
    """The correlation and the RMS difference."""
    both = outside_the_pandemic(pd.DataFrame({"ours": gap, "theirs": official}))
    return both["ours"].corr(both["theirs"]), np.sqrt(((both["ours"] - both["theirs"]) ** 2).mean())


def opposite_signs(replay):
    return (outside_the_pandemic(replay.first * replay.final) < 0).mean()


def clarks_data(folder):
    table = _dated(folder, "clark1989_us.csv")["1948":]
    return pd.DataFrame(
        {"output": cc.log100(table["real_gdp"]), "unemployment": table["unemployment_rate"]}
    )


def new_york_fed(folder, year):
    """The inputs, the published series, the parameters and the initial state of one release."""
    table = _dated(folder, f"hlw{year}_us.csv")
    names = {"expected_inflation": "expectations", "covid": "stringency"}
    inputs = table.rename(columns=names).assign(output=100 * table["log_gdp"])
    inputs = inputs.filter(["output", "inflation", "interest", *names.values()])
    params, start = (
        pd.read_csv(folder / "replication" / f"hlw{year}_{name}.csv", index_col=0)
        for name in ("parameters", "us_initial_state")
    )
    return inputs, table, params.iloc[:, 0], start


# Near the US posterior's medians.
TRUTH = {"growth_sd": 0.3, "level_sd": 0.6, "cycle_sd": 2.0, "persistence": 0.94, "momentum": 0.5}
TRUTH |= {"own_sd": 0.4, "natural_rate_sd": 0.3, "okun": 0.55, "okun_lag1": 0.22, "okun_lag2": 0.22}
TRUTH |= {"unemployment_noise_sd": 0.05, "trend_inflation_sd": 0.75, "inflation_persistence": 0.5}
TRUTH |= {"phillips": 0.18, "inflation_sd": 0.65}


def simulated(seed, quarters=160):
    """Data from the equations at `TRUTH`, and the true gap and trends."""
    p, rng, n = TRUTH, np.random.default_rng(seed), quarters + 100
    e, r1, r2, kept = rng.normal(size=(8, n)), p["persistence"], -p["momentum"], 0.5
    size = p["cycle_sd"] * np.sqrt((1 - r1**2) * (1 - r2**2))
    x = signal.lfilter([size], [1, -r1 * (1 - r2), -r2], e[0])
    gap = x + signal.lfilter([p["own_sd"] * np.sqrt(0.51)], [1, -0.7], e[1])
    growth = 2.5 + np.cumsum(p["growth_sd"] / 2 * e[2] * (np.arange(n) > 100))
    potential = 500 + np.cumsum(np.roll(growth, 1) / 4 + p["level_sd"] / 2 * e[3])
    natural = 15 + np.cumsum(p["natural_rate_sd"] / 2 * e[4])
    trend = 2 + np.cumsum(p["trend_inflation_sd"] / 2 * e[5])
    okun = signal.lfilter(p["okun"] * np.array([0.56, 0.22, 0.22]), 1, x)
    push = (1 - kept) * p["phillips"] * x + p["inflation_sd"] * e[6]
    data = {
        "output": potential + gap,
        "unemployment": natural - okun + p["unemployment_noise_sd"] * e[7],
        "inflation": trend + signal.lfilter([1], [1, -kept], push),
    }
    true = {"gap": gap, "potential_growth": growth, "natural_rate": natural}
    index = pd.period_range("1955Q1", periods=n, freq="Q")
    return (pd.DataFrame(x, index)[100:] for x in (data, true | {"trend_inflation": trend}))


def covered(result, true, **options):
    """By name, the share of the dates at which the 90% band holds the truth."""
    bands = {name: result.bands(name, **options) for name in true}
    return {x: true[x].between(b["lower"], b["upper"])[8:].mean() for x, b in bands.items()}
