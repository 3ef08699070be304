import html
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cycleapp
import cyclecore as cc
from cycleapp.cli import main
from cycleapp.export import files, snapshot
from cycleapp.session.project import project_bytes, read_project
from cycleapp.session.roles import likely_columns
from cycleapp.session.state import Dataset, DataStore, example_dataset
from cycleapp.shell.workspace import Workspace
from tests.app.export.test_export_code import reproduce
from tests.support.output_gaps import cbo_gap, united_states
from tests.support.page_controls import open_every_tab, plotted, words

pytestmark = pytest.mark.slow


@pytest.fixture
def raw():
    """As a user's file might have them, with output neither first nor in logs."""
    us = cc.example("us_macro_quarterly")["1984Q4":]
    columns = {"UNRATE": us["unemployment_rate"] / 100, "GDPC1": us["real_gdp"]}
    return us[[]].assign(**columns, PCEPILFE=us["core_pce"], our_gap=cbo_gap())


def test_a_users_columns_get_roles_and_transforms_and_an_error_is_mended(raw):
    lab = cycleapp.OutputGapLab(DataStore(Dataset(raw, "mine.csv")))
    assert lab.drawn is None and "UNRATE" in words(lab)
    lab.store.column = "GDPC1"
    assert "Under Transform in the data bar" in words(lab)
    lab.store.transform = "log100"
    expected = united_states("1984Q4")
    expected.iloc[0, 2] = np.nan
    assert_allclose(lab.result.gap, cc.OutputGap().at_mode(expected).gap, atol=1e-6)
    assert_allclose(plotted(lab)["official gap"]["own"], raw["our_gap"])
    assert "our_gap" not in lab.result.sample.names
    lab.inflation_transform = "none"
    assert "PCEPILFE looks like a price index" in words(lab)
    lab.inflation = "UNRATE"
    assert "UNRATE has two roles" in words(lab)
    lab.inflation = ""
    lab.store.unusual = "ordinary"
    assert reproduce(lab)[1]["contributions"].shape == (len(raw), 2)


def test_a_slider_moves_one_parameter_and_a_fit_keeps_those_that_are_held(tmp_path):
    work = Workspace(page="output_gap")
    lab = open_every_tab(work.open("output_gap"))
    lab.store.window = (172, 291)
    before = lab.result
    lab.param.update(values={"growth_sd": 0.05}, held=["growth_sd"])
    assert (lab.result.params != before.params).sum() == 1
    assert lab.result.potential_growth.std() < before.potential_growth.std() / 2
    lab.sample()
    posterior = lab.result
    assert posterior.converged and posterior.fixed["growth_sd"] == 0.05
    assert lab.headline.tag == "Posterior" and lab.values["okun"] == posterior.params["okun"]
    piled = plotted(lab)["contributions"]
    assert_allclose(piled["inflation_up1"] + piled["inflation_down1"], posterior.gap, atol=1e-8)
    reproduce(lab)
    (file := tmp_path / "work.cyclecore").write_bytes(project_bytes(work.project()))
    assert Workspace(read_project(file)).open("output_gap").result.draws.equals(posterior.draws)
    lab.inflation_transform = "annual_growth"
    assert "stale" in words(lab)


def test_the_natural_rate_is_fitted_and_exported():
    lab = cycleapp.OutputGapLab(approach="hlw", values={"lambda_z": 0.04})
    lab.fit()
    assert lab.headline.tag == "Maximum likelihood" and lab.result.params["lambda_z"] == 0.04
    assert "cc.NaturalRate(" in reproduce(lab)[0]
    lab.interest = ""
    assert "choose Interest rate" in words(lab)


def test_the_notice_of_a_missing_month_reaches_the_page():
    gdp, monthly = cc.example("us_gdp"), cc.example("us_unemployment")
    table = cc.combine(gdp, monthly, how="available")
    lab = cycleapp.OutputGapLab(DataStore(Dataset(table, "Combined", transform="log100")))
    assert "2025Q4: there it is the mean of the rest" in words(lab)


def test_compare_gives_it_unemployment_and_inflation():
    store = DataStore(example_dataset("us_macro_quarterly"))
    lab = cycleapp.CompareLab(store, methods=["Output gap", "HP"], first=310)
    expected = cc.OutputGap().at_mode(united_states("1947"))
    assert_allclose(lab.result.results["Output gap"].gap, expected.gap, atol=1e-6)
    assert "draws on real_gdp, unemployment_rate, core_pce" in words(open_every_tab(lab))
    lab.replay()
    assert lab.replays.done["Output gap"].complete
    reproduce(lab)


def test_the_report_opens_with_a_note_in_words():
    lab = cycleapp.OutputGapLab()
    note = html.unescape(files.html_report(snapshot.take(lab)).content.decode()).split("Appendix")[
        0
    ]
    result = lab.result
    assert f"below potential is {result.probability_negative.iloc[-1]:.0%}" in note
    assert f"natural rate of {result.natural_rate.iloc[-1]:.1f}%" in note
    assert "the CBO's gap, is 1.0 in 2026Q1" in note and "Preview" in note
    assert f"<td>{result.gap['2025'].mean():.1f}</td>" in note


def test_the_command_and_a_batch_take_a_transform_for_each_column(
    raw, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    raw = raw.assign(UNRATE=100 * raw["UNRATE"])[:"2019"]
    raw.to_csv("us.csv")
    roles = {"output": "GDPC1", "unemployment": "UNRATE", "inflation": "PCEPILFE"}
    transforms = {"GDPC1": "log100", "PCEPILFE": "annualised_growth"}
    flags = [f"--roles={x}={y}" for x, y in roles.items()]
    flags += [f"--transforms={x}={y}" for x, y in transforms.items()]
    assert (
        main(["fit", "output-gap", "us.csv", *flags, "--start", "1985", "--seed", "1", "-o", "out"])
        == 0
    )
    assert "In 2019Q4 output is" in capsys.readouterr().out
    saved = cc.load("out/result.cyclecore")
    assert_allclose(saved.sample.values, united_states("1985")[:"2019"])
    assert_allclose(cc.read("out/contributions.csv").sum(axis=1), saved.gap, atol=1e-8)
    assert "What lies behind it" in Path("out/report.html").read_text(encoding="utf-8")
    plan = {"model": "output-gap", "data": "us.csv", "roles": roles, "transforms": transforms}
    batch = cc.batch(plan | {"start": "1985"}, workers=1)
    assert_allclose(batch.cycles.iloc[:, 0], saved.gap, atol=0.15)


def test_roles_are_not_guessed_from_parts_of_other_words():
    names = ["Singapore unemployment", "FDI inflows", "Credit score", "Singapore CPI"]
    assert likely_columns(names) == {"unemployment": names[0], "inflation": names[3]}
