"""The likelihood, and under separate shocks the lattice filter that gives it."""

from bisect import bisect
from collections.abc import Iterator

import numpy as np

from cyclecore.errors import InputError
from cyclecore.kernels import phase_lattice
from cyclecore.kernels.jit import Array
from cyclecore.kernels.lanes import LANES, lane_zeros
from cyclecore.kernels.waves import recursion_scratch, squared_errors
from cyclecore.models.multi_frequency.parameters import Waves

_SPACING = 0.5  # of the phase lattice, in standard deviations of the phase's shock
_LARGEST_RECORD = 400e6  # bytes


def _lattice(waves: Waves, dates: int, *, record: bool) -> phase_lattice.Lattice:
    form = waves.form

    def record_bytes(length: int) -> int:
        cells = length * phase_lattice.cell_count(length, _SPACING)
        return 8 * LANES * cells * (1 + form.order + form.order**2)

    if record_bytes(dates) > _LARGEST_RECORD:
        most = bisect(range(1, dates), _LARGEST_RECORD, key=record_bytes)
        raise InputError(
            f"{dates:,} dates are too many for separate shocks with an amplitude of order "
            f"{form.order}; the limit is {most:,}. Shorten the sample or lower its frequency."
        )
    walks = not form.stationary_phase
    return phase_lattice.new_lattice(form.slots, dates, _SPACING, walks=walks, record=record)


def check_size(waves: Waves, dates: int) -> None:
    if waves.form.shocks == "separate":
        _lattice(waves, dates, record=False)


def loglikes(waves: Waves, y: Array) -> Array:
    values, slots = waves.in_lanes(), waves.form.slots
    out = lane_zeros(len(values))
    if waves.form.shocks == "separate":
        phase_lattice.lattice_loglike(y, slots, values, _lattice(waves, y.size, record=False), out)
        return out.ravel()[: len(waves)]
    squared_errors(y, slots, values, recursion_scratch(slots, len(values)), out)
    squares, variance = out.ravel()[: len(waves)], waves.noise_sd[:, 0] ** 2
    with np.errstate(over="ignore"):
        loglike = -0.5 * ((~np.isnan(y)).sum() * np.log(2 * np.pi * variance) + squares / variance)
    return np.where(np.isnan(loglike), -np.inf, loglike)


def filters(waves: Waves, y: Array) -> Iterator[tuple[int, phase_lattice.Lattice]]:
    """Each vector's number, with a lattice that holds its filter in lane `number % 8`."""
    lattice, out = _lattice(waves, y.size, record=True), lane_zeros(1)
    for batch, values in enumerate(waves.in_lanes()):
        lattice.record[:, :, 0] = 0
        phase_lattice.lattice_loglike(y, waves.form.slots, values[None], lattice, out)
        if not np.isfinite(out).all():
            raise InputError("At these values the model cannot have made the data; add more noise.")
        for number in range(batch * LANES, min((batch + 1) * LANES, len(waves))):
            yield number, lattice


def filtered_cycles(waves: Waves, y: Array) -> Array:
    """Each cycle's mean given the data up to each date, under separate shocks: (cycles, dates)."""
    total, times = np.zeros((waves.form.cycles, y.size)), np.arange(1, y.size + 1)
    for i, lattice in filters(waves, y):
        weights, swings = lattice.record[:, :, :2, i % LANES].transpose(2, 0, 1)
        sizes = weights * (waves.amplitude[i] + swings) / weights.sum(axis=1, keepdims=True)
        cells, rate = np.arange(weights.shape[1]), waves.frequencies[i, :, None]
        phases = (cells - cells.size // 2) * _SPACING * waves.loadings[i, 1]
        turned = np.exp(1j * rate * phases) @ sizes.T
        turned *= np.exp(1j * rate * (times + waves.shifts[i, :, None]))
        total += waves.weights[i, :, None] * turned.imag
    return total / len(waves)
