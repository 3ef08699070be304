"""A state space at one parameter vector, as dense matrices."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cyclecore.kernels.jit import Array
from cyclecore.kernels.layout import Layout


@dataclass(frozen=True)
class Matrices:
    T: Array  # (m, m)
    Q: Array  # (m, m), on an ordinary date
    c: Array  # (m,)
    Z: Array  # (n, p, m)
    H: Array  # (n, p)
    d: Array  # (p,)
    diffuse: Array  # (m,), boolean
    usual_H: Array  # (p,), on an ordinary date
    shock_places: Array  # (2, entries): rows and columns of Q's lower triangle
    shock_values: Array  # (n, entries)

    def Q_after(self, date: int) -> Array:
        """The covariance of the shock that moves the states on from this date."""
        Q, (i, j) = np.zeros_like(self.Q), self.shock_places
        Q[i, j] = Q[j, i] = self.shock_values[date]
        return Q


def dense_weights(terms: Array, layout: Layout, values: Array) -> Array:
    """(n, m): the weight of each state in a sum of terms, at each date."""
    weights = np.zeros((len(layout.regressors), layout.drift.size))
    for state, slot, regressor in terms.tolist():
        weights[:, state] += values[slot] * layout.regressors[:, regressor]
    return weights


def series_terms(layout: Layout) -> list[Array]:
    return [layout.loadings[i:j] for i, j in pairwise(layout.loading_start.tolist())]


def dense_matrices(layout: Layout, values: Array) -> Matrices:
    """`values` (slots,) holds one lane of the tape's values."""
    m = layout.drift.size
    T, Q = np.zeros((m, m)), np.zeros((m, m))
    for column in (0, 2):
        T[np.arange(m), layout.transition[:, column]] += values[layout.transition[:, column + 1]]
    i, j, slot = layout.overflow.T
    T[i, j] = values[slot]
    i, j, slot = layout.shocks.T
    Q[i, j] = Q[j, i] = values[slot]
    Z = np.stack([dense_weights(terms, layout, values) for terms in series_terms(layout)], axis=1)
    diffuse = np.ones(m, bool)
    diffuse[layout.stationary] = diffuse[layout.given[:, 0]] = False
    c, H, d = values[layout.drift], values[layout.noise], values[layout.intercept]
    dated = layout.shocks.T[:2], values[layout.dated_shocks]
    return Matrices(T, Q, c, Z, H, d, diffuse, values[layout.usual_noise], *dated)
