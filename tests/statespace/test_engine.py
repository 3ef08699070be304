"""The engine against a dense joint Gaussian, and against statsmodels, on random models."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import linalg
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from cyclecore.statespace.engine import NO_INPUTS
from cyclecore.statespace.paths import simulated_paths, state_draws
from cyclecore.statespace.smoothing import Smoothing
from tests.support.twins.random_models import random_model

models = st.builds(
    random_model,
    seed=st.integers(0, 10**6),
    series=st.integers(1, 3),
    stationary=st.integers(0, 4),
    blocks=st.sampled_from([(), (0,), (1,), (2,), (0, 3), (1, 2, 3)]),
    gaps=st.sampled_from([0.0, 0.2, 0.4]),
    late=st.integers(0, 11),
)


def assert_close(actual, expected):
    assert np.abs(actual - expected).max() <= 1e-8 * max(np.abs(expected).max(), 1)


def well_posed(model):
    assume(model.twin().identified(model.y))
    space = model.space()
    # Near-collinear diffuse observations cost every method its digits, the twin included.
    assume(space.diffuse.variance.min() > 1e-2)
    return space


@given(models)
def test_each_lane_has_its_own_likelihood(model):
    well_posed(model)
    points = np.random.default_rng(0).uniform(0.2, 1, (11, 2))
    expected = [model.twin(*point).loglike(model.y) for point in points]
    assert_close(model.space(inputs=["size", "pull"]).loglike(points), np.array(expected))


@given(models)
def test_smoothed_means_and_covariances(model):
    mean, cov = Smoothing(well_posed(model)).smoothed
    expected_mean, joint = model.twin().smooth(model.y)
    assert_close(mean, expected_mean)
    assert_close(cov, np.einsum("titj->tij", joint))


@given(models)
def test_smoothed_moments_of_a_combination_of_states(model):
    smoothing, (expected_mean, joint) = Smoothing(well_posed(model)), model.twin().smooth(model.y)
    w = np.random.default_rng(0).normal(size=expected_mean.shape)
    mean, variance = smoothing.moments(w)
    assert_close(mean, (w * expected_mean).sum(axis=1))
    assert_close(variance, np.einsum("ti,titj,tj->t", w, joint, w))


@given(models, st.integers(6, 13))
def test_filtering_is_smoothing_the_cut_sample(model, date):
    smoothing, cut = Smoothing(well_posed(model)), model.y.copy()
    cut[date + 1 :] = np.nan
    assume(model.twin().identified(cut))
    mean, joint = model.twin().smooth(cut)
    assert_close(smoothing.filtered_mean[date], mean[date])
    assert_close(smoothing.filtered_cov[date], joint[date, :, date])


@given(models, st.integers(0, 13))
def test_observation_weights(model, date):
    w = np.linspace(-1, 2, len(model.T))
    weights = Smoothing(well_posed(model)).observation_weights(w, date)
    assert_close(weights, model.twin().weights(model.y, date, w))


@given(models)
def test_the_simulation_smoother_without_noise_gives_each_lanes_mean(model):
    well_posed(model)
    points = np.random.default_rng(0).uniform(0.2, 1, (3, 2))
    _, _, states = next(state_draws(model.space(inputs=["size", "pull"]), points, None))
    for lane, point in enumerate(points):
        assert_close(states[..., lane], model.twin(*point).smooth(model.y)[0])


@pytest.mark.parametrize("seed", range(4))
def test_state_draws_have_the_joint_distribution(seed):
    model, count = random_model(seed, 2, 3, (1,), 0.3, 5), 8000
    batches = state_draws(model.space(), np.empty((count, 0)), np.random.default_rng(seed))
    draws = np.hstack([states.reshape(-1, 8).copy() for _, _, states in batches])
    mean, joint = model.twin().smooth(model.y)
    cov = joint.reshape(mean.size, -1)
    sd = np.sqrt(np.diag(cov))
    assert np.abs((draws.mean(axis=1) - mean.ravel()) / sd).max() < 5 / np.sqrt(count)
    assert np.abs((np.cov(draws) - cov) / np.outer(sd, sd)).max() < 5 * np.sqrt(2 / count)


def test_simulated_data_have_the_joint_distribution():
    model, count = random_model(1, 2, 3, (1,), 0.0, 5), 3000
    space, twin, rng = model.space(), model.twin(), np.random.default_rng(0)
    draws = np.array([simulated_paths(space, NO_INPUTS, rng).series.ravel() for _ in range(count)])
    cov = twin.Z @ twin.S @ twin.Z.T + np.diag(twin.H)
    sd = np.sqrt(np.diag(cov))
    assert np.abs((draws.mean(axis=0) - twin.d - twin.Z @ twin.mean) / sd).max() < 5 / np.sqrt(
        count
    )
    assert np.abs((np.cov(draws.T) - cov) / np.outer(sd, sd)).max() < 5 * np.sqrt(2 / count)


def statsmodels_smoother(model):
    T, Q, c, Z, H, d, diffuse = model.matrices()
    (_, p, m), stationary = Z.shape, int((~diffuse).sum())
    peer = KalmanSmoother(p, m, m, tolerance=0)
    peer.bind(np.ascontiguousarray(model.y))
    peer["design"], peer["obs_intercept"] = Z.transpose(1, 2, 0), d
    peer["obs_cov"] = np.einsum("ts,sr->srt", H, np.eye(p))
    peer["transition"], peer["state_intercept"] = T, c
    peer["selection"], peer["state_cov"] = (
        np.eye(m),
        np.roll(model.dated_Q, -1, 0).transpose(1, 2, 0),
    )
    start = Initialization(m)
    if stationary:
        block = np.ix_(~diffuse, ~diffuse)  # its own would start from the first date's shocks
        mean = np.linalg.solve(np.eye(stationary) - T[block], c[~diffuse])
        cov = linalg.solve_discrete_lyapunov(T[block], Q[block])
        start.set((0, stationary), "known", constant=mean, stationary_cov=cov)
    start.set((stationary, m), "diffuse")
    peer.initialize(start)
    peer.filter_univariate = True
    return peer.smooth()


@given(models)
def test_against_statsmodels(model):
    space = well_posed(model)
    ours, peer = Smoothing(space), statsmodels_smoother(model)
    assert_close(ours.smoothed[0], peer.smoothed_state.T)
    assert_close(ours.filtered_mean, peer.filtered_state.T)
    after = slice(peer.nobs_diffuse, None)
    assume(peer.nobs_diffuse < len(model.y))
    assert_close(ours.smoothed[1][after], peer.smoothed_state_cov.transpose(2, 0, 1)[after])
    # statsmodels keeps the diffuse observations' constants, which no parameter affects.
    present = (~np.isnan(model.y)).sum()
    constant = -0.5 * (present * np.log(2 * np.pi) + np.log(space.diffuse.variance).sum())
    assert_close(ours.loglike - space.observed.constant, peer.llf_obs.sum() - constant)


def test_an_explosive_lane_is_impossible_and_leaves_its_neighbours_alone():
    model = random_model(3, 1, 3, (0,), 0.0, 0)
    radius = np.abs(np.linalg.eigvals(model.T[:3, :3])).max()
    values = model.space(inputs=["size", "pull"]).loglike(np.array([[1, 1.001 / radius], [1, 1]]))
    assert values[0] == -np.inf
    assert_close(values[1], model.twin().loglike(model.y))
