"""Faults that users of comparable tools have met, each tried on every method that it can touch.

Those of pages, notebooks and the compile cache are tested with those parts.
"""

import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import cyclecore as cc
from cyclecore.catalogue import SHIPPED
from tests.support import pitfall_methods as methods
from tests.support.pitfall_methods import ALL, FILTERS, LINEAR, ONE_SERIES_LINEAR, SAMPLED, spoiled

pytestmark = pytest.mark.slow


def each(listed, *, but=()):
    return pytest.mark.parametrize("method", [x for x in listed if x not in but], ids=str)


def said(result):
    return " ".join(result.notices)


def dated(y, frequency):
    return y.set_axis(pd.period_range("1700", periods=len(y), freq=frequency))


@pytest.mark.parametrize("name", [method.name for method in SHIPPED])
def test_every_catalogued_method_passes_its_checks(name):
    assert len(cc.check_method(name)) >= 7


# A local optimum called converged


@each(LINEAR)
def test_ten_seeds_find_one_optimum(method):
    assert np.ptp([method.model.fit(method.data, seed=seed).loglike for seed in range(10)]) < 0.01


def test_rival_modes_are_named():
    fit = methods.BUTTERWORTH.result
    assert fit.modes["loglike"].iloc[1] == pytest.approx(-381.4, abs=0.05)
    assert any("rival mode" in notice and "period" in notice for notice in fit.notices)
    twins = np.cos(2 * np.pi * np.arange(210) / 14) + np.cos(2 * np.pi * np.arange(210) / 10)
    assert "fits almost as well" in said(cc.AsymmetricCycle().fit(twins))


# An estimate on a bound


@pytest.mark.parametrize(
    ("method", "name"),
    [
        (methods.BUTTERWORTH, "period"),
        (methods.COMPOSED, "drift"),
        (methods.UC, "trend_sd"),
        (methods.BN, "sd"),
        (methods.SECTORS, "damping"),
        (methods.FINANCIAL, "financial_period"),
    ],
    ids=str,
)
def test_an_estimate_on_a_bound_is_named_and_has_no_standard_error(method, name):
    top = round(0.8 * method.result.params[name], 2)
    others = method.result.params.drop(name)
    fit = method.model.fit(method.data, fixed=others, bounds={name: (top / 2, top)}, starts=2)
    assert f"{name} is on its bound at {fit.params[name]:.3g}" in said(fit)
    assert np.isnan(fit.std_errors[name])
    assert fit.summary().loc[name, "note"] == "on a bound"


def test_default_bounds_are_named_too(gdp):
    fit = cc.Butterworth(2, 2).fit(gdp)
    assert "period is on its bound at 48 quarters" in said(fit)
    assert list(fit.std_errors.index[fit.std_errors.isna()]) == ["period"]
    wave = cc.AsymmetricCycle(period_bounds=(10, 18)).fit(
        dated(pd.Series(np.sin(np.arange(200) / 3)), "Q")
    )
    assert "period is on its bound at 18 quarters" in said(wave)
    assert np.isnan(wave.std_errors["period"]) and wave.std_errors["rise"] > 0
    assert "delta is on its bound" in said(cc.bn_filter(gdp.cumsum()))


# Units and level change the answer


@each(ALL)
@pytest.mark.parametrize(("scale", "level"), [(1e-6, 0), (0.01, 0), (1e6, 0), (1, 1e6)])
def test_units_and_level_do_not_change_the_answer(method, scale, level):
    share = 1e-6 if method in FILTERS else 2e-3  # a search stops a little short of its optimum
    plain, moved = method.result, method.estimate(method.data * scale + level)
    cycle = plain.components["cycle"]
    assert_allclose(moved.components["cycle"] / scale, cycle, atol=share * cycle.std())
    trends = plain.components.filter(like="trend")
    restored = (moved.components[trends.columns] - level) / scale
    assert_allclose(restored, trends, atol=share * cycle.std())
    if hasattr(plain, "params"):
        shape = plain.params.filter(regex="period|damping|phi|theta|frequency|rise|delta")
        assert_allclose(moved.params[shape.index], shape, rtol=share)


@each(LINEAR)
def test_diffuse_residuals_are_masked_not_huge(method):
    residuals = pd.DataFrame(method.hold(method.data + 1e6).residuals)
    assert residuals.iloc[0].isna().all()
    assert (residuals.iloc[2:].abs() < 6).all(axis=None)


# One gap blanks everything, and a missing row shifts time

GAPS = {"first": [0], "middle": [70], "last": [-1], "late start": list(range(12))}


@each(ALL, but=[methods.SINGLE_SHOCK])
@pytest.mark.parametrize("gap", GAPS)
def test_a_gap_leaves_finite_results_or_is_named(method, gap):
    y = spoiled(method.data, GAPS[gap])
    result = method.estimate(y, starts=4) if method in LINEAR[:-1] else method.estimate(y)
    assert result.components.index.equals(y.index)
    if method in SAMPLED or method in (methods.DESIGNED, methods.HP, methods.ONE_SIDED_HP):
        assert np.isfinite([result.components, result.filtered]).all()
        return
    lost = result.components["cycle"].isna() & method.result.components["cycle"].notna()
    assert lost.sum() <= len(GAPS[gap]) * (gap != "middle")
    if method in FILTERS:
        assert str(y.index[GAPS[gap][0]]) in said(result)


def test_a_single_shock_names_the_gap_that_it_cannot_bridge():
    method = methods.SINGLE_SHOCK
    y = method.data
    with pytest.raises(cc.InputError, match=rf"missing at {y.index[70]}.*separate shocks"):
        method.estimate(y.drop(y.index[70]))


def test_a_single_shock_names_the_empty_ends_that_it_drops(tmp_path):
    method = methods.SINGLE_SHOCK
    y = spoiled(method.data, [*range(12), -1])
    ragged, cut = method.estimate(y), method.estimate(y.iloc[12:-1])
    assert ragged.components.equals(cut.components)
    assert ragged.notices[1:] == cut.notices
    assert "no observation at 1990Q1 to 1992Q4 or at 2019Q4," in ragged.notices[0]
    assert "no observation at 0 to 11 or at 119," in said(method.estimate(y.to_numpy()))
    posterior = method.model.sample(y["2014":], seed=1, max_draws=8)
    for result in (ragged, posterior):
        assert " 2019Q4, and" in said(cc.load(result.save(tmp_path / "ragged.cyclecore")))
    replay = cc.replay(method.model, y, first="2019Q3", params=ragged.params, horizon=1)
    assert replay.vintages["2019Q4"].dropna().equals(ragged.components["cycle"])
    assert_allclose(replay.forecasts["mean"], ragged.forecast(2)["mean"])


@each(ALL, but=[methods.SINGLE_SHOCK])
def test_a_missing_row_is_a_gap_and_forecasts_are_dated(method):
    y = method.data
    dropped = method.hold(y.drop(pd.Period("2001Q3")).to_timestamp())
    assert dropped.components.equals(method.hold(cc.exclude(y, "2001Q3")).components)
    if hasattr(dropped, "forecast"):
        assert list(dropped.forecast(2).index.astype(str)) == ["2020Q1", "2020Q2"]


# No frequency, and defaults that ignore it


@each(ALL)
def test_a_bare_array_works_in_observations_and_says_so(method):
    result = method.estimate(method.data.to_numpy())
    assert "count observations" in said(result)
    if method is not methods.WAVES:  # without years, no period is too long to set their length
        assert_allclose(result.components["cycle"], method.result.components["cycle"], atol=1e-3)


@pytest.mark.parametrize(
    "model",
    [
        cc.Butterworth(),
        cc.Structural([cc.Trend(), cc.Cycle(years=(2, 20))]),
        cc.SectorCycles(),
        cc.FinancialCycle(),
    ],
    ids=lambda model: model.title,
)
def test_default_priors_mean_the_same_in_years(model):
    y = methods.panel() if model.multivariate else methods.gdp()
    quarterly, monthly = (model.priors_for(dated(y, frequency)) for frequency in "QM")
    names = [name for name in quarterly if name.endswith(("period", "damping"))]
    assert len(names) >= 2
    for name in names:
        ends = np.array(monthly[name].interval())
        assert_allclose(ends / 3 if "period" in name else ends**3, quarterly[name].interval())


@pytest.mark.parametrize(
    ("model", "fixed"),
    [
        (cc.Butterworth(2, 1), {"trend_var": 0}),
        (cc.CorrelatedUC(), {"trend_sd": 0.01, "correlation": 0, "damping": 0.999}),
        (cc.SectorCycles(cycle_order=1), {"trend_var[a]": 0, "trend_var[b]": 0}),
    ],
    ids=["Butterworth", "UC", "sectors"],
)
def test_the_longest_period_searched_is_twelve_years_in_months_too(model, fixed):
    slow = np.sin(np.arange(600) * 2 * np.pi / 200)[:, None]
    table = pd.DataFrame(slow + np.random.default_rng(0).normal(0, 0.01, (600, 2)), columns=[*"ab"])
    y = dated(table if model.multivariate else table["a"], "M")
    assert model.fit(y, fixed=fixed, starts=4).params["period"] == 144


def test_the_filters_defaults_follow_the_frequency(gdp):
    monthly, annual = dated(gdp, "M"), dated(gdp, "Y")
    assert cc.hp(gdp).cutoff == pytest.approx(39.7, abs=0.05)
    assert cc.hp(annual).smoothing == 6.25
    assert "129,600" in repr(cc.hp(monthly))
    assert "119.2 months" in repr(cc.hp(monthly))
    assert list(cc.baxter_king(monthly).params) == [18, 96, 36]
    assert list(cc.baxter_king(annual).params) == [2, 8, 3]
    assert list(cc.christiano_fitzgerald(monthly).params) == [18, 96]
    assert list(cc.hamilton(monthly).params) == [24, 12]
    assert cc.bn_filter(monthly).lags == 36
    assert_allclose(cc.Butterworth().design(monthly).gain([18, 96])["cycle"], 0.5)


# 2020 distorts history, and a late dummy eats the diagnostics


@each(ALL)
def test_2020_is_flagged_until_it_is_excluded(method):
    def flags(y):
        notices = method.estimate(y).notices
        return [x for x in notices if x.startswith(("Outlier", "Extreme")) and "2020Q2" in x]

    y = method.with_2020()
    assert len(flags(y)) == 1
    if method is not methods.SINGLE_SHOCK:
        assert flags(cc.exclude(y, "2020Q2:2021Q2")) == []


def test_excluding_is_setting_missing(gdp_to_2026):
    y = gdp_to_2026
    assert cc.outliers(y).abs().idxmax() == pd.Period("2020Q2")
    assert cc.exclude(y, "2020Q2").equals(y.where(y.index != "2020Q2"))


@each([methods.BUTTERWORTH, methods.COMPOSED])
@pytest.mark.parametrize("kind", ["pulse", "step", "slope"])
def test_a_late_dummy_masks_only_its_own_residual(method, kind):
    y = method.with_2020()
    parts = getattr(method.model, "parts", (cc.Trend(), cc.Cycle(), cc.Noise()))
    model = cc.Structural([*parts, cc.Intervention("2020Q2", kind)])
    result, plain = model.decompose(y, method.result.params), method.hold(y)
    assert_allclose(result.residuals[:"2020Q1"], plain.residuals[:"2020Q1"], atol=1e-8)
    assert list(result.residuals["2020":].isna()[lambda x: x].index) == [pd.Period("2020Q2")]
    assert np.isfinite(result.diagnostics()).all(axis=None)
    if kind == "pulse":
        missing = method.hold(cc.exclude(y, "2020Q2"))
        assert_allclose(result.diagnostics(), missing.diagnostics())
        assert_allclose(result.components["cycle"], missing.components["cycle"], atol=1e-9)


# Hidden look-ahead


@each(ALL, but=[methods.WAVES, methods.BAXTER_KING, methods.SEPARATE_SHOCKS])
def test_one_sided_values_are_the_end_points_of_cut_samples(method):
    y = method.data if method is methods.SINGLE_SHOCK else spoiled(method.data, [70, 71])
    whole = method.hold(y).filtered
    for end in (73, len(y) - 8):
        cut = method.hold(y.iloc[:end])
        assert_allclose(cut.filtered, whole.iloc[:end], atol=1e-7)
        assert_allclose(cut.components.iloc[-1], whole.iloc[end - 1], atol=1e-7)


def test_separate_shocks_do_not_look_ahead():
    """The lattice grows with the sample, so the later values are blanked and not cut off."""
    method = methods.SEPARATE_SHOCKS
    blanked = method.hold(spoiled(method.data, slice(-8, None))).filtered
    assert_allclose(blanked.iloc[:-8], method.result.filtered.iloc[:-8], atol=1e-10)


def test_finished_waves_do_not_look_ahead():
    y, starts = methods.WAVES.data, methods.WAVES.result.table["start"]
    whole, cut = (cc.decompose_waves(x, starts).filtered for x in (y, y.iloc[:-8]))
    assert whole[: starts.iloc[-1] - 1].equals(cut[: starts.iloc[-1] - 1])


def test_baxter_king_has_no_one_sided_values():
    assert methods.BAXTER_KING.result.filtered.isna().all(axis=None)


# A wrong gain curve


@each([*ONE_SERIES_LINEAR, methods.DESIGNED, *FILTERS])
@pytest.mark.parametrize("period", [4.7, 13.0, 24.0, 50.0])
def test_a_wave_shrinks_by_the_gain(method, period):
    # A random walk under the wave keeps the estimated filters from simply forecasting it.
    angle = 2 * np.pi * np.arange(4000) / period
    walk = np.random.default_rng(0).normal(size=angle.size).cumsum()
    result, without = method.hold(walk + 1e-4 * np.sin(angle)), method.hold(walk)
    middle, waves = slice(1000, 3000), np.column_stack([np.sin(angle), np.cos(angle)])
    for name, gain in result.gain(period).iloc[0].items():
        effect = (result.components[name] - without.components[name]).to_numpy() / 1e-4
        amplitude = np.hypot(*np.linalg.lstsq(waves[middle], effect[middle])[0])
        assert amplitude == pytest.approx(gain, abs=0.01 if method in FILTERS else 1e-4)


# State draws that ignore drift or gaps


@each(LINEAR)
def test_state_draws_match_the_smoother_across_a_long_gap(method):
    y = method.data.iloc[:110].copy()
    y.iloc[40:71] = np.nan
    result = method.hold(y)
    for name in result.components.filter(regex="^(trend|cycle)"):
        draws = result.component_draws(name, 2000, seed=1)
        mean, variance = result.smoothing.moments(
            result.smoothing.state_weights(name), one_sided=False
        )
        assert (abs(draws.mean(axis=1) - mean) <= 4.5 * np.sqrt(variance / 2000) + 1e-6).all()
        assert_allclose(draws.var(axis=1), variance, rtol=4.5 * np.sqrt(2 / 2000), atol=1e-9)


# The log of a non-positive value, and nothing to fit


@pytest.mark.parametrize("transform", [cc.log100, cc.growth, cc.annual_growth])
def test_the_log_of_zero_names_the_first_such_date(transform):
    sunspots = cc.example("sunspots")["sunspots"]
    with pytest.raises(cc.InputError, match=str(sunspots.index[sunspots == 0][0])):
        transform(sunspots)


def entrances(method):
    verbs = [getattr(method.model, verb, None) for verb in ("fit", "start", "profile")]
    return [method.estimate, *filter(None, verbs)]


@each(ALL)
def test_nothing_to_fit_is_refused_with_the_cause(method):
    y, everywhere = method.data, slice(None)
    for data, cause in [
        (spoiled(y, everywhere, 3.0), "is constant at 3"),
        (y.iloc[:4], "4 observations; at least"),
        (spoiled(y, everywhere), "0 observations"),
        (spoiled(y, 30, np.inf), f"'inf' at {y.index[30]}; finite numbers"),
        (spoiled(y, 30, "n/a"), f"'n/a' at {y.index[30]}; finite numbers"),
        ("gdp.csv", "Expected a Series"),
        (np.zeros(50_001), "50,001 dates; the limit is 50,000"),
        (np.zeros((20, 101)), "takes one series|more than 100"),
    ]:
        for enter in entrances(method):
            with pytest.raises(cc.InputError, match=cause):
                enter(data)
    with pytest.raises(cc.InputError, match=r"at least|No whole wave"):
        method.estimate(y.iloc[:5])


@each(SAMPLED)
def test_a_straight_line_is_not_sampled(method):
    model = method.model if method in LINEAR else replace(method.model, mean_degree=1)
    y = spoiled(method.data, slice(None), np.arange(len(method.data)))
    with pytest.raises(cc.InputError, match=r"straight line|all trend"):
        model.start(y)


# Stop, and two fits at once


@each(SAMPLED)
def test_stopping_keeps_the_draws(method):
    run = method.model.start(method.data.iloc[-24:], seed=1, ess=10**6)
    while (seen := run.snapshot()).result is None:
        assert not seen.done
        time.sleep(0.01)
    run.stop()
    posterior = run.wait(60)
    assert len(posterior.draws) > 0
    assert np.isfinite(posterior.components).all(axis=None)
    assert posterior.converged or posterior.notices[0].startswith("Not converged")


def test_fits_at_once_give_the_draws_that_each_gives_alone():
    def start(method, threads):
        return method.model.start(method.data.iloc[-24:], seed=3, max_draws=16, threads=threads)

    alone = [start(method, 1).wait().draws for method in SAMPLED]
    for run, draws in zip([start(method, 2) for method in SAMPLED], alone, strict=True):
        pd.testing.assert_frame_equal(run.wait().draws, draws)
