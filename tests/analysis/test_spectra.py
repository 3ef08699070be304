import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import signal

import cyclecore as cc


def test_the_periodogram_matches_scipy(gdp):
    growth = gdp.diff().dropna()
    frequencies, power = signal.periodogram(growth, return_onesided=False)
    ours = cc.periodogram(growth)
    assert_allclose(ours, power[frequencies > 0])
    assert_allclose(ours.index, 1 / frequencies[frequencies > 0])
    recoloured = ours / (2 * np.sin(np.pi / ours.index.to_numpy())) ** 2
    assert_allclose(cc.periodogram(gdp, prewhiten=1), recoloured)


def test_smoothed_white_noise_is_flat_at_its_variance_despite_gaps():
    rng = np.random.default_rng(0)
    noise = np.where(rng.random(20_000) < 0.2, np.nan, rng.normal(0, 3, 20_000))
    assert_allclose(cc.periodogram(noise, smoothing=400), 9, rtol=0.15)


def test_peaks_are_found_between_fourier_frequencies_and_given_in_years():
    t = np.arange(400)
    y = pd.Series(
        2 * np.sin(2 * np.pi * t / 23) + np.sin(2 * np.pi * t / 9),
        pd.period_range("1900Q1", periods=400, freq="Q"),
    )
    assert_allclose(cc.spectral_peaks(y, 2)["years"], [23 / 4, 9 / 4], rtol=3e-3)
    assert cc.spectral_peaks(cc.example("sunspots"))["years"].iloc[0] == pytest.approx(11, abs=0.2)


@pytest.mark.filterwarnings("ignore:acf currently returns")
def test_the_acf_and_bartletts_band_match_statsmodels(gdp):
    growth = gdp.diff().dropna()
    values, band = sm.tsa.acf(growth, nlags=40, alpha=0.05)[:2]
    ours = cc.acf(growth)
    assert_allclose(ours["acf"], values, atol=1e-12)
    assert_allclose(ours["bartlett"].iloc[1:], (band[:, 1] - values)[1:])
    growth.iloc[[5, 90, 91]] = np.nan
    assert_allclose(
        cc.acf(growth)["acf"], sm.tsa.acf(growth, nlags=40, missing="conservative"), atol=1e-12
    )


def test_ordinary_seasons_and_gaps_are_not_outliers(gdp):
    seasonal = gdp + np.resize([0, 0, 0, 30], len(gdp))
    gdp.iloc[100:140] = np.nan
    assert cc.outliers(seasonal).empty
    assert cc.outliers(gdp).empty
