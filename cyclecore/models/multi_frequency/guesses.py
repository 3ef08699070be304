"""Quick values by least squares, for a first look before any sampling."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from cyclecore.data.sample import Data, Sample
from cyclecore.kernels.jit import Array
from cyclecore.models.multi_frequency import likelihood
from cyclecore.models.multi_frequency.defaults import detrend
from cyclecore.models.multi_frequency.model import MultiFrequency


def _harmonics(rest: Array, frequencies: Array, fading: float = 0.0) -> Array:
    """Each wave's complex amplitude at time zero, from dates whose weight falls by `fading`."""
    times = np.flatnonzero(~np.isnan(rest))
    angles, weights = np.outer(times + 1, frequencies), np.exp(-fading * (times - times[0]))
    design = np.hstack([np.sin(angles), np.cos(angles)]) * weights[:, None]
    sines, cosines = np.split(np.linalg.lstsq(design, rest[times] * weights, rcond=1e-2)[0], 2)
    return np.asarray(sines + 1j * cosines)


def rough_sizes(
    model: MultiFrequency, sample: Sample, periods: Sequence[float]
) -> dict[str, float]:
    """Frequencies, sizes and mild shocks: everything but the shifts and the mean."""
    rest = detrend(sample, model.mean_degree)[2]
    frequencies = 2 * np.pi / np.array(periods[: model.frequencies])
    size, heights = float(np.nanstd(rest)), np.abs(_harmonics(rest, frequencies)) + 1e-300
    if model.shocks == "separate":  # a wandering phase hides most of a wave from least squares
        heights *= size / np.linalg.norm(heights)
    noise = math.sqrt(max(size**2 - (heights**2).sum() / 2, size**2 / 25))
    values = {f"frequency{j}": x for j, x in enumerate(frequencies, 1)}
    values |= {f"weight{j}": x / heights[0] for j, x in enumerate(heights[1:], 2)}
    values |= {"amplitude": heights[0], "precision": noise**-2, "partial1": 0.8}
    values |= {"alpha_amplitude": 0.2, "alpha_phase": 0.15 / frequencies.max() / size}
    values |= {"amplitude_sd": size / 4, "phase_sd": 0.2 / frequencies.max()}
    return {name: float(x) for name, x in values.items() if name in model.form.places}


def completed(model: MultiFrequency, y: Data, params: Mapping[str, float]) -> dict[str, float]:
    """`params`, with a mean and shifts that suit them and the data."""
    sample, form = model.usable_sample(y), model.form
    coefficients, _, rest = detrend(sample, model.mean_degree)
    values = {
        **params,
        **{f"trend{i}" if i else "intercept": x for i, x in enumerate(coefficients)},
    }
    waves = form.pack(values, partly=True)
    rates, names = waves.frequencies[0], [f"shift{j + 1}" for j in range(model.frequencies)]
    # The shifts hold at the first date, and a wandering phase makes later dates say less of them.
    fading = min((rates.max() * waves.loadings[0, 1]) ** 2 / 2, rates.min() / 8)
    angles = np.angle(_harmonics(rest, rates, fading) * np.sign(waves.amplitude * waves.weights)[0])
    if model.shocks == "single":
        rng = np.random.default_rng(0)
        for reach in (1.5, 0.4, 0.1):
            trials = np.vstack([angles, angles + rng.normal(0, reach, (255, len(rates)))])
            shifted = form.pack(values | dict(zip(names, (trials / rates).T, strict=True)))
            angles = trials[likelihood.loglikes(shifted, sample.values[:, 0].copy()).argmax()]
    return {
        n: float(x) for n, x in (values | dict(zip(names, angles / rates, strict=True))).items()
    }
