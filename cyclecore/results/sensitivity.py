"""How much of a posterior is prior, and how it moves under looser priors."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from cyclecore.errors import InputError, finite_number
from cyclecore.kernels.jit import Array
from cyclecore.parameters.priors import Beta, Gamma, InverseGamma, Normal, Prior
from cyclecore.parameters.scope import Free, Scope
from cyclecore.statespace.engine import StateSpace
from cyclecore.statespace.episodes import is_about_episodes

ALL = "all together"
_DRAWS = 2000
_LARGEST_TAIL, _FEWEST_EFFECTIVE = 0.7, 100  # for weights to be trusted (Vehtari and others, 2024)


def loosened(prior: Prior, factor: float) -> Prior:
    """Of the same family and about `factor` times as wide; but no wider than a flat or an
    exponential one, or an inverse gamma with a mean."""
    share = factor**-2
    if isinstance(prior, Normal):
        return replace(prior, sd=prior.sd * factor)
    if isinstance(prior, Gamma):
        share = min(max(share, 1 / prior.shape), 1)
        return Gamma(share * prior.shape, share * prior.rate)
    if isinstance(prior, InverseGamma):
        share = min(max(share, 2 / prior.shape), 1)
        return InverseGamma(share * prior.shape, share * prior.scale)
    if isinstance(prior, Beta):
        share = min(max(share, 1 / min(prior.a, prior.b)), 1)
        return Beta(share * prior.a, share * prior.b, prior.limits)
    return prior


def _space(posterior: Any, priors: Mapping[str, Prior]) -> StateSpace:
    scope = Scope("sample", priors={**posterior.model.priors, **priors}, **posterior.options)
    return StateSpace(posterior.model, posterior.sample, scope)


def _free(posterior: Any) -> dict[str, Free]:
    free = {each.parameter.name: each for each in _space(posterior, {}).scope.free}
    return {name: x for name, x in free.items() if not is_about_episodes(name)}


def prior_shares(posterior: Any) -> pd.Series:
    """The posterior's variance over the prior's, by their quartiles. At 1 the data said nothing."""
    shares = {}
    for name, each in _free(posterior).items():
        below, up_to_end = map(each.prior.cdf, each.coordinate.bounds)
        ends = each.prior.quantile(below + np.array([0.25, 0.75]) * (up_to_end - below))
        ours = np.quantile(posterior.chains.values[name], [0.25, 0.75])
        # On the sampler's scale, where a posterior that has only moved is not also narrower.
        widths = [np.ptp(each.coordinate.from_value(x)) for x in (ours, ends)]
        shares[name] = min((widths[0] / widths[1]) ** 2, 1.0)
    return pd.Series(shares, dtype=float, name="prior_share")


def _log_prior(space: StateSpace, drawn: Mapping[str, Array]) -> Array:
    """Over the parameters themselves, as other priors have other coordinates."""
    points, stretch = [], np.zeros(_DRAWS)
    for each in space.scope.free:
        values = drawn[each.parameter.name]
        points.append(each.coordinate.from_value(values))
        stretch += np.asarray(each.coordinate.log_slope(points[-1]))  # type: ignore[misc]
    return np.asarray(space.log_prior(np.column_stack(points)) - stretch)


def _weights(log_ratios: Array, effective: float) -> Array | None:
    """None where a few draws would carry the answer."""
    from arviz_stats.base import array_stats

    log_ratios = np.nan_to_num(log_ratios, nan=-np.inf)
    weights: Array = special.softmax(log_ratios)
    share = 1 / (weights**2).sum() / weights.size
    if share * effective < _FEWEST_EFFECTIVE:
        return None
    tail = 0.0 if share > 0.95 else array_stats.pareto_khat(weights[None], r_eff=1, tail="right")
    return weights if tail < _LARGEST_TAIL else None


def _median(values: Array, weights: Array) -> float:
    order = np.argsort(values)
    return float(values[order][np.searchsorted(weights[order].cumsum(), 0.5)])


def prior_sensitivity(posterior: Any, looser: float, component: str, refit: bool) -> pd.DataFrame:
    if finite_number("looser", looser) <= 1:
        raise InputError(f"looser must be above 1, not {looser:g}.")
    free, drawn = _free(posterior), posterior.chains.spaced(_DRAWS)
    wider = {name: loosened(each.prior, looser) for name, each in free.items()}
    changes = {name: {name: x} for name, x in wider.items()} | {ALL: wider}
    base = _log_prior(_space(posterior, {}), drawn)
    effective = min(posterior.chains.diagnostics["ess_bulk"].min(), _DRAWS)

    def paths_of(result: Any) -> Array:
        parts = result.paths(_DRAWS, None).components
        return np.asarray(result._drawn(parts, component, result.sample))

    paths, rows = paths_of(posterior), {}
    usual = paths.mean(axis=0)
    seen = np.flatnonzero(np.isfinite(usual))
    for name, priors in changes.items():
        priors = {n: x for n, x in priors.items() if x != free[n].prior}
        weights = _weights(_log_prior(_space(posterior, priors), drawn) - base, effective)
        how, values, path = "reweighted" if priors else "as loose as it goes", drawn, usual * np.nan
        if weights is not None:
            path = weights @ paths
        elif refit:
            model = replace(posterior.model, priors={**posterior.model.priors, **priors})
            again = replace(posterior.call, method=model)(posterior.sample)
            how = "refitted" if again.converged else "refitted, not converged"
            values, path = again.chains.spaced(_DRAWS), paths_of(again).mean(axis=0)
            weights = np.full(_DRAWS, 1 / _DRAWS)
        else:
            how = "needs a refit"
        known = name in free and weights is not None
        rows[name] = {
            "median": np.median(drawn[name]) if name in free else np.nan,
            "median_if_looser": _median(values[name], weights) if known else np.nan,  # type: ignore[arg-type]
            "latest_change": (path - usual)[seen[-1]],
            "rms_change": np.sqrt(((path - usual)[seen] ** 2).mean()),
            "how": how,
        }
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="prior"))
    table.insert(0, "prior_share", prior_shares(posterior))
    return table
