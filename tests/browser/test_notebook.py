import json
import re

import nbformat
import pytest
from playwright.sync_api import expect

from cycleapp.navigation import PAGES
from tests.browser.driving import Visitor, free_port, installed, running, until

CELLS = [
    "import cyclecore as cc\nimport cycleapp\n\ncycleapp.extension()",
    'lab = cycleapp.ButterworthLab(cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"])\nlab',
    'print("damping", round(lab.result.params["damping"], 2), type(lab.result).__name__)',
]
SETTINGS = {
    "@jupyterlab/apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "@jupyterlab/notebook-extension/tracker": {"windowingMode": "none"},
}


def run_command(page, command):
    page.evaluate(
        "(command) => window.jupyterapp.commands.execute(command).then(() => null)", command
    )


def write_notebook(path, sources):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), path)


def open_and_run_all(visitor):
    page = visitor.page
    page.goto(f"{visitor.address}/doc/tree/lab.ipynb?token=test")
    page.get_by_text(re.compile(r"\| Idle")).wait_for()
    run_command(page, "notebook:run-all-cells")


@pytest.fixture
def jupyter(browser, tmp_path):
    """A tab for a JupyterLab that serves `tmp_path`."""
    for name, values in SETTINGS.items():
        path = tmp_path / "home/lab/user-settings" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values))
    port, folders = free_port(), ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR")
    command = [
        installed("jupyter-lab"),
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        f"--port={port}",
    ]
    command += [
        "--IdentityProvider.token=test",
        "--expose-app-in-browser",
        "--LabApp.extension_manager=readonly",
    ]
    command += [
        "--LabApp.news_url=",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    env = dict.fromkeys(folders, str(tmp_path / "home"))
    with running(command, port, tmp_path / "log.txt", env, cwd=tmp_path):
        visitor = Visitor(browser, f"http://localhost:{port}", 1500, 1400)
        yield visitor
        visitor.page.close()
        assert visitor.outside == []


def test_an_explorer_follows_its_slider(jupyter, tmp_path):
    ramp = """import pandas as pd
def ramp(slope=1):
    return f"A slope of {slope}", {"Ramp": pd.Series([0, slope, 2 * slope])}
cycleapp.Explorer(ramp, slope=(1, 9))"""
    write_notebook(tmp_path / "lab.ipynb", [CELLS[0], ramp])
    open_and_run_all(jupyter)
    jupyter.says("A slope of 1")
    jupyter.drag("Slope", 1)
    jupyter.says("A slope of 9")
    until(lambda: jupyter.plotted("Ramp", "column0") == [0, 9, 18], "the line")


def test_the_widget_in_jupyterlab_before_and_after_reopening(jupyter, tmp_path):
    visitor = jupyter
    write_notebook(tmp_path / "lab.ipynb", CELLS)
    open_and_run_all(visitor)
    expect(visitor.headline).to_contain_text("In 2019Q4 real_gdp")
    cycle = visitor.plotted("cycle", "cycle")
    visitor.drag("Damping", 0.3)
    visitor.await_change("cycle", "cycle", cycle)
    visitor.click("Fit by ML")
    expect(visitor.headline).to_contain_text("Maximum likelihood")
    visitor.page.locator(".jp-Cell .cm-content").last.click()
    run_command(visitor.page, "notebook:run-cell")
    visitor.sees("damping 0.77 ButterworthFit")
    visitor.click("Bayesian fit")
    expect(visitor.headline).to_contain_text("Posterior")
    until(lambda: len(visitor.plotted("trace 0", "y")) == 8, "the chains")
    visitor.click("Export")
    assert visitor.download("Draws").path().read_bytes().startswith(b"\x89HDF")

    run_command(visitor.page, "notebook:clear-all-cell-outputs")
    run_command(visitor.page, "docmanager:save")
    open_and_run_all(visitor)
    expect(visitor.headline).to_contain_text("In 2019Q4 real_gdp")
    cycle = visitor.plotted("cycle", "cycle")
    visitor.drag("Period", 0.3)
    visitor.await_change("cycle", "cycle", cycle)


def test_the_other_pages_share_a_notebook_and_each_follows_its_own_controls(jupyter, tmp_path):
    names = [page.class_name for page in PAGES if page.slug != "butterworth"]
    write_notebook(tmp_path / "lab.ipynb", [CELLS[0], *(f"cycleapp.{name}()" for name in names)])
    open_and_run_all(jupyter)
    headlines = jupyter.page.locator(".headline")
    expect(headlines).to_have_count(len(names))
    jupyter.page.wait_for_timeout(2000)  # JupyterLab lays the cells out once more

    def all_headlines():
        return until(lambda: len(x := headlines.all_inner_texts()) == len(names) and x)

    opening = all_headlines()
    for number, name in enumerate(names):
        assert all_headlines()[number:] == opening[number:]
        widget = jupyter.page.locator(".jp-Cell").nth(number + 1)
        expect(widget.locator("canvas").locator("visible=true").first).to_be_visible()
        findings = widget.locator(".headline, table").all_inner_texts
        before, sample = findings(), widget.locator(".dial", has_text="Sample:")
        sample.locator(".noUi-handle").last.hover()
        track = sample.locator(".noUi-base").bounding_box()
        jupyter.page.mouse.down()
        jupyter.page.mouse.move(track["x"] + 0.8 * track["width"], track["y"])
        jupyter.page.mouse.up()
        until(lambda now=findings, old=before: now() not in (old, []), f"{name} to follow")
    assert not re.search("No result|Loading", " ".join(opening + headlines.all_inner_texts()))


def test_a_streaming_fit_leaves_no_backlog_and_a_reload_shows_the_widget_as_it_is(
    jupyter, tmp_path
):
    visitor, page = jupyter, jupyter.page
    widget = CELLS[1].replace("])\nlab", "], ess=1000000)\nlab")
    write_notebook(tmp_path / "lab.ipynb", [CELLS[0], widget])
    open_and_run_all(visitor)
    visitor.says("In 2019Q4 real_gdp")
    track = visitor.slider("Cycle order").locator(".noUi-base")
    track.click(position={"x": 5 / 7 * track.bounding_box()["width"], "y": 2})  # one step of Undo
    expect(visitor.slider("Cycle order")).to_contain_text("6")
    messages = []
    page.on("websocket", lambda socket: socket.on("framereceived", messages.append))
    run_command(page, "docmanager:save")
    page.reload()
    expect(visitor.slider("Cycle order")).to_contain_text("6")
    cycle = visitor.plotted("cycle", "cycle")
    visitor.click("Undo")
    expect(visitor.slider("Cycle order")).to_contain_text("2")
    visitor.await_change("cycle", "cycle", cycle)
    visitor.click("Redo")

    visitor.click("Bayesian fit")
    visitor.sees("draws a chain")
    chains, before = visitor.plotted("trace 0", "x"), len(messages)
    for _ in range(4):
        chains = visitor.await_change("trace 0", "x", chains)
    # Jupyter falls behind at about a thousand messages a second; one round has 80 arrays.
    rounds = sum("PATCH-DOC" in str(message) for message in messages[before:])
    assert len(messages) - before < 40 * rounds
    visitor.click("Stop")
    visitor.sees("Stopped; kept")
