"""The limits of docs/limits.md. Each is refused by the call itself, before any work starts."""

import numpy as np
import pytest

import cyclecore as cc
from tests.support import pitfall_methods as methods

pytestmark = pytest.mark.slow


def walks(*shape):
    return np.random.default_rng(0).normal(size=shape).cumsum(axis=0)


@pytest.mark.parametrize("method", methods.SAMPLED, ids=str)
def test_chains_draws_paths_and_steps(method):
    for options, words in [
        ({"chains": 65}, "chains must be from 2 to 64"),
        ({"max_draws": 10**6 + 1}, "max_draws must be from 8 to 1,000,000"),
        ({"ess": 10**6 + 1}, "ess must be from 1 to 1,000,000"),
    ]:
        with pytest.raises(cc.InputError, match=words):
            method.model.start(method.data, **options)
    with pytest.raises(cc.InputError, match="count must be from 1 to 20,000"):
        method.result.component_draws("cycle", 20_001)
    with pytest.raises(cc.InputError, match="steps must be from 1 to 2,000"):
        method.result.forecast(2001)
    with pytest.raises(cc.InputError, match="to 50,000"):
        method.model.simulate(method.result.params, 50_001)


@pytest.mark.parametrize(
    ("method", "most"), [(methods.BUTTERWORTH, "6,250"), (methods.NO_SHOCKS, "3,125")], ids=str
)
def test_many_paths_of_a_long_series(method, most):
    with pytest.raises(cc.InputError, match=f"20,000 paths of 10,000 dates.*limit is {most}"):
        method.hold(walks(10_000)).component_draws("cycle", 20_000)


@pytest.mark.parametrize(
    ("model", "shape", "words"),
    [
        (cc.FinancialCycle(), (60, 11), "at most 10 series"),
        (cc.SectorCycles(), (20, 20_000), "20,000 series, and no method takes more than 100"),
        (cc.SectorCycles(), (3430, 100), "108 states; the limit is 3,429"),
        (cc.MultiFrequency(shocks="separate"), (5000,), "order 1; the limit is 2,"),
    ],
)
def test_series_and_dates(model, shape, words):
    with pytest.raises(cc.InputError, match=words):
        model.start(walks(*shape))


def test_starts_grids_and_vintages(gdp):
    with pytest.raises(cc.InputError, match="starts must be from 1 to 10,000"):
        cc.Butterworth().start_fit(gdp, starts=10_001)
    with pytest.raises(cc.InputError, match="2,001"):
        cc.CorrelatedUC().start_profile(gdp, np.linspace(-1, 1, 2002))
    with pytest.raises(cc.InputError, match="too many vintages; start at 7500"):
        cc.start_replay(cc.hp, walks(10_000), first=100)
