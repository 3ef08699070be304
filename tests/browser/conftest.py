import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driving import Visitor, free_port, installed, running
from tests.conftest import unavailable

_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
]


def pytest_collection_modifyitems(items):
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def browser():
    names = os.environ.get("CYCLECORE_CHROMIUM", "chromium"), "chromium-browser", "google-chrome"
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        unavailable("Chromium is not on PATH, and CYCLECORE_CHROMIUM does not name it")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET)


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    """The installed command's address, and its log."""
    port, log = free_port(), tmp_path_factory.mktemp("server") / "log.txt"
    with running([installed("cyclecore"), "app", "--port", str(port), "--no-browser"], port, log):
        yield f"http://localhost:{port}", log


@pytest.fixture
def visitor(browser, server):
    """A fresh tab. The test fails on a script error, an outside request or a line in the log."""
    address, log = server
    tab, before = Visitor(browser, address), len(log.read_text())
    yield tab
    tab.page.close()
    assert tab.errors == []
    assert tab.outside == []
    assert log.read_text()[before:] == ""
