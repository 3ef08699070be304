"""The likelihood profile and a band-pass filter on US GDP to 2019, beside statsmodels."""

import warnings

from statsmodels.tsa.filters.cf_filter import cffilter
from statsmodels.tsa.statespace.structural import UnobservedComponents

import cyclecore as cc
from benchmarks._timing import best_seconds, print_table


def main() -> None:
    warnings.filterwarnings("ignore", module="statsmodels")
    y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    uc, values = cc.CorrelatedUC(), y.to_numpy()
    peer_uc = UnobservedComponents(values, "rwdrift", autoregressive=2)
    jobs = {
        "Profile: our 101 correlations, their one UC fit": (
            lambda: uc.profile(y),
            lambda: peer_uc.fit(disp=False),
        ),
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
