"""The output gap's equations in statsmodels, written apart from ours."""

import numpy as np
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.mlemodel import MLEModel

# Shock sds, the gap's AR(2), and its three weights in unemployment, for logs and fractions.
CLARK = {"n": 0.004863, "x": 0.00668, "g": 0.000295, "L": 0.001518, "noise": 0.000306}
CLARK |= {"phi1": 1.43859, "phi2": -0.517385, "a0": -0.336789, "a1": -0.163511, "a2": -0.072012}


def clark_twin(table, theirs):
    """The states are n, x, its two lags, g and L."""
    T, Z = np.zeros((6, 6)), np.zeros((2, 6))
    T[0, [0, 4]] = T[2, 1] = T[3, 2] = T[4, 4] = T[5, 5] = 1
    T[1, 1:3], Z[0, :2] = (theirs["phi1"], theirs["phi2"]), 1
    Z[1] = 0, theirs["a0"], theirs["a1"], theirs["a2"], 0, 1
    peer = MLEModel(table.to_numpy() / 100, k_states=6)
    peer["transition"], peer["design"], peer["selection"] = T, Z, np.eye(6)
    peer["state_cov"] = np.diag([theirs["n"], theirs["x"], 0, 0, theirs["g"], theirs["L"]]) ** 2
    peer["obs_cov"] = np.diag([0, theirs["noise"] ** 2])
    peer.ssm.initialize_known(np.zeros(6), 100 * T @ T.T)
    peer.ssm.tolerance = 0
    return peer.ssm


def in_our_terms(theirs):
    first, second = theirs["phi1"] / (1 - theirs["phi2"]), theirs["phi2"]
    okun = -(theirs["a0"] + theirs["a1"] + theirs["a2"])
    return {
        "growth_sd": 800 * theirs["g"],
        "level_sd": 200 * theirs["n"],
        "cycle_sd": 100 * theirs["x"] / np.sqrt((1 - first**2) * (1 - second**2)),
        "persistence": first,
        "momentum": -second,
        "natural_rate_sd": 200 * theirs["L"],
        "okun": okun,
        "okun_lag1": -theirs["a1"] / okun,
        "okun_lag2": -theirs["a2"] / okun,
        "unemployment_noise_sd": 100 * theirs["noise"],
    }


def gap_twin(table, p, year=4):
    """For output, unemployment and inflation, with an AR(2) gap and two lags in Okun's law.

    The states are potential, its growth, the natural rate, trend inflation, the gap and two lags,
    output's own part, and inflation less its trend.
    """
    T, Q, Z = np.zeros((9, 9)), np.zeros((9, 9)), np.zeros((3, 9))
    r1, r2, own, kept = (
        p["persistence"],
        -p["momentum"],
        0.7 ** (4 / year),
        p["inflation_persistence"],
    )
    T[0, 1] = T[5, 4] = T[6, 5] = 1
    T[:4, :4] += np.eye(4)
    T[4, 4:6], T[7, 7], impact = (r1 * (1 - r2), r2), own, (1 - kept) * p["phillips"]
    T[8] = impact * T[4] + kept * np.eye(9)[8]
    yearly = [p["level_sd"], p["growth_sd"] / year, p["natural_rate_sd"], p["trend_inflation_sd"]]
    Q[:4, :4] = np.diag(yearly) ** 2 / year
    Q[7, 7], Q[8, 8] = p["own_sd"] ** 2 * (1 - own**2), p["inflation_sd"] ** 2
    reach = np.eye(9)[4] + impact * np.eye(9)[8]
    Q += p["cycle_sd"] ** 2 * (1 - r1**2) * (1 - r2**2) * np.outer(reach, reach)
    lags = np.array([p["okun_lag1"], p.get("okun_lag2", 0)])
    Z[0, [0, 4, 7]] = Z[1, 2] = Z[2, [3, 8]] = 1
    Z[1, 4:7] = -p["okun"] * np.r_[1 - lags.sum(), lags]
    start = Initialization(9)
    start.set((0, 4), "diffuse")
    start.set((4, 9), "stationary")
    peer = MLEModel(table.to_numpy().copy(), k_states=9, initialization=start)
    peer["transition"], peer["design"], peer["selection"], peer["state_cov"] = T, Z, np.eye(9), Q
    peer["obs_cov"] = np.diag([0, p["unemployment_noise_sd"] ** 2, 0])
    peer.ssm.tolerance = 0
    return peer.ssm
