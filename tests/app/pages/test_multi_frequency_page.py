"""The Multi-frequency page without a browser."""

import numpy as np
import pytest

import cyclecore as cc
from cycleapp.pages.multi_frequency import MultiFrequencyLab
from cycleapp.pages.multi_frequency import priors as beliefs

pytestmark = pytest.mark.slow


def headline(lab):
    return lab._headline.object


def test_the_page_adapts_to_other_data(gdp):
    lab = MultiFrequencyLab(gdp)
    assert (lab.differenced, lab.shocks) == (True, "separate")
    assert "probability" in headline(lab)
    growth = cc.annual_growth(gdp)
    for y, shocks in (
        (growth[growth.index.quarter == 4].to_timestamp().to_period("Y"), "single"),
        (cc.example("us_unemployment")["2010-01":], "separate"),
        (cc.example("sunspots"), "none"),
        (growth[-14:], "single"),
        (growth[-40:].to_numpy(), "single"),
    ):
        lab.store.load(type(lab.store)(y).dataset)
        assert lab.shocks == shocks
        assert "With cycles of" in headline(lab), lab._notes.object
    lab.store.load(type(lab.store)(cc.exclude(growth[-40:], "2015Q2")).dataset)
    assert "With cycles of" in headline(lab)
    lab.shocks = "single"
    assert "missing at 2015Q2" in lab._notes.object


def test_every_option_draws():
    lab = MultiFrequencyLab(cycles=4, amplitude_order=3, stationary_phase=True)
    lab.param.update(mean_degree=2, period2=lab.period1)
    for shocks in ("single", "separate", "none"):
        lab.shocks = shocks
        assert "With cycles of" in headline(lab), lab._notes.object
    assert {"cycle4", "trend"} <= set(lab.result.components)


def test_a_fit_moves_the_sliders_but_not_its_priors():
    lab = MultiFrequencyLab()
    lab.param.update(shocks="none", cycles=1)
    opening, shown = lab.period1, lab.compute(lab.settings()).priors["period1"]
    belief = 0.9 * 4 * opening, 1.1 * 4 * opening
    lab.priors = {"period1": shown.between(*belief, 0.9)}
    lab.sample()
    assert lab.period1 != opening
    assert lab.result is lab.outcome.result
    assert lab.result.priors["frequency1"].interval(0.9) == pytest.approx(
        2 * np.pi / np.array(belief[::-1])
    )
    lab.period1 = 2.0
    assert lab.priors == {}
    assert "Stale" in lab._estimates.object


def test_restated_priors_are_densities_with_matching_quantiles():
    shown = beliefs.for_people(MultiFrequencyLab().result.model.priors_for(np.sin(np.arange(40))))
    for name in ("period1", "noise_sd"):
        grid = np.linspace(*shown[name].interval(0.9), 2001)
        assert np.trapezoid(shown[name].density(grid), grid) == pytest.approx(0.9, abs=1e-4)
