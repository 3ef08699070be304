"""The sampler against exact posteriors, and the Run handle."""

import threading
import time

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import cyclecore as cc
from cyclecore.inference import mixture_moves
from cyclecore.parameters.priors import InverseGamma, Uniform
from tests.support import calibration

MODEL = cc.Butterworth()
SIGMAS = 4  # Monte Carlo standard errors in each tolerance


def test_a_conjugate_posterior_and_its_predictions(gdp):
    y = gdp.iloc[:25]
    model = cc.Butterworth(1, 0, priors={"trend_var": InverseGamma(3, 2)})
    posterior = model.sample(y, seed=0, fixed={"noise_var": 0}, ess=20_000)
    shape, scale = 3 + 24 / 2, 2 + (y.diff() ** 2).sum() / 2
    exact, row = stats.invgamma(shape, scale=scale), posterior.summary().loc["trend_var"]
    assert row["mean"] == pytest.approx(exact.mean(), abs=4 * exact.std() / np.sqrt(20_000))
    error = SIGMAS / np.sqrt(20_000)
    assert row["sd"] == pytest.approx(exact.std(), rel=error * np.sqrt(exact.stats("k") + 2) / 2)
    tails = exact.cdf(row[["lower", "upper"]].to_numpy(float))
    assert_allclose(tails, [0.05, 0.95], atol=error * np.sqrt(0.05 * 0.95))
    # The shortest interval's ends converge slowly, so its mass and its width are tested.
    ends, lows = row[["hdi_lower", "hdi_upper"]].to_numpy(float), np.linspace(1e-4, 0.099, 1000)
    assert np.diff(exact.cdf(ends)).item() == pytest.approx(0.9, abs=error * np.sqrt(0.9 * 0.1))
    shortest = np.min(exact.ppf(lows + 0.9) - exact.ppf(lows))
    assert np.diff(ends).item() == pytest.approx(shortest, abs=error * 0.3 / exact.pdf(ends).min())
    spread = np.sqrt((2 + 6 / (2 * shape - 4)) / 2000)  # of the variance of 2,000 Student paths
    variances = posterior.forecast(4)["sd"] ** 2
    assert_allclose(variances, exact.mean() * np.arange(1, 5), rtol=SIGMAS * spread)


def test_two_distant_modes_get_their_right_weights():
    t = np.arange(96)
    y = (
        np.sin(2 * np.pi * t / 8)
        + 1.02 * np.sin(2 * np.pi * t / 24)
        + np.random.default_rng(0).normal(0, 0.5, 96)
    )
    fixed = {"damping": 0.97, "trend_var": 0, "cycle_var": 0.02, "noise_var": 1.5}
    model = cc.Butterworth(1, 1, balanced=True, priors={"period": Uniform(4, 40)})
    grid = np.linspace(4, 40, 3601)
    table = pd.DataFrame({"period": grid, **fixed})
    short = special.softmax(model.loglike(y, table))[grid < 12].sum()
    assert 0.03 < short < 0.97
    draws = model.sample(y, seed=0, fixed=fixed, ess=10_000).draws["period"]
    assert (draws < 12).mean() == pytest.approx(short, abs=4 * np.sqrt(short * (1 - short) / 5000))


def test_retuning_at_every_check_leaves_the_posterior_right(gdp, monkeypatch):
    monkeypatch.setattr(mixture_moves, "_FEWEST_TO_RETUNE", 1)
    monkeypatch.setattr(mixture_moves, "_SLOW", np.inf)
    test_two_distant_modes_get_their_right_weights()
    test_a_conjugate_posterior_and_its_predictions(gdp)


@pytest.mark.slow
def test_simulation_based_calibration():
    assert calibration.uniformity(calibration.ranks(100), bins=5).min() > 0.001


def test_it_runs_until_converged_and_bands_widen_for_unknown_parameters(gdp):
    posterior = MODEL.sample(gdp, seed=1)
    summary = posterior.summary()
    assert list(summary.index) == ["period", "damping", "trend_var", "cycle_var", "noise_var"]
    assert posterior.converged
    (notice,) = posterior.notices
    assert (cc.severity(notice), "change in variance" in notice) == ("minor", True)
    assert summary["r_hat"].max() <= 1.01
    assert summary[["ess_bulk", "ess_tail"]].min(axis=None) >= 400
    assert_allclose(posterior.components.sum(axis=1), gdp)
    # The law of total variance, over a separate set of draws.
    given = [
        MODEL.decompose(gdp, row).bands()
        for _, row in posterior.draws[summary.index].sample(100, random_state=0).iterrows()
    ]
    means, sds = (np.array([table[name] for table in given]) for name in ("mean", "sd"))
    each = (means - means.mean(axis=0)) ** 2 + sds**2
    paths = posterior.component_draws().to_numpy().T
    squares = (paths - paths.mean(axis=0)) ** 2
    error = np.sqrt(each.var(axis=0) / len(each) + squares.var(axis=0) / len(squares))
    gaps = (posterior.bands()["sd"] ** 2 - each.mean(axis=0)) / error
    assert np.abs(gaps).max() < stats.norm.isf(stats.norm.sf(SIGMAS) / len(gaps))  # over all dates


def test_a_cap_is_reported_as_not_converged(gdp):
    posterior = MODEL.sample(gdp, seed=1, max_draws=20)
    assert posterior.chains.shape == (8, 20)
    assert not posterior.converged
    assert "Not converged. Reached the cap of 20 draws" in posterior.notices[0]


def test_a_seed_gives_the_same_draws_whatever_else_is_running(gdp):
    alone = [MODEL.sample(gdp[:80], seed=seed, threads=1).draws for seed in (1, 2)]
    together = [MODEL.start(gdp[:80], seed=seed, threads=4) for seed in (1, 2)]
    assert all(run.wait().draws.equals(draws) for run, draws in zip(together, alone, strict=True))
    assert not alone[0].equals(alone[1])


def sampling_snapshot(run, draws):
    while (seen := run.snapshot()).stage != "Sampling" or seen.result.chains.shape[1] <= draws:
        assert not seen.done
        time.sleep(0.01)
    return seen


def test_a_run_can_be_watched_and_stopped_and_keeps_its_draws(gdp):
    run = MODEL.start(gdp, seed=1, ess=1_000_000)
    early = sampling_snapshot(run, 0)
    later = sampling_snapshot(run, early.result.chains.shape[1])
    assert later.seconds_left > 0
    with pytest.raises(TimeoutError):
        run.wait(0.01)
    run.stop()
    posterior, first = run.wait(), early.result.chains.values["period"]
    assert (run.snapshot().done, run.snapshot().stage) == (True, "Stopped")
    assert posterior.chains.shape[1] >= later.result.chains.shape[1]
    assert np.array_equal(posterior.chains.values["period"][:, : first.shape[1]], first)
    assert "Stopped after" in posterior.notices[0]


def test_a_run_waits_between_steps_when_asked_and_gives_the_same_draws(gdp):
    paused, carry_on = threading.Event(), threading.Event()
    run = MODEL.start(gdp, seed=1)
    run.between_steps(lambda: (paused.set(), carry_on.wait()))
    assert paused.wait(120)
    unhindered = MODEL.sample(gdp, seed=1)
    assert not run.snapshot().done
    carry_on.set()
    assert run.wait().draws.equals(unhindered.draws)


def test_stopping_at_once_gives_a_result_that_says_not_to_trust_it(gdp):
    run = MODEL.start(gdp, seed=1)
    run.stop()
    posterior = run.wait()
    assert not posterior.converged
    assert "Not converged" in repr(posterior)


def test_a_stopped_search_has_no_result(gdp):
    run = cc.Butterworth(2, 8).start_fit(gdp, starts=2000)
    run.stop()
    with pytest.raises(cc.Stopped):
        run.wait()


def test_an_error_in_the_worker_reaches_the_caller():
    run = cc.Run(lambda progress: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        run.wait()
    assert run.snapshot().stage == "Failed"


@pytest.mark.parametrize("draws", [8, 9, 51, 400])
def test_the_diagnostics_are_arvizs(draws):
    from arviz_stats.base import array_stats
    from scipy import signal

    from cyclecore.inference.draws import diagnose

    noise = np.random.default_rng(draws).standard_t(4, (5, 4, draws))
    values = {
        phi: signal.lfilter([1], [1, -phi], x)
        for phi, x in zip((-0.6, 0, 0.9, 1), noise[1:], strict=True)
    }
    values["ties"] = noise[0].round()
    stacked = np.stack(list(values.values()), axis=-1)
    theirs = [
        array_stats.ess(stacked, 0, 1, method="bulk"),
        array_stats.ess(stacked, 0, 1, method="tail", prob=(0.05, 0.95)),
        array_stats.rhat(stacked, 0, 1),
    ]
    np.testing.assert_allclose(diagnose(values).T, theirs, rtol=1e-9)
