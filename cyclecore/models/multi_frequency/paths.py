"""Amplitude and phase paths: simulated, recovered from the data, or drawn given the data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cyclecore.errors import InputError
from cyclecore.kernels import phase_lattice
from cyclecore.kernels.jit import Array
from cyclecore.kernels.lanes import LANES
from cyclecore.models.multi_frequency import likelihood, moments
from cyclecore.models.multi_frequency.parameters import Waves


@dataclass(frozen=True, eq=False)
class WavePaths:
    """One path for each parameter vector. Column t holds the state that acts on y at that date."""

    waves: Waves
    times: Array  # the sample's first date is 1
    length: int  # of the sample, which scales the polynomial mean
    swings: Array  # (paths, p - 1 + dates): A, from its earliest lag on
    phase: Array  # (paths, dates)

    @property
    def amplitude(self) -> Array:
        return np.asarray(self.waves.amplitude + self.swings[:, self.waves.form.order - 1 :])

    @property
    def last_state(self) -> tuple[Array, Array]:
        return self.swings[:, ::-1][:, : self.waves.form.order], self.phase[:, -1]

    @cached_property
    def parts(self) -> dict[str, Array]:
        """The trend, the whole cycle and each frequency's share of it, each (paths, dates)."""
        w = self.waves
        angles = w.frequencies.T[:, :, None] * (self.times + w.shifts.T[:, :, None] + self.phase)
        cycles = self.amplitude * w.weights.T[:, :, None] * np.sin(angles)
        parts = {"trend": w.trend(self.times, self.length), "cycle": cycles.sum(axis=0)}
        return parts | {f"cycle{j}": cycle for j, cycle in enumerate(cycles, 1)}

    @property
    def signal(self) -> Array:
        return np.asarray(self.parts["trend"] + self.parts["cycle"])

    def after_first(self) -> "WavePaths":
        return WavePaths(
            self.waves, self.times[1:], self.length, self.swings[:, 1:], self.phase[:, 1:]
        )


def _wave(waves: Waves, time: float, phase: Array, *, slope: bool = False) -> Array:
    angles = waves.frequencies * (time + waves.shifts + phase[:, None])
    terms = waves.frequencies * np.cos(angles) if slope else np.sin(angles)
    return np.asarray((waves.weights * terms).sum(axis=1))


def _started(lags: Array, phase: Array, dates: int) -> tuple[Array, Array]:
    swings, phases = np.empty((len(lags), lags.shape[1] - 1 + dates)), np.empty((len(lags), dates))
    swings[:, : lags.shape[1]], phases[:, 0] = lags[:, ::-1], phase
    return swings, phases


def _advance(waves: Waves, swings: Array, phases: Array, t: int, shocks: Array) -> None:
    """From the state in column t to the next, given its two shocks (paths, 2)."""
    p = waves.form.order
    swings[:, t + p] = (waves.phi[:, ::-1] * swings[:, t : t + p]).sum(axis=1) + shocks[:, 0]
    phases[:, t + 1] = waves.persistence[:, 0] * phases[:, t] + shocks[:, 1]


def run_on(
    waves: Waves,
    state: tuple[Array, Array],
    times: Array,
    length: int,
    rng: np.random.Generator,
    first_error: Array | None = None,
) -> tuple[WavePaths, Array]:
    """Simulate from the state in force at the first time. Returns the paths and the series."""
    normals = rng.standard_normal((len(times), len(waves), 3))
    if first_error is not None:
        normals[0, :, 0] = first_error / waves.noise_sd[:, 0]
    shocks = waves.loadings * normals[:, :, [1, 2] if waves.form.shocks == "separate" else [0, 0]]
    swings, phases = _started(*state, len(times))
    for t in range(len(times) - 1):
        _advance(waves, swings, phases, t, shocks[t])
    paths = WavePaths(waves, times, length, swings, phases)
    return paths, paths.signal + waves.noise_sd * normals[:, :, 0].T


def simulate(waves: Waves, length: int, rng: np.random.Generator) -> tuple[WavePaths, Array]:
    lags = waves.starts
    if waves.form.shocks == "separate":
        variances, axes = np.linalg.eigh(moments.lag_covariances(waves))
        normals = np.sqrt(variances.clip(min=0)) * rng.standard_normal(lags.shape)
        lags = (axes @ normals[:, :, None])[:, :, 0]
    return run_on(waves, (lags, np.zeros(len(waves))), np.arange(1, length + 1), length, rng)


def recover(waves: Waves, y: Array) -> WavePaths:
    """With a single shock, the parameters and the data leave no doubt about the paths."""
    times, p = np.arange(1, y.size + 1), waves.form.order
    swings, phases = _started(waves.starts, np.zeros(len(waves)), y.size)
    centred, alphas = y - waves.trend(times, y.size), waves.loadings / waves.noise_sd
    if waves.form.shocks == "none":
        return WavePaths(waves, times, y.size, np.zeros_like(swings), np.zeros_like(phases))
    with np.errstate(all="ignore"):
        for t in range(y.size - 1):
            size = waves.amplitude[:, 0] + swings[:, t + p - 1]
            error = centred[:, t] - size * _wave(waves, t + 1, phases[:, t])
            _advance(waves, swings, phases, t, alphas * error[:, None])
    if not (np.abs(swings) < 1e100).all():
        raise InputError("At these values the amplitude explodes; use a smaller alpha_amplitude.")
    return WavePaths(waves, times, y.size, swings, phases)


def lyapunov_exponents(paths: WavePaths) -> Array:
    """The growth rate, per step, of a small error in the starting phase of a recovered path."""
    waves, amplitude, steps = paths.waves, paths.amplitude, len(paths.times) - 1
    swings, phases = _started(0 * waves.starts, np.ones(len(waves)), 2)
    alphas, growth, p = waves.loadings / waves.noise_sd, np.zeros(len(waves)), waves.form.order
    unit = np.abs(amplitude).mean(axis=1) * waves.frequencies.max(axis=1) + 1e-300
    for t in range(steps):
        error = -swings[:, p - 1] * _wave(waves, t + 1, paths.phase[:, t])
        error -= phases[:, 0] * amplitude[:, t] * _wave(waves, t + 1, paths.phase[:, t], slope=True)
        _advance(waves, swings, phases, 0, alphas * error[:, None])
        size = np.hypot(np.linalg.norm(swings[:, 1:], axis=1) / unit, phases[:, 1]) + 1e-300
        swings[:, :-1], phases[:, 0] = swings[:, 1:] / size[:, None], phases[:, 1] / size
        growth += np.log(size)
    return growth / steps


def draw_given_data(waves: Waves, y: Array, each: int, rng: np.random.Generator) -> WavePaths:
    """`each` paths for every parameter vector, under separate shocks."""
    swings = np.empty((len(waves), each, waves.form.order - 1 + y.size))
    places = np.empty((len(waves), each, y.size))
    ar = np.hstack([waves.phi, waves.loadings[:, :1] ** 2])
    for i, lattice in likelihood.filters(waves, y):
        phase_lattice.draw_backwards(lattice, i % LANES, ar[i], rng, places[i], swings[i])
    phases = np.vstack(list(places * waves.loadings[:, 1, None, None]))
    repeated, times = waves.take(np.arange(len(waves)).repeat(each)), np.arange(1, y.size + 1)
    return WavePaths(repeated, times, y.size, swings.reshape(len(phases), -1), phases)
