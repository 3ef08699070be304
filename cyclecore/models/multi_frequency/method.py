"""The multi-frequency model's entry in the catalogue."""

from dataclasses import replace
from typing import Any

from cyclecore.data.sample import Data
from cyclecore.methods import Method
from cyclecore.models.multi_frequency.defaults import TruncatedNormal
from cyclecore.models.multi_frequency.model import MultiFrequency
from cyclecore.models.multi_frequency.preset import lenart_poland
from cyclecore.models.multi_frequency.results import (
    MultiFrequencyDecomposition,
    MultiFrequencyPosterior,
)
from cyclecore.records import by_attributes, by_fields
from cyclecore.results.posterior import check_posterior


def _at_default_priors(model: MultiFrequency, y: Data) -> MultiFrequencyDecomposition:
    """Sampling is slow, and all that it takes from the data is in these."""
    values = {name: float(prior.quantile(0.6)) for name, prior in model.priors_for(y).items()}
    shifts = {f"shift{j}": float(j) for j in range(1, model.frequencies + 1)}
    return model.decompose(y, shifts | values)


def _decomposition(model: Any, sample: Data, params: Any, dropped: Any = (0, 0)) -> Any:
    return replace(model.decompose(sample, params), dropped=dropped)


METHOD = Method(
    "multi-frequency",
    MultiFrequency,
    "Several waves in growth rates; Bayesian only",
    "us_gdp --transform annual_growth --start 1996 --end 2007 --seed 1",
    needs="growth",
    prefers_bayes=True,
    can=frozenset({"one_sided"}),
    presets={"lenart-poland": lambda _: lenart_poland()},
    compared={},
    page="multi_frequency",
    trial=_at_default_priors,
    records=[
        by_fields("TruncatedNormal", TruncatedNormal),
        by_attributes(
            "multi-frequency decomposition",
            MultiFrequencyDecomposition,
            "model sample params dropped",
            _decomposition,
        ),
        by_fields("multi-frequency posterior", MultiFrequencyPosterior, check_posterior),
    ],
)
