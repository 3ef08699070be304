"""Standard errors that stay honest when the model leaves something out."""

import numpy as np
import pandas as pd

from cyclecore.kernels.jit import Array
from cyclecore.kernels.kalman import run_filter
from cyclecore.kernels.layout import new_record
from cyclecore.parameters.scope import Scope
from cyclecore.results.fit import Fit
from cyclecore.statespace.engine import StateSpace

_STEP = 1e-5  # in standard errors
_WINDOW_YEARS = 3


def robust_covariance(fit: Fit) -> pd.DataFrame:
    """V S V, for the parameters that have a standard error.

    V is the inverse observed information. S is the long-run covariance of each date's score, with
    Newey and West's weights over three years, or over a sixth of a shorter sample.
    """
    errors = fit.std_errors.dropna()
    names, sample = list(errors.index), fit.sample
    if not names:
        return pd.DataFrame()
    scope = Scope("evaluate", fixed=fit.params.drop(names), inputs=names)
    steps = np.vstack([np.zeros(len(names)), _STEP * np.diag(errors)])
    terms = _by_date(StateSpace(fit.model, sample, scope), fit.params[names].to_numpy() + steps)
    scores = (terms[1:] - terms[0]) / (_STEP * errors.to_numpy()[:, None])
    pulls = fit.estimate.covariance.loc[names, names].to_numpy() @ scores
    # Sums over a moving window give Newey and West's triangular weights.
    window = int(np.clip(sample.years(_WINDOW_YEARS), 1, len(sample.index) // 6))
    sums = np.array([np.convolve(row, np.ones(window)) for row in pulls])
    # The scores sum to zero at the estimate, which takes about one window from the total.
    return pd.DataFrame(sums @ sums.T / window / (1 - window / len(sample.index)), names, names)


def _by_date(space: StateSpace, points: Array) -> Array:
    """(points, dates): each date's part of the log-likelihood, less a constant."""
    observed = space.observed
    n, p = observed.y.shape
    record = new_record(n, p, space.layout.drift.size)
    counted = (~np.isnan(observed.y) & (observed.diffuse_row < 0))[..., None]
    terms = np.empty((len(points), n))
    for rows, work in space.batches(points):
        run_filter(space.layout, observed, work, record)
        F, v = np.where(counted, record.variance, 1.0), record.error * counted
        terms[rows] = -0.5 * (np.log(F) + v * v / F).sum(axis=1).T[: len(terms[rows])]
    return terms
