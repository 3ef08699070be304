"""Closed forms for the mean, autocovariances, spectrum and forecast mean.

All follow from one identity for jointly normal A and P:
E[A exp(iλP)] = (E A + iλ Cov(A, P)) exp(iλ E P - λ² Var P / 2).
F is the companion matrix of the amplitude's autoregression, and g the first unit vector.
"""

import numpy as np

from cyclecore.kernels.jit import Array
from cyclecore.models.multi_frequency.parameters import Waves

_MOST_LAGS = 20_000


def companion(waves: Waves) -> Array:
    """F, (vectors, p, p)."""
    F = np.tile(np.eye(waves.form.order, k=-1), (len(waves), 1, 1))
    F[:, 0] = waves.phi
    return F


def lag_covariances(waves: Waves) -> Array:
    """The stationary covariance of the amplitude's p lags, (vectors, p, p)."""
    F, p = companion(waves), waves.form.order
    system = np.eye(p * p) - np.einsum("nab,ncd->nacbd", F, F).reshape(-1, p * p, p * p)
    unit = np.linalg.inv(system)[:, :, 0].reshape(-1, p, p)
    return np.asarray(unit * waves.loadings[:, :1, None] ** 2)


def _carried(waves: Waves, lags: Array, count: int) -> Array:
    """g'F^h lags for h below `count`, (vectors, count)."""
    out, F = np.empty((len(lags), count)), companion(waves)
    for h in range(count):
        out[:, h], lags = lags[:, 0], (F @ lags[:, :, None])[:, :, 0]
    return out


def _covariance_with_phase(waves: Waves) -> Array:
    """Cov(the amplitude's lags, P) in the long run, (vectors, p)."""
    discounted = np.eye(waves.form.order) - waves.persistence[:, :, None] * companion(waves)
    return np.asarray(waves.shock_covariance * np.linalg.inv(discounted)[:, :, 0])


def _expected_cycles(
    waves: Waves, times: Array, size: Array, phase: Array, variance: Array, covariance: Array
) -> Array:
    """(vectors, cycles, times), from the moments of a + A and P, each (vectors, times)."""
    rate = waves.frequencies[:, :, None]
    angle = rate * (times + waves.shifts[:, :, None] + phase[:, None])
    wave = size[:, None] * np.sin(angle) + rate * covariance[:, None] * np.cos(angle)
    return np.asarray(waves.weights[:, :, None] * np.exp(-(rate**2) * variance[:, None] / 2) * wave)


def _long_run_phase_variance(waves: Waves) -> Array:
    shock = waves.loadings[:, 1:] ** 2
    if waves.form.stationary_phase:
        return np.asarray(shock / (1 - waves.persistence**2))
    return np.where(shock > 0, np.inf, 0.0)


def mean(waves: Waves, length: int) -> Array:
    """E y_t once the start is forgotten, (vectors, length): Theorems 2.1 and 2.2."""
    times, covariance = np.arange(1, length + 1), _covariance_with_phase(waves)[:, :1]
    moments = waves.amplitude, 0 * covariance, _long_run_phase_variance(waves), covariance
    return np.asarray(waves.trend(times, length) + _expected_cycles(waves, times, *moments).sum(1))


def forecast_cycles(waves: Waves, lags: Array, phase: Array, time: int, count: int) -> Array:
    """Each cycle's mean (vectors, cycles, count) from `time` on, given the state in force then."""
    fading = waves.persistence ** np.arange(count)
    impulse = _carried(waves, np.eye(1, waves.form.order).repeat(len(waves), axis=0), count)

    def before(terms: Array) -> Array:
        return np.asarray(terms.cumsum(axis=1) - terms)

    return _expected_cycles(
        waves,
        time + np.arange(count),
        waves.amplitude + _carried(waves, lags, count),
        fading * phase[:, None],
        waves.loadings[:, 1:] ** 2 * before(fading**2),
        waves.shock_covariance * before(impulse * fading),
    )


def cycle_autocovariances(waves: Waves, count: int) -> Array:
    """(vectors, cycles, count): Theorem 2.1.

    With a stationary phase they depend on the date, and these are their averages over dates, taken
    around the polynomial mean: what a sample autocovariance estimates.
    """
    lags, cross = np.arange(count), _covariance_with_phase(waves)
    fading, rate = waves.persistence**lags, waves.frequencies[:, :, None]
    # The phase's move over the lag: its variance, and its covariance with A before and after.
    spread = 2 * waves.loadings[:, 1:] ** 2 / (1 + waves.persistence)
    spread = (spread * (fading.cumsum(axis=1) - fading))[:, None]
    early = ((fading - 1) * cross[:, :1])[:, None]
    late = (cross[:, :1] - _carried(waves, cross, count))[:, None]
    own = _carried(waves, lag_covariances(waves)[:, 0], count)[:, None]
    a = waves.amplitude[:, :, None]
    product = own + (a + 1j * rate * early) * (a + 1j * rate * late)
    turned = product * np.exp(1j * rate * lags - rate**2 * spread / 2)
    return np.asarray(waves.weights[:, :, None] ** 2 / 2 * turned.real)


def expected_periodograms(waves: Waves, frequencies: Array, length: int) -> Array:
    """Each cycle's spectrum as `length` observations resolve it, (vectors, cycles, frequencies)."""
    tapered = cycle_autocovariances(waves, length) * (1 - np.arange(length) / length)
    return _cosine_transform(tapered, frequencies)


def _cosine_transform(covariances: Array, frequencies: Array) -> Array:
    cosines = np.cos(np.outer(np.arange(covariances.shape[-1]), frequencies))
    return np.asarray(2 * covariances @ cosines - covariances[..., :1])


def cycle_spectra(waves: Waves, frequencies: Array) -> Array:
    """One vector's spectra (cycles, frequencies), less the lines of a periodic mean."""
    a, rate, q = waves.amplitude[0, 0], waves.frequencies[0][:, None], waves.weights[0][:, None]
    cross, variance = _covariance_with_phase(waves)[0], _long_run_phase_variance(waves)[0, 0]
    if np.isfinite(variance):
        slowest = max(
            np.abs(np.linalg.eigvals(companion(waves))).max(),
            abs(waves.persistence[0, 0]) * waves.form.stationary_phase,
        )
        count = int(min(waves.form.order + 1 - 25 / np.log(max(slowest, 1e-3)), _MOST_LAGS))
        lines = q**2 / 2 * (a**2 + (rate * cross[0]) ** 2) * np.exp(-(rate**2) * variance)
        fading = cycle_autocovariances(waves, count)[0] - lines * np.cos(rate * np.arange(count))
        return _cosine_transform(fading, frequencies)
    # Theorem 2.1 is the real part of z^h (steady + g'F^h passing), a pair of geometric series.
    F, own = companion(waves)[0], lag_covariances(waves)[0, 0]
    steady, passing = a**2 + 1j * a * rate * cross[0], own - 1j * a * rate * cross
    total = -(a**2 + own[0])
    for sign in (1, -1):
        z = np.exp(1j * (rate + sign * frequencies) - (rate * waves.loadings[0, 1]) ** 2 / 2)
        resolvent = np.linalg.inv(np.eye(len(F)) - z[:, :, None, None] * F)[:, :, 0]
        total = total + (steady / (1 - z) + (resolvent * passing[:, None]).sum(axis=2)).real
    return np.asarray(q**2 / 2 * total)
