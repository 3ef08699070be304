"""Every page keeps its work for each subject, and nothing takes it away unasked."""

import gc
import json
import time
import weakref

import pandas as pd
import pytest

import cycleapp
import cyclecore as cc
from cycleapp.demonstrations import DEMONSTRATIONS, apply, go_back
from cycleapp.session import visit
from cycleapp.session.autosave import Autosave
from cycleapp.session.history import MOST_LARGE_STEPS, Change, Step, Steps
from cycleapp.session.project import project_bytes, project_from
from cycleapp.session.state import Dataset, DataStore, Selection, example_dataset
from cycleapp.shell.workspace import Workspace
from cycleapp.ui import long_names
from tests.support.page_controls import open_every_tab, plotted, words
from tests.support.projects import controls, each_page, own_data, worked_on

pytestmark = pytest.mark.slow


def on_show(work):
    return {slug: (controls(lab), lab.headline) for slug, lab in each_page(work)}


def test_every_page_comes_back_after_another_series_a_project_and_undo():
    work = worked_on()
    before, data = on_show(work), work.store.selection()
    work.store.column = "<b>loans</b>"
    elsewhere = on_show(work)
    assert all(not getattr(lab, "outcome", None) for lab in work.labs.values())
    assert work.labs["butterworth"].priors == {} and work.labs["compare"].replays is None

    again = Workspace(project_from(project_bytes(work.project()), "it"))
    again.store.column = data.column
    assert on_show(again) == before
    assert again.labs["compare"].drawn[1].replay is not None

    work.visit.undo()
    assert work.store.selection() == data and on_show(work) == before
    work.visit.redo()
    assert on_show(work) == elsewhere


def test_a_way_back_never_erases_a_newer_fit_nor_is_an_older_one_lost():
    lab = cycleapp.ButterworthLab()
    lab.fit()
    older = lab.result
    apply(lab, DEMONSTRATIONS["butterworth"][2])
    lab.fit()
    newer = lab.result
    go_back(lab)
    assert lab.visit.detour is None and lab.result is newer
    lab.visit.undo()
    go_back(lab)
    assert lab.result is older


def test_going_back_returns_to_the_page_and_drops_what_demonstrations_did():
    work = Workspace(own_data())
    work.open("data").smoothing = 5.0
    apply(work.labs["data"], DEMONSTRATIONS["data"][1])
    compare = work.open("compare")
    apply(compare, DEMONSTRATIONS["compare"][1])
    assert compare.replays.done
    go_back(compare)
    assert (work.page, work.store.dataset.title) == ("data", "mine.csv")
    assert work.labs["data"].smoothing == 5 and work.store.chosen
    work.store.return_to(example_dataset("us_gdp"))
    assert work.store.selection() == Selection.whole(example_dataset("us_gdp"))
    assert work.open("compare").replays is None and len(compare.methods) == 5


def test_the_oldest_data_set_is_closed_with_a_word_and_undo_brings_it_back(gdp, monkeypatch):
    monkeypatch.setattr(visit, "MOST_DATASETS", 2)
    lab = cycleapp.DataLab(gdp)
    for size in (50, 60):
        lab.visit.add(Selection.whole(Dataset(gdp[:size].to_frame(), "x.csv")))
    assert [each.title for each in lab.store.datasets] == ["x.csv (2)", "x.csv"]
    assert "Your data and its fits were closed" in lab.visit.news
    lab.visit.undo()
    assert [each.title for each in lab.store.datasets] == ["x.csv", "Your data"]


def test_a_second_reading_replaces_the_first_only_if_no_work_was_done_on_it(gdp):
    lab = cycleapp.ButterworthLab(gdp[:60])
    for size, titles in ((70, ["Your data"]), (80, ["Your data (2)", "Your data"])):
        reading = Dataset(gdp[:size].to_frame(), "Your data")
        lab.visit.add(Selection.whole(reading), instead_of=lab.store.dataset)
        assert [each.title for each in lab.store.datasets] == titles
        lab.fit()


def test_undo_keeps_few_steps_that_hold_draws():
    steps = Steps()
    for number in range(3 * MOST_LARGE_STEPS):
        steps = steps.after(Step(number, Change("", large=number % 2 == 0)))
    assert [step.project for step in steps.back] == list(range(20, 60))


def test_reset_keeps_the_results_that_compare_was_given(gdp):
    lab = cycleapp.CompareLab(gdp, results={"Mine": cc.hp(gdp, 100)})
    lab.methods = ["HP"]
    lab.reset()
    assert "Mine" in lab.result.cycles


def test_compares_replays_are_current_one_by_one_and_only_whole_ones_are_ranked(gdp):
    names = ["HP", "Hamilton", "BN filter"]
    lab = open_every_tab(cycleapp.CompareLab(gdp, methods=names))
    lab.store.window = 0, 99
    lab.replay()
    assert str(lab.replays.done["HP"].first.index[0]) == "1959Q3"  # the Sample's second half
    best = lab.headline[0].rpartition("; ")[2].removesuffix(" is revised least")
    lab.methods = [name for name in names if name != "HP"]
    assert list(lab.drawn[1].replays) == lab.methods and "stale" not in words(lab)

    lab.methods, done = names, dict(lab.replays.done)
    whole = done[best]
    done[best] = type(whole)(whole.method, whole.sample, whole._made[:5], (), False)
    lab.replayed = lab.replayed | {"done": done}
    assert best not in lab.headline[0] and f"{best} was stopped at 1960Q3" in words(lab)


def test_the_forecast_slider_leaves_todays_reading_alone():
    lab = cycleapp.FinancialCycleLab(seasonal=False, ess=100)
    lab.store.window = 145, 267
    lab.sample()
    said, cycle = lab.headline, plotted(lab)["financial"]["upper"][:123]
    lab.horizon = 11
    assert lab.headline == said and (plotted(lab)["financial"]["upper"][:123] == cycle).all()


def test_sectors_restates_a_prior_for_another_frequency():
    jobs = cc.log100(cc.example("us_employment_sectors").iloc[-240:-40, :3])
    lab = cycleapp.SectorsLab(jobs, priors={"period": cc.priors.Gamma.between(8, 20)})
    lab.quarterly = False
    assert lab.priors["period"].interval() == pytest.approx((24, 60))


def test_two_widgets_on_one_data_bar_share_their_undo(gdp):
    store = DataStore(gdp)
    first, second = cycleapp.DataLab(store, smoothing=3.0), cycleapp.DataLab(store)
    first.smoothing, second.smoothing = 4.0, 5.0
    first.visit.undo()
    assert (first.smoothing, second.smoothing) == (4, 2)
    first.visit.undo()
    assert (first.smoothing, second.smoothing) == (3, 2)


def test_autosaves_replace_their_forerunners_and_a_failure_is_told(tmp_path):
    project, failures = Workspace(own_data()).project(), []
    autosave = Autosave(tmp_path / "kept")
    for name, replaces in (("a", ""), ("b", "a"), ("c", "")):
        autosave.keep(name, project, "mine", replaces, failures.append)
        autosave.flush()
        time.sleep(0.02)  # the clock of Windows is coarse
    (autosave.folder / "visit-junk.json").write_text(json.dumps({}))
    assert [each.name for each in autosave.kept()] == ["c", "b"] and not failures
    assert autosave.within_reach("another's") == []
    later = Autosave(autosave.folder)
    opened = later.open(later.within_reach("another's")[0])
    pd.testing.assert_frame_equal(opened.data.dataset.table, own_data().table)

    blocked = Autosave(autosave.folder / "visit-junk.json" / "below")
    blocked.keep("d", project, "mine", "", failures.append)
    blocked.flush()
    assert len(failures) == 1


@pytest.mark.parametrize(
    "names",
    [
        ["Real output, Poland", "Real output, Portugal", "Real output", "Prices"],
        ["CLVMNACSCAB1GQPL", "CLVMNACSCAB1GQPT", "CLVMNACSCAB1GQDE"],
        ["Real output, Poland, adjusted", "Real output, Poland, raw", "Real output, Peru, raw"],
        ["Nominal output, raw", "Nominal output, adjusted", "Real output, raw", "Real output, x"],
    ],
)
def test_names_differ_within_the_letters_that_show(names):
    labels = long_names.shortened(names, 13)
    assert len(set(labels)) == len(names) and max(map(len, labels)) <= 13


def test_undo_keeps_no_result_of_the_sliders_but_makes_it_again():
    work = Workspace()
    lab, earlier = work.open("butterworth"), []
    for damping in (0.5, 0.6, 0.7):
        earlier.append(weakref.ref(lab.drawn[1].result))
        lab.damping = damping
    gc.collect()
    assert [each() for each in earlier] == [None] * 3

    def kept_dampings():
        return [x.params["damping"] for x in work.project().results.values()]

    work.visit.undo()
    assert kept_dampings() == [pytest.approx(0.6)]
    sectors = work.open("sectors")
    sectors.group = 1  # which asks for no new result, and nor does undoing it
    work.visit.undo()
    assert sectors.group == 0 and kept_dampings() == pytest.approx([0.6, 0.7])
