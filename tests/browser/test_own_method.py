"""A user's own model and filter have pages in the app."""

from pathlib import Path

from playwright.sync_api import expect

from tests.browser.driving import Visitor, free_port, installed, running, until


def test_sliders_priors_a_streaming_fit_and_a_reload(browser, tmp_path):
    port, log = free_port(), tmp_path / "log.txt"
    command = [installed("cyclecore"), "app", "--port", str(port), "--no-browser"]
    own = {
        "CYCLECORE_METHODS": "tests.support.own_methods",
        "PYTHONPATH": str(Path(__file__).parents[2]),
    }
    with running(command, port, log, env=own):
        visitor = Visitor(browser, f"http://localhost:{port}").open("method-walk-plus-wave")
        for slider, share in (("Period, years", 0.7), ("Order", 0.0)):
            before = visitor.plotted("cycle", "cycle"), visitor.plotted("gain", "cycle")
            visitor.drag(slider, share)
            visitor.await_change("cycle", "cycle", before[0])
            visitor.await_change("gain", "cycle", before[1])
        visitor.click("Priors")
        visitor.click("Bayesian fit")
        until(lambda: len(visitor.plotted("trace 0", "y")) == 8, "the chains")
        expect(visitor.headline).to_contain_text("Posterior")
        headline = visitor.headline.inner_text()
        visitor.page.reload()
        expect(visitor.headline).to_have_text(headline, use_inner_text=True)
        visitor.click("Moving average")
        visitor.sees("Periodogram of the cycle")
        headline = visitor.headline.inner_text()
        visitor.drag("Window", 0.9)
        expect(visitor.headline).not_to_have_text(headline, use_inner_text=True)
        visitor.page.close()
    assert (visitor.errors, visitor.outside, log.read_text().splitlines()[1:]) == ([], [], [])
