"""Tables with the columns mean, sd, lower and upper."""

import numpy as np
import pandas as pd
from scipy import special

from cyclecore.errors import probability
from cyclecore.kernels.jit import Array

_FAR = 8.0  # standard deviations, beyond which only one tail counts
_COLUMNS = pd.Index(["mean", "sd", "lower", "upper"])  # slower to make than the table itself


def normal_table(mean: Array, variance: Array, level: float, index: pd.Index) -> pd.DataFrame:
    sd = np.sqrt(variance)
    half = special.ndtri((1 + probability("level", level)) / 2) * sd
    columns = np.array([mean, sd, mean - half, mean + half])
    return pd.DataFrame(columns.T, index, _COLUMNS.view(), copy=False)


def quantile_table(paths: Array, level: float, index: pd.Index) -> pd.DataFrame:
    """Columns mean, sd, lower and upper, from paths (draws, dates)."""
    tail = (1 - probability("level", level)) / 2
    lower, upper = np.quantile(paths, [tail, 1 - tail], axis=0)
    columns = {"mean": paths.mean(axis=0), "sd": paths.std(axis=0), "lower": lower, "upper": upper}
    return pd.DataFrame(columns, index)


def mixture_table(means: Array, variances: Array, level: float, index: pd.Index) -> pd.DataFrame:
    """The same columns for an equal mixture of normals (draws, dates), by bisection."""
    tail, mean = (1 - probability("level", level)) / 2, means.mean(axis=0)
    sd, known = (
        np.sqrt(variances.mean(axis=0) + means.var(axis=0)),
        np.isfinite(variances).all(axis=0),
    )
    sds, columns = np.sqrt(np.where(known, np.maximum(variances, 1e-300), 1.0)), {}
    for name, share, unknown in (("lower", tail, -np.inf), ("upper", 1 - tail, np.inf)):
        each = means + special.ndtri(share) * sds
        low, high = each.min(axis=0), each.max(axis=0)
        for _ in range(30):
            middle = (low + high) / 2
            below = special.ndtr((middle - means) / sds).mean(axis=0) < share
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        columns[name] = np.where(known, (low + high) / 2, mean + unknown)
    return pd.DataFrame({"mean": mean, "sd": sd, **columns}, index)


def centred_table(centre: pd.Series, wider: pd.DataFrame, level: float) -> pd.DataFrame:
    """Around another estimate, the band that holds `level` of a distribution with the band `wider`.

    Its sd is the root mean square error of that estimate.
    """
    z = special.ndtri((1 + probability("level", level)) / 2)
    with np.errstate(invalid="ignore", divide="ignore"):
        scale = (wider["upper"] - wider["lower"]) / (2 * z)
        apart = ((wider["upper"] + wider["lower"]) / 2 - centre).abs()
        half = scale * np.sqrt(special.chndtrix(level, 1, (apart / scale).clip(upper=_FAR) ** 2))
        half = half.where(apart < _FAR * scale, apart + special.ndtri(level) * scale)
    half = half.mask(np.isinf(scale), np.inf)
    sd = np.hypot(wider["sd"], wider["mean"] - centre)
    return pd.DataFrame({"mean": centre, "sd": sd, "lower": centre - half, "upper": centre + half})
