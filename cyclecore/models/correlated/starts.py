"""Starts for the modes that are too narrow for spread starts to find.

Each peak or dip of the periodogram can hold one, with AR roots close to the unit circle.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from cyclecore.inference.optimiser import Objective
from cyclecore.kernels.jit import Array
from cyclecore.parameters.scope import Free

_FAINT_SHAPES = (0.93, 0.1), (0.98, 0.03), (0.997, 0.01)  # a modulus, and the cycle's share of sd


def cancelling(free: Sequence[Free], count: int) -> Array:
    """AR and MA roots that nearly cancel, at `count` frequencies."""
    return _points(free, _roots("partial", 0.9, count) | _roots("ma_partial", 0.97, count))


def faint_waves(free: Sequence[Free], f: Objective, count: int, dates: int, size: float) -> Array:
    """A small, lasting cycle beside a random walk, at the frequencies where it fits best."""
    names, frequencies = {each.parameter.name for each in free}, min(dates, 400)
    if not {"partial1", "partial2"} <= names:
        return np.empty((0, len(free)))
    peaks = []
    for modulus, share in _FAINT_SHAPES:
        for correlation in (-0.95, 0.95):
            shocks = {"trend_sd": size, "cycle_sd": share * size, "correlation": correlation}
            points = _points(free, _roots("partial", modulus, frequencies), shocks)
            heights = np.pad(np.nan_to_num(f(points), nan=-np.inf), 1, constant_values=-np.inf)
            tops = np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:]))
            peaks.append(points[tops[np.argsort(-heights[tops + 1])[: count // 12]]])
    return np.vstack(peaks)


def _roots(stem: str, modulus: float, count: int) -> dict[str, Array]:
    """As partial autocorrelations."""
    cosines = np.cos(np.pi * (np.arange(count) + 0.5) / count)
    first = 2 * modulus * cosines / (1 + modulus**2)
    return {f"{stem}1": first, f"{stem}2": np.full(count, -(modulus**2))}


def _points(
    free: Sequence[Free], needed: Mapping[str, Array], optional: Mapping[str, float] | None = None
) -> Array:
    """Other parameters start in mid-range."""
    if not set(needed) <= {each.parameter.name for each in free}:
        return np.empty((0, len(free)))
    values: dict[str, Array | float] = {**(optional or {}), **needed}
    points = np.empty((len(next(iter(needed.values()))), len(free)))
    for j, each in enumerate(free):
        value, coordinate = values.get(each.parameter.name), each.coordinate
        points[:, j] = (
            coordinate.at_share(0.5)
            if value is None
            else coordinate.from_value(np.clip(value, *coordinate.bounds))
        )
    return points
