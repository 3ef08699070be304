"""`view()` gives HoloViews objects with the result's numbers, for either backend."""

import holoviews as hv
import matplotlib.pyplot as plt
import pytest
from numpy.testing import assert_allclose

import cyclecore as cc
from cyclecore.results.display import Displayed
from tests.support.exporting import HOSTILE
from tests.support.saved_results import MAKERS

pytestmark = pytest.mark.slow


def rendered(view):
    assert hv.render(view, backend="bokeh") is not None
    figure = hv.render(view, backend="matplotlib")
    figure.canvas.draw()
    plt.close(figure)
    return figure


def test_a_view_holds_the_cycle_and_its_band_by_date(gdp):
    fit = cc.Butterworth().fit(gdp)
    (curve,), (area,) = (fit.view(level=0.5).traverse(specs=[x]) for x in (is_line, hv.Area))
    assert_allclose(curve.dimension_values(1), fit.components["cycle"])
    assert_allclose(area.dimension_values(2), fit.bands(level=0.5)["upper"])
    assert curve.dframe()["date"].dt.to_period("Q").tolist() == list(gdp.index)


def is_line(element):
    return type(element) is hv.Curve


def test_views_overlay_and_lay_out(gdp):
    hp, hamilton = cc.hp(gdp.rename(HOSTILE)), cc.hamilton(gdp)
    both = hp.view(recessions=True) * hamilton.view() * hv.Curve(gdp.diff().to_timestamp())
    assert len(both.traverse(specs=[is_line])) == 3
    assert len(rendered(both + hp.view("trend")).axes) == 2


@pytest.mark.parametrize("name", MAKERS)
def test_every_result_has_a_view_like_its_plot(name):
    result = MAKERS[name]()
    if isinstance(result, Displayed):
        rendered(result.view())
        assert len(rendered(result.view(whole=True)).axes) == len(result.plot().axes)


@pytest.mark.parametrize("make", [cc.dating, cc.clock, lambda fit: cc.replay(cc.hp, fit.sample)])
def test_so_have_datings_clocks_and_replays(make, gdp):
    made = make(cc.Butterworth().fit(gdp))
    assert len(rendered(made.view(whole=True)).axes) == len(made.plot().axes) == 2
