"""Standard errors of least squares that allow for autocorrelated noise.

A fitted wave absorbs the slowest part of the noise, so its residuals look far less persistent than
the noise is, and kernel estimators such as Newey and West's come out much too small. Restricted
likelihood accounts for what the fit absorbed.
"""

import itertools

import numpy as np
from scipy import special

from cyclecore.kernels.arma_noise import restricted_likelihood, sum_variances
from cyclecore.kernels.jit import Array

# Which of (r1, r2, theta) are free: AR(1), AR(2), ARMA(1, 1) and ARMA(2, 1).
_NOISE_MODELS = ((0,), (0, 1), (0, 2), (0, 1, 2))
_DATES_A_PARAMETER = 5
_LIMIT = 0.995
_STEP = 1e-3


def robust_errors(basis: Array, influence: Array, residuals: Array) -> tuple[Array, Array]:
    """Standard errors and Satterthwaite degrees of freedom for the estimates `influence @ y`.

    `basis` (dates, k) spans the regressors; NaN residuals mark gaps. The noise models'
    answers are averaged with Akaike weights, and their disagreement lowers the degrees of freedom.
    """
    present, size = ~np.isnan(residuals), np.sqrt(np.nanmean(residuals**2))
    influence = np.ascontiguousarray(influence)
    columns = np.ascontiguousarray(np.column_stack([basis, residuals / size]))
    spare = int(present.sum()) - basis.shape[1]
    best, best_loglike, rows = np.zeros(3), -np.inf, []
    for free in _NOISE_MODELS:
        if len(free) > max(spare // _DATES_A_PARAMETER, 1):
            break
        axes = np.eye(3)[list(free)]
        model, loglike = _maximise(columns, axes, best if len(free) == 3 else np.zeros(3))
        if loglike > best_loglike:
            best, best_loglike = model, loglike
        rows.append((loglike - len(free), *_log_variances(columns, influence, axes, model)))
    scores, logs, doubts = (np.array(column) for column in zip(*rows, strict=True))
    weights = special.softmax(scores)
    centre = weights @ logs
    doubt = weights @ (doubts + (logs - centre) ** 2) + 2 / spare
    return size * np.exp(centre / 2), np.maximum(2 / doubt, 1.0)


def _maximise(columns: Array, axes: Array, start: Array) -> tuple[Array, float]:
    from scipy import optimize  # slow to import

    offsets, n = np.vstack([np.zeros(3), 1e-7 * axes]), len(columns)

    def objective(x: Array) -> tuple[float, Array]:
        cost = -restricted_likelihood(columns, np.tanh(x @ axes + offsets))[:, 0] / n
        return cost[0], (cost[1:] - cost[0]) / 1e-7

    bounds = [(-np.arctanh(_LIMIT), np.arctanh(_LIMIT))] * len(axes)
    found = optimize.minimize(objective, axes @ np.arctanh(start), jac=True, bounds=bounds)
    return np.tanh(found.x @ axes), -found.fun * n


def _log_variances(
    columns: Array, influence: Array, axes: Array, model: Array
) -> tuple[Array, Array]:
    """The log of each coefficient's variance, and that log's own variance by the delta method."""
    k = len(axes)
    pairs = itertools.product(axes, axes, (1, -1), (1, -1))
    corners = np.array([model + _STEP * (up * a + right * b) for a, b, up, right in pairs])
    loglikes = restricted_likelihood(columns, corners)[:, 0].reshape(k, k, 4)
    sizes, directions = np.linalg.eigh(loglikes @ [-1, 1, 1, -1] / (2 * _STEP) ** 2)
    nearby = model + _STEP * np.vstack([np.zeros(3), axes, -axes])
    shocks = restricted_likelihood(columns, nearby)[:, 1:]
    logs = np.log(shocks * sum_variances(influence, nearby))
    slopes = directions.T @ (logs[1 : k + 1] - logs[k + 1 :]) / (2 * _STEP)
    # A coefficient that is uniform on (-1, 1) has precision 3; no direction is vaguer than that.
    return logs[0], (1 / np.maximum(np.abs(sizes), 3.0)) @ slopes**2
