"""A built wheel and a git URL, installed outside the checkout, open the app and run a fit."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import cyclecore as cc
from tests.browser.driving import Visitor, free_port, running
from tests.conftest import unavailable

ROOT = Path(__file__).parents[2]
_APART = {"PYTHONPATH": "", "VIRTUAL_ENV": ""}


def run(*words, cwd, **env):
    done = subprocess.run(words, cwd=cwd, env=os.environ | _APART | env, capture_output=True)
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    return done.stdout.decode()


@pytest.fixture(scope="module")
def uv():
    found = os.environ.get("UV") or shutil.which("uv")
    if not (found and shutil.which("git") and (ROOT / ".git").exists()):
        unavailable("Installing needs uv and git on PATH, and a git checkout")
    return found


@pytest.fixture(scope="module")
def repository(uv, tmp_path_factory):
    """The checkout as it would be committed now."""
    folder = tmp_path_factory.mktemp("repository")
    names = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in names.split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    anyone = ["-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=0"]
    for words in (["init"], ["add", "."], [*anyone, "commit", "--message", "All"]):
        run("git", *words, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def scripts(uv, repository, tmp_path_factory):
    """The commands of an environment that has the declared dependencies and nothing else."""
    folder = tmp_path_factory.mktemp("environment") / "venv"
    only = ["--frozen", "--no-dev", "--no-install-project", "--python", sys.executable]
    run(uv, "sync", *only, cwd=repository, UV_PROJECT_ENVIRONMENT=str(folder))
    return folder / ("Scripts" if os.name == "nt" else "bin")


@pytest.mark.parametrize("kind", ["wheel", "git"])
def test_an_installed_copy_opens_the_app_and_fits(kind, uv, repository, scripts, browser, tmp_path):
    python, source = shutil.which("python", path=scripts), f"git+{repository.as_uri()}"
    if kind == "wheel":  # by way of the source archive, as for a release
        run(uv, "build", "--python", python, "--out-dir", tmp_path / "dist", cwd=repository)
        (source,) = (tmp_path / "dist").glob("*.whl")
    run(uv, "pip", "uninstall", "--python", python, "cyclecore", cwd=tmp_path)
    run(uv, "pip", "install", "--python", python, source, cwd=tmp_path)
    where = "from importlib.util import find_spec as f; print(f('cyclecore'), f('cycleapp'))"
    assert str(ROOT) not in run(python, "-c", where, cwd=tmp_path)

    command, gdp = shutil.which("cyclecore", path=scripts), cc.example("us_gdp")[:"2019"]
    gdp.to_csv(tmp_path / "gdp.csv")
    words = "fit butterworth gdp.csv --transform log100 --out out"
    run(command, *words.split(), cwd=tmp_path)
    expected = cc.Butterworth().fit(cc.log100(gdp)).components
    np.testing.assert_allclose(cc.read(tmp_path / "out/components.csv"), expected, atol=1e-6)
    assert "image/svg" in (tmp_path / "out/report.html").read_text(encoding="utf-8")

    run(command, "lessons", "--no-browser", cwd=tmp_path)
    assert (tmp_path / "cyclecore-lessons/0b_kalman_filter.ipynb").is_file()

    port, log = free_port(), tmp_path / "log.txt"
    with running(
        [command, "app", "--port", str(port), "--no-browser"], port, log, _APART, tmp_path
    ):
        visitor = Visitor(browser, f"http://localhost:{port}").open("butterworth")
        opening = visitor.plotted("cycle", "cycle")
        visitor.click("Fit by ML")
        assert np.isfinite(visitor.await_change("cycle", "cycle", opening)).all()
        visitor.page.close()
    assert visitor.errors == visitor.outside == []
    assert "Traceback" not in log.read_text()
