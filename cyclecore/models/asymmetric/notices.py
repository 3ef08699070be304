"""Warnings shared by the whole-series and the wave-by-wave fits."""

import numpy as np

from cyclecore.analysis.outliers import jump_notices
from cyclecore.data.sample import Sample
from cyclecore.kernels.wave_fit import AMPLITUDE, RISE
from cyclecore.models.asymmetric.regression import Regression


def fit_notices(fit: Regression, *, converged: bool) -> list[str]:
    troubles = {
        "The search did not converge.": not converged,
        "The wave fits only upside down.": fit.x[AMPLITUDE] <= 0,
        "The rise is on its bound (a one-step stage), so it has no standard error or test.": (
            fit.on_bound[RISE]
        ),
        "The data do not determine every parameter, so there are no standard errors.": (
            not fit.determined
        ),
    }
    return [words for words, present in troubles.items() if present]


def trend_share(sample: Sample) -> float:
    """The share of the variance that a straight line explains."""
    dates = np.flatnonzero(~np.isnan(sample.values[:, 0]))
    return float(np.corrcoef(dates, sample.values[dates, 0])[0, 1] ** 2)


def data_notices(sample: Sample, explained: float) -> list[str]:
    """`explained` is the share of the variance that the waves account for."""
    notices = []
    if trend_share(sample) > max(explained, 0.25):
        notices.append(
            "A straight line explains more than the waves do, and a trend looks like asymmetry. "
            "Remove the trend first, for example with the HP filter."
        )
    return notices + jump_notices(sample)
