"""The filter's straight-line code, against the dense twin and against the loops."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import cyclecore as cc
from cyclecore.data.sample import as_sample
from cyclecore.inference.search import spread_points
from cyclecore.kernels.kalman import run_filter
from cyclecore.kernels.layout import NO_RECORD, new_record
from cyclecore.parameters.scope import Scope
from cyclecore.statespace import engine
from cyclecore.statespace.engine import StateSpace
from cyclecore.statespace.paths import state_draws
from cyclecore.statespace.score import Score
from cyclecore.statespace.smoothing import Smoothing
from tests.statespace.test_engine import assert_close, models, well_posed
from tests.statespace.test_score import OTHERS, EverythingVaries, assert_same_slopes
from tests.support import financial_data

fewer = settings(max_examples=20)  # each example is assembled anew


def unrolling(chosen):
    """Small jobs would otherwise never be unrolled, and large ones always."""
    return patch.object(engine, "worth_unrolling", lambda *_: chosen)


@fewer
@given(models)
def test_likelihoods_and_smoothed_means_match_the_dense_twin(model):
    well_posed(model)
    space = model.space(inputs=["size", "pull"])
    points = np.random.default_rng(0).uniform(0.2, 1, (3, 2))
    with unrolling(True):
        loglikes = space.loglike(points)
        _, work, states = next(state_draws(space, points, None))
    assert work.unrolled.address
    for lane, point in enumerate(points):
        twin = model.twin(*point)
        assert_close(loglikes[lane], twin.loglike(model.y))
        assert_close(states[..., lane], twin.smooth(model.y)[0])


@fewer
@given(models)
def test_its_record_gives_every_slope(model):
    well_posed(model)
    space = EverythingVaries(**vars(model)).space(inputs=["size", "pull", *OTHERS])
    with unrolling(True):
        score = Score(space)
    assert_same_slopes(score, space.loglike, np.random.default_rng(0).uniform(0.3, 0.95, (8, 6)))


@pytest.mark.parametrize(
    "model",
    [
        cc.Butterworth(3, 4, drift=True, seasonal=True),
        cc.CorrelatedUC(4, 1),
        cc.BeveridgeNelson(3, 3),
        cc.FinancialCycle(),
    ],
    ids=lambda model: model.title,
)
def test_real_models_with_gaps_agree_with_the_loops(model):
    y = financial_data.shipped_example().iloc[:120, : 1 + model.multivariate].copy()
    y.iloc[[2, 40, 41, 119], 0] = np.nan
    space = StateSpace(model, as_sample(y), Scope("search"))
    points = spread_points(space.scope.free, 16, np.random.default_rng(0))
    found = []
    for chosen in (True, False):
        with unrolling(chosen):
            _, _, states = next(state_draws(space, points, np.random.default_rng(1)))
            found.append((space.loglike(points), states))
    np.testing.assert_allclose(found[0][0], found[1][0], rtol=1e-8)
    assert_close(found[0][1], found[1][1])


@pytest.fixture
def space(gdp):
    names = ["period", "damping", "trend_var", "cycle_var", "noise_var"]
    return StateSpace(cc.Butterworth(1, 1), as_sample(gdp), Scope("evaluate", inputs=names))


POINTS = np.tile([20, 0.8, 1, 1, 1.0], (256, 1))


def test_an_impossible_lane_spoils_only_itself(space):
    points = POINTS.copy()
    points[0, 2:], points[1, 1] = 0, 1.5
    found = space.loglike(points)
    assert (found[:2] == -np.inf).all()
    np.testing.assert_allclose(found[2:], space.loglike(POINTS[:1])[0], rtol=1e-13)


@pytest.mark.parametrize("scale", [1e-50, 1e50])
def test_the_product_of_variances_does_not_overflow(gdp, scale):
    table = pd.DataFrame(
        POINTS, columns=["period", "damping", "trend_var", "cycle_var", "noise_var"]
    )
    plain = cc.Butterworth(1, 1).loglike(gdp, table)
    table.iloc[:, 2:] *= scale**2
    scaled = cc.Butterworth(1, 1).loglike(gdp * scale, table)
    np.testing.assert_allclose(scaled, plain - (len(gdp) - 1) * np.log(scale), rtol=1e-12)


@pytest.mark.parametrize("keeps", ["nothing", "means", "covariances"])
def test_code_for_another_kind_of_record_is_not_run(space, keeps):
    """It would write beyond the record's arrays, or leave them unfilled."""
    expected, full = (
        space.loglike(POINTS[:1])[0],
        new_record(len(space.observed.y), 1, 3, covariances=True),
    )
    for record in (NO_RECORD, full):
        _, work = next(space.batches(POINTS, keeps))
        run_filter(space.layout, space.observed, work, record)
        assert work.loglike[0, 0] == pytest.approx(expected, rel=1e-13)
    assert full.cov[-1, 0] > 0


def test_a_pickle_carries_no_address(space):
    expected = space.loglike(POINTS)
    assert space._unrolled
    copy = pickle.loads(pickle.dumps(space))
    assert not copy._unrolled and not copy._idle_work
    np.testing.assert_array_equal(copy.loglike(POINTS), expected)


def test_threads_may_assemble_at_once(gdp):
    def gap(order):
        space = StateSpace(cc.CorrelatedUC(order), as_sample(gdp), Scope("search"))
        point = spread_points(space.scope.free, 1, np.random.default_rng(order))
        return space.loglike(point)[0] / Smoothing(space, point).loglike - 1

    with ThreadPoolExecutor(4) as pool:
        assert np.abs(list(pool.map(gap, [2, 3, 5, 6, 6, 7]))).max() < 1e-10
