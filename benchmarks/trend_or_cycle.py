"""The UC and ARIMA fits, the profile and the filters on US GDP to 2019, beside statsmodels."""

import warnings

from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.filters.cf_filter import cffilter
from statsmodels.tsa.filters.hp_filter import hpfilter
from statsmodels.tsa.statespace.structural import UnobservedComponents

import cyclecore as cc
from benchmarks._timing import best_seconds, print_table


def main() -> None:
    warnings.filterwarnings("ignore", module="statsmodels")
    y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    uc, values = cc.CorrelatedUC(), y.to_numpy()
    peer_uc = UnobservedComponents(values, "rwdrift", autoregressive=2)
    peer_arima = ARIMA(y.diff().to_numpy()[1:], order=(2, 0, 2))
    jobs = {
        "UC fit at correlation 0: our 48 starts, their one": (
            lambda: uc.fit(y, fixed={"correlation": 0}, threads=1),
            lambda: peer_uc.fit(disp=False),
        ),
        "ARIMA(2, 1, 2) fit: our 96 starts, their one": (
            lambda: cc.BeveridgeNelson().fit(y, threads=1),
            peer_arima.fit,
        ),
        "Profile: our 101 correlations, their one UC fit": (
            lambda: uc.profile(y),
            lambda: peer_uc.fit(disp=False),
        ),
        "HP filter": (lambda: cc.hp(y).components, lambda: hpfilter(y)),
        "Christiano-Fitzgerald filter": (
            lambda: cc.christiano_fitzgerald(y).components,
            lambda: cffilter(y),
        ),
    }
    rows = []
    for title, pair in jobs.items():
        ours, theirs = best_seconds(*pair, rounds=3)
        rows.append([title, f"{ours * 1e3:,.1f}", f"{theirs * 1e3:,.1f}", f"{theirs / ours:.2g}x"])
    print_table(["Work", "Ours, ms", "statsmodels, ms", "Ratio"], rows)
