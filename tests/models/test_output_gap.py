import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

import cyclecore as cc
from tests.support import output_gaps as data
from tests.support.output_gaps import TRUTH, agreement, cbo_gap, covered, simulated
from tests.support.twins.output_gap import CLARK, clark_twin, gap_twin, in_our_terms

PLAIN = cc.OutputGap(episodes=())


@pytest.fixture(scope="module")
def us():
    return data.united_states()


@pytest.fixture(scope="module")
def at_mode(us):
    return cc.OutputGap().at_mode(us)


@pytest.fixture(scope="module")
def posterior(us):
    return cc.OutputGap().sample(us, seed=1)


@pytest.mark.parametrize("frequency", ["quarterly", "annual"])
def test_ragged_data_agree_with_the_equations_in_statsmodels(us, frequency):
    table, year = cc.to_frequency(us[:"2019"], frequency), {"quarterly": 4, "annual": 1}[frequency]
    table.iloc[-1, 0] = table.iloc[-3:, 2] = table.iloc[20, 1] = np.nan
    params = {name: x for name, x in TRUTH.items() if year == 4 or name != "okun_lag2"}
    ours, theirs = PLAIN.decompose(table, params), gap_twin(table, params, year).smooth()
    assert ours.loglike == approx(theirs.llf + 2 * np.log(2 * np.pi), abs=1e-6)
    assert_allclose(ours.gap, table["output"] - theirs.smoothed_state[0], atol=1e-6)
    for name, row, factor in (
        ("potential_growth", 1, year),
        ("natural_rate", 2, 1),
        ("trend_inflation", 3, 1),
    ):
        assert_allclose(getattr(ours, name), factor * theirs.smoothed_state[row], atol=1e-6)
        sd = factor * np.sqrt(theirs.filtered_state_cov[row, row, 3:])
        assert_allclose(ours.bands(name, one_sided=True)["sd"][3:], sd, atol=1e-6)
    below = stats.norm.cdf(0, ours.gap, np.sqrt(theirs.smoothed_state_cov[0, 0]))
    assert_allclose(ours.probability_negative[2:], below[2:], atol=1e-6)


def test_a_contribution_is_the_series_times_its_weights(us, at_mode):
    assert_allclose(at_mode.contributions.sum(axis=1), at_mode.gap, atol=1e-8)
    weighted = (at_mode.weights("2009Q4", "trend") * us).sum()
    expected = us.loc["2009Q4"] * [1, 0, 0] - weighted
    assert_allclose(at_mode.contributions.loc["2009Q4"], expected, atol=1e-6)


def test_bands_cover_at_the_true_values():
    shares = []
    for table, true in map(simulated, range(60)):
        result = PLAIN.decompose(table, TRUTH)
        shares.append(
            [*covered(result, true).values(), *covered(result, true, one_sided=True).values()]
        )
    assert (abs(np.mean(shares, axis=0) - 0.9) < 3.5 * stats.sem(shares)).all()


@pytest.mark.parametrize("used", [["output"], ["output", "inflation"], ["unemployment", "output"]])
@pytest.mark.parametrize("order", [None, 2])
def test_each_companion_is_optional(us, used, order):
    result = cc.OutputGap(cycle_order=order).at_mode(us[used])
    assert agreement(result.gap, cbo_gap())[0] > 0.75
    assert result.gap["2020Q2"] == approx(cbo_gap()["2020Q2"], abs=2)
    if "unemployment" not in used:
        with pytest.raises(cc.InputError, match="without a column for unemployment"):
            _ = result.natural_rate


def test_indicators_expectations_and_import_prices_are_recovered():
    (table, true), e = simulated(0, 240), np.random.default_rng(1).normal(size=(3, 240))
    before = PLAIN.at_mode(table)
    imported = 6 * e[0]
    table = table.assign(
        inflation=table["inflation"] + 0.08 * imported,
        import_prices=true["trend_inflation"] + imported,
        expectations=true["trend_inflation"] + 0.5 + 0.1 * e[1],
        capacity=80 + 1.5 * true["gap"] + 0.3 * e[2],
    )
    after = cc.OutputGap(indicators="capacity", episodes=()).at_mode(table)
    for name in ("gap", "trend_inflation"):
        errors = [(x.path(name) - true[name]).std() for x in (before, after)]
        assert errors[1] < 0.7 * errors[0]
    assert after.params["loading[capacity]"] == approx(1.5, abs=0.2)
    impact = after.params["pass_through"] * (1 - after.params["inflation_persistence"])
    assert impact == approx(0.08, abs=0.025)
    assert_allclose(after.contributions.sum(axis=1), after.gap, atol=1e-7)


def test_a_quarter_that_lacks_a_month_is_used_with_a_notice(gdp_to_2026):
    monthly = cc.example("us_unemployment").iloc[:, 0]
    result = cc.OutputGap().at_mode({"output": gdp_to_2026, "unemployment": monthly})
    used = result.sample.frame()["unemployment"]
    assert used["2025Q4"] == approx(monthly["2025-11":"2025-12"].mean())
    assert any("2025Q4" in x and "mean of the rest" in x for x in result.notices)
    assert str(result.latest("gap").date) == "2026Q1" and str(used.index[-1]) == "2026Q2"
    assert np.isnan(cc.to_frequency(monthly, "quarterly")["2025Q4"])


@pytest.mark.parametrize(
    ("column", "change", "cause"),
    [
        ("output", lambda x: np.exp(x / 100), "plain level"),
        ("output", lambda x: x / 100, "not log"),
        ("output", lambda x: x.diff(), "growth rate"),
        ("unemployment", lambda x: x / 100, "rate in per cent"),
        ("inflation", lambda x: 15 * np.exp(x.cumsum() / 400), "price index"),
        ("inflation", lambda x: x / 100, "fraction"),
    ],
)
def test_other_units_are_refused_by_name(us, column, change, cause):
    with pytest.raises(cc.InputError, match=f"^{column} .*{cause}"):
        cc.OutputGap().sample(us.assign(**{column: change(us[column])}))


def test_roles_name_columns_and_others_are_left_out_with_a_notice(us, at_mode):
    table = us.rename(columns={"output": "gdp"}).assign(official=cbo_gap())
    result = cc.OutputGap({"output": "gdp"}).at_mode(table)
    assert_allclose(result.gap, at_mode.gap, atol=1e-9)
    assert any(x.startswith("Not used") and "official" in x for x in result.notices)
    for model, cause in (
        (cc.OutputGap(), "No column is called"),
        (cc.OutputGap({"output": "gpd"}), "gdp"),
    ):
        with pytest.raises(cc.InputError, match=cause):
            model.at_mode(table)


def test_agreement_leaves_out_episodes_and_meets_an_annual_gap(at_mode):
    ours = cc.exclude(at_mode.gap, *at_mode.episodes)
    assert at_mode.agreement_with(cbo_gap())["correlation"] == approx(ours.corr(cbo_gap()))
    annual = cc.to_frequency(at_mode.gap, "annual") + 1
    assert list(at_mode.agreement_with(annual)) == approx([1, 1, 65])


@pytest.mark.slow
def test_the_us_posterior_is_near_the_cbos_gap(posterior):
    correlation, distance = agreement(posterior.gap, cbo_gap())
    assert posterior.converged and correlation > 0.9 and distance < 1.1
    assert {cc.severity(x) for x in posterior.notices} == {"minor"}
    assert_allclose(posterior.contributions.sum(axis=1), posterior.gap, atol=1e-8)
    assert (
        posterior.probability_negative["2009Q4"]
        > 0.99
        > 0.1
        > posterior.probability_negative["2000Q2"]
    )


@pytest.mark.slow
def test_a_posteriors_one_sided_band_is_wider_but_meets_the_other_at_the_end(posterior):
    one, two = posterior.bands("gap", one_sided=True), posterior.bands("gap")
    assert (one["sd"] > two["sd"])[8:-12].all()
    # A 5% quantile of 1,000 draws has an error of 0.067 sds.
    assert_allclose(one.iloc[-1], two.iloc[-1], atol=3.5 * 0.067 * two["sd"].iloc[-1])


@pytest.mark.slow
def test_first_and_final_estimates_seldom_have_opposite_signs(us):
    replay = cc.replay(cc.OutputGap(), us, first="1990Q1", component="gap")
    assert len(replay.first) == 145 and data.opposite_signs(replay) <= 0.15


def test_fifteen_countries_are_near_the_imfs_gaps(reference_data):
    countries = data.imf_countries(reference_data)
    gaps = {name: cc.OutputGap().sample(x, seed=1).gap for name, (x, _) in countries.items()}
    scores = [agreement(gaps[name], official) for name, (_, official) in countries.items()]
    correlation, distance = np.median(scores, axis=0)
    assert correlation > 0.85 and distance < 1.5 + 0.0025  # which is its sd over seeds
    assert gaps["GRC"]["2013"] < -8


def test_clarks_likelihood_and_estimates(reference_data):
    table, published = data.clarks_data(reference_data), pd.Series(in_our_terms(CLARK))
    in_logs = cc.presets.clark().loglike(table, published) + table.size * np.log(100)
    assert in_logs == approx(1485.419, abs=5e-4)
    assert in_logs == approx(clark_twin(table, CLARK).loglike(), abs=1e-5)
    fit = cc.presets.clark().fit(table)
    assert_allclose(fit.params[published.index], published, rtol=0.02)
    assert fit.modes["loglike"].iloc[0] == approx(fit.loglike, abs=1e-3)


def test_an_official_gap_is_drawn_over_ours_on_our_dates():
    gdp, theirs = cc.log100(cc.example("us_gdp"))["2000":"2019"], cc.example("us_cbo")["output_gap"]
    figure = cc.OutputGap().at_mode(gdp).plot_beside(theirs.rename("CBO"))
    drawn = [line.get_ydata() for line in figure.axes[0].lines]
    assert any(np.array_equal(y, theirs["2000":"2019"]) for y in drawn)
