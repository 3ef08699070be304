"""Hamiltonian moves, on small models whose posteriors are known exactly."""

import time

import numpy as np
import pytest
from scipy import stats

import cyclecore as cc
from cyclecore.inference import sampler
from cyclecore.inference.warp import warp_from_draws
from tests.inference import test_sampling as exact

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def hamiltonian_for_every_model(monkeypatch):
    monkeypatch.setattr(sampler, "MOST_FOR_MIXTURE", 0)


def test_a_conjugate_posterior(gdp):
    y, shares = gdp[:13], np.array([0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99])
    model = cc.Butterworth(1, 0, priors={"trend_var": cc.priors.InverseGamma(1, 2)})
    draws = model.sample(y, seed=0, fixed={"noise_var": 0}, ess=20_000).draws["trend_var"]
    truth = stats.invgamma(1 + 12 / 2, scale=2 + (y.diff() ** 2).sum() / 2)
    misses = truth.cdf(draws.quantile(shares)) - shares
    assert (np.abs(misses) < 4 * np.sqrt(shares * (1 - shares) / 20_000)).all()


def test_two_distant_modes():
    exact.test_two_distant_modes_get_their_right_weights()


def test_watching_and_stopping(gdp):
    exact.test_a_run_can_be_watched_and_stopped_and_keeps_its_draws(gdp)
    exact.test_stopping_at_once_gives_a_result_that_says_not_to_trust_it(gdp)


def test_stopping_in_the_warm_up_keeps_its_draws(gdp):
    run = cc.Butterworth(2, 6).start(gdp, seed=1, ess=1_000_000, chains=32)
    while run.snapshot().stage in ("Starting", "Looking for the posterior's modes"):
        time.sleep(0.002)
    run.stop()
    assert run.wait().chains.shape[1] > 0
    assert "Not converged" in run.wait().notices[0]


def test_draws_do_not_depend_on_threads_or_on_other_runs(gdp):
    options = {"seed": 3, "chains": 12, "max_draws": 40}
    alone = exact.MODEL.sample(gdp[:80], threads=1, **options).draws
    together = [exact.MODEL.start(gdp[:80], threads=4, **options) for _ in range(2)]
    assert all(run.wait().draws.equals(alone) for run in together)
    assert alone.groupby("chain")["period"].mean().nunique() == 12


def test_the_warp_recovers_a_normal_covariance_from_few_draws():
    rng = np.random.default_rng(0)
    factor = np.eye(30) + 0.1 * rng.normal(size=(30, 30))
    covariance = factor @ factor.T
    points = rng.normal(size=(200, 30)) @ factor.T
    warp = warp_from_draws(points, -points @ np.linalg.inv(covariance), bent=False)
    learnt = warp.scale[:, None] * warp.factor
    ratios = np.linalg.eigvals(np.linalg.solve(covariance, learnt @ learnt.T)).real
    plain = np.linalg.eigvals(np.linalg.solve(covariance, np.cov(points.T))).real
    assert np.ptp(np.log(ratios)) < np.ptp(np.log(plain)) / 4
