"""Cross-correlations, cross-spectra and the test of concordance."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.stattools import ccf

import cyclecore as cc
from tests.support.indicators import concordance_size

NOISE = np.random.default_rng(0).normal(size=(2, 2003))


def test_cross_correlations_are_statsmodels():
    first, second = NOISE[0, 3:203], NOISE[1, :200] - NOISE[0, :200]
    ours = cc.cross_correlations(first, second, 10)["correlation"]
    assert_allclose(ours.loc[0:], ccf(second, first, adjusted=False)[:11])
    assert_allclose(ours.loc[:0][::-1], ccf(first, second, adjusted=False)[:11])
    assert ours.idxmin() == 3


def test_a_delayed_copy_in_equal_noise_has_half_the_coherence_and_its_delay():
    table = cc.cross_spectrum(NOISE[0, 3:], NOISE[1, :-3] - NOISE[0, :-3], smoothing=12)
    assert table["coherence"].mean() == pytest.approx(0.5, abs=0.04)
    miss = np.angle(-np.exp(1j * (table["phase"] - 2 * np.pi * 3 / table.index)))
    assert 0.85 < (np.abs(miss) < table["phase_band"]).mean() < 1
    exact = cc.cross_spectrum(NOISE[0, 3:], -NOISE[0, :-3]).loc[40:16]
    assert (exact["sign"] == -1).all() and exact["lead"].mean() == pytest.approx(3, abs=0.05)


def test_unrelated_series_pass_the_limit_of_coherence_one_time_in_twenty():
    table = cc.cross_spectrum(*NOISE)
    assert 0.02 < (table["coherence"] > table["limit"]).mean() < 0.09


def test_the_test_of_concordance_has_its_size_and_finds_a_common_cycle():
    assert 0.02 < concordance_size(120, 24, 250) < 0.09
    wave = np.sin(np.arange(200) / 3 + NOISE[0, :200].cumsum() / 4)
    assert cc.concordance_test(wave, wave + 0.3 * NOISE[1, :200]).p_value < 0.001
