"""Results in a notebook with no kernel: a table and a picture."""

import io
from html import escape

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from PIL import Image

import cyclecore as cc
from cycleapp.export.result_report import result_report
from tests.support.saved_results import MAKERS

pytestmark = pytest.mark.slow

PLAIN_VALUES = ("evidence", "wave", "table of waves")
KINDS = {name: make for name, make in MAKERS.items() if name not in PLAIN_VALUES} | {
    "own cycles": lambda: MAKERS["sectors"]().own,
    "dating": lambda: cc.dating(MAKERS["fit"]()),
    "clock": lambda: cc.clock(MAKERS["fit"]()),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_has_a_table_and_a_chart(kind):
    result = KINDS[kind]()
    html = result._repr_html_()
    assert html.count("<td>") == result._table().size > 0
    assert all(escape(notice) in html for notice in getattr(result, "notices", ()))
    figure = result.plot()
    assert all(ax.get_title("left") for ax in figure.axes)
    assert np.isfinite(figure.axes[0].lines[-1].get_ydata()).sum() > 3
    unconverged = getattr(result, "converged", True) is False
    assert figure.get_supxlabel() == "Not converged." * unconverged


def test_a_chart_shows_the_estimate_and_its_band_as_a_picture():
    fit = MAKERS["fit"]()
    figure = fit.plot("cycle", level=0.68, recessions=True, figsize=(4, 2))
    (ax,), bands = figure.axes, fit.bands("cycle", 0.68)
    assert_allclose(ax.lines[0].get_ydata(), fit.components["cycle"])
    assert_allclose(ax.lines[0].get_xdata()[[0, -1]], [1990.125, 2019.875], atol=0.01)
    heights = ax.collections[-1].get_paths()[0].vertices[:, 1]
    assert_allclose([heights.min(), heights.max()], [bands["lower"].min(), bands["upper"].max()])
    picture, _ = figure._repr_png_()
    assert Image.open(io.BytesIO(picture)).size == (880, 440)


def test_a_chart_goes_on_the_users_axes_or_says_why_not(gdp):
    result, ax = cc.hp(gdp), Figure().subplots()
    assert result.plot("cycle", ax=ax) is ax.figure
    assert_allclose(ax.lines[0].get_ydata(), result.components["cycle"])
    for options, words in [
        ({"ax": ax}, "2 charts for 1 axes"),
        ({"component": "wave"}, "no component 'wave'"),
        ({"component": "parameters"}, "Only a posterior"),
        ({"figsize": 3}, "a width and a height"),
    ]:
        with pytest.raises(cc.InputError, match=words):
            result.plot(**options)


def test_names_are_escaped_in_tables_and_reports(gdp):
    result = cc.hp(gdp.rename("<script>"))
    report = result_report(result, source="<script>", settings={"<script>": "<script>"})
    for html in (cc.compare({"<script>": result, "b": cc.hp(gdp, 9)})._repr_html_(), report):
        assert "&lt;script&gt;" in html and "<script>" not in html
