"""What is stored of each model, prior and result, and how it is built again.

A result keeps its data, its model and what was estimated; the rest is worked out afresh. Kernels do
not check their arrays, so whatever reaches one is rebuilt through a function that does.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.analysis.comparison import Comparison, compare
from cyclecore.analysis.filters.bandpass import BaxterKing, ChristianoFitzgerald
from cyclecore.analysis.filters.hodrick_prescott import HodrickPrescott, hp
from cyclecore.analysis.filters.kamber_morley_wong import BNFilter, bn_filter
from cyclecore.analysis.filters.regression import Hamilton, hamilton
from cyclecore.analysis.realtime.results import Replay, Vintage
from cyclecore.data.sample import Sample, as_sample
from cyclecore.inference import priors
from cyclecore.inference.decomposition import Decomposition, smoothing_at
from cyclecore.inference.draws import Draws, Settings
from cyclecore.inference.evidence import BayesFactor, Evidence
from cyclecore.inference.fit import Fit
from cyclecore.inference.posterior import LinearPosterior, Posterior
from cyclecore.inference.search import Estimate
from cyclecore.models import components
from cyclecore.models.arma import ARMA
from cyclecore.models.asymmetric.cycle import AsymmetricCycle, AsymmetricFit
from cyclecore.models.asymmetric.estimation import NAMES
from cyclecore.models.asymmetric.wave import AsymmetricWave
from cyclecore.models.asymmetric.waves import WaveByWave, WaveFits
from cyclecore.models.butterworth import Butterworth
from cyclecore.models.correlated.beveridge_nelson import BeveridgeNelson
from cyclecore.models.correlated.unobserved import CorrelatedUC, CorrelationTest
from cyclecore.models.financial.model import FinancialCycle
from cyclecore.models.linear import LinearModel
from cyclecore.models.multi_frequency.defaults import TruncatedNormal
from cyclecore.models.multi_frequency.model import MultiFrequency
from cyclecore.models.multi_frequency.results import (
    MultiFrequencyDecomposition,
    MultiFrequencyPosterior,
)
from cyclecore.models.sectors.model import SectorCycles
from cyclecore.storage.codec import Record, by_fields

EXTENSIBLE = (LinearModel, components.Component, priors.Prior)

# Public classes, stored under their own names.
_SPECIFICATIONS = (
    priors.Beta,
    priors.Gamma,
    priors.InverseGamma,
    priors.Normal,
    priors.Uniform,
    TruncatedNormal,
    ARMA,
    components.Cycle,
    components.Intervention,
    components.Noise,
    components.Seasonal,
    components.Structural,
    components.Trend,
    AsymmetricCycle,
    AsymmetricWave,
    BeveridgeNelson,
    Butterworth,
    CorrelatedUC,
    FinancialCycle,
    MultiFrequency,
    SectorCycles,
    WaveByWave,
)


def _by_attributes(tag: str, kind: type, names: str, build: Callable[..., Any]) -> Record:
    def fields(value: object) -> dict[str, Any]:
        return {name: getattr(value, name) for name in names.split()}

    return Record(tag, kind, fields, build, subclasses=True)


def _require(condition: object) -> None:
    if not condition:
        raise ValueError("the parts of a result do not match")


def _fit(model: LinearModel, sample: Sample, estimate: Estimate, options: Any) -> Fit:
    smoothing = smoothing_at(model, sample, estimate.params)
    return model.fit_type(model, sample, smoothing, estimate, options=options)


def _posterior(model: LinearModel, **fields: Any) -> Posterior:
    return _check_posterior(model.posterior_type(model, **fields))


def _check_posterior(posterior: Posterior) -> Posterior:
    _require(isinstance(posterior.sample, Sample) and len(posterior.params))
    return posterior


def _check_draws(draws: Draws) -> None:
    _require(len(draws.shape) == 2 and min(draws.shape) > 0)
    _require(all(x.shape == draws.shape for x in draws.values.values()))


def _check_wave(fit: AsymmetricFit) -> None:
    _require(fit.minima.shape[1:] == (len(NAMES) + 2,) and np.isfinite(fit.regression.x).all())


def _check_waves(waves: WaveFits) -> None:
    _require((np.diff([-1, *waves.edges, len(waves.sample.index) + 1]) > 0).all())


def _hamilton(sample: Sample, horizon: int, lags: int) -> Hamilton:
    return hamilton(sample, horizon, lags or 1, random_walk=lags == 0)


def _decomposed(model: Any, sample: Sample, params: pd.Series) -> Any:
    return model.decompose(sample, params)


def _sample_fields(sample: Sample) -> dict[str, Any]:
    return {"data": sample.frame()} | ({"guesses": sample.guesses} if sample.guesses else {})


def _sample(data: Any, guesses: tuple[str, ...] = ()) -> Sample:
    return replace(as_sample(data, fewest=2), guesses=tuple(map(str, guesses)))


RECORDS = (
    *(by_fields(kind.__name__, kind) for kind in _SPECIFICATIONS),
    Record("sample", Sample, _sample_fields, _sample),
    _by_attributes("decomposition", Decomposition, "model sample params", _decomposed),
    by_fields("estimate", Estimate),
    _by_attributes("fit", Fit, "model sample estimate options", _fit),
    by_fields("sampler settings", Settings),
    by_fields("draws", Draws, _check_draws),
    _by_attributes(
        "posterior", LinearPosterior, "model sample chains fixed names options", _posterior
    ),
    _by_attributes(
        "multi-frequency decomposition",
        MultiFrequencyDecomposition,
        "model sample params dropped",
        lambda dropped=(0, 0), **x: replace(_decomposed(**x), dropped=dropped),
    ),
    by_fields("multi-frequency posterior", MultiFrequencyPosterior, _check_posterior),
    by_fields("asymmetric fit", AsymmetricFit, _check_wave),
    by_fields("wave fits", WaveFits, _check_waves),
    _by_attributes(
        "hp", HodrickPrescott, "sample smoothing one_sided", lambda sample, **x: hp(sample, **x)
    ),
    by_fields("baxter-king", BaxterKing, lambda x: _require(0 < x.lags < len(x.sample.index))),
    by_fields("christiano-fitzgerald", ChristianoFitzgerald),
    _by_attributes("hamilton", Hamilton, "sample horizon lags", _hamilton),
    _by_attributes(
        "bn filter",
        BNFilter,
        "sample lags imposed_delta",
        lambda sample, lags, imposed_delta: bn_filter(sample, lags, imposed_delta),
    ),
    _by_attributes("comparison", Comparison, "results", compare),
    by_fields("vintage", Vintage),
    by_fields("replay", Replay),
    by_fields("evidence", Evidence),
    by_fields("bayes factor", BayesFactor),
    by_fields("correlation test", CorrelationTest),
)
