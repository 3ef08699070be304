"""The Monte Carlo study of the wave's estimators, beside Tables 1 to 3 of Artiach (2011)."""

import time

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import cyclecore as cc
from cyclecore.models.asymmetric.fourier import FourierEstimator
from tests.support import artiach_tables
from tests.support.twins.waves import fourier_form, piecewise_wave

pytestmark = pytest.mark.slow

LIMIT = 4  # standard errors: chance takes one of 720 figures beyond it one time in twenty


@pytest.fixture(scope="module")
def study():
    return cc.wave_monte_carlo(estimator="paper", seed=0)


def test_the_papers_estimator_reproduces_tables_1_and_2(study):
    assert (study["samples"].sum(), study["unconverged"].sum()) == (1_008_000, 0)
    distances = artiach_tables.from_tables_1_and_2(study).drop(89, level="rise")
    assert distances.shape == (156, 4)
    assert distances.abs().max(axis=None) < LIMIT
    assert np.sqrt((distances**2).mean(axis=None)) == pytest.approx(1, abs=3.5 / np.sqrt(2 * 156))


def test_the_papers_estimator_reproduces_table_3(study):
    distances = artiach_tables.from_table_3(study)
    assert distances.shape == (24, 2)
    assert distances.abs().max(axis=None) < LIMIT


def test_a_rise_of_89_has_a_twin_solution_that_explains_the_papers_phases(study):
    """A fall of -1 fits almost as a fall of 1 does, one step of phase earlier."""
    t = np.arange(90)
    twin, wave = fourier_form(t, 91, 29, 90), fourier_form(t, 89, 30, 90)
    assert np.corrcoef(twin, wave)[0, 1] > 0.999
    # Where the fall is pinned near 1, a share p of twins lowers the phase's bias by p and raises
    # its variance by p.
    printed = artiach_tables.PRINTED.query("rise == 89 and rise_sd < 0.2")
    ours = study.loc[printed.index]
    share = printed["phase_sd"] ** 2 - ours["phase_sd"] ** 2
    gap = ours["phase_bias"] - printed["phase_bias"]
    assert share.max() > 0.02
    assert ((gap - share).abs() < LIMIT * printed["phase_sd"] * np.sqrt(2 / 6000)).all()


@pytest.mark.parametrize(("period", "rise"), [(18, 1), (18, 9), (19, 3), (90, 15), (90, 88.5)])
def test_the_papers_estimator_minimises_equation_15(period, rise):
    t, rng = np.arange(period), np.random.default_rng(0)
    samples = piecewise_wave(t, rise, 2.3, period, 4) + rng.normal(0, 0.3, (5, period))
    for y, x in zip(samples, FourierEstimator(period)(samples)[:, [0, 1, 3]], strict=True):
        found = optimize.least_squares(
            lambda x, y=y: fourier_form(t, x[0], x[1], period, x[2]) - y, x + 0.002, ftol=1e-12
        )
        assert_allclose(x, found.x, atol=1e-4)


@pytest.mark.parametrize(
    ("cell", "share"),
    [
        ((18, 900, 4, 1), 1 / 3),
        ((18, 900, 4, 1), 1 / 6),
        ((18, 180, 1, 1), 1 / 2),
        ((18, 180, 1, 2.5), 2 / 3),
        ((90, 900, 1, 1), 1 / 3),
        ((90, 2700, 4, 2.5), 5 / 6),
    ],
)
def test_the_direct_estimator_agrees_where_no_stage_is_steep(cell, share):
    grid = dict(zip(["periods", "lengths", "amplitudes", "noise_vars"], cell, strict=True))
    row = cc.wave_monte_carlo(**grid, rise_shares=share, seed=0)
    assert row["unconverged"].item() == 0
    assert artiach_tables.from_tables_1_and_2(row).abs().max(axis=None) < LIMIT


@pytest.mark.parametrize(("period", "length"), [(18, 100), (12.7, 60)])
def test_drawing_means_equals_fitting_whole_samples(period, length):
    rng, t = np.random.default_rng(0), np.arange(1, length + 1)
    x = piecewise_wave(t, period / 3, 0, period, 4)
    fits = [cc.AsymmetricCycle(period).fit(x + rng.normal(size=length)) for _ in range(300)]
    errors = np.array([fit.wave.rise for fit in fits]) - period / 3
    grid = {"amplitudes": 4, "noise_vars": 1, "rise_shares": 1 / 3, "phase_shares": 0}
    row = cc.wave_monte_carlo(periods=period, lengths=length, **grid, seed=0).iloc[0]
    error = errors.std() * np.sqrt(1 / 300 + 1 / 1000)
    assert row["rise_bias"] == pytest.approx(errors.mean(), abs=4 * error)
    assert row["rise_sd"] == pytest.approx(errors.std(), abs=4 * error / np.sqrt(2))


def test_a_seed_fixes_the_study_whatever_the_threads():
    one, two = (cc.wave_monte_carlo(periods=9, replications=3, seed=5, threads=n) for n in (1, 2))
    pd.testing.assert_frame_equal(one, two)


def test_a_stopped_study_keeps_its_finished_rows():
    run = cc.wave_monte_carlo(seed=0, wait=False)
    while run.snapshot().fraction == 0 and not run.snapshot().done:
        time.sleep(0.01)
    run.stop()
    assert 0 < len(run.wait(30)) < 168


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"lengths": 20}, "less than the period 90"),
        ({"rise_shares": 6}, "shares of the period"),
        ({"periods": []}, "empty"),
        ({"estimator": "fourier"}, "'direct' or 'paper'"),
        ({"estimator": "paper", "lengths": 100}, "multiple of it"),
        ({"lengths": range(100, 1100)}, "limit is 10,000"),
        ({"replications": 10**6}, "to 333,333"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(cc.InputError, match=words):
        cc.wave_monte_carlo(**options)
