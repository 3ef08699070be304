import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import cycleapp
import cyclecore as cc

pytestmark = pytest.mark.slow


@pytest.fixture
def lab(gdp):
    return cycleapp.TrendOrCycleLab(gdp[:"1998Q2"])


def shown(lab):
    return " ".join(str(pane.object) for pane in lab.view.objects[:2])


def test_the_sliders_follow_the_profile_until_one_is_moved(lab):
    for correlation in (-0.9, -0.333):  # on the grid, and between its points
        lab.correlation = correlation
        best = cc.CorrelatedUC().fit(lab.result.sample, fixed={"correlation": correlation})
        assert_allclose(lab.result.params, best.params, atol=1e-3)
        assert lab.trend_sd == pytest.approx(best.params["trend_sd"], abs=1e-3)
        assert lab.period == pytest.approx(best.period / 4, rel=1e-2)
    assert lab.follow
    lab.trend_sd = 0.5
    lab.correlation = 0.2
    assert not lab.follow
    assert list(lab.result.params[["trend_sd", "correlation"]]) == [0.5, 0.2]


def test_period_and_damping_move_the_coefficients_and_back(lab):
    lab.period = 6.0
    lab.damping = 0.9
    assert_allclose([lab.phi1, lab.phi2], [1.8 * np.cos(2 * np.pi / 24), -0.81])
    assert lab.result.period == pytest.approx(24)
    lab.param.update(phi1=1.3, phi2=-0.4)
    assert (lab.period, lab.damping) == (np.inf, pytest.approx(0.8))
    lab.phi1 = 1.9
    assert "not stationary" in shown(lab)


def test_values_given_to_the_widget_are_kept(gdp):
    result = cycleapp.TrendOrCycleLab(gdp[:100], period=5, cycle_sd=0.3).result
    assert result.period == pytest.approx(20)
    assert result.params["cycle_sd"] == 0.3


def test_fits_become_the_result_and_leave_the_profile_in_charge(lab):
    lab.fit()
    assert lab.result is lab.outcome.result
    assert lab.correlation == lab.result.params["correlation"] < -0.8
    assert lab.follow
    lab.param.update(hold_correlation=True, correlation=0.0, root_priors=True, ess=400)
    lab.sample()
    assert lab.result is lab.outcome.result
    assert {"period", "damping"} <= set(lab.result.draws) - {"correlation"}
    assert "Posterior" in shown(lab)


def test_an_unidentified_model_is_drawn_but_not_fitted(lab):
    lab.ar_order = 1
    assert "trend;" in shown(lab)
    lab.fit()
    assert lab.outcome is None
    assert "not identified" in lab._status.object


def test_the_pages_own_switch_for_jumps_shows_only_while_it_is_on():
    lab = cycleapp.TrendOrCycleLab(skip_outliers=True)
    assert "2020Q2 and 2020Q3" in shown(lab) and lab._skipping.visible
    lab.store.unusual, lab.skip_outliers = "ordinary", False
    assert not lab._skipping.visible
    assert "Outlier at 2020Q2" in shown(lab)


@pytest.mark.parametrize(
    ("change", "options"),
    [
        (lambda y: y.groupby(y.index.asfreq("Y")).mean(), {"stochastic_drift": True}),
        (lambda y: y[:100].set_axis(pd.period_range("2000-01", periods=100, freq="M")), {}),
        (lambda y: y[:14], {}),
        (lambda y: y[:100].mask(np.arange(100) % 2 == 1), {"two_sided": True}),
        (lambda y: y[:60].to_numpy(), {"ar_order": 3, "ma_order": 1, "bn_orders": (1, 0)}),
    ],
    ids=["annual", "monthly", "short", "gappy", "undated"],
)
def test_other_data_give_a_result(change, options, gdp):
    lab = cycleapp.TrendOrCycleLab(change(gdp), overlays=["HP", "BN filter"], **options)
    assert "90% band" in shown(lab)
    assert np.isfinite(lab.result.components).all(axis=None)


def test_a_wave_that_2020_causes_is_blamed_on_it(gdp_to_2026):
    lab = cycleapp.TrendOrCycleLab(gdp_to_2026, stochastic_drift=False)
    lab.store.unusual = "ordinary"
    assert lab.period < 3 and lab.damping > 0.985
    assert "Unusual periods" in lab._advice.object
