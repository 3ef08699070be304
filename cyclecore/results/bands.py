"""Tables with the columns mean, sd, lower and upper."""

import numpy as np
import pandas as pd
from scipy import special

from cyclecore.errors import probability
from cyclecore.kernels.jit import Array


def normal_table(mean: Array, variance: Array, level: float, index: pd.Index) -> pd.DataFrame:
    sd = np.sqrt(variance)
    half = special.ndtri((1 + probability("level", level)) / 2) * sd
    return pd.DataFrame({"mean": mean, "sd": sd, "lower": mean - half, "upper": mean + half}, index)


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
