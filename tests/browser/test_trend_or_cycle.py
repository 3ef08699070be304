import numpy as np
import pytest

from tests.browser.driving import until


def test_dragging_the_correlation_shrinks_the_cycle_to_the_bn_cycle(visitor):
    visitor.open("trend_or_cycle&skip_outliers=true")
    large = np.array(until(lambda: visitor.plotted("cycle", "cycle")))
    (low,) = visitor.plotted("profile point", "loglike")

    visitor.drag("Shock correlation", 0.05)
    until(lambda: visitor.plotted("profile point", "x") == [pytest.approx(-0.9)], "the point")
    until(lambda: np.std(visitor.plotted("cycle", "cycle")) < large.std() / 5, "a small cycle")
    small, bn = (np.array(visitor.plotted("cycle", column)) for column in ("cycle", "bn"))
    assert np.corrcoef(small, bn)[0, 1] > 0.99
    assert visitor.plotted("profile point", "loglike")[0] > low + 1.92

    visitor.page.get_by_role("checkbox").locator("visible=true").last.check()
    visitor.page.locator(".key", has_text="90% band").wait_for()

    visitor.drag("Trend shock", 0.3)
    visitor.sees("At the sliders' values")
    until(lambda: visitor.plotted("profile point", "loglike")[0] < low, "a worse fit")

    visitor.click("The paper's tables")
    visitor.sees("Implied by ARIMA")
    visitor.click("Reference filters")
    visitor.sees("HP (1,600)")
    visitor.click("Fit by ML")
    visitor.sees("Converged after")
    until(lambda: np.allclose(visitor.plotted("cycle", "cycle"), bn, atol=1e-3), "the BN cycle")
