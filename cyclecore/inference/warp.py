"""Coordinates in which a posterior looks standard normal, learnt from a peak or from draws."""

import math

import numpy as np

from cyclecore.kernels.jit import Array
from cyclecore.kernels.leapfrog import BEND_WIDTH, Warp, straighten_all

_LARGEST_BEND = 0.8


def _power(matrix: Array, exponent: float) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    scaled = (vectors * np.maximum(values, 1e-12) ** exponent) @ vectors.T
    return np.asarray((scaled + scaled.T) / 2, order="C")


def warp_at_mode(mode: Array, covariance: Array) -> Warp:
    scale = np.sqrt(np.diag(covariance))
    factor = _power(covariance / np.outer(scale, scale), 0.5)
    return Warp(mode.copy(), scale, np.zeros(mode.size), factor)


def warp_from_draws(points: Array, gradients: Array, *, bent: bool) -> Warp:
    """Fit to draws (n, k) and the log density's gradients at them.

    Each bend evens out a coordinate's two tails. The metric is the geometric mean of the draws'
    covariance and the inverse of the gradients', as in nutpie: for a normal density that is exact
    from few draws.
    """
    (n, k), z = points.shape, 1.645
    low, centre, high = np.quantile(points, [0.05, 0.5, 0.95], axis=0)
    scale = np.maximum((high - low) / (2 * z), 1e-9)
    bend = (high + low - 2 * centre) / (2 * scale * (math.hypot(z, BEND_WIDTH) - BEND_WIDTH))
    bend = bent * np.clip(bend, -_LARGEST_BEND, _LARGEST_BEND)
    warp, (u, pulls) = Warp(centre.copy(), scale, bend, np.eye(k)), np.empty((2, n, k))
    straighten_all(warp, points, gradients, u, pulls)
    spread, pull = (np.atleast_2d(np.cov(x.T)) for x in (u, pulls))
    spread, pull = (x + np.diag(np.diag(x) * k / (10 * n) + 1e-9) for x in (spread, pull))
    root, inverse_root = _power(pull, 0.5), _power(pull, -0.5)
    metric = inverse_root @ _power(root @ spread @ root, 0.5) @ inverse_root
    return warp._replace(factor=_power(metric, 0.5))
