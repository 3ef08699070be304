"""Out-of-sample forecasts, scored beside two simple rivals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from cyclecore.kernels.jit import Array

LEVEL = 0.9
COLUMNS = ["mean", "sd", "lower", "upper"]
_FEWEST_ROWS = 6


def _with_band(mean: Array, sd: Array) -> Array:
    half = special.ndtri((1 + LEVEL) / 2) * sd
    return np.column_stack([mean, sd, mean - half, mean + half])


def random_walk_forecast(y: Array, horizon: int) -> Array:
    """(horizon, 4), with the doubt about the drift in the variance."""
    changes, steps = np.diff(y), np.arange(1, horizon + 1)
    changes = changes[~np.isnan(changes)]
    if changes.size < _FEWEST_ROWS:
        return np.full((horizon, 4), np.nan)
    variance = changes.var(ddof=1) * steps * (1 + steps / changes.size)
    return _with_band(y[-1] + changes.mean() * steps, np.sqrt(variance))


def ar2_forecast(y: Array, horizon: int, *, changes: bool) -> Array:
    """(horizon, 4), from least squares with a constant, on the series or on its changes."""
    x = np.diff(y) if changes else y - np.nanmean(y)
    rows = np.column_stack([x[2:], np.ones(x.size - 2), x[1:-1], x[:-2]])
    rows = rows[~np.isnan(rows).any(axis=1)]
    if len(rows) < _FEWEST_ROWS:
        return np.full((horizon, 4), np.nan)
    constant, first, second = fitted = np.linalg.lstsq(rows[:, 1:], rows[:, 0])[0]
    variance = ((rows[:, 0] - rows[:, 1:] @ fitted) ** 2).sum() / (len(rows) - 3)
    path, response = [x[-2], x[-1]], [0.0, 1.0]
    for _ in range(horizon):
        path.append(constant + first * path[-1] + second * path[-2])
        response.append(first * response[-1] + second * response[-2])
    mean, weights = np.array(path[2:]), np.array(response[1:-1])
    mean, weights = (
        (y[-1] + mean.cumsum(), weights.cumsum()) if changes else (mean + np.nanmean(y), weights)
    )
    return _with_band(mean, np.sqrt(variance * (weights**2).cumsum()))


def score_table(
    y: Array, origins: Array, forecasts: dict[str, Array], steps: Sequence[int]
) -> pd.DataFrame:
    """`forecasts` are each (origins, horizon, 4). All are scored on the same cases."""
    rows = {}
    for step in steps:
        outcome = np.append(y, np.full(step, np.nan))[origins + step]
        made = np.array([x[:, step - 1] for x in forecasts.values()])
        usable = np.isfinite(outcome) & np.isfinite(made).all(axis=(0, 2))
        for name, (mean, sd, lower, upper) in zip(
            forecasts, made[:, usable].transpose(0, 2, 1), strict=True
        ):
            actual = outcome[usable]
            with np.errstate(divide="ignore", invalid="ignore"):
                density = -0.5 * (np.log(2 * np.pi * sd**2) + ((actual - mean) / sd) ** 2)
            cases = pd.DataFrame(
                [(actual - mean) ** 2, density, 1.0 * ((lower <= actual) & (actual <= upper))]
            )
            squared, log_score, coverage = cases.mean(axis=1)
            rows[step, name] = np.sqrt(squared), log_score, coverage, actual.size
    index = pd.MultiIndex.from_tuples(rows, names=["steps", "method"])
    return pd.DataFrame(list(rows.values()), index, ["rmse", "log_score", "coverage", "forecasts"])
