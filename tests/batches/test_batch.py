"""Batches: their jobs, their failures, and resuming them."""

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cyclecore as cc
from cycleapp.cli import main
from cyclecore.batches import local
from cyclecore.batches.folder import Folder
from cyclecore.batches.plan import plan

HP = {"model": "hp", "data": "panel.csv", "transform": "log100"}
AR1 = {"model": "beveridge-nelson", "p": 1, "q": 0, "starts": 2}


@pytest.fixture(autouse=True)
def panel(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    steps = np.random.default_rng(0).normal(0.005, 0.01, (80, 3))
    dates = pd.period_range("2000Q1", periods=80, freq="Q", name="date")
    table = pd.DataFrame(100 * np.exp(steps.cumsum(0)), dates, ["AT", "BE", "CZ"]).round(3)
    table.to_csv("panel.csv")
    return table


@pytest.fixture
def ran(monkeypatch):
    """The names of the jobs that were run in this process."""
    names, run_job = [], local.run_job
    monkeypatch.setattr(local, "run_job", lambda job: names.append(job.name) or run_job(job))
    return names


def batch(settings, **options):
    return cc.batch(settings, workers=1, **options)


def contents(folder):
    return {x.relative_to(folder): x.read_bytes() for x in Path(folder).rglob("*.csv")}


def test_a_plan_runs_each_series_of_each_file(panel, tmp_path, capsys):
    (tmp_path / "study/data").mkdir(parents=True)
    panel.to_csv("study/data/west.csv")
    (panel[["AT"]][:"2010"] + 50).to_csv("study/data/east.csv")
    text = 'model = "hp"\ndata = "data/*.csv"\ntransform = "log100"\nsmoothing = 100\n'
    (tmp_path / "study/gaps.toml").write_text(text, encoding="utf-8-sig")  # as Notepad saves it

    assert main(["batch", "study/gaps.toml", "--dry-run"]) == 0
    assert capsys.readouterr().out.split() == ["east_AT", "west_AT", "west_BE", "west_CZ"]
    assert not Path("study/gaps-results").exists()

    assert main(["batch", "study/gaps.toml", "--workers", "1"]) == 0
    assert "4 jobs: 4 done" in capsys.readouterr().out
    out, expected = Path("study/gaps-results"), cc.hp(cc.log100(panel["BE"]), 100).components
    cycles = cc.read(out / "cycles.csv")
    np.testing.assert_allclose(cycles["west_BE"], expected["cycle"], atol=1e-9)
    assert str(cycles["east_AT"].last_valid_index()) == "2010Q4"
    np.testing.assert_allclose(cc.read(out / "jobs/west_BE/components.csv"), expected, atol=1e-9)
    summary = pd.read_csv(out / "summary.csv", index_col="job")
    assert summary.loc["west_BE", "latest_cycle"] == pytest.approx(expected["cycle"].iloc[-1])


def test_vintages_and_variants_see_no_later_data(panel):
    vintages = {"first": "2010Q4", "every": 16}
    settings = {"data": panel, "columns": ["BE"], "vintages": vintages, "vary": {"q": [0, 1]}}
    done = batch(AR1 | settings, out="out")
    assert list(done.summary["vintage"]) == ["2010Q4", "2014Q4", "2018Q4"] * 2
    for job, row in done.summary.iterrows():
        model = cc.BeveridgeNelson(1, row["q"])
        expected = model.fit(panel["BE"][: row["vintage"]], seed=row["seed"], starts=2)
        assert row["phi1"] == pytest.approx(expected.params["phi1"])
        assert done.result(job).loglike == pytest.approx(expected.loglike)


def test_a_file_that_ends_before_the_first_vintage_fails_alone(panel):
    data = {"long": panel["AT"], "short": panel["AT"][:"2009"]}
    done = batch({"model": "hp", "data": data, "vintages": ["2015"]})
    assert list(done.summary["status"]) == ["done", "failed"]
    assert "No vintage is within short" in done.failures["short"]


def test_groups_give_each_country_its_own_series(panel):
    model = {"cycle_order": 1, "period": 20, "damping": 0.8}
    groups = {"north": ["AT", "BE"], "south": ["CZ", "AT"]}
    done = batch(HP | model | {"model": "sectors", "starts": 2, "groups": groups})
    row = done.summary.loc["panel_south"]
    y = cc.log100(panel[["CZ", "AT"]])
    expected = cc.SectorCycles(**model).fit(y, seed=row["seed"], starts=2)
    assert row["loglike"] == pytest.approx(expected.loglike)
    assert list(Path().iterdir()) == [Path("panel.csv")]  # a mapping without `out` writes nothing


def test_a_monte_carlo_finds_the_sampling_error_of_theory():
    truth = {"drift": 0.5, "phi1": [0.0, 0.6], "sd": 1.0}
    simulate = {"params": truth, "length": 200, "replications": 60}
    done = batch(AR1 | {"simulate": simulate})
    cells = done.cells.xs("phi1", level="parameter")
    phi = cells["true"].to_numpy()
    assert list(phi) == [0, 0.6] and list(cells["replications"]) == [60, 60]
    # The estimate has variance (1 - phi²) / n and bias -(1 + 3 phi) / n. Allow 3 standard errors.
    sd = np.sqrt((1 - phi**2) / 200)
    np.testing.assert_allclose(cells["sd"], sd, rtol=3 / np.sqrt(2 * 60))
    assert (np.abs(cells["bias"] + (1 + 3 * phi) / 200) < 3 * sd / np.sqrt(60)).all()
    np.testing.assert_allclose(cells["rmse"] ** 2, cells["bias"] ** 2 + cells["sd"] ** 2 * 59 / 60)

    # A draw depends on the seed and on its own cell and number, and not on the rest of the plan.
    fewer = AR1 | {"simulate": simulate | {"params": truth | {"phi1": 0.6}, "replications": 2}}
    first_two = list(done.summary["phi1"].iloc[60:62])
    assert list(batch(fewer).summary["phi1"]) == first_two
    assert list(batch(fewer | {"seed": 1}).summary["phi1"]) != first_two


def test_a_phase_just_short_of_the_period_counts_as_near_zero():
    truth = {"period": 20, "rise": 6, "phase": 0, "noise_var": 0.01}
    simulate = {"params": truth, "length": 100, "replications": 8}
    done = batch({"model": "asymmetric", "period": 20, "simulate": simulate})
    assert done.summary["phase"].max() > 19
    assert done.cells.loc["phase", "rmse"] < 0.5


def test_a_forgotten_logarithm_and_an_unconverged_run_are_noted():
    brief = {"bayes": True, "chains": 2, "max_draws": 8}
    done = batch({"model": "bn", "p": 1, "q": 0, "data": "us_gdp"} | brief)
    assert "100 × log" in done.summary["notices"].item()
    assert "1 not converged" in repr(done)


def test_a_deep_pattern_passes_over_earlier_results():
    batch(HP | {"data": "**/*.csv"}, out="out")
    again = batch(HP | {"data": "**/*.csv"}, out="out")
    assert again.reused == len(again.summary) == 3


def test_failures_are_reported_and_do_not_stop_the_rest(panel, tmp_path, capsys):
    panel.loc["2005Q1", "AT"] = -1
    panel.loc[:"2018Q4", "BE"] = np.nan
    panel.to_csv("panel.csv")
    (tmp_path / "empty.csv").write_text("")
    (tmp_path / "plan.toml").write_text('model = "hp"\ndata = "*.csv"\ntransform = "log100"')
    assert main(["batch", "plan.toml", "--workers", "1", "--out", "out"]) == 1
    unread, negative, short, total = capsys.readouterr().err.splitlines()
    assert "empty.csv" in unread and "2005Q1" in negative and "panel_BE failed" in short
    assert "3 of 4 failed" in total
    summary = pd.read_csv("out/summary.csv", index_col="job")
    assert list(summary["status"]) == ["failed"] * 3 + ["done"]
    assert list(cc.read("out/cycles.csv")) == ["panel_CZ"]


def test_an_interrupted_batch_resumes(ran, monkeypatch):
    batch(HP, out="whole")
    ran.clear()
    write = Folder.write

    def interrupted(folder, files, about):
        if folder.path.name == "panel_BE":
            raise KeyboardInterrupt
        write(folder, files, about)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Folder, "write", interrupted)
        batch(HP, out="out")
    assert list(pd.read_csv("out/summary.csv")["status"]) == ["done", "not run", "not run"]
    ran.clear()
    assert batch(HP, out="out").reused == 1
    assert ran == ["panel_BE", "panel_CZ"]
    assert contents("out") == contents("whole")


def test_only_what_has_changed_is_run_again(panel, ran):
    def rerun(settings=HP, **options):
        ran.clear()
        return batch(settings, out="out", **options)

    rerun()
    assert rerun().reused == 3 and ran == []

    panel.iloc[-1, 1] += 0.001
    panel.to_csv("panel.csv")
    cycles = rerun().cycles
    assert ran == ["panel_BE"]
    expected = cc.hp(cc.log100(panel["BE"])).components["cycle"]
    np.testing.assert_allclose(cycles["panel_BE"], expected, atol=1e-9)

    Path("out/jobs/panel_AT/components.csv").unlink()
    assert rerun().reused == 2 and ran == ["panel_AT"]

    Path("out/jobs/panel_AT/components.csv").write_bytes(b"")  # as a power cut can leave it
    assert rerun().reused == 2 and ran == ["panel_AT"]

    Path("out/jobs/panel_CZ/components.csv").write_text("edited")
    with pytest.raises(cc.InputError, match="changed since"):
        rerun()
    assert rerun(overwrite=True).reused == 2 and ran == ["panel_CZ"]

    panel.set_axis(panel.index + 1).to_csv("panel.csv")
    assert rerun().reused == 0
    assert rerun(HP | {"smoothing": 5}).reused == 0

    panel.assign(AT=-1.0).to_csv("panel.csv")
    assert list(rerun().failures) == ["panel_AT"]
    assert not Path("out/jobs/panel_AT/components.csv").exists()


def test_a_job_waits_for_the_disk_once_however_many_files_it_has(monkeypatch):
    waits = []
    monkeypatch.setattr(os, "fsync", waits.append)
    batch(HP, out="out")
    assert len(waits) == len(list(Path("out").rglob("cyclecore.json"))) == 4


def test_local_workers_give_the_same_files_and_outlive_a_crash(monkeypatch):
    settings = AR1 | {"data": "panel.csv", "bayes": True, "ess": 20, "chains": 2}
    del settings["starts"]
    batch(settings, out="one")
    run = local._Workers.run

    def crashing(pool, job):
        if job.name == "panel_AT":
            pool._mine().kill()
        return run(pool, job)

    monkeypatch.setattr(local._Workers, "run", crashing)
    done = cc.batch(settings, out="two", workers=2)
    assert list(done.failures) == ["panel_AT"] and "died" in done.failures["panel_AT"]
    assert batch(settings, out="two").reused == 2
    assert contents("two") == contents("one")


def test_any_series_name_gives_a_folder_of_its_own_inside_the_output(panel):
    names = ["../up", "a/b", "a:b", "GDP", "gdp", "=1+1", "Österreich", "x" * 300, "end."]
    data = pd.DataFrame({name: panel["AT"] + i for i, name in enumerate(names)})
    done = batch({"model": "hp", "data": data, "save": []}, out="out")
    folders = [x.name for x in Path("out/jobs").iterdir()]
    assert len({name.casefold() for name in folders}) == len(names)
    assert not any(re.search(r'[<>:"/\\|?*]|\.$', name) or len(name) > 70 for name in folders)
    assert list(done.summary["series"]) == names
    assert ",'=1+1," in Path("out/summary.csv").read_text(encoding="utf-8")


_SIMULATE = {"params": {"drift": 0, "phi1": 0.5, "sd": 1}, "length": 50}
MISTAKES = [
    ({"data": "panel.csv"}, "Name a model"),
    ({"model": "hp"}, "either data or"),
    (HP | {"data": "absent/*.csv"}, "No file matches"),
    (HP | {"smothing": 1}, "Did you mean smoothing"),
    (HP | {"vintage": ["2010"]}, "Did you mean vintages"),
    (HP | {"smoothing": -1}, "above zero"),
    (HP | {"smoothing": True}, "must be a number"),
    (HP | {"columns": ["DE"]}, "no column 'DE'"),
    (HP | {"exclude": ["1950"]}, "outside the data"),
    (HP | {"vintages": ["1950"]}, "No vintage"),
    (HP | {"vintages": ["2010"], "end": 2012}, "not both"),
    (HP | {"vary": {"smoothing": 1}}, "a list for each"),
    (HP | {"groups": {"all": ["AT", "BE"]}}, "takes one series"),
    (HP | {"workers": 2}, "when you run it"),
    (AR1 | {"data": "panel.csv", "fixed": {"phi9": 0}}, "phi9"),
    (AR1 | {"simulate": _SIMULATE | {"params": {"drift": 0}}}, "phi1"),
    (AR1 | {"simulate": _SIMULATE, "transform": "log100"}, "no effect"),
    (AR1 | {"simulate": _SIMULATE, "vary": {"end": [2005]}}, "end is for data from a file"),
    ({"simulate": _SIMULATE, "vary": {"model": ["hp"]}}, "the one to draw from"),
    ({"model": "hp", "simulate": _SIMULATE}, "cannot simulate"),
]


@pytest.mark.parametrize(("settings", "cause"), MISTAKES, ids=[cause for _, cause in MISTAKES])
def test_a_mistake_in_a_plan_is_refused_before_any_work(settings, cause):
    with pytest.raises(cc.InputError, match=cause):
        batch(settings, out="out")
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("text", "cause"),
    [(None, "could not be opened"), ("model = hp", "line 1"), (r'data = "C:\Users"', "with /")],
)
def test_a_bad_file_takes_one_line(text, cause, capsys):
    if text is not None:
        Path("plan.toml").write_text(text)
    assert main(["batch", "plan.toml"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_the_plans_in_the_manual_and_the_help_are_valid(tmp_path):
    import tomllib

    from cycleapp.commands.batch import _EXAMPLE

    (tmp_path / "countries").mkdir()
    cc.example("us_gdp").to_csv("countries/us.csv")
    manual = (Path(__file__).parents[2] / "docs/command_line.md").read_text(encoding="utf-8")
    _, observed, simulated = re.split(r"^\w.*:$", _EXAMPLE, flags=re.MULTILINE)
    texts = re.findall(r"^```toml\n(.*?)^```", manual, re.DOTALL | re.MULTILINE)
    assert texts
    for text in [*texts, observed, f'model = "butterworth"\n{simulated}']:
        jobs = plan(tomllib.loads(text), tmp_path).jobs
        assert len(jobs) > 1 and not any(isinstance(job.data, str) for job in jobs)


@pytest.mark.parametrize("name", ["components.csv", "cyclecore.json"])
def test_a_job_file_that_was_cut_short_is_made_again(name, ran):
    batch(HP, out="out")
    whole, file = contents("out"), Path("out/jobs/panel_BE", name)
    file.write_bytes(file.read_bytes()[:60])
    ran.clear()
    assert (batch(HP, out="out").reused, ran) == (2, ["panel_BE"])
    assert contents("out") == whole


def test_a_vintage_passes_over_an_episode_that_has_not_begun(tmp_path):
    plan = {"model": "hp", "data": "us_gdp", "transform": "log100", "episodes": ["2020Q1:2020Q3"]}
    done = cc.batch(plan | {"vintages": ["2019Q4", "2022Q4"]}, out=tmp_path, workers=1)
    assert [done.result(name).episodes for name in done.summary.index] == [[], ["2020Q1:2020Q3"]]
