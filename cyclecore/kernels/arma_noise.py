"""Regression with ARMA(2, 1) noise: its restricted likelihood, and the variance of a weighted sum.

A noise model is (r1, r2, theta): two partial autocorrelations and the moving-average coefficient.
"""

import math

import numpy as np

from cyclecore.kernels.jit import Array, inline, kernel


@inline
def _moments(model: Array) -> tuple[float, float, float, float, float]:
    """phi1, phi2, theta, and the autocovariances at lags 0 and 1 for shocks of unit variance."""
    phi1, phi2, theta = model[0] * (1 - model[1]), model[1], model[2]
    gamma0 = (1 + theta**2 + 2 * theta * model[0]) / ((1 - model[0] ** 2) * (1 - phi2**2))
    return phi1, phi2, theta, gamma0, (phi1 * gamma0 + theta) / (1 - phi2)


@kernel
def restricted_likelihood(columns: Array, models: Array) -> Array:
    """Rows of (log-likelihood up to a constant, shock variance), one for each noise model.

    `columns` (dates, k + 1) holds the k regressors and then the series, whose NaNs mark gaps.
    """
    width = columns.shape[1]
    out, gram = np.empty((len(models), 2)), np.empty((width, width))
    first, second, errors = np.empty(width), np.empty(width), np.empty(width)
    for row, model in enumerate(models):
        phi1, phi2, theta, gamma0, gamma1 = _moments(model)
        P11, P12, P22 = gamma0, phi2 * gamma1 + theta, phi2**2 * gamma0 + theta**2
        first[:], second[:], gram[:] = 0.0, 0.0, 0.0
        log_det, freedom = 0.0, 1 - width
        for t in range(len(columns)):
            if not np.isnan(columns[t, -1]):
                precision = 1 / P11
                for j in range(width):
                    errors[j] = columns[t, j] - first[j]
                    first[j] = columns[t, j]
                    second[j] += P12 * precision * errors[j]
                    for k in range(j + 1):
                        gram[j, k] += errors[j] * precision * errors[k]
                if P11 > 1 + 1e-12:
                    log_det += math.log(P11)
                freedom += 1
                P11, P12, P22 = 0.0, 0.0, P22 - P12 * P12 * precision
            for j in range(width):
                first[j], second[j] = phi1 * first[j] + second[j], phi2 * first[j]
            shared = phi1 * P11 + P12
            P11, P12, P22 = (
                phi1 * (shared + P12) + P22 + 1,
                phi2 * shared + theta,
                phi2**2 * P11 + theta**2,
            )
        for m in range(width - 1):  # eliminate the regressors
            log_det += math.log(gram[m, m])
            for j in range(m + 1, width):
                for k in range(m + 1, j + 1):
                    gram[j, k] -= gram[j, m] * gram[k, m] / gram[m, m]
        variance = gram[-1, -1] / freedom
        out[row, 0], out[row, 1] = -(log_det + freedom * math.log(variance)) / 2, variance
    return out


@kernel
def sum_variances(weights: Array, models: Array) -> Array:
    """Shape (models, sums): the variance of each row of `weights` times noise with unit shocks."""
    out = np.zeros((len(models), len(weights)))
    for row, model in enumerate(models):
        phi1, phi2, _, gamma0, gamma1 = _moments(model)
        for j in range(len(weights)):
            past = carried = total = 0.0  # past: the sum of earlier weights times their covariances
            for c in weights[j]:
                total += c * (gamma0 * c + 2 * past)
                past, carried = phi1 * past + gamma1 * c + carried, phi2 * (past + gamma0 * c)
            out[row, j] = total
    return out
