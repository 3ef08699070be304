"""Fitted models of the same data, scored on the same observations."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.data.periods import position_of
from cyclecore.errors import InputError, whole_number
from cyclecore.realtime import scoring
from cyclecore.realtime.replay import replay
from cyclecore.results.fit import Fit

_REFITS = 4


def compare_models(
    fits: Mapping[str, Any] | Sequence[Any],
    *,
    horizon: int = 0,
    first: object = None,
    refit: int | None = None,
) -> pd.DataFrame:
    """Information criteria that hold across models, and scores out of sample.

    Every model is scored on the observations that none needs to start its trend or seasonal.
    Coefficients stand at their estimates and count as parameters. Differences then do not depend
    on the data's units. Fits of other data are refused.

    Parameters
    ----------
    fits
        Maximum-likelihood fits of linear models, by name or in a list.
    horizon
        Also score rolling forecasts of the first series, so many steps ahead.
    first
        The date of the first forecast; by default the last third of the sample is forecast.
    refit
        Fit again at every so many dates; by default four times in all.

    Returns
    -------
    DataFrame
        A row for each: "loglike", "parameters", "observations", "aic", "bic" and "converged"; with
        a horizon "rmse", "log_score" (higher is better), the 90% band's "coverage" and "forecasts".

    Examples
    --------
    >>> nile, level = cc.example("nile"), [cc.Trend(1), cc.Noise()]
    >>> dam = cc.Structural([*level, cc.Intervention("1899", "step")])
    >>> fits = {"level": cc.Structural(level).fit(nile), "dam": dam.fit(nile)}
    >>> cc.compare_models(fits)["aic"].idxmin()
    'dam'
    """
    named = _checked(fits)
    densities = {name: _densities(fit) for name, fit in named.items()}
    common = pd.concat(densities, axis=1).dropna()
    if len(common) < 2:
        raise InputError("These models have too few observations in common to be compared.")
    counts = pd.Series({name: fit.criteria_basis[1] for name, fit in named.items()})
    loglike, n = common.sum() - len(common) * np.log(2 * np.pi) / 2, len(common)
    columns = {"loglike": loglike, "parameters": counts, "observations": n}
    columns |= {"aic": 2 * counts - 2 * loglike, "bic": np.log(n) * counts - 2 * loglike}
    table = pd.DataFrame(columns).assign(converged=[fit.converged for fit in named.values()])
    if whole_number("horizon", horizon, 0, 240):
        table = table.join(_out_of_sample(named, horizon, first, refit))
    return table.rename_axis("model")


def _checked(fits: Any) -> dict[str, Fit]:
    if isinstance(fits, list | tuple):
        fits = {f"{k}: {getattr(x, 'method', '')}": x for k, x in enumerate(fits, 1)}
    if not isinstance(fits, Mapping) or not fits:
        raise InputError('Give fits by name, such as {"level": fit, "with a cycle": other}.')
    for name, fit in fits.items():
        if not isinstance(fit, Fit):
            raise InputError(
                f"{name} is not a linear model's maximum-likelihood fit, so it has no AIC. "
                "Posteriors are compared by bayes_factor, and filters by compare."
            )
    (first, reference), *others = fits.items()
    for name, fit in others:
        if reason := difference_in_data(reference, fit):
            raise InputError(f"{name} and {first} cannot be compared: {reason}.")
    return dict(fits)


def _data(fit: Fit) -> pd.DataFrame:
    """With any first dates that lags used up."""
    series = fit.sample.given().reindex(columns=list(fit.sample.names))
    return series.loc[series.first_valid_index() : series.last_valid_index()]


def difference_in_data(first: Fit, second: Fit) -> str:
    """In words, or nothing if the two explain the same data."""
    a, b = _data(first), _data(second)
    if a.shape[1] != b.shape[1]:
        return f"they explain {b.shape[1]} and {a.shape[1]} series"
    if not a.index.equals(b.index):
        return (
            f"they run from {b.index[0]} to {b.index[-1]}, and from {a.index[0]} to {a.index[-1]}"
        )
    if (gaps := (a.isna().to_numpy() != b.isna().to_numpy()).any(axis=1)).any():
        return f"only one of them leaves out {a.index[gaps][0]}"
    if not np.allclose(a, b, rtol=1e-10, atol=0, equal_nan=True):
        return "their values differ, so they are of other series, units or transforms"
    return ""


def _densities(fit: Fit) -> pd.Series:
    """By date and series; NaN where an observation is missing or diffuse."""
    values = fit.criteria_basis[0].log_densities
    index = pd.MultiIndex.from_product([fit.sample.index, range(values.shape[1])])
    return pd.Series(values.ravel(), index)


def _out_of_sample(
    fits: Mapping[str, Fit], horizon: int, first: object, refit: int | None
) -> pd.DataFrame:
    y = _data(next(iter(fits.values()))).iloc[:, 0]
    start = 2 * len(y) // 3 if first is None else position_of(first, y.index)
    first = y.index[start] if first is None else first
    every = refit or max(-(-(len(y) - start) // _REFITS), 1)
    origins, forecasts = y.index[max(start, 0) :], {}
    for name, fit in fits.items():
        model, options = fit.call.replay_arguments()
        try:
            record = replay(
                model,
                fit.sample.given(),
                first=first,
                refit=every,
                horizon=horizon,
                component=fit.components.columns[0],
                **options,
            )
        except InputError as error:
            raise InputError(f"{name} cannot be scored out of sample: {error}") from None
        cases = pd.MultiIndex.from_product([origins, range(1, horizon + 1)])
        forecasts[name] = record.forecasts.reindex(cases).to_numpy().reshape(-1, horizon, 4)
    rows = np.arange(len(y))[-len(origins) :]
    return scoring.score_table(y.to_numpy(), rows, forecasts, [horizon]).loc[horizon]
