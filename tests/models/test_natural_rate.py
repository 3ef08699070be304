import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import cyclecore as cc
from cyclecore.inference.optimiser import central_differences
from cyclecore.parameters.scope import Scope
from cyclecore.statespace.engine import StateSpace
from cyclecore.statespace.score import Score
from tests.support.output_gaps import new_york_fed, united_states

RELEASES = {
    2023: ("rstar", "output_gap", -587.78935, {}),
    2017: ("rstar_rerun_filtered", "output_gap_rerun_filtered", -536.48377, {"c": 1.0}),
}


@pytest.fixture(scope="module")
def us():
    rate = cc.example("us_macro_quarterly")["fed_funds"]
    return united_states().drop(columns="unemployment").assign(interest=rate)


@pytest.mark.parametrize("year", RELEASES)
def test_the_new_york_feds_series_and_estimates(reference_data, year):
    inputs, published, theirs, start = new_york_fed(reference_data, year)
    rate, gap, loglike, held = RELEASES[year]
    model, held = cc.NaturalRate(initial_state=start), held | dict(theirs.filter(like="lambda"))
    fit = model.fit(inputs, fixed=held)
    theirs = pd.Series({**theirs, **held})[fit.params.index]
    assert_allclose(fit.params, theirs, atol=1e-4)
    result = model.decompose(inputs, theirs)
    assert result.loglike == approx(loglike, abs=1e-5)
    assert_allclose(result.path("r_star", one_sided=True), published[rate]["1961":], atol=1e-6)
    assert_allclose(result.path("gap", one_sided=True), published[gap]["1961":], atol=1e-6)
    if year == 2017:  # its states hold only lags, so its two-sided r* is the quarter before's
        assert_allclose(result.r_star[:-1], published["rstar_rerun_smoothed"]["1961Q2":], atol=1e-6)


def test_on_the_shipped_data_episodes_stand_in_for_the_stringency_index(us):
    fit = cc.NaturalRate().fit(us)
    assert fit.converged and fit.episodes == ["2020Q1:2020Q3"]
    assert {cc.severity(x) for x in fit.notices} == {"minor"}
    # The New York Fed had 0.57 for 2023Q2, with a standard error of 1.6.
    assert fit.path("r_star", one_sided=True)["2023Q2"] == approx(0.57, abs=0.5)
    assert fit.gap["2020Q2"] == approx(-8.83, abs=1)  # the CBO's


@pytest.mark.slow
def test_the_score_through_a_given_start_matches_differences(us):
    model = cc.NaturalRate()
    space = StateSpace(model, model._sample(us), Scope("sample", bounds={"lambda_z": (0, 1)}))
    point = np.array([[each.coordinate.at_share(0.4) for each in space.scope.free]])
    exact = Score(space, with_prior=False)(point)[1]
    assert_allclose(exact, central_differences(space.loglike)(point)[1], rtol=1e-4, atol=1e-4)


def test_drawn_paths_have_the_smoothers_moments(us):
    result = cc.NaturalRate().at_mode(us)
    draws, band = result.component_draws("r_star", 2000), result.bands("r_star")
    assert (abs(draws.mean(axis=1) - band["mean"]) < 4.5 * band["sd"] / np.sqrt(2000)).all()
    assert_allclose(draws.std(axis=1), band["sd"], rtol=4.5 / np.sqrt(4000))


def test_what_it_cannot_use_is_refused(us):
    for table, cause in (
        (us.drop(columns="interest"), "column for interest"),
        (cc.to_frequency(us, "annual"), "quarterly"),
    ):
        with pytest.raises(cc.InputError, match=cause):
            cc.NaturalRate().fit(table)
    with pytest.raises(cc.InputError, match="no row for"):
        cc.NaturalRate(initial_state=[["ystar", 800, 1]])
