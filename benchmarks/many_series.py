"""The monthly indicator's turns and nowcasts, leads' intervals, concordance's size, and 27 fits."""

import time
import warnings
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.dynamic_factor_mq import DynamicFactorMQ

import cyclecore as cc
from benchmarks._timing import best_seconds, duration, print_table
from tests.support import indicators as data

MODEL = cc.presets.monthly_indicator({"real_gdp": "mean"})
PANDEMIC = "2020-03:2021-03"


def turns() -> None:
    fits = {
        "Four series": cc.presets.monthly_indicator().fit(data.MONTHS[data.COINCIDENT]),
        "GDP and those": MODEL.fit(data.with_gdp()),
    }
    for title, fit in fits.items():
        score, usual = data.turns_score(fit), cc.dating(fit.activity).score()
        errors = score.table["lead"].abs()
        print(f"{title}: {score}; median error {errors.median()}, largest {errors.max()}")
        print(f"  With phases of five months: {usual}")
        print(" ", fit.path("full_cycle")[["2009-06", "2019-06", "2020-04"]].round(1).tolist())


def _cut(table: pd.DataFrame, month: pd.Period) -> pd.DataFrame:
    """The months up to this one, and the quarters before its own."""
    cut = table.loc[:month].copy()
    cut.loc[month.asfreq("Q").asfreq("M", "start") :, "real_gdp"] = np.nan
    return cut


def _growth(cut: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The peers do without the pandemic."""
    months = cut[data.COINCIDENT].diff().iloc[1:]
    quarters = cut[["real_gdp"]].groupby(cut.index.asfreq("Q")).last().diff().iloc[1:]
    months.loc["2020-03":"2021-03"] = quarters.loc["2020Q1":"2021Q1"] = np.nan
    return {"endog": months, "endog_quarterly": quarters}


def nowcasts(fitted_to: str, first: str, last: str) -> None:
    """Parameters are estimated once. Each quarter is nowcast after one, two and three months."""
    table, seconds = data.with_gdp(), dict[str, list[float]]()
    early = table.loc[:fitted_to]
    model = replace(MODEL, episodes=[PANDEMIC] * (fitted_to > "2021"))

    def timed(name: str, job: partial) -> pd.Series:
        start = time.process_time()
        found = job()
        seconds.setdefault(name, []).append(time.process_time() - start)
        return found

    model.fit(early[-60:], starts=1)  # loads the kernels
    ours = timed("ours, fit", partial(model.fit, early, threads=1))
    factor = DynamicFactorMQ(**_growth(early), factor_orders=2)
    theirs = timed("DynamicFactorMQ, fit", partial(factor.fit, disp=False))
    growth = _growth(early)["endog_quarterly"]["real_gdp"]
    pairs = pd.concat([growth.shift(), growth], axis=1).dropna().to_numpy().T
    slope, constant = np.polyfit(*pairs, 1)

    def by_ours(cut: pd.DataFrame) -> float:
        return model.decompose(cut, ours.params).nowcast()["change"].iloc[0]

    def by_theirs(cut: pd.DataFrame) -> float:
        end = cut.index[-1].asfreq("Q").asfreq("M")
        return theirs.apply(**_growth(cut)).predict(end, end)["real_gdp"].iloc[0]

    errors, true = [], data.GDP.diff()
    for month in pd.period_range(first, last, freq="M"):
        cut, quarter = _cut(table, month), month.asfreq("Q")
        guesses = {
            "ours": timed("ours, a nowcast", partial(by_ours, cut)),
            "DynamicFactorMQ": timed("DynamicFactorMQ, a nowcast", partial(by_theirs, cut)),
            "AR(1)": constant + slope * true[quarter - 1],
        }
        errors.append(pd.Series(guesses, name=(month.month - 1) % 3 + 1) - true[quarter])
    print(f"\nRMS error of quarterly growth, {first} to {last}, by the months that are known")
    print(((pd.DataFrame(errors) ** 2).groupby(level=0).mean() ** 0.5).round(3).to_string())
    print({name: duration(np.mean(x)) for name, x in seconds.items()}, flush=True)


def leads(samples: int = 200) -> None:
    rows, true = [], np.array([3.0, -2.0])
    for order in (1, 2, 4):
        model, found = cc.SectorCycles(cycle_order=order, period=24, shifts=True), []
        for seed in range(samples):
            table = model.fit(data.shifted_panel(seed, order=order), starts=1, threads=1).loadings[
                1:
            ]
            inside = (table["lead_lower"] < true) & (true < table["lead_upper"])
            found.append([*table["lead"], inside.mean()])
        rows.append([str(order), *(f"{x:.3f}" for x in np.mean(found, axis=0))])
    print_table(["Order", "Mean lead, if 3", "If -2", "Inside the 90% interval"], rows)


def main() -> None:
    warnings.filterwarnings("ignore", module="statsmodels")
    eu = cc.log100(cc.example("eu_gdp_per_head"))
    pooled = partial(cc.compare_series, cc.Butterworth(episodes="auto"), eu, pooled=True)
    jobs = (
        lambda: cc.compare_series(cc.hp, eu).latest(),
        lambda: pooled(fixed={"period": 8}).latest(),
    )
    print("27 members by HP, and pooled:", *map(duration, best_seconds(*jobs, rounds=2)))
    for dates, period in ((23, 8), (100, 24), (300, 24)):
        print(f"Size at 5%, {dates} dates: {data.concordance_size(dates, period, 1000):.1%}")
    turns()
    nowcasts("2004-12", "2005-01", "2019-12")
    nowcasts("2021-12", "2022-01", "2025-12")
    leads()
