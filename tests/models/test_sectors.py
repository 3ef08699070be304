"""SectorCycles against the paper's appendix, independent figures and simulated truth."""

import time

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cyclecore as cc
from cyclecore.models.sectors.decomposer import Decomposer
from tests.support.twins.sector_panels import dense_loglike, simulated_panel

PAPER = cc.SectorCycles(period="paper", damping="paper")
LOADINGS = np.array([1.0, 1.5, 0.0, -0.6])


@pytest.fixture(scope="module")
def panel():
    return simulated_panel(np.random.default_rng(0), LOADINGS, 120)[0]


@pytest.fixture(scope="module")
def fit(panel):
    return PAPER.fit(panel)


@pytest.fixture(scope="module")
def italy(reference_data):
    table = cc.read(reference_data / "replication" / "italy_gva_sectors.csv")
    return table[:"2019Q4"].drop(columns="manufacturing")


@pytest.fixture(scope="module")
def employment():
    return cc.log100(cc.to_frequency(cc.example("us_employment_sectors"), "quarterly"))


def test_the_italian_figures(italy):
    fit = cc.presets.pelagatti().fit(italy)
    assert fit.loglike == pytest.approx(-7710.67, abs=0.005)
    assert fit.converged
    assert str(fit.components["cycle"].idxmax()) == "2008Q1"
    expected = {
        "industry": 0.845,
        "trade_transport_hospitality": 0.859,
        "professional_services": 0.542,
        "construction": 0.489,
        "agriculture": 0.149,
    }
    assert dict(fit.loadings["scaled"][list(expected)]) == pytest.approx(expected, abs=0.001)
    # The cycle takes all of the total, which leaves stage two nothing to find.
    assert fit.variance_shares.loc["total", "own"] == 0
    assert any("straight line" in notice for notice in fit.notices)
    assert not any("converge" in notice for notice in fit.notices)


def test_a_free_period_on_its_bound_is_named(italy):
    fit = cc.SectorCycles().fit(italy, starts=2)
    assert any(notice.startswith("period is on its bound") for notice in fit.notices)
    (zeros,) = (notice for notice in fit.notices if notice.startswith("On their bound"))
    assert "noise_var[industry]" in zeros
    assert fit.std_errors[["period", "noise_var[industry]"]].isna().all()


@pytest.mark.parametrize(("orders", "cycle_order"), [([1, 1, 1, 1], 4), ([2, 1, 3, 1], 2)])
def test_the_likelihood_is_that_of_the_differenced_panel(panel, orders, cycle_order):
    table, rng = panel[:30], np.random.default_rng(1)
    params = {"period": 15.0, "damping": 0.6, "cycle_var": 0.2}
    for name, order in zip(table, orders, strict=True):
        kinds = ["trend_var", "noise_var"] + ["drift"] * (order == 1) + ["loading"] * (name != "s0")
        params |= {f"{kind}[{name}]": rng.uniform(0.2, 1) for kind in kinds}
    model = cc.SectorCycles(dict(zip(table, orders, strict=True)), cycle_order)
    expected = dense_loglike(table, params, orders, cycle_order)
    assert model.loglike(table, params) == pytest.approx(expected, rel=1e-9)


def test_the_parts_add_up_and_the_tables_agree(panel, fit):
    parts, loadings = fit.components, fit.loadings
    for name in panel:
        total = sum(parts[f"{kind}[{name}]"] for kind in ("trend", "common", "noise"))
        np.testing.assert_allclose(total, panel[name], atol=1e-8)
        np.testing.assert_allclose(fit.own.common[name], parts[f"common[{name}]"], atol=1e-10)
    np.testing.assert_allclose(fit.own.net + fit.own.common, panel)
    spread = panel.diff().std()
    np.testing.assert_allclose(loadings["scaled"], loadings["loading"] * spread["s0"] / spread)
    assert PAPER.loglike(panel, fit.params) == pytest.approx(fit.loglike)
    assert PAPER.loglike(panel, fit.params.drop(["period", "damping"])) == fit.loglike
    assert "s3" in repr(fit) and "s3" in repr(fit.own)


def test_stage_two_is_the_butterworth_filter_of_the_net_series(fit):
    shape = {"period": 4 * np.pi, "damping": 0.7}
    alone = cc.Butterworth(2, 4).fit(fit.own.net["s1"], fixed=shape)
    np.testing.assert_allclose(fit.own.cycles["s1"], alone.components["cycle"], atol=1e-3)
    np.testing.assert_allclose(fit.own.trends["s1"], alone.components["trend"], atol=1e-3)
    np.testing.assert_allclose(fit.own.bands("s1", 0.5), alone.bands("cycle", 0.5), atol=1e-3)
    with pytest.raises(cc.InputError, match="no series 'x'"):
        fit.own["x"]


def test_variance_shares_find_the_sector_with_a_cycle_of_its_own():
    loadings, own_sd = np.array([1, 1, 1, 1, 0.5]), np.array([0, 0, 0, 0, 1.5])
    table, common, own = simulated_panel(np.random.default_rng(2), loadings, 400, own_sd, 0.05)
    fit = PAPER.fit(table, starts=1)
    truth = (own**2).mean(axis=0) / ((own**2).mean(axis=0) + loadings**2 * (common**2).mean())
    np.testing.assert_allclose(fit.variance_shares["own"], truth, atol=0.06)
    np.testing.assert_allclose(fit.variance_shares[["common", "own"]].sum(axis=1), 1)
    assert np.corrcoef(fit.own.cycles["s4"], own[:, 4])[0, 1] > 0.9
    falls = np.diff(0.5 * common + own[:, 4]) < 0
    assert ((fit.own.growth["s4"][1:] < 0) == falls).mean() > 0.85


def test_loadings_are_recovered_with_honest_intervals():
    rng, panels = np.random.default_rng(3), 50
    tables = [
        PAPER.fit(simulated_panel(rng, LOADINGS, 160)[0], starts=1).loadings[1:]
        for _ in range(panels)
    ]
    found = {name: np.array([table[name] for table in tables]) for name in tables[0]}
    misses = found["loading"] - LOADINGS[1:]
    assert (np.abs(misses.mean(axis=0)) < 3.5 * misses.std(axis=0) / np.sqrt(panels)).all()
    fewest, most = stats.binom.interval(0.995, misses.size, 0.9)
    assert fewest <= (np.abs(misses) < 1.645 * found["plain_error"]).sum() <= most
    assert fewest <= ((found["lower"] < LOADINGS[1:]) & (LOADINGS[1:] < found["upper"])).sum()
    assert 0.9 < np.median(found["std_error"] / found["plain_error"]) < 1.2
    rejected = (found["p_value"] < 0.05).sum(axis=0)
    assert rejected[0] == rejected[2] == panels
    assert rejected[1] <= stats.binom.ppf(0.995, panels, 0.05)


def test_an_own_cycle_widens_its_sectors_interval():
    own_sd = np.array([0, 0, 3.0, 0])
    table = simulated_panel(np.random.default_rng(4), LOADINGS, 400, own_sd)[0]
    loadings = PAPER.fit(table, starts=1).loadings
    assert loadings.loc["s2", "std_error"] > 1.3 * loadings.loc["s2", "plain_error"]


def test_the_order_of_the_other_columns_changes_nothing(employment):
    table, model = employment["1985":"2019"].iloc[:, :6], cc.SectorCycles(2)
    first, second = model.fit(table), model.fit(table.iloc[:, [0, 4, 2, 5, 1, 3]])
    pd.testing.assert_series_equal(first.params, second.params[first.params.index], rtol=1e-12)
    pd.testing.assert_frame_equal(first.loadings, second.loadings.loc[table.columns], rtol=1e-3)


def test_units_levels_and_signs_change_nothing(panel, fit):
    units = pd.Series([1e6, 1e-6, 0.01, -3.0], panel.columns)
    other = PAPER.fit((panel + np.array([0, 0, 1e6, 0])) * units)
    np.testing.assert_allclose(other.components["cycle"] / 1e6, fit.components["cycle"], atol=1e-3)
    for column in ("scaled", "p_value"):
        np.testing.assert_allclose(
            other.loadings[column].abs(), fit.loadings[column].abs(), atol=1e-3
        )
    np.testing.assert_allclose(other.variance_shares["own"], fit.variance_shares["own"], atol=1e-3)


def test_seeds_reach_one_optimum(panel):
    heights = [cc.SectorCycles().fit(panel, seed=seed).loglike for seed in range(5)]
    assert np.ptp(heights) < 0.01


def test_ragged_starts_gaps_and_a_missing_row(panel, fit):
    table = panel.copy()
    table.iloc[:12, 0] = table.iloc[:30, 1] = table.iloc[50:55, 2] = table.iloc[-3:, 3] = np.nan
    gappy = PAPER.fit(table.drop(table.index[70]))
    assert gappy.converged and gappy.components.index.equals(panel.index)
    for result in (gappy.components, gappy.bands(), gappy.own.cycles, gappy.variance_shares):
        assert np.isfinite(result).all(axis=None)
    moved = (gappy.loadings["loading"] - fit.loadings["loading"]).abs()
    assert (moved[1:] < 2 * fit.loadings["std_error"][1:]).all()
    assert gappy.own.growth["s1"].first_valid_index() == panel.index[31]
    assert str(gappy.forecast(2, series="s3").index[-1]) == "1980Q2"


def test_the_pandemic_is_flagged_once(employment):
    notices = PAPER.fit(employment["1990":].iloc[:, :5], starts=1).notices
    (outliers,) = (notice for notice in notices if notice.startswith("Outlier"))
    assert "2020Q2" in outliers


def test_a_reference_without_the_cycle_is_named(panel, fit):
    sizes = {**fit.params.drop("cycle_var"), "cycle_sd": 0.01}
    assert any("reference, s0" in notice for notice in PAPER.decompose(panel, sizes).notices)
    reordered = PAPER.fit(panel[["s2", "s0", "s1", "s3"]])
    assert any("reference, s2" in notice for notice in reordered.notices)


def test_all_values_or_all_the_references_can_be_held(panel, fit):
    for fixed in (fit.params, fit.params.filter(regex="s0|cycle")):
        again = PAPER.fit(panel, fixed=fixed)
        assert again.converged and again.loglike == pytest.approx(fit.loglike)


@pytest.mark.parametrize(("frequency", "per_year"), [("M", 12), ("Y", 1)])
def test_the_papers_cycle_keeps_its_length_in_years(panel, frequency, per_year):
    table = panel.set_axis(pd.period_range("1900", periods=len(panel), freq=frequency))
    params = cc.presets.pelagatti().fit(table, starts=1).params
    assert params["period"] == pytest.approx(np.pi * per_year)
    assert params["damping"] ** per_year == pytest.approx(0.7**4)


def test_values_can_be_held_or_bounded(panel):
    fixed, bounds = {"loading[s2]": 0, "trend_sd[s0]": 0.4}, {"loading[s1]": (0, 1.2)}
    fit = cc.SectorCycles(period=20).fit(panel, fixed=fixed, bounds=bounds, starts=2)
    held = fit.params[["period", "loading[s2]", "trend_var[s0]", "loading[s1]"]]
    np.testing.assert_allclose(held, [20, 0, 0.16, 1.2])
    assert fit.loadings["std_error"].isna().tolist() == [True, True, True, False]


def test_simulation_returns_the_panel_that_the_parameters_name(fit):
    table = PAPER.simulate(fit.params[::-1], 2000, seed=1)
    assert table.columns[0] == "s0" and table.shape == (2000, 4)
    again = PAPER.fit(table, starts=1).loadings[1:]
    misses = again["loading"] - fit.loadings["loading"][again.index]
    assert (misses.abs() < 4 * again["std_error"]).all()


def test_a_run_streams_the_series_that_have_joined_and_stops(employment):
    run = cc.SectorCycles(2).start_fit(employment)
    while (snapshot := run.snapshot()).result is None:
        time.sleep(0.001)
    run.stop()
    assert 2 <= len(snapshot.result.loadings) < 12 and not snapshot.result.converged
    with pytest.raises(cc.Stopped):
        run.wait()


def test_the_posterior_agrees_with_maximum_likelihood(panel):
    table = panel.iloc[:, :2]
    posterior, fit = PAPER.sample(table, seed=1), PAPER.fit(table)
    drawn, best = posterior.loadings.loc["s1"], fit.loadings.loc["s1"]
    assert posterior.converged
    assert abs(drawn["loading"] - best["loading"]) < 0.5 * best["plain_error"]
    assert drawn["std_error"] == pytest.approx(best["plain_error"], rel=0.3)
    assert drawn["p_positive"] == 1
    assert posterior.components["cycle"].corr(fit.components["cycle"]) > 0.99
    assert list(posterior.variance_shares.index) == ["s0", "s1"]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda x: x["s0"], "at least two series"),
        (lambda x: x.assign(s3=3 - 100 * x["s1"]), "'s3' repeats 's1'"),
        (lambda x: x.assign(s2=0.1 * np.arange(len(x))), "'s2' is an exact straight line"),
    ],
)
def test_unusable_data_is_refused(panel, spoil, words):
    with pytest.raises(cc.InputError, match=words):
        PAPER.fit(spoil(panel))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"trend_order": 0}, "trend_order must be from 1 to 4"),
        ({"trend_order": [1, 2]}, "a mapping"),
        ({"trend_order": {"s9": 2}}, "names 's9'"),
        ({"cycle_order": 0}, "cycle_order"),
        ({"period": "fixed"}, "'free' or 'paper'"),
        ({"damping": 1.0}, "damping must be from"),
        ({"own_orders": 2}, "own_orders"),
    ],
)
def test_unusable_options_are_refused(panel, options, words):
    with pytest.raises(cc.InputError, match=words):
        cc.SectorCycles(**options).fit(panel)


@pytest.mark.parametrize("shifts", [False, True])
def test_a_sliders_decompositions_equal_fresh_ones(employment, shifts):
    model = cc.SectorCycles(2, 2, shifts=shifts, episodes="auto")
    table = employment.iloc[-120:, :3]
    gappy = table.mask(np.eye(*table.shape, k=-40, dtype=bool))
    anchor, again = model.fit(table, starts=1), Decomposer()
    for y, damping in [(table, 0.5), (table, 0.8), (2 * table, 0.6), (gappy, 0.6), (gappy, 0.7)]:
        sample, params = model.prepare(y), {**anchor.params, "damping": damping}
        quick, fresh = again(model, sample, params), model.decompose(sample, params)
        assert quick.loglike == pytest.approx(fresh.loglike, rel=1e-10)
        pd.testing.assert_frame_equal(quick.forecast(4), fresh.forecast(4))
        own = quick.own_like(anchor.own)
        for name in y:
            one = own[name].model.decompose(own[name].sample, own[name].params)
            pd.testing.assert_frame_equal(own.bands(name), one.bands("cycle"), atol=1e-8)
            np.testing.assert_allclose(own.net[name] + own.common[name], y[name])
    with pytest.raises(cc.InputError, match="damping must be"):
        again(model, sample, params | {"damping": 2})
