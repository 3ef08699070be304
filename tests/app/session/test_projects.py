"""A project holds all of a visitor's work, and a closed tab's work is found again."""

import json
import threading
import zipfile
from dataclasses import replace
from io import BytesIO

import pandas as pd
import pytest

import cyclecore as cc
from cycleapp import cli
from cycleapp.session import recovery
from cycleapp.session.project import project_bytes, project_from, read_project
from cycleapp.session.recovery import Keeper, KeptVisit, VisitKey
from cycleapp.session.state import example_dataset
from cycleapp.shell.workspace import Workspace
from tests.storage.test_saving import edited
from tests.support.projects import controls, cycles, each_page, own_data, worked_on

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def work():
    return worked_on()


def reopened(work):
    return Workspace(project_from(project_bytes(work.project()), "it"))


def test_every_page_opens_as_it_was_saved_even_if_saved_again_unopened(work, tmp_path):
    again = reopened(reopened(work))
    assert again.page == "compare"
    assert replace(again.store.selection(), dataset=work.store.dataset) == work.store.selection()
    pd.testing.assert_frame_equal(again.store.dataset.table, own_data().table)
    assert again.store.dataset.reading == own_data().reading
    for (slug, before), (_, after) in zip(each_page(work), each_page(again), strict=True):
        assert controls(after) == controls(before), slug
        assert after.said == before.said, slug
        pd.testing.assert_frame_equal(pd.DataFrame(cycles(after)), pd.DataFrame(cycles(before)))

    posterior, stale = again.labs["butterworth"], again.labs["trend_or_cycle"]
    assert posterior.said[2] == "Posterior"
    pd.testing.assert_frame_equal(posterior.result.draws, work.labs["butterworth"].result.draws)
    assert stale.result is not stale.outcome.result
    stale.ar_order = 2
    stale.param.update(**stale.outcome.values)
    assert stale.result is stale.outcome.result
    assert again.labs["compare"].drawn[1].replay is not None  # and so it is not stale

    (tmp_path / "work.cyclecore").write_bytes(project_bytes(work.project()))
    results = cc.load(tmp_path / "work.cyclecore")["results"]
    assert sum(name.endswith("your fit") for name in results) == 2


def test_examples_stay_examples_and_each_keeps_its_sample():
    work = Workspace()
    work.open("butterworth")
    work.store.window = 20, 200
    work.open("multi_frequency")
    again = reopened(work)
    assert again.store.dataset is example_dataset("poland_2008_2019") and not again.store.chosen
    again.open("butterworth")
    assert again.store.dataset is example_dataset("us_gdp") and again.store.window == (20, 200)


def test_an_example_that_a_later_release_revised_opens_as_it_was_saved(monkeypatch):
    gdp = example_dataset("us_gdp")
    data, saved = project_bytes(Workspace().project()), gdp.table
    monkeypatch.setitem(vars(gdp), "table", saved * 1.01)
    dataset = project_from(data, "it").data.dataset
    assert dataset.title == "US real GDP (as saved)" and dataset.table.equals(saved)


def test_an_unfinished_fit_starts_again_with_its_own_settings():
    work = Workspace(own_data())
    work.store.transform = "log100"
    lab = work.open("butterworth")
    lab.param.update(cycle_order=1, ess=400, seed=5)
    project, asked = work.project(), vars(lab.settings())
    page = replace(project.pages["butterworth"], unfinished=(asked, True))
    lab.sample()
    again = Workspace(replace(project, pages={"butterworth": page})).open("butterworth")
    pd.testing.assert_frame_equal(again.result.draws, lab.result.draws)


def altered(work, change):
    def edit(text):
        document = json.loads(text)
        change(document["content"])
        return json.dumps(document)

    return edited(project_bytes(work.project()), "cyclecore.json", edit)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: x["data"].update(column="gone"), "damaged"),
        (lambda x: x["data"]["window"].update(items=[0, 9999]), "damaged"),
        (lambda x: x.update(pages={"butterworth": 1}), "damaged"),
        (lambda x: x.update(page="wavelets"), "page that this version lacks.*wavelets"),
    ],
)
def test_a_damaged_project_is_refused(change, message):
    with pytest.raises(cc.InputError, match=message):
        project_from(altered(Workspace(), change), "it")


def test_a_damaged_page_opens_afresh_and_says_so():
    work = Workspace()
    work.open("butterworth")
    data = altered(work, lambda x: x["pages"]["butterworth"]["controls"].update(damping=7))
    again = Workspace(project_from(data, "it"))
    with pytest.raises(cc.InputError, match=r"opened afresh.*damping"):
        again.open("butterworth")
    assert again.labs["butterworth"].damping == work.labs["butterworth"].damping


def test_a_project_holds_no_html(work):
    with zipfile.ZipFile(BytesIO(project_bytes(work.project()))) as archive:
        assert b"<table" not in archive.read("cyclecore.json")


def test_the_command_names_a_file_that_is_no_project(gdp, tmp_path, capsys):
    result = cc.hp(gdp).save(tmp_path / "hp.cyclecore")
    with pytest.raises(cc.InputError, match="holds a result, not a project"):
        read_project(result)
    result.write_bytes(result.read_bytes()[:-40])
    assert cli.main(["app", str(result), "--no-browser"]) == 1
    assert "hp.cyclecore is damaged or cut short" in capsys.readouterr().err


def leave(keeper, *keys):
    for key in keys:
        keeper.leave(VisitKey(*key), KeptVisit(Workspace(own_data()).project(), {"page": "data"}))
    for thread in threading.enumerate():
        if thread.name == "cyclecore-keeper":
            thread.join()


def test_only_the_same_browser_finds_a_closed_tabs_work_and_only_for_a_day(monkeypatch):
    keeper = Keeper()
    leave(keeper, ("a", "1"))
    assert keeper.find(VisitKey("a", "1")).project.data.dataset.table.equals(own_data().table)
    assert keeper.find(VisitKey("b", "1")) is None
    monkeypatch.setattr(recovery, "KEPT_SECONDS", -1)
    assert keeper.find(VisitKey("a", "1")) is None


def test_many_tabs_of_one_visitor_do_not_push_out_anothers_work(monkeypatch):
    monkeypatch.setattr(recovery, "MOST_VISITS", 3)
    keeper, keys = Keeper(), ["a1", "b1", "b2", "b3", "b4"]
    leave(keeper, *keys)
    assert [key for key in keys if keeper.find(VisitKey(*key))] == ["a1", "b3", "b4"]
