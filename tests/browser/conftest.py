import pytest

from tests.browser.driving import Visitor, chromium, chromium_path, free_port, installed, running
from tests.conftest import unavailable


@pytest.fixture(scope="package")
def browser():
    """Playwright runs an event loop on this thread, which must end before other tests begin."""
    if chromium_path() is None:
        unavailable("Chromium is not on PATH, and CYCLECORE_CHROMIUM does not name it")
    with chromium() as started:
        yield started


@pytest.fixture(scope="package")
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
