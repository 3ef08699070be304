"""Bands that allow for estimation, and the weight of priors."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import cyclecore as cc
from cyclecore.parameters.priors import Normal
from cyclecore.results.bands import centred_table, normal_table
from tests.support.coverage import cases
from tests.support.twins.sector_panels import simulated_panel


def test_a_band_about_another_centre_holds_its_share():
    wider = normal_table(np.array([0.0, 1, 30]), np.full(3, 4.0), 0.9, pd.RangeIndex(3))
    band = centred_table(pd.Series(np.zeros(3)), wider, 0.9)
    held = np.diff(stats.norm.cdf(band[["lower", "upper"]].T, wider["mean"], 2), axis=0)
    assert_allclose(held, 0.9, atol=1e-6)


def test_with_estimation_a_band_about_the_same_path_holds_the_posterior_and_is_saved(gdp, tmp_path):
    plain = cc.Butterworth().fit(gdp["1995":])
    fit = cc.load(plain.with_estimation().save(tmp_path / "x.cyclecore"))
    assert "estimation=True" in str(fit.call) and not plain.estimation
    assert_allclose(fit.bands(), plain.bands(estimation=True))
    assert_allclose(fit.bands(estimation=False), plain.bands())
    assert_allclose(fit.forecast(4)["mean"], plain.forecast(4)["mean"])
    paths, band = fit._doubt(True).component_draws(count=20_000).T, fit.bands()
    assert_allclose(((band["lower"] < paths) & (paths < band["upper"])).mean(), 0.9, atol=0.03)


@pytest.mark.slow
def test_estimation_mends_the_coverage():
    """The benchmark's first dozen samples, whose mean has a standard error of about 2 points."""
    cells = [cases()["butterworth"].trial(seed)[0] for seed in range(12)]
    plain, mended = (np.mean([x[n]["cycle"] for x in cells]) for n in ("ML", "ML, estimation"))
    assert plain < mended and 0.84 < mended < 0.96


@pytest.mark.slow
def test_loadings_intervals_allow_for_large_own_cycles():
    true, rng, inside = np.array([1.0, 1.5, 0.8, 0.4, 0.0, -0.6]), np.random.default_rng(0), []
    for _ in range(25):
        table = simulated_panel(rng, true, 160, np.ones(6))[0]
        fit = cc.SectorCycles(period="paper", damping="paper").fit(table, starts=1)
        ends = fit.with_estimation().loadings[1:]
        inside.append((ends["lower"] < true[1:]) & (true[1:] < ends["upper"]))
    assert 0.83 < np.mean(inside) < 0.97


def test_reweighting_gives_the_conjugate_answer_and_declines_where_it_is_unsound():
    """A random walk's drift, with known shocks, has a normal posterior."""
    y, mean = np.random.default_rng(0).normal(0.5, 1, 101).cumsum(), 0.3
    model = cc.Structural((cc.Trend(1, drift=True),), priors={"drift": Normal(mean, 0.15)})
    work = {"fixed": {"trend_var": 1.0}, "seed": 1, "ess": 2000}

    def median(sd):
        return (y[-1] - y[0] + mean / sd**2) / (100 + sd**-2)

    row = model.sample(y, **work).prior_sensitivity(2, "trend").loc["drift"]
    assert row["how"] == "reweighted" and row["prior_share"] == pytest.approx(1 / 3.25, abs=0.05)
    assert_allclose(
        row[["median", "median_if_looser"]].to_numpy(float), [median(0.15), median(0.3)], atol=0.015
    )
    tight = replace(model, priors={"drift": Normal(mean, 0.01)}).sample(y, **work)
    assert tight.prior_sensitivity(30, "trend").loc["drift", "how"] == "needs a refit"
    row = tight.prior_sensitivity(30, "trend", refit=True).loc["drift"]
    assert row["median_if_looser"] == pytest.approx(median(0.3), abs=0.015)


def test_one_likelihood_follows_data_that_change_in_place(gdp):
    model, params = cc.Butterworth(2, 0), {"trend_var": 1.0, "noise_var": 2.0}
    for _ in range(2):
        assert_allclose(model.loglike(gdp, params), model.decompose(gdp, params).loglike)
        gdp.iloc[5] += 3
    with pytest.raises(cc.InputError, match="noise_var must be at least 0"):
        model.loglike(gdp, params | {"noise_var": -1.0})
