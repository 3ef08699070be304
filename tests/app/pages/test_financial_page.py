"""The Financial cycle page as a Python object."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import cycleapp
import cyclecore as cc
from cycleapp.pages.financial.problem import SeriesOptions, credit_gap
from cycleapp.session.state import Dataset, DataStore
from tests.support import financial_data
from tests.support.page_controls import words

pytestmark = pytest.mark.slow


def store_of(table):
    return DataStore(Dataset(table, "Test", transform="log100"))


def test_settings_for_loans_and_investment_open_on_them_and_follow_the_priors():
    lab = cycleapp.FinancialCycleLab(deflator="cpi")
    lab.store.unusual = "ordinary"
    assert_allclose(lab.result.sample.frame(), financial_data.shipped_example())
    assert "In 2022Q3 the financial cycle in US bank loans is" in words(lab)
    lab.priors = {"financial_period": cc.priors.Gamma.between(99, 101)}
    assert lab.result.params["financial_period"] == pytest.approx(100, abs=1)
    lab.param.update(
        rank=2, priors={"financial_var[residential_investment]": cc.priors.Gamma(9, 1)}
    )
    assert "financial_corr[bank_loans,residential_investment]" in lab.result.params
    lab.param.update(rank=1, common_period=False)
    assert "financial_period[residential_investment]" in lab.result.params
    lab.store.column = "residential_investment"
    assert lab.result.sample.names == ("residential_investment", "bank_loans")
    assert "No result" not in words(lab)


def test_the_papers_data_steps_can_be_taken_on_the_page():
    table = cc.example("us_credit_housing")
    loans, fourth = table["bank_loans"], table.index.quarter == 4
    table = table.assign(bank_loans=loans["1970Q1":], old=3 * loans[fourth], spread=np.sin(loans))
    options = {
        "bank_loans": SeriesOptions(history="old"),
        "spread": SeriesOptions("percent", financial_sign=-1),
    }
    lab = cycleapp.FinancialCycleLab(
        store_of(table), others=["spread"], deflator="cpi", series_options=options
    )
    y = lab.result.sample.frame()
    real = cc.log100(100 * loans / table["cpi"]).where(fourth | (table.index.year >= 1970))
    assert_allclose(y["bank_loans"], real)
    assert_allclose(y["spread"].diff()[1:], table["spread"][1:] / 4, atol=1e-10)
    assert lab.result.params["financial_loading[spread]"] < 0
    assert "early_noise_var[bank_loans]" in lab.result.params


def test_the_papers_priors_give_the_preset(reference_data):
    table = financial_data.replication(reference_data, "us_credit_house_mixed")
    lab, preset = cycleapp.FinancialCycleLab(store_of(table)), cc.presets.luginbuhl("us")
    lab.use_paper_priors("us")
    model, params = lab.result.model, lab.result.params
    assert model.priors_for(cc.log100(table)) == preset.priors_for(cc.log100(table))
    assert lab.result.loglike == preset.loglike(cc.log100(table), params)


def test_the_credit_gap_is_the_bis_one(reference_data):
    bis = financial_data.replication(reference_data, "ref_bis_credit_gap_us")
    ratio, gap = bis.iloc[:, 0], bis.iloc[:, -1].dropna()
    lab = cycleapp.FinancialCycleLab(
        pd.DataFrame({"credit": 2 * ratio, "gdp": 200.0}), others=[], gdp="gdp"
    )
    assert_allclose(credit_gap(lab.settings()).value[gap.index], gap, atol=0.11)


def test_a_fit_and_a_comparison_of_ranks_go_stale_with_the_data():
    lab = cycleapp.FinancialCycleLab(deflator="cpi", seasonal=False)
    lab.store.window = (140, 291)
    lab.sample()
    lab.param.update(shown="residential_investment", gap=True, horizon=0)
    assert lab.result is lab.outcome.result
    assert "financial cycle in residential investment is" in words(lab)
    lab.ranks.compare()
    answer = lab.ranks.view[0][1]
    assert "Log Bayes factor, rank 1 over rank 2" in answer.object
    lab.deflator = ""
    assert lab.result is not lab.outcome.result
    assert "Stale" in answer.object


def walks(dates, columns=2):
    steps = np.random.default_rng(0).normal(size=(len(dates), columns))
    return pd.DataFrame(steps.cumsum(axis=0), dates)


@pytest.mark.parametrize(
    "y",
    [
        walks(pd.period_range("1950", periods=60, freq="Y"), 3),
        walks(pd.period_range("2000-01", periods=150, freq="M")),
        walks(pd.period_range("2000Q1", periods=14, freq="Q")),
        walks(pd.period_range("2000Q1", periods=90, freq="Q")).iloc[::2],
        walks(pd.period_range("2000Q1", periods=90, freq="Q"), 1),
        walks(pd.period_range("2000-01-01", periods=300, freq="D")),
        walks(range(80)).to_numpy(),
    ],
    ids=["annual", "monthly", "short", "gappy", "one column", "daily", "undated"],
)
def test_other_data_give_a_result(y):
    lab = cycleapp.FinancialCycleLab(y, gap=True)
    assert np.isfinite(lab.result.components).all(axis=None)
    assert "the financial cycle in" in words(lab)


def test_problems_are_put_in_words():
    lab = cycleapp.FinancialCycleLab(walks(pd.period_range("1950", periods=60, freq="Y"), 1))
    lab.ranks.compare()
    assert "two series or more" in lab.ranks.task.status.object
    lab.use_paper_priors("us")
    assert lab.priors == {}
    lab.series_options = {0: SeriesOptions(noise_change="<b>soon")}
    assert "&lt;b&gt;soon&#x27; is not a date" in words(lab)


@pytest.mark.slow
def test_the_warning_tab_scores_what_the_library_does_and_priors_are_weighed_after_a_fit():
    lab = cycleapp.FinancialCycleLab(gap=True, seasonal=False)
    lab.tab = lab.view_titles.index("Early warning")
    area = cc.early_warning(lab.result, ["1988Q1", "2007Q4"]).auroc
    assert f"<td>{area:.2f}</td>" in words(lab) and "buffer guide" in words(lab)
    lab.crises = "soon"
    assert "soon" in words(lab)
    lab.sample()
    lab.tab = lab.view_titles.index("Weight of priors")
    assert "reweighted" in words(lab)
