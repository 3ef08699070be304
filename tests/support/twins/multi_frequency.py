"""Slow, obvious versions of the multi-frequency likelihoods. Parameters use `phi`, not partials."""

import numpy as np
from scipy import linalg, stats


def _numbered(params, stem, first=1):
    return np.array([x for i in range(first, 30) if (x := params.get(f"{stem}{i}")) is not None])


def wave(params, t, phase):
    weights = np.append(1.0, _numbered(params, "weight", 2))
    angles = _numbered(params, "frequency") * (t + _numbered(params, "shift") + phase[..., None])
    return (weights * np.sin(angles)).sum(axis=-1)


def trend(params, t, n):
    return np.polyval([*_numbered(params, "trend")[::-1], params["intercept"]], t / n)


def single_shock_errors(y, params, first_phase=0.0):
    """Equation (3), step by step. Returns the errors, and the last amplitude lags and phase."""
    phi, phase, errors = _numbered(params, "phi"), np.array(first_phase), []
    lags = np.array([params.get(f"start{i + 1}", 0.0) for i in range(len(phi))])
    for t, value in enumerate(y, 1):
        cycle = (params["amplitude"] + lags[0]) * wave(params, t, phase)
        errors.append(error := value - trend(params, t, len(y)) - cycle)
        lags = np.append(phi @ lags + params["alpha_amplitude"] * error, lags[:-1])
        phase = np.array(params.get("phase_persistence", 1) * phase + params["alpha_phase"] * error)
    return np.array(errors), lags, phase


def particle_filter(y, params, count, rng, *, paths=True):
    """A bootstrap filter over amplitude and phase: the log-likelihood, the filtered cycle, and
    the surviving particles' phase and amplitude paths."""
    phi = _numbered(params, "phi")
    step = np.vstack([phi, np.eye(len(phi))[:-1]])
    shock = np.diag([params["amplitude_sd"] ** 2] + [0] * (len(phi) - 1))
    lags = rng.multivariate_normal(0 * phi, linalg.solve_discrete_lyapunov(step, shock), count)
    phase, loglike, filtered = np.zeros(count), 0.0, []
    history = np.empty((count, 2, len(y) * paths))
    for t, value in enumerate(y, 1):
        if paths:
            history[:, 0, t - 1], history[:, 1, t - 1] = phase, params["amplitude"] + lags[:, 0]
        cycle, weights = (params["amplitude"] + lags[:, 0]) * wave(params, t, phase), np.ones(count)
        if not np.isnan(value):
            weights = stats.norm.pdf(value, trend(params, t, len(y)) + cycle, params["noise_sd"])
        loglike += np.log(weights.mean())
        filtered.append(np.average(cycle, weights=weights))
        marks = (np.arange(count) + rng.random()) / count * weights.sum()
        kept = np.searchsorted(weights.cumsum()[:-1], marks)
        history, lags = history[kept], lags[kept] @ step.T
        lags[:, 0] += params["amplitude_sd"] * rng.standard_normal(count)
        phase = params.get("phase_persistence", 1) * phase[kept]
        phase += params["phase_sd"] * rng.standard_normal(count)
    return loglike, np.array(filtered), history[:, 0], history[:, 1]
