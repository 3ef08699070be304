"""The Sectors page as an object: other data, and what its controls mean."""

import numpy as np
import pandas as pd
import pytest

import cyclecore as cc
from cycleapp.pages.sectors import SectorsLab
from cycleapp.session.state import example_dataset
from tests.support.page_controls import open_every_tab

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def monthly():
    return cc.log100(cc.example("us_employment_sectors"))["1995":"2019"].iloc[:, :4]


def drawn(lab):
    return lab._headline.object + lab._notes.object


def gappy(table):
    table = table.copy()
    table.iloc[:60, 1] = table.iloc[100:110, 0] = table.iloc[-20:, 2] = np.nan
    return table


@pytest.mark.parametrize(
    ("change", "period", "damping"),
    [
        (lambda x: x, 4 * np.pi, 0.7),
        (lambda x: x[:48], 12 * np.pi, 0.7 ** (1 / 3)),
        (lambda x: cc.to_frequency(x, "annual"), np.pi, 0.7**4),
        (lambda x: x.to_numpy()[::3], 4 * np.pi, 0.7),
        (gappy, 4 * np.pi, 0.7),
        (lambda x: x.assign(flat=1.0, empty=np.nan), 4 * np.pi, 0.7),
    ],
    ids=["monthly", "short", "annual", "undated", "gappy", "unusable columns"],
)
def test_other_data_get_the_papers_cycle(monthly, change, period, damping):
    lab = SectorsLab(change(monthly))
    result = lab.result
    np.testing.assert_allclose(result.params[["period", "damping"]], [period, damping])
    assert len(result.loadings) == 4
    assert "trend" in drawn(lab) and "No result" not in drawn(lab)


def test_one_column_gets_advice(monthly):
    assert "Choose data with several columns" in drawn(SectorsLab(monthly["total"]))


def test_the_example_alone_says_which_dates_it_leaves_out(monthly):
    assert "leaves out April 2020" in SectorsLab(example_dataset("us_jobs_1960_2022"))._facts.object
    assert "leaves out" not in SectorsLab(monthly)._facts.object


def test_names_stay_text(monthly):
    lab = SectorsLab(monthly.set_axis(["<b>a</b>", "x[1]", "$$y$$", 7], axis=1))
    assert list(lab.result.loadings.index) == ["<b>a</b>", "x[1]", "$$y$$", "7"]
    assert "&lt;b&gt;a" in drawn(lab)


def test_options_reach_the_model(monthly):
    lab = SectorsLab(monthly)
    before = lab.result
    lab.param.update(period=6.0, cycle_order=2)
    pd.testing.assert_frame_equal(lab.result.loadings, before.loadings)
    assert lab.result.derived["cycle_sd"] == pytest.approx(before.derived["cycle_sd"])
    assert lab.result.params["period"] == 24

    lab.param.update(trend_order=1, smoother=["construction"], sectors=["construction"])
    assert list(lab.result.loadings.index) == ["total", "construction"]
    assert list(lab.result.params.filter(like="drift").index) == ["drift[total]"]


def test_averaging_to_quarters_counts_for_a_fit_and_for_the_residuals_axes():
    months = cc.log100(cc.example("us_employment_sectors")).iloc[:, :3]["1990":"2005"]
    lab = SectorsLab(months, held=[])
    lab.fit()
    open_every_tab(lab)
    lags = lab.residuals._plots[1]["acf"].source.data["x"]
    assert lags[1] - lags[0] == 0.25
    assert not lab.last_fit()[1]
    lab.quarterly = False
    assert lab.last_fit()[1] and lab.result.sample.per_year == 12
