"""Whether something with no cycle in it explains the data as well as a fitted model does."""

from collections.abc import Callable

import numpy as np
from scipy import special

from cyclecore.kernels.jit import Array
from cyclecore.notices import Serious

_LEVEL = 0.01
_FEWEST = 8


def _walk(t: Array, y: Array) -> tuple[Array, Array]:
    """From the third observation on: one-step errors, and their variances up to a factor."""
    gap, elapsed = np.diff(t)[1:], (t - t[0])[1:-1]
    return np.diff(y)[1:] - gap * (y[1:-1] - y[0]) / elapsed, gap + gap**2 / elapsed


def _level(t: Array, y: Array) -> tuple[Array, Array]:
    count = np.arange(2, len(y))
    return y[2:] - np.cumsum(y)[1:-1] / count, 1 + 1 / count


def _line(t: Array, y: Array) -> tuple[Array, Array]:
    count = np.arange(2, len(y))
    at, ay, tt, ty = (np.cumsum(x)[1:-1] / count for x in (t, y, t * t, t * y))
    spread, ahead = tt - at**2, t[2:] - at
    errors = y[2:] - ay - (ty - at * ay) / spread * ahead
    return errors, 1 + (1 + ahead**2 / spread) / count


_RIVALS: dict[str, Callable[[Array, Array], tuple[Array, Array]]] = {
    "A random walk with drift": _walk,
    "White noise": _level,
    "A straight line plus white noise": _line,
}


def _loglike(rival: str, y: Array, scored: Array) -> float:
    """Of the scored observations, given earlier ones, with the variances at their best."""
    total, standard = 0.0, np.zeros(y.shape)
    for s, column in enumerate(y.T):
        rows = np.flatnonzero(~np.isnan(column))
        errors, factors = _RIVALS[rival](rows - float(rows[0]), column[rows] - column[rows[0]])
        used = scored[rows[2:], s]
        errors, factors = errors[used] / np.sqrt(factors[used]), factors[used]
        variance = max(np.mean(errors**2), 1e-300)
        total -= 0.5 * (np.log(variance * factors).sum() + errors.size)
        standard[rows[2:][used], s] = errors / np.sqrt(variance)
    complete = standard[scored.all(axis=1)]
    if len(complete) > 2 * y.shape[1] > 2:  # several series' shocks may be correlated
        total -= 0.5 * len(complete) * np.linalg.slogdet(np.corrcoef(complete.T))[1]
    return float(total)


def rival_notices(y: Array, log_densities: Array, estimated: int) -> list[str]:
    """`log_densities` has the model's for each observation, less log(2π)/2; NaN where it has none.

    Both sides are scored on the same one-step predictions, so diffuse starts do not matter. The
    models are not nested, so the chi-squared margin is a yardstick, not an exact test.
    """
    scored = np.isfinite(log_densities) & (np.cumsum(~np.isnan(y), axis=0) > 2)
    if scored.sum(axis=0).min() < _FEWEST:
        return []
    loglikes = {name: _loglike(name, y, scored) for name in _RIVALS}
    rival, series = max(loglikes, key=loglikes.__getitem__), y.shape[1]
    gain = log_densities[scored].sum() - loglikes[rival]
    return _notices(rival, gain, estimated - series * (series + 1) // 2)


def white_noise_notices(y: Array, loglike: float, estimated: int) -> list[str]:
    """For a stationary model of one series, whose `loglike` covers every observation."""
    values = y[~np.isnan(y)]
    own = -0.5 * values.size * (np.log(2 * np.pi * values.var()) + 1)
    return _notices("White noise", loglike - own, estimated - 2)


def _notices(rival: str, gain: float, freedom: int) -> list[str]:
    if 2 * gain > special.chdtri(max(freedom, 1), _LEVEL):
        return []
    return [
        Serious(
            f"{rival} explains these data about as well or better (this model's log-likelihood is "
            f"{abs(gain):.1f} {'higher' if gain > 0 else 'lower'}). The cycle may be the model's "
            "own making, whatever its band says."
        )
    ]
