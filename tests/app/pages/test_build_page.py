import numpy as np
import panel as pn
import pytest
from numpy.testing import assert_allclose

import cycleapp
import cyclecore as cc
from cycleapp.session.project import project_bytes, read_project
from cycleapp.shell.workspace import Workspace
from tests.app.export.test_export_code import reproduce
from tests.support.page_controls import plotted, words

pytestmark = pytest.mark.slow


def pick(lab, option, nth=0):
    """In the nth list among the components that offers it."""
    lists = [x for x in lab.editor.view.select(pn.widgets.Select) if option in x.labels]
    lists[nth].value = lists[nth].options[option]


def show(lab, title):
    lab.tab = lab.view_titles.index(title)


def test_a_regressor_is_added_transformed_lagged_and_forecast_under_a_scenario():
    lab, us = (
        cycleapp.BuildLab(parts="Trend(level_shock=True) + Noise"),
        cc.example("us_macro_quarterly")["1960":],
    )
    lab.store.window = 0, 239
    show(lab, "Forecast")
    pick(lab, "Regression")
    pick(lab, "core_pce")
    pick(lab, "Annualised growth")
    pick(lab, "Lags to 1")
    x = cc.annualised_growth(us["core_pce"])
    model = cc.Structural([cc.Trend(level_shock=True), cc.Noise(), cc.Regression(x, 1)])
    expected = model.at_mode(cc.log100(us["real_gdp"])["1960Q3":"2019Q4"])
    assert_allclose(lab.result.coefficients, expected.coefficients, rtol=1e-6)
    assert_allclose(plotted(lab)["forecast"]["mean"], expected.forecast(12)["mean"])
    lab.scenario = "core_pce = 2 3"
    assert_allclose(
        plotted(lab)["scenario"]["mean"], expected.forecast(12, regressors=[2, *[3] * 11])["mean"]
    )
    assert {"scenario", "forecast"} <= set(reproduce(lab)[1])
    lab.scenario = "core_pce = high"
    assert lab.drawn is not None and "is not like NAME" in lab.drawn[1].forecast_words
    lab.param.update(scenario="", horizon=20)
    assert "the last value of core_pce is held" in lab.drawn[1].forecast_words
    compare = cycleapp.CompareLab(lab.store, methods=["HP"])
    compare.methods = [*compare.settings().offered, "HP"]
    assert compare.drawn is not None


def test_the_models_tried_are_compared_kept_and_returned_to(tmp_path):
    work = Workspace(page="build")
    lab = work.open("build")
    work.store.return_to(cycleapp.session.state.example_dataset("nile"))
    lab.parts = "Trend(1) + Noise"
    lab.fit()
    lab.fit()
    show(lab, "Residuals")
    next(x for x in lab.residuals.view.select(pn.widgets.Button) if "1899" in x.label).clicks += 1
    lab.fit()
    first, second = (each["fit"] for each in lab.tried)
    show(lab, "Models tried")
    assert f"{second.aic:,.2f}" in words(lab) and second.aic < first.aic
    assert_allclose(reproduce(lab)[1]["models_tried"]["aic"], [first.aic, second.aic])
    work.store.window = 10, 99
    lab.fit()
    show(lab, "Models tried")
    assert "Model 1 is left out: they run from" in words(lab)
    (file := tmp_path / "work.cyclecore").write_bytes(project_bytes(work.project()))
    again = Workspace(read_project(file)).open("build")
    assert [x["fit"].aic for x in again.tried] == [x["fit"].aic for x in lab.tried]
    show(again, "Models tried")
    next(
        x for x in again.view.select(pn.widgets.Select) if "Go back to a model…" in x.labels
    ).value = 1
    assert again.parts == "Trend(1) + Noise"
    assert again.result.params["noise_var"] == pytest.approx(first.params["noise_var"])


def test_series_share_a_component_and_a_held_slider_stays_in_a_posterior():
    jobs = cc.log100(cc.example("us_sectors_quarterly")[["total", "construction"]]["1990":"2019"])
    lab = cycleapp.BuildLab(
        jobs, parts=[cc.Trend(1, drift=True), cc.ARMA(2), cc.Noise()], others=["construction"]
    )
    assert lab.drawn is None and "a component must be for one of them" in words(lab)
    pick(lab, "Shared by all", 1)
    assert lab.result.params["cycle_loading[construction]"] > 2
    lab.param.update(
        values={"cycle_loading[construction]": 3.0}, held=["cycle_loading[construction]"]
    )
    lab.sample()
    assert (
        lab.headline.tag.startswith("Posterior")
        and lab.result.fixed["cycle_loading[construction]"] == 3
    )
    reproduce(lab)


def test_a_model_that_fails_can_be_mended_from_its_cards(gdp):
    lab = cycleapp.BuildLab(gdp)
    pick(lab, "Regression")
    assert "A regressor needs another column" in lab.editor.view[1].object
    pick(lab, "Trend")
    assert lab.drawn is None and "cannot pin down" in words(lab)
    lab.editor.cards[-1].view.select(pn.widgets.Button)[0].clicks += 1
    assert lab.drawn is not None and len(lab.result.model.parts) == 3
    lab.parts = "Trend("
    assert "is not a model" in words(lab)


@pytest.mark.parametrize(
    "page", ["ButterworthLab", "TrendOrCycleLab", "SectorsLab", "FinancialCycleLab", "OutputGapLab"]
)
def test_every_linear_page_checks_its_residuals(page):
    lab = getattr(cycleapp, page)()
    show(lab, "Residuals")
    errors = np.atleast_2d(lab.result.central.residuals.to_numpy().T)
    assert_allclose(plotted(lab)["residual errors"]["error"], errors[0], atol=1e-9)
    if len(errors) > 1:
        (series,) = lab.residuals.view.select(pn.widgets.Select)
        series.value = series.values[-1]
        assert_allclose(plotted(lab)["residual errors"]["error"], errors[-1], atol=1e-9)
