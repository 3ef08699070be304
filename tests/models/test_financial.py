"""The financial-cycle model against the paper's equations, written out as dense matrices."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats

import cyclecore as cc
from cyclecore.data.sample import as_sample
from cyclecore.models.mode import posterior_mode
from cyclecore.parameters.priors import Gamma, InverseGamma
from cyclecore.parameters.scope import Scope
from cyclecore.statespace.engine import StateSpace
from tests.support import financial_data
from tests.support.financial_data import shipped_example
from tests.support.twins.dense import DenseGaussian

MODEL = cc.FinancialCycle()


@pytest.fixture(scope="module")
def y():
    return shipped_example()


@pytest.fixture(scope="module")
def params(y):
    return posterior_mode(MODEL, as_sample(y)).params


def rotation(period, damping):
    c, s = np.cos(2 * np.pi / period), np.sin(2 * np.pi / period)
    return damping * np.array([[c, s], [-s, c]])


def covariance_parameters(kind, names, factor):
    """The model's parameters for Ω = factor factor', by textbook formulas."""
    omega, rank, found = factor @ factor.T, factor.shape[1], {}
    for i, name in enumerate(names):
        for j in range(min(i, rank)):
            if i >= rank:
                which = f"{name},{j + 1}" if j else name
                found[f"{kind}_loading[{which}]"] = factor[i, j] / factor[j, j]
            else:
                precision = np.linalg.inv(omega[np.ix_(*[[*range(j + 1), i]] * 2)])
                partial = -precision[-1, -2] / np.sqrt(precision[-1, -1] * precision[-2, -2])
                found[f"{kind}_{'partial' if j else 'corr'}[{names[j]},{name}]"] = partial
        if i < rank:
            found[f"{kind}_var[{name}]"] = omega[i, i]
    return found


@pytest.mark.parametrize(
    ("count", "rank", "business_rank", "common"),
    [(1, 1, 1, True), (2, 1, 2, True), (3, 2, 1, True), (3, 3, 3, True), (3, 1, 2, False)],
)
def test_likelihood_and_components_match_the_papers_equations(count, rank, business_rank, common):
    rng, names, dates = np.random.default_rng(count + rank), list("abc")[:count], 44
    data = pd.DataFrame(
        rng.normal(size=(dates, count)).cumsum(axis=0),
        pd.period_range("1990Q4", periods=dates, freq="Q"),
        names,
    )
    data.iloc[np.flatnonzero(np.arange(24) % 4), 0] = np.nan  # annual until 1996Q4
    data.iloc[:5, 1:2] = data.iloc[-3:, 2:] = np.nan
    params, omega, turns = {}, {}, {}
    for kind, columns in {"slope": count, "financial": rank, "business": business_rank}.items():
        factor = np.tril(rng.normal(0, 0.3, (count, columns)), -1) + 0.4 * np.eye(count, columns)
        params |= covariance_parameters(kind, names, factor)
        omega[kind] = factor @ factor.T
    for kind, period in {"financial": 60, "business": 20}.items():
        own = [(period + 3 * i * (not common), 0.95 - 0.1 * i * (not common)) for i in range(count)]
        turns[kind] = [rotation(*pair) for pair in own]
        for suffix, (length, damping) in zip(
            [f"[{n}]" * (not common) for n in names], own, strict=True
        ):
            params |= {f"{kind}_period{suffix}": length, f"{kind}_damping{suffix}": damping}
    level, seasonal, noise = rng.uniform(0.05, 0.3, (3, count))
    for kind, values in {"level": level, "seasonal": seasonal, "noise": noise}.items():
        params |= {f"{kind}_var[{name}]": x for name, x in zip(names, values, strict=True)}
    params["early_noise_var[a]"] = 2.0

    # Each block holds its states series by series: trend, financial, business, seasonal.
    season = linalg.block_diag(rotation(4, 1), -1)
    T = linalg.block_diag(
        *[[[1, 1], [0, 1]]] * count, *turns["financial"], *turns["business"], *[season] * count
    )
    Q = linalg.block_diag(
        np.kron(np.diag(level), np.diag([1, 0])) + np.kron(omega["slope"], np.diag([0, 1])),
        np.kron(omega["financial"], np.eye(2)),
        np.kron(omega["business"], np.eye(2)),
        np.kron(np.diag(seasonal), np.eye(3)),
    )
    Z = np.hstack([np.kron(np.eye(count), row) for row in ([1, 0], [1, 0], [1, 0], [1, 0, 1])])
    H = np.tile(noise, (dates, 1))
    H[:24, 0] = 2.0
    diffuse = np.repeat([True, False, True], [2 * count, 4 * count, 3 * count])
    twin = DenseGaussian(
        T, Q, np.zeros(len(T)), np.tile(Z, (dates, 1, 1)), H, np.zeros(count), diffuse
    )

    model = cc.FinancialCycle(rank, business_rank, common_period=common, common_damping=common)
    result, (mean, cov) = model.decompose(data, params), twin.smooth(data.to_numpy())
    assert result.loglike == pytest.approx(twin.loglike(data.to_numpy()), rel=1e-7)
    last = 2 * count - 2
    states = {
        "trend": last,
        "drift": last + 1,
        "financial": 2 * count + last,
        "business": 4 * count + last,
    }
    for kind, state in states.items():
        bands = result.bands(f"{kind}[{names[-1]}]", 0.68)
        assert_allclose(bands["mean"], mean[:, state], atol=1e-5)
        assert_allclose(bands["sd"] ** 2, np.diag(cov[:, state, :, state]), rtol=1e-4)
    assert_allclose(result.components["cycle"], mean[:, 2 * count], atol=1e-5)
    for kind, expected in omega.items():
        assert_allclose(result.covariance(kind), expected, atol=1e-12)
    sizes = np.linalg.eigvalsh(omega["financial"])
    assert result.eigenvalue_share() == pytest.approx(sizes[-1] / sizes.sum())


@pytest.mark.parametrize("signs", [{}, {"b": 1, "c": -1}])
def test_inverse_gammas_of_one_shape_make_an_inverse_wishart(signs):
    rng, names, scales = np.random.default_rng(0), list("abc"), [1.0, 4.0, 0.5]
    priors = {
        f"business_var[{n}]": InverseGamma(5, s / 2) for n, s in zip(names, scales, strict=True)
    }
    model = cc.FinancialCycle(seasonal=False, business_signs=signs, priors=priors)
    data = pd.DataFrame(rng.normal(size=(20, 3)), columns=names)
    others = {
        name: prior.quantile(0.6)
        for name, prior in model.priors_for(data).items()
        if not name.startswith(("business_var", "business_corr", "business_partial"))
    }
    scope = Scope("sample", fixed=others, priors=priors)
    space = StateSpace(model, as_sample(data), scope)

    def omega(point):
        found = space.quantities(point[None])
        values = {name: found[name][0] for name in scope.reported}
        return model.decompose(data, values).covariance("business").to_numpy()

    for point in rng.normal(0, 0.7, (2, 6)):
        steps = [omega(point + h) - omega(point - h) for h in 1e-5 * np.eye(6)]
        jacobian = np.linalg.slogdet([x[np.tril_indices(3)] / 2e-5 for x in steps])[1]
        exact = stats.invwishart(12, np.diag(scales)).logpdf(omega(point)) + len(signs) * np.log(2)
        assert space.log_prior(point[None])[0] == pytest.approx(exact + jacobian, abs=1e-6)


def test_the_period_priors_hold_the_papers_intervals_at_any_frequency(y):
    for data, year in ((y, 4), (cc.to_frequency(y, "annual", "last"), 1)):
        priors = MODEL.priors_for(data)
        for name, (low, high) in {"financial_period": (15, 20), "business_period": (5, 10)}.items():
            inside = priors[name].cdf(high * year) - priors[name].cdf(low * year)
            assert inside == pytest.approx(0.99, abs=0.002)
        yearly = np.array(priors["financial_damping"].interval()) ** year
        assert_allclose(yearly, np.array(stats.beta(321.3, 4.617).interval(0.9)) ** 4)
    assert not any("seasonal" in name for name in priors)


def test_units_and_levels_do_not_change_the_answer(y, params):
    scales = np.array([1e-6, 1e6])
    moved = as_sample((y + 1e6) * scales)
    found = posterior_mode(MODEL, moved).params
    assert_allclose(found[:4], params[:4], rtol=2e-3)
    cycles = ["financial[bank_loans]", "financial[residential_investment]"]
    expected = MODEL.decompose(y, params).components[cycles]
    assert_allclose(MODEL.decompose(moved, found).components[cycles] / scales, expected, atol=0.2)


def test_a_mode_reached_from_a_nearby_one_is_the_same(y):
    sample, model = as_sample(y), replace(MODEL, priors={"financial_period": Gamma.between(70, 90)})
    near = posterior_mode(model, sample, near=posterior_mode(MODEL, sample))
    assert_allclose(near.params[:8], posterior_mode(model, sample).params[:8], rtol=0.02)


def test_gaps_missing_rows_and_late_starts_leave_every_date_finite(y, params):
    gappy = y.copy()
    gappy.iloc[[0, 100, -1], 0] = gappy.iloc[:12, 1] = gappy.iloc[150] = np.nan
    result = MODEL.decompose(gappy.drop(y.index[150]), params)
    assert result.components.index.equals(y.index)
    assert np.isfinite(result.components).all(axis=None)
    assert result.loglike == MODEL.loglike(gappy, params)
    assert result.forecast(3, series="residential_investment").index[0] == y.index[-1] + 1


def test_components_add_up_and_rank_one_means_one_cycle(y, params):
    parts = MODEL.decompose(y, params).components
    for name in y:
        kinds = "trend", "financial", "business", "seasonal", "noise"
        assert_allclose(parts[[f"{kind}[{name}]" for kind in kinds]].sum(axis=1), y[name])
    loading = params["financial_loading[residential_investment]"]
    assert_allclose(parts["financial[residential_investment]"], loading * parts["cycle"], atol=1e-9)


def test_monthly_quarterly_and_annual_series_mix():
    months = cc.log100(cc.example("us_employment_sectors").iloc[-360:, :3]).set_axis(
        list("mqa"), axis=1
    )
    months.loc[months.index.month % 3 != 0, "q"] = months.loc[months.index.month != 12, "a"] = (
        np.nan
    )
    priors = MODEL.priors_for(months)
    assert [name for name in priors if "seasonal" in name] == ["seasonal_var[m]", "seasonal_var[q]"]
    assert priors["financial_period"].interval(0.99) == pytest.approx((180, 240), rel=0.01)
    result = MODEL.decompose(months, {name: x.quantile(0.6) for name, x in priors.items()})
    assert np.isfinite(result.components).all(axis=None)
    assert "2020-04" in " ".join(result.notices)


def test_short_and_undated_samples_say_so(y, params):
    assert "covers 15 years" in MODEL.decompose(y[:60], params).notices[-1]
    assert "no dates" in " ".join(MODEL.fit(y.to_numpy()[:120, 0], starts=2).notices)


def test_maximum_likelihood_honours_signs_and_names_bounds(y):
    sign = {"residential_investment": 1}
    fit = cc.FinancialCycle(financial_signs=sign, business_signs=sign, seasonal=False).fit(y)
    assert fit.params["financial_loading[residential_investment]"] >= 0
    assert fit.covariance("business").iat[0, 1] >= 0
    assert fit.estimate.on_bound
    assert all(f"{name} is on its bound" in " ".join(fit.notices) for name in fit.estimate.on_bound)


def test_specs_are_values():
    assert {cc.presets.luginbuhl("us"), cc.presets.luginbuhl("US")} == {cc.presets.luginbuhl()}
    assert cc.presets.luginbuhl("nl") != cc.presets.luginbuhl("us")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"rank": 0}, "rank must be from 1"),
        ({"rank": 3}, "cannot exceed the number of series, 2"),
        ({"financial_signs": {"gdp": 1}}, "names 'gdp', but the series are"),
        ({"financial_signs": {"bank_loans": -1}}, "relative to 'bank_loans'"),
        ({"business_signs": {"bank_loans": 2}}, "must be 1 or -1"),
        ({"business_signs": [1, 1]}, "must be a mapping"),
        ({"noise_changes": {"bank_loans": "1900Q1"}}, "must lie from 1947Q2"),
        ({"noise_changes": {"bank_loans": "soon"}}, "not a date"),
        ({"priors": {"financial_var[residential_investment]": Gamma(1, 1)}}, "financial_signs"),
        ({"priors": {"period": Gamma(1, 1)}}, "no parameter 'period'"),
    ],
)
def test_bad_settings_are_named(y, options, words):
    with pytest.raises(cc.InputError, match=words):
        cc.FinancialCycle(**options).sample(y)


def test_a_preset_names_what_it_lacks(y):
    with pytest.raises(cc.InputError, match="names 'credit'"):
        cc.presets.luginbuhl().sample(y)
    with pytest.raises(cc.InputError, match="'us' or 'nl'"):
        cc.presets.luginbuhl("uk")


@pytest.mark.parametrize(
    ("country", "columns", "first"),
    [
        ("us", 4, "1919Q4"),
        ("us", 6, "1954Q4"),
        ("nl", 5, "1960Q1"),
        ("us", ["house_price"], "1914"),
    ],
)
def test_the_papers_other_variants_suit_their_samples(reference_data, country, columns, first):
    roles = ["credit", "house_price", "earnings", "production", "gdp", "spread"]
    names = columns if isinstance(columns, list) else roles[:columns]
    names = [x for x in roles if x != "earnings"] if columns == 5 else names
    model = cc.presets.luginbuhl(country, series=columns)
    priors = model.priors_for(financial_data.us_series(reference_data).loc[first:, names])
    assert (
        priors["level_var[house_price]"]
        == cc.presets.luginbuhl(country).priors["level_var[house_price]"]
    )
    assert model.financial_signs.get("earnings") == (-1 if "earnings" in names else None)
