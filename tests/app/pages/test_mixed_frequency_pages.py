"""Quarterly GDP among monthly series, on each page that can take it; and a pair on Data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cycleapp
import cyclecore as cc
from cycleapp.export.snapshot import take
from cycleapp.session.state import Dataset
from tests.support.page_controls import open_every_tab, parts, plotted, words
from tests.support.page_sweep import faults

pytestmark = pytest.mark.slow
MONTHS = cc.example("us_monthly_indicators")["2000":"2019-11"]
GDP = cc.example("us_gdp")["real_gdp"]["2000":"2019Q3"]
SHARED = 'Trend() + Cycle(series=["real_gdp", "payrolls"]) + Noise()'


def mixed(*columns):
    table = cc.combine(GDP, MONTHS[list(columns)], frequency="highest")
    return Dataset(table, "mixed.csv", transform="log100", american=True)


def question(lab):
    (asked,) = (
        x for x in parts(lab.controls) if "real_gdp is quarterly" in getattr(x, "label", "")
    )
    return asked


@pytest.mark.parametrize(
    ("name", "other", "controls"),
    [
        ("SectorsLab", "payrolls", {}),
        ("FinancialCycleLab", "payrolls", {"seasonal": False, "shifts": True}),
        ("OutputGapLab", "unemployment_rate", {}),
        ("BuildLab", "payrolls", {"parts": SHARED}),
    ],
)
def test_a_page_asks_and_then_meets_each_quarter(name, other, controls):
    lab = open_every_tab(getattr(cycleapp, name)(mixed(other), **controls))
    assert "is quarterly, and each value is taken for its own" in words(lab)
    assert "Nowcast" not in lab._views._bar.options
    question(lab).value = "mean"
    assert lab.aggregate == {"real_gdp": "mean"} and "taken for its own" not in words(lab)
    assert_allclose(cc.to_frequency(lab.result.disaggregated(), "quarterly"), cc.log100(GDP))
    open_every_tab(lab).tab = lab.view_titles.index("Nowcast")
    assert faults(lab) == [] and "2019Q4" in words(lab)
    assert_allclose(plotted(lab)["disaggregated"]["mean"][-1], lab.result.disaggregated().iloc[-1])
    found = {}
    exec(take(lab).python(), found)
    assert_allclose(found["nowcast"], lab.result.nowcast(), rtol=1e-6)
    lab.visit.undo()
    assert question(lab).value == ""


def test_sectors_will_not_average_quarters_to_quarters():
    lab = cycleapp.SectorsLab(mixed("payrolls"))
    assert lab.shifts and not lab.quarterly
    lab.quarterly = True
    assert "real_gdp is quarterly already" in words(lab)
    lab.use_indicator()
    assert lab.result.params["period"] == 96


def test_a_fit_with_leads_is_tabled_and_allows_for_estimation():
    lab = cycleapp.SectorsLab(mixed("payrolls"), aggregate={"real_gdp": "mean"})
    lab.fit()
    assert lab.result.estimation and "Lead, months" in lab.outcome.tables
    assert np.isfinite(plotted(lab)["leads"]["lower"]).sum() == 1


def test_the_data_page_sets_any_pair_against_each_other():
    lab = cycleapp.DataLab(mixed("building_permits", "payrolls"), analysed="yearly", tab=2)
    quarterly = cc.log100(MONTHS["building_permits"]).pipe(cc.to_frequency, "quarterly")
    expected = cc.cross_correlations(cc.log100(GDP).diff(4), quarterly.diff(4))
    assert_allclose(plotted(lab)["cross-correlations"]["correlation"], expected["correlation"])
    lab.store.column = "building_permits"
    lab.param.update(partner="payrolls", analysed="yearly")
    assert "building_permits leads payrolls by" in words(lab)
    found = {}
    exec(take(lab).python(), found)
    assert_allclose(found["cross_spectrum"]["coherence"], plotted(lab)["coherence"]["coherence"])
    assert "only one series" in words(cycleapp.DataLab(cc.log100(GDP), tab=2))
