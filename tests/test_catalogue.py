"""A method that is declared once, outside the package, gets all that a shipped one has."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import cycleapp
import cyclecore as cc
from cycleapp.cli import main
from cycleapp.export import files, snapshot
from cycleapp.session.project import project_bytes, read_project
from cycleapp.shell.workspace import Workspace
from tests.app.export.test_export_code import reproduce
from tests.support.own_methods import MovingAverage, WalkPlusWave

pytestmark = pytest.mark.slow
BOTH = pytest.mark.parametrize(
    ("name", "option", "direct"),
    [
        ("walk-plus-wave", {"order": 1}, WalkPlusWave(1).fit),
        ("moving-average", {"window": 5}, MovingAverage(5)),
    ],
    ids=["model", "filter"],
)


@pytest.fixture(autouse=True)
def registered(catalogue_as_shipped, tmp_path, monkeypatch, gdp):
    cc.register(WalkPlusWave)
    cc.register(MovingAverage)
    monkeypatch.chdir(tmp_path)
    gdp.to_frame().assign(twice=2 * gdp).to_csv("gdp.csv")


@BOTH
def test_it_has_a_command_with_tables_a_report_and_a_saved_result(name, option, direct, gdp):
    ((flag, value),) = option.items()
    assert (
        main(["fit", name, "gdp.csv", "--column", "1", f"--{flag}", str(value), "-o", "out"]) == 0
    )
    expected = direct(gdp).components
    assert_allclose(cc.read("out/components.csv"), expected, atol=1e-5)
    assert_allclose(cc.load("out/result.cyclecore").components, expected, atol=1e-5)
    assert "image/svg" in Path("out/report.html").read_text(encoding="utf-8")


def test_its_help_and_limits_come_from_its_class(capsys):
    with pytest.raises(SystemExit):
        main(["fit", "walk-plus-wave", "--help"])
    assert "higher is smoother (default: 2)" in capsys.readouterr().out
    assert main(["fit", "moving-average", "gdp.csv", "--window", "41"]) == 1
    assert "window must be" in capsys.readouterr().err


@BOTH
def test_it_runs_in_a_batch_on_workers(name, option, direct, gdp):
    batch = cc.batch({"model": name, "data": "gdp.csv", **option}, workers=2)
    for (job, row), scale in zip(batch.summary.iterrows(), (1, 2), strict=True):
        seeded = {"seed": row["seed"]} if "seed" in row else {}
        assert_allclose(
            batch.cycles[job], direct(scale * gdp, **seeded).components["cycle"], atol=0.01
        )


def test_the_command_line_finds_it_by_the_modules_name():
    named = {"CYCLECORE_METHODS": "tests.support.own_methods"}
    environment = os.environ | named | {"PYTHONPATH": str(Path(__file__).parents[1])}
    program = "from cycleapp.cli import main; main(['fit', '--help'])"
    done = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True)
    assert b"The gap from a trailing average" in done.stdout


def test_it_has_a_place_in_compare_and_in_its_code(gdp):
    lab = cycleapp.CompareLab(gdp, methods=["HP", "Walk plus wave", "Moving average"])
    assert_allclose(lab.result.cycles["Moving average"], gdp - gdp.rolling(8, min_periods=1).mean())
    assert "from tests.support.own_methods import WalkPlusWave" in reproduce(lab)[0]


def test_a_filters_page_follows_its_slider_and_draws_its_gain(gdp):
    lab = cycleapp.method_lab("moving-average", gdp)
    lab.window = 2
    assert_allclose(lab.result.components["cycle"][1:], gdp.diff()[1:] / 2)
    gain = reproduce(lab)[1]["gain"]["cycle"]
    assert_allclose(gain, np.sin(np.pi / gain.index))


def test_a_models_page_has_sliders_priors_and_fits_and_is_saved(tmp_path):
    work = Workspace(page="method-walk-plus-wave")
    lab = work.open("method-walk-plus-wave")
    lab.store.window = (0, 291)
    lab.values = lab.values | {"period": 20.0}
    assert lab.result.params["period"] == 20
    lab.param.update(noisy=True, held=["period"], priors={"damping": cc.priors.Beta(20, 5)})
    lab.sample()
    posterior = lab.result
    assert (posterior.converged, posterior.fixed["period"]) == (True, 20)
    assert posterior.model == WalkPlusWave(noisy=True, priors=lab.priors)
    assert {"gain", "spectrum", "acf", "model_acf"} <= set(reproduce(lab)[1])
    assert b"Walk plus wave" in files.html_report(snapshot.take(lab)).content
    (file := tmp_path / "work.cyclecore").write_bytes(project_bytes(work.project()))
    assert Workspace(read_project(file)).open(work.page).result.draws.equals(posterior.draws)


@pytest.mark.parametrize(
    "name", ["hp", "baxter-king", "hamilton", "bn-filter", "butterworth", "uc", "bn"]
)
def test_the_generic_page_serves_shipped_methods_too(name, gdp):
    lab = cycleapp.method_lab(name, gdp)
    assert "In 201" in lab.headline.sentence
    reproduce(lab)


@pytest.mark.parametrize("maker", [WalkPlusWave, MovingAverage])
def test_it_passes_the_checks(maker):
    assert "a wave shrinks by the gain" in cc.check_method(maker)


def test_the_checks_name_a_methods_faults():
    @dataclass(frozen=True)
    class Clipped(cc.CycleFilter):
        title = "Clipped"

        def cycle(self, values, per_year):
            return pd.Series(values).diff().clip(-1, 1)

    with pytest.raises(AssertionError, match="units and level do not matter") as failure:
        cc.check_method(Clipped)
    assert "a wave shrinks by the gain" in str(failure.value)
    assert "one sided" not in str(failure.value)


@pytest.mark.parametrize(
    ("maker", "about"), [(cc.hp, {}), (MovingAverage, {"name": "hp"}), (cc.Structural, {})]
)
def test_what_cannot_be_registered_is_refused(maker, about):
    with pytest.raises(cc.InputError):
        cc.register(maker, **about)
