import pytest
from numpy.testing import assert_allclose

import cycleapp
import cyclecore as cc
from cycleapp.export.snapshot import take
from cycleapp.session.project import project_bytes, project_from
from cycleapp.shell.workspace import Workspace
from tests.support.page_controls import open_every_tab, plotted, words

pytestmark = pytest.mark.slow
EU = cc.log100(cc.example("eu_gdp_per_head"))


def test_the_map_holds_each_series_own_gaps_in_the_order_asked():
    lab = open_every_tab(cycleapp.CountriesLab(method="HP", order="data", left_out=["Austria"]))
    cells = plotted(lab)["gaps"]
    assert cells["series"][0] == "Belgium" and len(set(cells["series"])) == 26
    assert_allclose(cells["value"][:23], cc.hp(EU["Belgium"], episodes="auto").gap)
    lab.left_out = list(EU)[1:]
    assert "Leave out fewer" in words(lab)


def test_a_slow_method_waits_for_its_button_and_is_saved_and_exported():
    work = Workspace(None, "countries")
    lab = work.open("countries")
    lab.param.update(pooled=False, left_out=list(EU)[3:])
    assert lab.headline.tag == "HP, until you press Run"
    lab.run()
    assert lab.headline.tag == "Butterworth"
    alone = cc.Butterworth(episodes="auto").fit(EU["Belgium"], fixed={"period": 8})
    assert_allclose(lab.result.gaps["Belgium"], alone.gap)
    found = {}
    exec(take(lab).python(), found)
    assert_allclose(found["gaps"], lab.result.gaps)
    again = Workspace(project_from(project_bytes(work.project()), "x")).open("countries")
    assert again.headline == lab.headline
    lab.left_out = list(EU)[4:]
    assert "press Run" in lab.headline.tag
