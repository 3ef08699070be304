"""The posterior in the coordinates that the sampler moves in."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from cyclecore.errors import InputError
from cyclecore.kernels import wave_posterior, waves
from cyclecore.kernels.jit import Array
from cyclecore.kernels.lanes import lane_zeros
from cyclecore.kernels.phase_lattice import new_lattice
from cyclecore.kernels.wave_posterior import Coordinates
from cyclecore.models.multi_frequency.parameters import Form, Waves, domain, family, to_lanes
from cyclecore.parameters.coordinates import Range
from cyclecore.parameters.priors import Beta, Gamma, InverseGamma, Normal, Prior, Uniform

_EVERYWHERE = (-math.inf, math.inf)


def _prior_terms(name: str, prior: Prior) -> dict[str, float]:
    if isinstance(prior, Normal):
        return {"square": -0.5 / prior.sd**2, "centre": prior.mean}
    if isinstance(prior, Beta):
        start, end = prior.limits
        return {"left": prior.a - 1, "start": start, "right": prior.b - 1, "end": end}
    if isinstance(prior, Gamma):
        return {"left": prior.shape - 1, "linear": -prior.rate}
    if isinstance(prior, InverseGamma):
        return {"left": -prior.shape - 1, "inverse": -prior.scale}
    if isinstance(prior, Uniform):
        return {}
    raise InputError(f"The prior for {name} must be Normal, Beta, Uniform, Gamma or InverseGamma.")


class WaveProblem:
    """Data, priors and held values. A shift is sampled as its cycle's angle at mid-sample."""

    def __init__(
        self,
        y: Array,
        form: Form,
        priors: Mapping[str, Prior],
        fixed: Mapping[str, float],
        bounds: Mapping[str, Range],
    ) -> None:
        self.y, self.form, self.fixed = y, form, fixed
        self.spacing, self.roughness = 1.0, 0.0  # of the phase lattice, as the sampler sets them
        self.observations = int((~np.isnan(y)).sum())
        self.priors = {name: prior for name, prior in priors.items() if name not in fixed}
        self.limits = {name: self._limits(name, bounds) for name in self.priors}
        for name in bounds:
            form.check_name(name)
            if name not in self.priors:
                raise InputError(f"{name} is held or has no prior, so it cannot take bounds.")
        precision = self.priors.get("precision")
        conjugate = form.shocks != "separate" and "precision" not in bounds
        self._gamma = precision if conjugate and isinstance(precision, Gamma) else None
        self.names = [name for name in form.places if name not in fixed]
        if self._gamma and len(self.names) > 1:
            self.names.remove("precision")
        else:
            self._gamma = None
        self.circular = np.array([name not in self.priors for name in self.names])
        self._typical = np.array([self._median(f"frequency{j + 1}") for j in range(form.cycles)])
        self._axes = [self._axis(name) for name in self.names]
        self.ratios = np.array([kind == wave_posterior.RATIO for kind, _ in self._axes])

    def _limits(self, name: str, bounds: Mapping[str, Range]) -> Range:
        prior = self.priors[name]
        ranges = [domain(name), prior.support, bounds.get(name, _EVERYWHERE)]
        if family(name) in ("amplitude", "weight"):
            # Half a turn of the phase undoes a change of sign, so one sign is enough.
            shift = "shift1" if name == "amplitude" else name.replace("weight", "shift")
            free = shift not in self.priors and shift not in self.fixed
            if free and min(high for _, high in ranges) > 0:
                ranges.append((0.0, math.inf))
        low, high = max(low for low, _ in ranges), min(high for _, high in ranges)
        if not (low < high and prior.cdf(high) - prior.cdf(low) > 1e-9):
            raise InputError(f"The prior for {name} gives no weight to its possible values.")
        return low, high

    def _quantile(self, name: str, share: Any) -> Any:
        below, up_to_end = map(self.priors[name].cdf, self.limits[name])
        return self.priors[name].quantile(below + share * (up_to_end - below))

    def _median(self, name: str) -> float:
        return float(self.fixed[name] if name in self.fixed else self._quantile(name, 0.5))

    def _axis(self, name: str) -> tuple[int, Coordinates]:
        low, high = self.limits.get(name, _EVERYWHERE)
        terms = _prior_terms(name, self.priors[name]) if name in self.priors else {}
        if family(name) == "shift":
            kind = wave_posterior.ANGLE if name in self.priors else wave_posterior.FREE_ANGLE
            origin, unit = self.y.size / 2, 0.0
            if self.form.shocks == "separate" and not self.form.stationary_phase:
                # The data then fix each angle when the first cycle has done half its turns.
                origin, unit = 0.0, origin * self._typical[0] * (name != "shift1")
        elif (
            self.form.shocks == "separate" and family(name) == "frequency" and name != "frequency1"
        ):
            # One phase moves every cycle, so long series fix the ratios far better than the rest.
            kind, origin, unit = wave_posterior.RATIO, 0.0, self._median(name) / self._typical[0]
        elif isinstance(self.priors[name], Normal) or (low, high) == _EVERYWHERE:
            kind, origin = wave_posterior.LINEAR, self._median(name)
            unit = self._quantile(name, 0.84) - origin
        elif math.isinf(high):
            kind, origin, unit = wave_posterior.EXPONENTIAL, low, self._median(name) - low
        else:
            kind, origin, unit = wave_posterior.LOGISTIC, low, high - low
        return kind, Coordinates(origin, unit, low, high, **terms)

    def draw_from_prior(self, count: int, rng: np.random.Generator) -> Array:
        """Coordinates (count, k). They ignore the order that the frequencies must keep."""
        values: dict[str, Any] = dict(self.fixed)
        points = rng.uniform(-np.pi, np.pi, (count, len(self.names)))
        for i, (name, (kind, axis)) in enumerate(zip(self.names, self._axes, strict=True)):
            if kind == wave_posterior.FREE_ANGLE:
                continue
            values[name] = value = self._quantile(name, rng.uniform(1e-3, 1 - 1e-3, count))
            if kind == wave_posterior.ANGLE:
                lever = axis.origin + axis.unit / values["frequency1"]
                points[:, i] = values[name.replace("shift", "frequency")] * (value + lever)
                continue
            z = (value - axis.origin) / axis.unit
            z = z / values["frequency1"] if kind == wave_posterior.RATIO else z
            with np.errstate(divide="ignore"):
                odds = z / (1 - z) if kind == wave_posterior.LOGISTIC else z
                points[:, i] = z if kind == wave_posterior.LINEAR else np.log(odds).clip(-30, 30)
        return points

    def target(
        self, batches: int, spacing: float | None = None, dtype: DTypeLike = float
    ) -> wave_posterior.WaveTarget:
        """With its own scratch space, so one for each thread."""
        form, slots, separate = self.form, self.form.slots, self.form.shocks == "separate"
        values = lane_zeros(batches, slots.size, dtype=dtype)
        values[:] = form.pack(self.fixed, partly=True).table[0, :, None]
        dates, walks = self.y.size * separate, not form.stationary_phase
        return wave_posterior.WaveTarget(
            self.y,
            self.observations,
            slots,
            np.array([form.places[name] for name in self.names]),
            np.array([kind for kind, _ in self._axes]),
            np.array([axis for _, axis in self._axes], float),
            waves.FIRST_FREQUENCY + np.argsort(-self._typical, kind="stable"),
            separate,
            float(self._gamma.shape if self._gamma else 0),
            float(self._gamma.rate if self._gamma else 0),
            values,
            waves.recursion_scratch(slots, batches, dtype),
            new_lattice(slots, dates, spacing or self.spacing, walks=walks, record=False),
        )

    def log_prior(self, points: Array) -> Array:
        lanes = to_lanes(points)
        out = lane_zeros(len(lanes))
        wave_posterior.to_values(self.target(len(lanes)), lanes, out)
        return out.ravel()[: len(points)]

    def scores(self, points: Array, spacing: float | None = None) -> Array:
        """The log prior and the log-likelihood (2, count), less constants."""
        lanes = to_lanes(points)
        out = lane_zeros(2, len(lanes))
        wave_posterior.score(self.target(len(lanes), spacing), lanes, out)
        return np.where(np.isnan(out), -np.inf, out).reshape(2, -1)[:, : len(points)]

    def lattice_error(self, points: Array) -> float:
        """How unevenly a finer lattice would move the log-likelihoods of these points."""
        return float(np.std(self.scores(points, 0.6 * self.spacing)[1] - self.scores(points)[1]))

    def quantities(self, points: Array, rng: np.random.Generator) -> dict[str, Array]:
        """The parameters that vary, by name. A precision that was integrated out is drawn here."""
        lanes = to_lanes(points)
        target, squares = self.target(len(lanes)), lane_zeros(len(lanes))
        wave_posterior.to_values(target, lanes, squares)
        table = target.values.transpose(0, 2, 1).reshape(-1, target.slots.size)[: len(points)]
        if self._gamma:
            waves.squared_errors(self.y, target.slots, target.values, target.scratch, squares)
            rates = self._gamma.rate + squares.ravel()[: len(points)] / 2
            shape = self._gamma.shape + self.observations / 2
            table[:, waves.PRECISION] = rng.standard_gamma(shape, len(points)) / rates
        found = Waves(self.form, table)
        held = self.form.settled_by(self.fixed)
        return {n: x for n, x in (found.named() | found.derived()).items() if n not in held}
