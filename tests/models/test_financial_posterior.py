"""The financial-cycle model's posterior, on the paper's data and on simulated data."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import cyclecore as cc
from cyclecore.data.sample import as_sample
from cyclecore.parameters.scope import Scope
from cyclecore.statespace.engine import StateSpace
from tests.support import financial_data
from tests.support.twins import luginbuhl

pytestmark = pytest.mark.slow

# Mean and sd by importance sampling on the same data, computed apart from this library and
# good to about 0.2 sd. benchmarks/financial_modes.py does such a computation, in statsmodels.
US_POSTERIOR = {
    "financial_period": (71.2, 3.3),
    "business_period": (34.2, 1.6),
    "financial_damping": (0.993, 0.003),
    "business_damping": (0.985, 0.004),
}
US_VARIANCES = {
    "financial_var[credit]": 0.12,
    "financial_var[house_price]": 0.68,
    "business_var[credit]": 0.59,
    "business_var[house_price]": 0.68,
}
TRUTH = {
    "financial_period": 74.0,
    "financial_damping": 0.99,
    "business_period": 25.0,
    "business_damping": 0.96,
    "financial_var[a]": 0.6,
    "business_var[a]": 0.2,
    "business_var[b]": 0.5,
    "business_corr[a,b]": 0.3,
    "slope_corr[a,b]": 0.0,
} | {
    f"{kind}_var[{name}]": size
    for kind, size in {"slope": 0.002, "level": 0.02, "noise": 0.05}.items()
    for name in "ab"
}


def assert_converged(posterior):
    summary = posterior.summary(derived=True)
    assert posterior.converged
    assert summary["r_hat"].max() <= 1.01
    assert summary[["ess_bulk", "ess_tail"]].min(axis=None) >= 400


@pytest.fixture(scope="module")
def example():
    return cc.FinancialCycle().sample(financial_data.shipped_example(), seed=1)


def assert_matches(posterior, names):
    """To their 0.2 sd, plus four of our own standard errors at 400 effective draws."""
    summary = posterior.summary()
    for name in names:
        mean, sd = US_POSTERIOR.get(name) or (US_VARIANCES[name], summary.loc[name, "sd"])
        assert summary.loc[name, "mean"] == pytest.approx(mean, abs=0.4 * sd)


def test_the_us_preset_and_its_two_modes(reference_data):
    """The reference figures, like the paper's, describe the mode with little early noise."""
    y, model = financial_data.credit_and_houses(reference_data, "us"), cc.presets.luginbuhl("us")
    noise, valley = "early_noise_var[credit]", financial_data.US_VALLEY
    quiet = model.sample(y, seed=1, max_draws=3000, bounds={noise: (None, valley)})
    assert_converged(quiet)
    assert_matches(quiet, US_POSTERIOR | US_VARIANCES)
    cycle = quiet.components["cycle"]
    peaks = cycle.index[signal.find_peaks(cycle, prominence=cycle.std() / 2, distance=30)[0]].year
    assert all(min(abs(peaks - year)) <= 1 for year in (1928, 1950, 1978, 1989, 2005))

    whole = model.sample(y, seed=1, max_draws=3000)
    assert_converged(whole)
    assert_matches(whole, [name for name in US_POSTERIOR | US_VARIANCES if "financial" in name])
    # That mode's weight in two ways: by counting draws, and from the two marginal likelihoods.
    weight = np.exp(cc.bayes_factor(quiet, whole).log) * model.priors[noise].cdf(valley)
    assert 0.005 < weight < 0.1
    counted = (whole.draws[noise] < valley).mean()
    assert counted == pytest.approx(weight, abs=4 * np.sqrt(weight / 400))


def test_the_us_preset_has_the_density_that_statsmodels_and_scipy_give(reference_data):
    """Across both modes and the valley, so that neither mode nor its weight can be ours alone."""
    y, model = financial_data.credit_and_houses(reference_data, "us"), cc.presets.luginbuhl("us")
    space, rng = (
        StateSpace(model, as_sample(y), Scope("sample", priors=model.priors)),
        np.random.default_rng(0),
    )
    free, peer, gaps = space.scope.free, luginbuhl.Likelihood(y), []
    for noise in np.geomspace(0.1, 10, 12):
        values = {
            each.parameter.name: each.coordinate.to_value(each.coordinate.at_share(rng.random()))
            for each in free
        }
        values["early_noise_var[credit]"] = noise
        point = np.array(
            [[each.coordinate.from_value(values[each.parameter.name]) for each in free]]
        )
        above, below = (space.quantities(point + step) for step in (1e-6, -1e-6))
        jacobian = sum(np.log(abs(above[name] - below[name])[0] / 2e-6) for name in luginbuhl.NAMES)
        ours = space.loglike(point)[0] + space.log_prior(point)[0] - jacobian
        gaps.append(ours - peer(values) - luginbuhl.log_prior(values))
    assert np.ptp(gaps) < 1e-3


def test_the_dutch_preset(reference_data):
    y = financial_data.credit_and_houses(reference_data, "nl")
    posterior = cc.presets.luginbuhl("nl").sample(y, seed=1, max_draws=3000)
    assert_converged(posterior)
    # Table E.3, on an earlier vintage; and section 6.1's finding that house prices dominate.
    assert posterior.params["financial_period"] == pytest.approx(72.7, abs=4.2)
    assert posterior.draws["financial_loading[house_price]"].min() > 1


def test_the_shipped_example_converges_on_default_priors(example):
    assert_converged(example)
    assert example.draws["financial_loading[residential_investment]"].quantile(0.01) > 0


def test_bands_and_forecasts(example):
    for kind in ("financial", "business", "trend", "drift", "seasonal"):
        inner, outer = (example.bands(f"{kind}[bank_loans]", level) for level in (0.68, 0.9))
        assert (outer["lower"] < inner["lower"]).all()
        assert (inner["upper"] < outer["upper"]).all()
        assert_allclose(((inner["upper"] - inner["lower"]) / inner["sd"]).mean(), 2, rtol=0.06)
    ahead = example.forecast(400, component="cycle")
    assert ahead.index[0] == pd.Period("2022Q4")
    draws = example.draws
    stationary = (draws["financial_var[bank_loans]"] / (1 - draws["financial_damping"] ** 2)).mean()
    squares = example.paths(2000, 0, steps=400).components["cycle"][:, -1] ** 2
    error = squares.std() / np.sqrt(squares.size)
    assert ahead["sd"].iloc[-1] ** 2 == pytest.approx(stationary, abs=4 * error)


def test_covariances_follow_the_draws(example):
    draws, names = example.draws, list(example.sample.names)
    omega = example.covariance("financial")
    assert_allclose(np.diag(omega), [draws[f"financial_var[{name}]"].mean() for name in names])
    assert example.eigenvalue_share()["lower"] == pytest.approx(1)
    assert 0.5 < example.eigenvalue_share("business")["upper"] < 1
    with pytest.raises(cc.InputError, match="no 'level' shocks"):
        example.covariance("level")


@pytest.mark.parametrize(
    ("rank", "own"),
    [
        (1, {"financial_loading[b]": -1.5}),
        (2, {"financial_var[b]": 1.3, "financial_corr[a,b]": 0.1}),
    ],
)
def test_simulated_data_give_back_their_rank_loadings_and_periods(rank, own):
    models = [cc.FinancialCycle(each, seasonal=False) for each in (1, 2)]
    dates = pd.period_range("1900Q1", periods=480, freq="Q")
    y = models[rank - 1].simulate(TRUTH | own, dates, seed=0)
    # Rank 1 has no good way to fit two cycles, and its chains need not agree on the least bad.
    caps = (2000 if rank == 1 else 250), 2000
    posteriors = [m.sample(y, seed=0, max_draws=n) for m, n in zip(models, caps, strict=True)]
    assert_converged(posteriors[rank - 1])
    factor = cc.bayes_factor(*posteriors)
    assert factor.log * (1 if rank == 1 else -1) > 4 * factor.error
    summary = posteriors[rank - 1].summary()
    for name in ["financial_period", "business_period", "financial_var[a]", *own]:
        row = summary.loc[name]
        assert row["mean"] == pytest.approx((TRUTH | own)[name], abs=3 * row["sd"])
        assert row["sd"] < 0.35 * max(abs((TRUTH | own)[name]), 1)
    assert (posteriors[1].eigenvalue_share()["mean"] > 0.9) == (rank == 1)
