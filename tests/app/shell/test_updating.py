"""Newer data for a project, a folder of results or a batch."""

import pandas as pd
import pytest
from pytest import approx

import cycleapp
import cyclecore as cc
from cycleapp.cli import main
from cycleapp.session.project import project_bytes, read_project
from cycleapp.session.state import Dataset
from cycleapp.shell import updating
from cycleapp.shell.workspace import Workspace
from tests.realtime.test_real_vintages import published
from tests.support.page_controls import open_every_tab, plotted
from tests.support.publisher import Publisher

pytestmark = pytest.mark.slow
NEW = cc.example("us_gdp")["1990":"2019Q4"]
OLD = NEW[:"2019Q2"] * pd.DataFrame({"real_gdp": [1.0] * 117 + [1.004]}, NEW.index[:-2])


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    OLD.to_csv("gdp.csv")
    NEW.to_csv("newer.csv")


def fitted(path, **origin):
    work = Workspace()
    work.store.load(Dataset(OLD, "gdp.csv", transform="log100", **origin), chosen=True)
    lab = work.open("butterworth")
    lab.cycle_order = 2
    lab.fit()
    path.write_bytes(project_bytes(work.project()))
    return lab.result


def test_a_project_keeps_its_settings_and_old_fit_and_says_what_moved(tmp_path, capsys):
    path = tmp_path / "work.cyclecore"
    old = fitted(path, reading={"source": "gdp.csv"})
    assert main(["update", "work.cyclecore", "newer.csv"]) == 0
    new = old.model.fit(cc.log100(NEW["real_gdp"]))
    expected = cc.explain_revision(old, new)
    assert expected.sentence in capsys.readouterr().out
    assert "2019Q2 cycle" in (tmp_path / "work-update.html").read_text()

    work = Workspace(read_project(path))
    assert work.page == "revisions"
    assert list(work.open("revisions").result.parts) == approx(list(expected.parts), abs=1e-3)
    lab = work.open("butterworth")
    assert lab.cycle_order == 2 and lab.headline.tag == "Maximum likelihood"
    assert lab.result.loglike == approx(new.loglike)
    work.store.return_to(next(x for x in work.project().datasets if x.title == "gdp.csv"))
    assert lab.result.loglike == old.loglike

    saved = path.read_bytes()
    assert main(["update", "work.cyclecore", "newer.csv"]) == 0
    assert "have not changed" in capsys.readouterr().out
    assert main(["update", "work.cyclecore", "gdp.csv"]) != 0
    assert "is not newer" in capsys.readouterr().err and path.read_bytes() == saved


def test_with_no_file_downloads_and_the_projects_own_files_are_read_again(tmp_path, monkeypatch):
    path = tmp_path / "work.cyclecore"
    fitted(path, download={"source": "fred", "code": "GDPC1", "start": None})
    with Publisher() as server:
        for name, value in server.environment(tmp_path).items():
            monkeypatch.setenv(name, value)
        server.replies["/graph/fredgraph.csv?id=GDPC1"] = NEW.to_timestamp().to_csv().encode()
        (newer,) = updating.refreshed(read_project(path))
    assert newer.new.table.equals(NEW)
    fitted(path, reading={"source": "gdp.csv"})
    NEW.to_csv("gdp.csv")
    assert main(["update", "work.cyclecore"]) == 0
    assert read_project(path).data.dataset.table.equals(NEW)


def test_a_scheduled_fit_and_a_batch_keep_what_they_replace(tmp_path, capsys):
    command = [
        "fit",
        "hp",
        "gdp.csv",
        "--transform",
        "log100",
        "--out",
        "out",
        "--save",
        "tables,result",
        "--update",
    ]
    plan = {"model": "hp", "data": "gdp.csv", "transform": "log100", "save": "tables,result"}
    for table in (OLD, NEW):
        table.to_csv("gdp.csv")
        assert main(command) == 0
        batch = cc.batch(plan, out="batch", workers=1, update=True)
    old, new = (cc.hp(cc.log100(x["real_gdp"])) for x in (OLD, NEW))
    expected = cc.explain_revision(old, new, component="gap")
    assert expected.sentence in capsys.readouterr().out
    assert list(batch.summary["what_moved"]) == [expected.sentence]
    for file in ("out/earlier-1.cyclecore", *tmp_path.glob("batch/**/earlier-1.cyclecore")):
        assert list(cc.load(file).gap) == approx(list(old.gap))
    parts = pd.read_csv("out/revision.csv", index_col=0)["value"]
    assert list(parts) == approx(list(expected.table()["value"]), abs=1e-6)


def test_the_page_says_whether_its_vintages_are_real(gdp):
    lab = open_every_tab(cycleapp.RevisionsLab(gdp))
    assert lab.headline.tag == "Cuts of today's data" and "ROUTPUTQvQd" in lab._source.object
    table = cc.read_vintages(pd.DataFrame(published(gdp["1990":], 12)))
    lab = open_every_tab(cycleapp.RevisionsLab(table))
    expected = cc.replay(cc.hp, table)
    assert lab.headline.tag == "Real vintages"
    assert list(plotted(lab)["first and final"]["first"]) == approx(list(expected.first))
    lab.moment = 0
    revision = lab.drawn[1].revision
    assert list(revision.parts) == approx([*expected.parts.iloc[0], 0], abs=1e-8)

    lab.method = "Butterworth"
    assert "press Replay" in lab.headline.tag
    lab.replay()
    assert lab.headline.tag == "Real vintages" and lab.result.params["cycle_var"].is_unique
    assert lab.drawn[1].revision.old == approx(lab.result.first.iloc[0], abs=1e-6)


@pytest.mark.parametrize("how", ["mean", "sum", "last"])
def test_newer_months_are_converted_as_the_old_ones_were(how):
    months = cc.example("us_unemployment")["2010":"2015"]
    old = Dataset(cc.to_frequency(months[:"2014"], "quarterly", how), "jobs")
    new = updating.from_file(old, "jobs.csv", months.to_csv().encode()).new
    assert new.table.to_numpy() == approx(cc.to_frequency(months, "quarterly", how).to_numpy())


def test_a_newer_file_of_vintages_brings_its_new_release():
    y = cc.example("us_gdp")["real_gdp"]["2010":"2015"]
    table = pd.DataFrame({f"GDP{str(date + 1)[2:]}": y[:date] for date in y.index[-5:]})
    old = Dataset(table.iloc[:-1, :4], "releases")
    new = updating.from_file(old, "releases.csv", table.to_csv().encode()).new
    assert list(new.table) == list(table) and new.table.iloc[-1, -1] == approx(y.iloc[-1])
