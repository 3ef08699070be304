"""Sector panels and their likelihood, from the paper's appendix and nothing of the engine's."""

import numpy as np
import pandas as pd
from scipy import linalg, stats


def cycle_matrices(period, damping, order):
    """The appendix's transition, and the direction of the one shock."""
    c, s = damping * np.cos(2 * np.pi / period), damping * np.sin(2 * np.pi / period)
    T = np.kron(np.triu(np.ones((order, order))), [[c, s], [0, 0]])
    return T + np.kron(np.eye(order), [[0, 0], [-s, c]]), np.tile([1.0, 0.0], order)


def cycle_covariance(dates, period, damping, order):
    """(dates, dates), for a shock variance of one."""
    T, shock = cycle_matrices(period, damping, order)
    ahead, lags = linalg.solve_discrete_lyapunov(T, np.outer(shock, shock))[:, 0], []
    for _ in range(dates):
        lags.append(ahead[0])
        ahead = T @ ahead
    return linalg.toeplitz(lags)


def dense_loglike(table, params, orders, cycle_order):
    """The joint normal density of the differenced series of a table without gaps."""
    n, names = len(table), list(table)
    cycle = params["cycle_var"] * cycle_covariance(
        n, params["period"], params["damping"], cycle_order
    )
    D = [np.diff(np.eye(n), order, axis=0) for order in orders]
    own = [
        params[f"trend_var[{x}]"] * np.eye(len(d)) + params[f"noise_var[{x}]"] * d @ d.T
        for x, d in zip(names, D, strict=True)
    ]
    loaded = np.vstack([params.get(f"loading[{x}]", 1) * d for x, d in zip(names, D, strict=True)])
    changes = [d @ table[x] - params.get(f"drift[{x}]", 0) for x, d in zip(names, D, strict=True)]
    cov = linalg.block_diag(*own) + loaded @ cycle @ loaded.T
    return stats.multivariate_normal(cov=cov).logpdf(np.concatenate(changes))


def simulated_panel(rng, loadings, dates, own_sd=0.0, trend_sd=0.4):
    """Quarterly series with the paper's cycle at an sd of 2. Returns them, it, and own cycles."""
    cov, count = cycle_covariance(dates, 4 * np.pi, 0.7, 4), len(loadings)
    cycles = np.linalg.cholesky(cov / cov[0, 0] + 1e-12 * np.eye(dates)) @ rng.normal(
        size=(dates, count + 1)
    )
    common, own = 2 * cycles[:, 0], cycles[:, 1:] * own_sd
    trends = np.cumsum(0.5 + trend_sd * rng.normal(size=own.shape), axis=0)
    values = trends + np.outer(common, loadings) + own + 0.3 * rng.normal(size=own.shape)
    index = pd.period_range("1950Q1", periods=dates, freq="Q")
    return pd.DataFrame(values, index, [f"s{i}" for i in range(count)]), common, own
