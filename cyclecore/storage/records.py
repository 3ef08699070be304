"""What is stored of the results that all methods share, and how they are built again.

A result keeps its data, its model and what was estimated; the rest is worked out afresh. Kernels do
not check their arrays, so whatever reaches one is rebuilt through a function that does.
"""

from dataclasses import replace
from typing import Any

import pandas as pd

from cyclecore.analysis.comparison import Comparison, compare
from cyclecore.analysis.filters.custom import CycleFilter, FilterResult
from cyclecore.catalogue import SHIPPED, all_methods
from cyclecore.countries import results as countries
from cyclecore.data.aggregation import checked_aggregate
from cyclecore.data.sample import ORDINARY, Episode, Sample, Unusual, as_sample, regular
from cyclecore.inference.draws import Draws, SamplerSettings
from cyclecore.inference.search import Estimate
from cyclecore.models.linear import LinearModel
from cyclecore.notices import Minor
from cyclecore.parameters import priors
from cyclecore.realtime import results as replays
from cyclecore.records import Record, by_attributes, by_fields, require
from cyclecore.results.decomposition import Decomposition, smoothing_at
from cyclecore.results.evidence import BayesFactor, Evidence
from cyclecore.results.fit import Fit
from cyclecore.results.posterior import LinearPosterior, Posterior, check_posterior
from cyclecore.statespace.interventions import Component
from cyclecore.storage.codec import OWN_CLASS

EXTENSIBLE = (LinearModel, CycleFilter, Component, priors.Prior)

# Public classes, stored under their own names.
_SPECIFICATIONS = (
    *(priors.Beta, priors.Gamma, priors.InverseGamma, priors.Normal, priors.Uniform),
    *(method.maker for method in SHIPPED if method.is_class),
)


def _fit_fields(fit: Fit) -> dict[str, Any]:
    fields = {name: getattr(fit, name) for name in ("model", "sample", "estimate", "options")}
    return fields | ({"search": fit.search} if fit.search else {})


def _fit(model: LinearModel, sample: Sample, estimate: Estimate, **fields: Any) -> Fit:
    smoothing = smoothing_at(model, sample, estimate.params)
    return model.fit_type(model, sample, smoothing, estimate, **fields)


def _posterior(model: LinearModel, **fields: Any) -> Posterior:
    return check_posterior(model.posterior_type(model, **fields))


def _check_draws(draws: Draws) -> None:
    require(len(draws.shape) == 2 and min(draws.shape) > 0)
    require(all(x.shape == draws.shape for x in draws.values.values()))


def _decomposed(model: Any, sample: Sample, params: pd.Series) -> Any:
    return model.decompose(sample, params)


def _sample_fields(sample: Sample) -> dict[str, Any]:
    extras = {"guesses": sample.guesses, "growing": sample.growing, "aggregate": sample.aggregate}
    extras["minor"] = tuple(x for x in sample.guesses if isinstance(x, Minor))
    unusual = {} if sample.unusual is ORDINARY else {"unusual": sample.unusual}
    source = {} if sample.source is None else {"source": sample.source}
    return {"data": sample.frame(), **unusual, **source} | {n: x for n, x in extras.items() if x}


def _sample(
    data: Any,
    guesses: tuple[str, ...] = (),
    unusual: Unusual = ORDINARY,
    growing: bool = False,
    source: Any = None,
    aggregate: Any = (),
    minor: tuple[str, ...] = (),
) -> Sample:
    """Episodes are stored, so a result does not depend on how a later release would find them."""
    sample = as_sample(data, fewest=2)
    require(unusual.data is None or unusual.data.shape == sample.values.shape)
    require(all(isinstance(x.first + x.last, int) for x in unusual.episodes))
    sample = replace(sample, source=None if source is None else regular(source))
    sample = replace(sample, aggregate=tuple(checked_aggregate(dict(aggregate)).items()))
    guesses = tuple(Minor(x) if x in minor else str(x) for x in guesses)
    return replace(sample, guesses=guesses, unusual=unusual, growing=bool(growing))


RECORDS = (
    *(by_fields(kind.__name__, kind) for kind in _SPECIFICATIONS),
    Record("sample", Sample, _sample_fields, _sample),
    by_fields("unusual dates", Unusual),
    by_fields("episode", Episode),
    by_attributes("decomposition", Decomposition, "model sample params", _decomposed),
    by_fields("estimate", Estimate),
    Record("fit", Fit, _fit_fields, _fit, subclasses=True),
    by_fields("sampler settings", SamplerSettings),
    by_fields("draws", Draws, _check_draws),
    by_attributes(
        "posterior", LinearPosterior, "model sample chains fixed names options", _posterior
    ),
    by_attributes(
        "filter",
        FilterResult,
        "model sample",
        lambda model, sample: model(sample, episodes=sample.unusual.asked),
    ),
    by_attributes("comparison", Comparison, "results", compare),
    *replays.RECORDS,
    countries.RECORD,
    by_fields("evidence", Evidence),
    by_fields("bayes factor", BayesFactor),
    *(record for method in SHIPPED for record in method.records),
)


def all_records() -> list[Record]:
    """With those of the user's methods."""
    own = [method for method in all_methods().values() if method not in SHIPPED]
    classes = [by_fields(OWN_CLASS + x.maker.__name__, x.maker) for x in own]
    return [*RECORDS, *classes, *(record for method in own for record in method.records)]
