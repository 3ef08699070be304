import re

import numpy as np
from playwright.sync_api import expect

from tests.browser.driving import until


def test_priors_move_the_charts_and_a_fit_streams_to_its_end(visitor):
    visitor.open("financial&data=us_credit_housing")
    expect(visitor.headline).to_contain_text(re.compile(r"In 2022Q3 the financial cycle .* band"))
    assert len(visitor.plotted("financial", "forecast")) == 303 + 20
    visitor.page.get_by_role("checkbox").locator("visible=true").first.check()
    until(lambda: np.isfinite(visitor.plotted("financial", "gap")).sum() == 303, "the credit gap")

    visitor.click("Priors")
    density = until(lambda: visitor.plotted("prior 0", "x"))
    spectrum, cycle = (visitor.plotted(s, "financial") for s in ("prior spectrum", "financial"))
    visitor.drag("Financial period, years", 0.8, handle=1)
    visitor.await_change("prior 0", "x", density)
    until(  # the drag's first frames hardly move it
        lambda: np.argmax(visitor.plotted("prior spectrum", "financial")) > np.argmax(spectrum),
        "the spectrum's peak to move to a longer period",
    )
    visitor.await_change("financial", "financial", cycle)

    preview = visitor.plotted("financial", "upper")
    visitor.click("Bayesian fit")
    expect(visitor.headline).to_contain_text(re.compile("Warming up|Sampling"))
    assert visitor.plotted("financial", "upper") != preview
    assert len(visitor.plotted("trace 0", "y")) == 8
    visitor.sees("Converged after")
    expect(visitor.headline).to_contain_text("Posterior")
    assert len(visitor.plotted("posterior 0", "density")) > 0
    visitor.click("Estimates")
    visitor.sees("Financial loading, residential_investment")

    visitor.click("Is one cycle enough?")
    visitor.sees("The credit gap")
    visitor.click("Compare ranks")
    visitor.sees("Rank 2:")
    visitor.click("Cancel")
    visitor.sees("Stopped.")
