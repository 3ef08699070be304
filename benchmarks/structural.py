"""The seat-belt model, with its two regressors, fitted beside statsmodels."""

import os
import warnings
from pathlib import Path

import cyclecore as cc
from benchmarks._timing import PROCESSOR, best_seconds, duration
from tests.support.structural import REGRESSORS, peer, seat_belt_model, seat_belts


def main() -> None:
    if not (folder := os.environ.get("CYCLECORE_REFERENCE_DATA")):
        print("This needs CYCLECORE_REFERENCE_DATA.")
        return
    table, model = seat_belts(Path(folder)), seat_belt_model(cc.Regression(REGRESSORS))
    form = {"level": "llevel", "freq_seasonal": [{"period": 12}]}
    warnings.simplefilter("ignore")

    def theirs() -> object:
        return peer(table["drivers"], table[REGRESSORS], **form).fit(disp=False)

    seconds = best_seconds(lambda: model.fit(table, threads=1), theirs, clock=PROCESSOR)
    values = dict(zip(("noise_var", "trend_var", "seasonal_var"), theirs().params, strict=True))
    lead = model.fit(table).loglike - model.loglike(table, values)
    print(f"{duration(seconds[0])} for {duration(seconds[1])}: {seconds[1] / seconds[0]:.1f}x")
    print(f"Our log-likelihood is {lead:.4f} above that at statsmodels' estimates.")
