"""The seat-belt example, ours and in statsmodels."""

import numpy as np
from statsmodels.tsa.statespace.structural import UnobservedComponents

import cyclecore as cc

REGRESSORS = ["log_petrol_price", "law"]


def seat_belts(folder):
    table = cc.read(folder / "replication" / "uk_seatbelts.csv")
    return table[["drivers", *REGRESSORS]].assign(drivers=np.log(table["drivers"]))


def seat_belt_model(*more):
    return cc.Structural([cc.Trend(1), cc.Seasonal(), *more, cc.Noise()])


def peer(y, x, **form):
    """With the coefficients as diffuse states, and an exact start."""
    options = {"mle_regression": False, "use_exact_diffuse": True}
    return UnobservedComponents(np.array(y), exog=np.array(x), **options, **form)
