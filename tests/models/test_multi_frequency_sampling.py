"""The multi-frequency samplers. benchmarks/coverage.py has the long studies."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cyclecore as cc
from cyclecore.models.multi_frequency import reporting, tempering
from cyclecore.parameters.priors import Beta, Gamma, InverseGamma, Normal, Uniform

pytestmark = pytest.mark.slow

# Lenart, Kwiatkowski and Wróblewska (2024), Table 1: the 95% equal-tailed intervals.
TABLE_1 = {
    "amplitude": (0.411, 3.198),
    "frequency1": (0.425, 0.498),
    "frequency2": (0.147, 0.149),
    "alpha_amplitude": (0.188, 0.616),
    "alpha_phase": (0.185, 0.651),
    "phi1": (0.482, 0.987),
    "intercept": (3.563, 4.125),
    "precision": (0.916, 2.258),
    "start1": (-0.002, 0.002),
    "shift1": (0.758, 5.932),
    "shift2": (-12.293, -4.973),
    "weight2": (-2.325, -0.505),
    "years1": (3.153, 3.697),
    "years2": (10.560, 10.715),
}
WAVES = {"amplitude": 1.6, "frequency1": 0.46, "frequency2": 0.16, "weight2": 0.8}
WAVES |= {"shift1": 4.5, "shift2": -9.3, "intercept": 3.9, "precision": 1.5}
SINGLE = WAVES | {"alpha_amplitude": 0.2, "alpha_phase": 0.3, "partial1": 0.8, "start1": 0.0}
SEPARATE = WAVES | {"amplitude_sd": 0.2, "phase_sd": 0.5, "partial1": 0.8}


@pytest.fixture
def poland(reference_data):
    table = pd.read_csv(reference_data / "replication" / "poland_gdp_full.csv", index_col=0)
    return table.set_axis(pd.PeriodIndex(table.index, freq="Q"))["gdp_yoy"]["2008Q1":"2019Q4"]


def test_default_frequencies_are_the_papers_periodogram_peaks(poland):
    model = cc.MultiFrequency()
    np.testing.assert_allclose(
        2 * np.pi / np.array(model.periods_for(poland)), [0.42616, 0.13895], 1e-3
    )
    priors = model.priors_for(poland)
    assert priors["frequency2"].support[1] <= priors["frequency1"].support[0]


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_presets_medians_fall_in_table_1(poland, seed):
    table = cc.presets.lenart_poland().sample(poland, seed=seed, max_draws=800).table()
    outside = [n for n, (low, high) in TABLE_1.items() if not low < table.loc[n, "median"] < high]
    assert outside == []
    assert list(table["name"][["years1", "years2"]]) == ["Kitchin", "Juglar"]


def test_the_effective_size_agrees_with_the_spread_between_chains(poland):
    chains = cc.presets.lenart_poland().sample(poland, seed=1, chains=32, max_draws=250).chains
    for name in ("amplitude", "alpha_amplitude", "shift2"):
        ranks = stats.rankdata(chains.values[name]).reshape(chains.shape)
        actual = len(ranks) * ranks.var() / ranks.mean(axis=1).var(ddof=1)
        assert 1 / 3 < chains.diagnostics.loc[name, "ess_bulk"] / actual < 3


@pytest.mark.parametrize(
    ("shocks", "priors"),
    [
        (
            "single",
            {"frequency1": Beta(2, 3, (0.3, 0.7)), "shift1": None, "precision": Gamma(2, 1)},
        ),
        (
            "single",
            {"frequency1": Gamma(30, 60), "shift1": Uniform(-9, 12), "amplitude": Normal(1, 1)},
        ),
        ("single", {"precision": InverseGamma(3, 2), "alpha_phase": Uniform(-1, 1)}),
        ("separate", {"frequency2": Beta(2, 2, (0.05, 0.3)), "shift2": None}),
        ("separate", {"frequency1": Gamma(30, 60), "frequency2": Uniform(0.05, 0.3)}),
    ],
)
def test_draws_match_a_posterior_integrated_on_a_grid(shocks, priors):
    """Short noisy series, so that the priors, the Jacobians and several modes all matter."""
    truth = (SINGLE if shocks == "single" else SEPARATE) | {"precision": 0.4}
    model = cc.MultiFrequency(shocks=shocks, priors={n: x for n, x in priors.items() if x})
    y = model.simulate(truth, 16, seed=1)
    shares = stats.qmc.Sobol(len(priors), seed=0).random(2**19 if shocks == "single" else 2**12)
    table = pd.DataFrame(truth, index=range(len(shares)))
    for (name, prior), share in zip(priors.items(), shares.T, strict=True):
        turn = 2 * np.pi / table[f"frequency{name[-1]}"] if prior is None else None
        table[name] = share * turn if prior is None else prior.quantile(share)
    weights = np.exp(model.loglike(y, table)) * (table["frequency1"] > table["frequency2"])
    fixed = {name: x for name, x in truth.items() if name not in priors}
    posterior = model.sample(y, fixed=fixed, seed=1, threads=1)
    assert posterior.converged
    for name, prior in priors.items():
        exact, drawn = table[name], posterior.draws[name]
        if prior is None:
            rate = f"frequency{name[-1]}"
            exact, drawn = np.cos(exact * table[rate]), np.cos(drawn * posterior.draws[rate])
        below = [weights[exact < x].sum() / weights.sum() for x in drawn.quantile([0.1, 0.5, 0.9])]
        np.testing.assert_allclose(below, [0.1, 0.5, 0.9], atol=0.045, err_msg=name)


def _intercept_alone(y, level=0.0):
    """Its draws, and its posterior in closed form."""
    model = cc.MultiFrequency(shocks="none", priors={"intercept": Normal(level + 3, 2)})
    fixed = {name: x for name, x in WAVES.items() if name != "intercept"}
    rest = y - model.decompose(y, WAVES).components["cycle"]
    precision = 1 / 4 + WAVES["precision"] * y.size
    exact = stats.norm((3 / 4 + WAVES["precision"] * rest.sum()) / precision, precision**-0.5)
    drawn = model.sample(y + level, fixed=fixed, seed=1, ess=4000).draws["intercept"] - level
    return drawn, exact


def _assert_drawn_from(drawn, exact):
    shares = [0.05, 0.25, 0.5, 0.75, 0.95]
    np.testing.assert_allclose(exact.cdf(drawn.quantile(shares)), shares, atol=0.03)


def test_an_error_in_the_ladders_likelihood_does_not_reach_the_draws(monkeypatch):
    y = cc.MultiFrequency(shocks="none").simulate(WAVES, 16, seed=1)
    usual = tempering.TemperingSampler._target
    wrong = y.to_numpy() + 0.1  # half a posterior sd
    monkeypatch.setattr(tempering, "_LEAST_ANCHORED", 0.0)
    monkeypatch.setattr(
        tempering.TemperingSampler, "_target", lambda self: usual(self)._replace(y=wrong)
    )
    _assert_drawn_from(*_intercept_alone(y))


def test_a_level_too_high_for_single_precision_is_sampled_in_doubles():
    y = cc.MultiFrequency(shocks="none").simulate(WAVES, 16, seed=1)
    _assert_drawn_from(*_intercept_alone(y, level=1e9))


def test_separate_shocks_recover_the_frequencies_and_the_path_from_300_dates():
    model = cc.MultiFrequency(shocks="separate")
    truth = model.simulate(SEPARATE, 300, seed=1, components=True)
    posterior = model.sample(truth["y"], seed=1)
    assert posterior.converged
    summary = posterior.summary(0.99)
    order = summary["median"][["frequency1", "frequency2"]].sort_values(ascending=False).index
    for name, true in zip(order, (0.46, 0.16), strict=True):
        assert summary.loc[name, "lower"] < true < summary.loc[name, "upper"]
        assert summary.loc[name, "sd"] < 0.05 * true
    assert posterior.components["cycle"].corr(truth["cycle"]) > 0.93


def test_bands_for_separate_shocks_cover_the_true_cycle():
    """At the true parameters. One posterior's coverage varies too much for a test, so the
    calibration benchmark averages that over several series."""
    model, covered = cc.MultiFrequency(shocks="separate"), []
    for seed in range(1, 7):
        truth = model.simulate(SEPARATE, 300, seed=seed, components=True)
        bands = model.decompose(truth["y"], SEPARATE).bands("cycle")
        covered.append(truth["cycle"].between(bands["lower"], bands["upper"]).mean())
    error = np.sqrt(0.9 * 0.1 / (6 * 300))  # at least, as neighbouring dates miss together
    assert np.mean(covered) == pytest.approx(0.9, abs=4 * error)


def test_units_and_level_do_not_change_the_answer():
    model = cc.MultiFrequency(shocks="none")
    y = model.simulate(WAVES, 40, seed=1)
    plain = model.sample(y, seed=1).summary()
    for scale, level in ((1e-6, 0), (1e6, 0), (1, 1e6)):
        other = model.sample(scale * y + level, seed=2).summary()["mean"]
        other["amplitude"] /= scale
        for name in ("frequency1", "frequency2", "amplitude"):
            assert abs(other[name] - plain.loc[name, "mean"]) < 0.2 * plain.loc[name, "sd"]


@pytest.mark.parametrize("shocks", ["single", "separate"])
def test_a_seed_fixes_the_draws_and_overlapping_priors_keep_their_order(shocks):
    priors = {"frequency1": Uniform(0.1, 0.8), "frequency2": Uniform(0.05, 0.7)}
    model = cc.MultiFrequency(shocks=shocks, priors=priors)
    y = cc.MultiFrequency().simulate(SINGLE, 20, seed=1)
    runs = [model.start(y, seed=7, max_draws=20, threads=threads) for threads in (1, 2)]
    first, second = (run.wait() for run in runs)
    pd.testing.assert_frame_equal(first.draws, second.draws)
    assert (first.draws["frequency1"] > first.draws["frequency2"]).all()
    assert first.notices[0].startswith("Not converged")
    assert np.isfinite(first.forecast(4, component="cycle2")).all(axis=None)


def test_a_posterior_carries_the_options_that_repeat_it():
    model, work = cc.MultiFrequency(shocks="none"), {"seed": 1, "max_draws": 8}
    y = model.simulate(WAVES, 20, seed=1)
    first = model.sample(y, fixed={"period2": 40}, bounds={"amplitude": (None, 1.5)}, **work)
    assert model.sample(y, **first.options, **work).draws.equals(first.draws)


def test_modes_of_known_densities():
    rng = np.random.default_rng(0)
    assert reporting.modes(rng.gamma(4, 1, 20_000)) == pytest.approx((3,), abs=0.2)
    mixed = np.append(rng.normal(5, 0.5, 14_000), rng.normal(2, 0.5, 6000))
    assert reporting.modes(mixed) == pytest.approx((5, 2), abs=0.15)


def test_waves_found_in_white_noise_are_doubted():
    y = np.random.default_rng(0).normal(size=60)
    posterior = cc.MultiFrequency(1).sample(y, seed=0, ess=100)
    assert any(notice.startswith("White noise") for notice in posterior.notices)
