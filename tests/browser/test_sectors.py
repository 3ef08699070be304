"""The Sectors page in Chromium."""

import re

import numpy as np
from playwright.sync_api import expect

import cyclecore as cc
from tests.browser.driving import until


def test_the_monthly_example_opens_and_is_fitted(visitor):
    visitor.open("sectors&data=us_jobs_1960_2022")
    expect(visitor.headline).to_contain_text(
        re.compile(r"In 2022Q3 US employment is .* contracting")
    )
    until(lambda: visitor.plotted("phases", "label"), "the heat map")
    phases = {name: visitor.plotted("phases", name) for name in ("label", "size")}
    slump = [size for date, size in zip(*phases.values(), strict=True) if date == "2009Q1"]
    assert len(slump) == 12 and np.median(slump) < -2

    visitor.click("Fit by ML")
    visitor.sees(re.compile(r"Adding \w+ \(\d+ of 12\)|Fitting all 12 series"))
    visitor.sees("Converged after")
    expect(visitor.headline).to_contain_text("Maximum likelihood")
    visitor.sees("Std. error")
    table = cc.exclude(cc.example("us_employment_sectors")["1960":], "2020-04:2021-06")
    model = cc.SectorCycles(trend_order=2, period="paper", damping="paper")
    fit = model.fit(cc.to_frequency(cc.log100(table), "quarterly"), starts=1)
    ranked = fit.loadings["scaled"].sort_values(ascending=False)
    until(lambda: np.isfinite(np.array(visitor.plotted("loadings", "lower"), float)).sum() == 11)
    assert visitor.plotted("loadings", "series") == list(ranked.index)
    np.testing.assert_allclose(visitor.plotted("loadings", "x"), ranked, atol=1e-4)

    visitor.click("Sector by sector")
    own = until(lambda: visitor.plotted("sector cycles 0", "own"))
    np.testing.assert_allclose(own, fit.own.cycles[ranked.index.drop("total")[0]], atol=1e-2)

    spectrum = visitor.plotted("cycle spectrum", "power")
    cycle = visitor.plotted("common cycle", "cycle")
    visitor.drag("Period", 0.75)
    expect(visitor.headline).to_contain_text("At the sliders' values")
    visitor.await_change("common cycle", "cycle", cycle)
    assert np.argmax(visitor.await_change("cycle spectrum", "power", spectrum)) > np.argmax(
        spectrum
    )
    visitor.sees("The last fit is stale.")


def test_a_stopped_bayesian_fit_keeps_its_draws(visitor):
    visitor.open("sectors&unusual=model")  # with few sectors it could end before it is stopped
    visitor.click("Bayesian fit")
    visitor.sees(re.compile("Warming up|Sampling:"))
    visitor.click("Stop")
    visitor.sees("Stopped; kept")
    expect(visitor.headline).to_contain_text("Posterior, not converged")
    visitor.click("Estimates")
    visitor.sees("Largest R-hat")

    visitor.choose("Data", "US real GDP")
    visitor.sees("A common cycle needs at least two series")
