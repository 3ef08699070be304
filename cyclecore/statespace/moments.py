"""The spectrum and autocovariances that a linear state space implies.

Spectra are in units of variance: white noise of variance v has the flat spectrum v.
"""

import numpy as np
import pandas as pd

from cyclecore.errors import InputError
from cyclecore.kernels.jit import Array
from cyclecore.statespace.matrices import Matrices

_OFF_THE_POLE = 1e-7  # radians; a unit root's pseudo-spectrum is infinite at its own frequency


def frequencies_of(periods: object) -> Array:
    """Radians an observation, from periods in observations."""
    try:
        lengths = np.atleast_1d(np.asarray(periods, float))
    except (TypeError, ValueError):
        raise InputError("periods must be numbers, counted in observations.") from None
    if lengths.ndim > 1 or not (lengths >= 2).all():
        raise InputError("periods count observations, and each must be at least 2.")
    return np.asarray(2 * np.pi / lengths)


def period_index(periods: object) -> pd.Index:
    """For a table with a row for each of the periods."""
    return pd.Index(np.atleast_1d(np.asarray(periods, float)), name="period")


def cross_spectra(matrices: Matrices, weights: Array, frequencies: Array) -> Array:
    """(frequencies, k, k): the cross-spectra of k combinations of states, `weights` (k, m)."""
    turn = np.exp(-1j * (frequencies + _OFF_THE_POLE))[:, None, None]
    lag_polynomial = np.eye(len(matrices.T)) - turn * matrices.T.T
    response = np.linalg.solve(lag_polynomial, weights.T[None].astype(complex))
    spectra: Array = response.transpose(0, 2, 1) @ matrices.Q @ response.conj()
    return spectra


def differencing_polynomial(matrices: Matrices, weights: Array) -> Array:
    """Coefficients of the lag polynomial that makes a combination of states stationary."""
    reached = (weights != 0) & matrices.diffuse
    for _ in range(int(matrices.diffuse.sum())):
        reached = reached | ((matrices.T[reached] != 0).any(axis=0) & matrices.diffuse)
    if not reached.any():
        return np.ones(1)
    return np.round(np.poly(matrices.T[np.ix_(reached, reached)]).real, 9)


def autocovariances(
    matrices: Matrices, start_cov: Array, weights: Array, noise: float, difference: Array, lags: int
) -> Array:
    """Lags 0 to `lags` of difference(L) (weights' state + noise), exactly.

    With d the degree of the difference, the series is the sum of the last d shocks, each through
    its response, and of the stationary states d dates ago.
    """
    d = difference.size - 1
    responses = np.zeros((d + lags + 1, weights.size))
    responses[0] = weights
    for j in range(1, len(responses)):
        responses[j] = responses[j - 1] @ matrices.T + (difference[j] * weights if j <= d else 0)
        if j >= d:
            responses[j, matrices.diffuse] = 0.0
    total: Array = responses[d:] @ start_cov @ responses[d]
    for j in range(d):
        total += responses[j : j + lags + 1] @ matrices.Q @ responses[j]
    overlap = np.correlate(difference, difference, "full")[d : d + lags + 1]
    total[: overlap.size] += noise * overlap
    return total
