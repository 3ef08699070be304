"""Paths of the components at many parameter vectors: random draws, or conditional means."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cyclecore.errors import InputError
from cyclecore.kernels.jit import Array
from cyclecore.kernels.kalman import run_filter
from cyclecore.kernels.lanes import lane_zeros
from cyclecore.kernels.layout import Layout, Work, new_record
from cyclecore.kernels.simulation import add_smoothed_mean, simulate_deviations
from cyclecore.statespace.engine import StateSpace
from cyclecore.statespace.matrices import dense_matrices, series_terms

_MOST_PATH_VALUES = 250_000_000  # 2 GB


@dataclass(frozen=True)
class Paths:
    components: dict[str, Array]  # each (points, dates)
    series: Array  # (points, dates, series): the data where observed, else signal plus noise


def most_paths(dates: int, tables: int) -> int:
    return _MOST_PATH_VALUES // (dates * tables)


def check_path_count(count: int, dates: int, tables: int) -> None:
    if count > (most := most_paths(dates, tables)):
        raise InputError(
            f"{count:,} paths of {dates:,} dates are too many for this model; the limit is "
            f"{most:,}. Draw fewer, or use a shorter sample or fewer series."
        )


def state_draws(
    space: StateSpace, points: Array, rng: np.random.Generator | None, *, one_sided: bool = False
) -> Iterator[tuple[slice, Work, Array]]:
    """States (n, m, 8) given the data, eight points at a time. With no `rng`, their means."""
    layout, (n, p), m = space.layout, space.sample.values.shape, space.layout.drift.size
    record, states, scores = new_record(n, p, m), lane_zeros(n, m), lane_zeros(n, m)
    normals = lane_zeros(0 if rng is None else n, m + p)
    for batch, work in space.batches(points, "means"):
        if rng is None:
            states[:] = 0.0
        else:
            simulate_deviations(
                layout, work, rng.standard_normal(out=normals), states, record.offset
            )
        run_filter(layout, space.observed, work, record)
        if not one_sided:
            add_smoothed_mean(layout, space.observed, work, record, scores, states)
        yield batch, work, record.mean if one_sided else states


def _combine(terms: Array, layout: Layout, work: Work, states: Array) -> Array:
    state, slot, regressor = terms.T
    factors = work.values[slot], layout.regressors[:, regressor], states[:, state]
    combined: Array = np.einsum("kl,tk,tkl->lt", *factors)
    return combined


def mean_path(space: StateSpace, point: Array, component: str) -> Array:
    """One component of the states, without the variances that a `Smoothing` works out."""
    _, work, states = next(state_draws(space, point[None], None))
    return np.array(_combine(space.components[component], space.layout, work, states)[0])


def conditional_paths(
    space: StateSpace, points: Array, rng: np.random.Generator | None, *, one_sided: bool = False
) -> Paths:
    """One draw given the data for each point, or with no `rng` the mean."""
    layout, y, noise_names = space.layout, space.sample.values, space.system.noise_names
    names = [*space.components, *noise_names.values()]
    check_path_count(len(points), len(y), len(names) + y.shape[1])
    components = {name: np.empty((len(points), len(y))) for name in names}
    series = np.empty((len(points), *y.shape))
    for batch, work, states in state_draws(space, points, rng, one_sided=one_sided):
        used = batch.stop - batch.start
        for name, terms in space.components.items():
            components[name][batch] = _combine(terms, layout, work, states)[:used]
        for s, terms in enumerate(series_terms(layout)):
            signal = (
                _combine(terms, layout, work, states) + work.values[layout.intercept[s], :, None]
            )
            sd = np.sqrt(work.values[layout.noise[:, s]]).T
            unseen = 0.0 if rng is None else sd * rng.standard_normal(sd.shape)
            series[batch, :, s] = np.where(np.isnan(y[:, s]), signal + unseen, y[:, s])[:used]
            if s in noise_names:
                components[noise_names[s]][batch] = series[batch, :, s] - signal[:used]
    return Paths(components, series)


def simulated_paths(space: StateSpace, point: Array, rng: np.random.Generator) -> Paths:
    """New data from the model and their components, with diffuse states at their origin."""
    layout, (n, p), m = space.layout, space.sample.values.shape, space.layout.drift.size
    _, work = next(space.batches(point))
    y, states = lane_zeros(n, p), lane_zeros(n, m)
    simulate_deviations(layout, work, rng.standard_normal(out=lane_zeros(n, m + p)), states, y)
    matrices, mean = dense_matrices(layout, work.values[:, 0]), work.start_mean[:, 0]
    for t in range(n):
        y[t, :, 0] += matrices.d + matrices.Z[t] @ mean
        states[t, :, 0] += mean
        mean = matrices.c + matrices.T @ mean
    parts = {name: _combine(x, layout, work, states)[:1] for name, x in space.components.items()}
    for s, name in space.system.noise_names.items():
        signal = _combine(series_terms(layout)[s], layout, work, states)[:1] + matrices.d[s]
        parts[name] = y[:, s, 0] - signal
    return Paths(parts, y[None, ..., 0].copy())
