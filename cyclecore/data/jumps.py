"""How far each change in a series lies from the usual one, in robust standard deviations."""

import numpy as np
import pandas as pd

from cyclecore.data.sample import Sample, changes_per_step
from cyclecore.kernels.jit import Array

_QUANTILES = {0.5: 0.6745, 0.9: 1.645}  # of a normal's size; rounded data can have a median of zero
_FOLLOWED, _LOCAL = 21, 61  # changes in the windows for a moving centre and a moving scale


def surprises(sample: Sample, series: int = 0) -> tuple[Array, Array]:
    """The rows of a series' changes, and each change less the median one in its season."""
    values = sample.comparable[:, series]
    changes, rows = changes_per_step(values), np.flatnonzero(~np.isnan(values))[1:]
    seasons = int(sample.years(1)) if sample.per_year in (4, 12) else 1
    season = rows % (seasons if rows.size >= 8 * seasons else 1)
    for each in np.unique(season):
        changes[season == each] -= np.median(changes[season == each])
    return rows, changes


def robust_scale(changes: Array) -> float:
    return float(max(np.quantile(np.abs(changes), list(_QUANTILES)) / list(_QUANTILES.values())))


def jump_sizes(sample: Sample, series: int) -> Array:
    """(dates,), zero in gaps. A change is measured against the whole sample and its own years."""
    rows, changes = surprises(sample, series)
    sizes, scale = np.zeros(len(sample.index)), robust_scale(changes)
    followed = changes - _window(changes, _FOLLOWED).median().to_numpy()
    if 0 < robust_scale(followed) < 0.5 * scale:  # growth wanders so far that it would hide a jump
        changes, scale = followed, robust_scale(followed)
    if scale > 1e-6 * sample.scales[series]:
        local = _window(np.abs(changes), _LOCAL).quantile(0.6).to_numpy()  # 0.84 of a normal's sd
        sizes[rows] = changes / np.maximum(scale, local)
    return sizes


def _window(values: Array, length: int) -> "pd.core.window.Rolling":
    return pd.Series(values).rolling(length, min_periods=1, center=True)
