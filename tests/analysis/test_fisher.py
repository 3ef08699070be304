"""Fisher's g test for a hidden period."""

import numpy as np
import pytest

import cyclecore as cc


def with_largest_share(g, ordinates):
    """A series whose periodogram has the share g at period n / 2, and is flat elsewhere."""
    power = np.full(ordinates, (1 - g) / (ordinates - 1))
    power[1] = g
    return np.fft.irfft(np.sqrt([0, *power]), 2 * ordinates + 1)


@pytest.mark.parametrize(("g", "ordinates"), [(0.6, 2), (0.4, 3), (0.3, 5), (0.02, 300)])
def test_fishers_p_value_against_simulated_ordinates(g, ordinates):
    draws = np.random.default_rng(0).exponential(size=(20_000, ordinates))
    share = np.mean(draws.max(axis=1) / draws.sum(axis=1) > g)
    result = cc.fisher_g(with_largest_share(g, ordinates))
    assert (result["g"], result["period"]) == pytest.approx((g, ordinates + 0.5))
    assert result["p_value"] == pytest.approx(share, abs=4 * np.sqrt(share * (1 - share) / 20_000))


def test_fishers_p_value_survives_cancellation():
    shares = np.geomspace(1.01 / 2000, 0.5, 40)
    p = np.array([cc.fisher_g(with_largest_share(g, 2000))["p_value"] for g in shares])
    assert p[0] == 1 and p[-1] == 0 and (np.diff(p) <= 0).all()


def test_fishers_test_names_a_gap():
    with pytest.raises(cc.InputError, match="2025-10"):
        cc.fisher_g(cc.example("us_unemployment"))
