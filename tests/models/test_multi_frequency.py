"""The multi-frequency model at given parameter values."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cyclecore as cc
from cyclecore.kernels import lane_math
from cyclecore.kernels.jit import kernel
from cyclecore.kernels.lanes import rows
from cyclecore.models.multi_frequency import paths
from tests.support.twins import multi_frequency as twin

WAVES = {"amplitude": 1.6, "frequency1": 0.46, "frequency2": 0.148, "weight2": -0.9}
WAVES |= {"shift1": 4.5, "shift2": -9.3, "intercept": 3.9, "noise_sd": 0.8}
SINGLE = WAVES | {"alpha_amplitude": 0.41, "alpha_phase": 0.42, "phi1": 0.85}
SEPARATE = WAVES | {"amplitude_sd": 0.3, "phase_sd": 0.6, "phi1": 0.8}
LAGS = {"phi1": 0.9, "phi2": -0.4, "phi3": 0.2}
THIRD = {"frequency3": 1.1, "weight3": 0.4, "shift3": 1.0, "trend1": 2.0, "trend2": -1.0}
STRONG = {"alpha_amplitude": 0.8, "alpha_phase": 1.2}  # so that the cross terms matter
CASES = {
    "single": (cc.MultiFrequency(), SINGLE | STRONG),
    "three lags": (cc.MultiFrequency(3, 3, 2), SINGLE | STRONG | LAGS | THIRD),
    "stationary phase": (
        cc.MultiFrequency(2, 3, stationary_phase=True),
        SINGLE | STRONG | LAGS | {"phase_persistence": 0.7},
    ),
    "separate": (cc.MultiFrequency(shocks="separate"), SEPARATE),
    "separate, general": (
        cc.MultiFrequency(3, 3, 2, "separate", stationary_phase=True),
        SEPARATE | LAGS | THIRD | {"phase_persistence": 0.8},
    ),
    "deterministic": (cc.MultiFrequency(shocks="none"), WAVES),
}


def quarters(count):
    return pd.period_range("2000Q1", periods=count, freq="Q")


def many_series(model, params, count, length):
    """Each less its polynomial mean."""
    waves = model.form.pack(model.form.read(params)).take(np.zeros(count, int))
    drawn, y = paths.simulate(waves, length, np.random.default_rng(0))
    return y - drawn.parts["trend"], drawn.parts["trend"][0]


def assert_mean_is(expected, samples):
    errors = samples.std(axis=0) / np.sqrt(len(samples))
    assert (np.abs(samples.mean(axis=0) - expected) < 4.5 * errors + 1e-9).all()


@kernel
def _apply_lane_math(x, positive, out):
    for i in range(len(x)):
        rows(out)[3 * i] = lane_math.sine_of_turns(rows(x)[i])
        rows(out)[3 * i + 1] = lane_math.exp(rows(x)[i])
        rows(out)[3 * i + 2] = lane_math.log(rows(positive)[i])


def test_vector_functions_match_numpy():
    x, out = np.random.default_rng(0).uniform(-300, 300, (500, 8)), np.empty((500, 3, 8))
    _apply_lane_math(x, np.exp(x), out)
    np.testing.assert_allclose(out[:, 0], np.sin(2 * np.pi * (x - x.round())), 0, 1e-13)
    np.testing.assert_allclose(out[:, 1], np.exp(x), 1e-12)
    np.testing.assert_allclose(out[:, 2], x, 1e-14, 1e-15)


def test_vector_functions_in_single_precision_are_good_to_its_last_places():
    x = np.random.default_rng(0).uniform(-5, 5, (500, 16)).astype(np.float32)
    positive, out, exact = np.exp(10 * x), np.empty((500, 3, 16), np.float32), x.astype(float)
    _apply_lane_math(x, positive, out)
    np.testing.assert_allclose(out[:, 0], np.sin(2 * np.pi * exact), 0, 2e-6)
    np.testing.assert_allclose(out[:, 1], np.exp(exact), 1e-6)
    np.testing.assert_allclose(out[:, 2], np.log(positive.astype(float)), 1e-6, 1e-6)


@pytest.mark.parametrize("case", ["single", "three lags", "stationary phase"])
def test_single_shock_likelihood_and_paths_match_the_naive_recursion(case):
    model, params = CASES[case]
    params = params | {"start1": 0.3, "alpha_amplitude": 0.3, "alpha_phase": -0.2}
    truth = model.simulate(params, 40, seed=1, components=True)
    errors = twin.single_shock_errors(truth["y"], params)[0]
    result = model.decompose(truth["y"], params)
    assert result.loglike == pytest.approx(stats.norm.logpdf(errors, 0, 0.8).sum(), abs=1e-7)
    np.testing.assert_allclose(result.components["noise"], errors, atol=1e-7)
    for name in ("cycle1", "cycle2", "amplitude", "phase"):
        np.testing.assert_allclose(result.bands(name)["mean"], truth[name], atol=1e-7)


@pytest.mark.parametrize("case", ["separate", "separate, general"])
def test_lattice_filter_and_smoother_match_a_particle_filter(case):
    model, params = CASES[case]
    y = model.simulate(params, 20, seed=2)
    y.iloc[[0, 7, 8]] = np.nan
    loglike, filtered, *drawn = twin.particle_filter(y, params, 100_000, np.random.default_rng(0))
    result = model.decompose(y, params)
    assert result.loglike == pytest.approx(loglike, abs=0.05)
    np.testing.assert_allclose(result.filtered["cycle"], filtered, atol=0.03)
    for name, expected in zip(("phase", "amplitude"), drawn, strict=True):
        ours, spread = result.component_draws(name, 5000).to_numpy(), expected.std(axis=0)
        assert (np.abs(ours.mean(axis=1) - expected.mean(axis=0)) <= 0.08 * spread).all()
        np.testing.assert_allclose(ours.std(axis=1), spread, 0.08)


def test_without_phase_noise_the_lattice_is_an_exact_gaussian_likelihood():
    model, params = CASES["separate"][0], SEPARATE | {"phase_sd": 0.0}
    y, times = model.simulate(params, 60, seed=3), np.arange(1, 61)
    wave = np.array([twin.wave(params, t, np.array(0.0)) for t in times])
    own = 0.3**2 / (1 - 0.8**2) * 0.8 ** np.abs(times - times[:, None])
    exact = stats.multivariate_normal(
        3.9 + 1.6 * wave, np.outer(wave, wave) * own + 0.64 * np.eye(60)
    )
    assert model.loglike(y, params) == pytest.approx(exact.logpdf(y), abs=0.005)


@pytest.mark.parametrize("case", CASES)
def test_a_table_of_parameters_gives_each_row_its_own_likelihood(case):
    model, params = CASES[case]
    y, table = model.simulate(params, 30, seed=1), pd.DataFrame([params] * 11)
    table["frequency1"] = np.linspace(0.3, 0.7, 11)
    if "phase_persistence" in table:
        table["phase_persistence"] = np.linspace(-0.5, 0.99, 11)
    alone = [model.loglike(y, row) for _, row in table.iterrows()]
    np.testing.assert_allclose(model.loglike(y, table), alone, 1e-12)


@pytest.mark.parametrize("case", CASES)
def test_mean_autocovariance_and_periodogram_match_simulation(case):
    model, params = CASES[case]
    y, trend = many_series(model, params, 1500, 1400)
    late = y[:, 1000:]  # a random-walk phase has forgotten its start
    assert_mean_is((model.mean(params, 1400) - trend)[1000:1030], late[:, :30])
    if not (model.stationary_phase or model.shocks == "none"):
        assert (model.mean(params, 1400) == trend).all()
        averaged = late
    else:  # the moments are averages over dates, so start each series at a different date
        averaged = np.array([row[200 + i % 800 :][:400] for i, row in enumerate(y)])
    products = [(averaged[:, :300] * averaged[:, lag : 300 + lag]).mean(1) for lag in range(25)]
    assert_mean_is(model.acf(params, 24, covariance=True), np.transpose(products))
    power = np.abs(np.fft.rfft(averaged[:, :100])[:, 1:]) ** 2 / 100
    assert_mean_is(model.spectrum(params, 100 / np.arange(1, 51), length=100)["total"], power)


@pytest.mark.parametrize("case", CASES)
def test_the_spectrum_is_the_transform_of_the_autocovariances(case):
    model, params = CASES[case]
    frequencies = np.array([0.05, 0.3, 0.7, 2.0, 3.0] + [0.148, 0.46] * (case == "single"))
    periods = 2 * np.pi / frequencies
    # Lines leak into a finite sample's periodogram, but less and less.
    limit = model.spectrum(params, periods, length=20_000)["total"]
    np.testing.assert_allclose(model.spectrum(params, periods)["total"], limit, 0.02)


@pytest.mark.parametrize("case", CASES)
def test_forecasts_match_simulated_continuations(case):
    model, params = CASES[case]
    y = model.simulate(params, quarters(16), seed=4)
    result = model.decompose(y, params)
    forecast = result.forecast(12)
    assert list(forecast.index) == list(quarters(28)[16:])
    count, rng, known = 20_000, np.random.default_rng(1), result._paths
    chosen = np.arange(count) % len(known.waves)
    state = tuple(each[chosen] for each in known.last_state)
    error = y.iloc[-1] - known.signal[chosen, -1] if model.shocks == "single" else None
    future = paths.run_on(known.waves.take(chosen), state, np.arange(16, 29), 16, rng, error)[1][
        :, 1:
    ]
    assert_mean_is(forecast["mean"], future)
    inside = (future > forecast["lower"].to_numpy()) & (future < forecast["upper"].to_numpy())
    error = np.sqrt(0.9 * 0.1 * (1 / count + 1 / 4000))  # the bands come from 4,000 paths
    np.testing.assert_allclose(inside.mean(axis=0), 0.9, atol=3.8 * error)


def test_the_first_forecast_is_the_next_conditional_mean():
    model, y = cc.MultiFrequency(), cc.MultiFrequency().simulate(SINGLE, 30, seed=5)
    expected = y.iloc[-1] - twin.single_shock_errors(y, SINGLE)[0][-1]
    assert model.decompose(y[:-1], SINGLE).forecast(1)["mean"].iloc[0] == pytest.approx(expected)


def test_chaos_is_the_growth_of_a_small_error_and_long_series_are_warned_of():
    model = cc.MultiFrequency()
    y = model.simulate(SINGLE, 300, seed=1)
    moved = [twin.single_shock_errors(y[:59], SINGLE, start)[2] for start in (0, 1e-12)]
    short = model.decompose(y[:60], SINGLE)
    assert short.chaos == pytest.approx(np.log(abs(moved[1] - moved[0]) / 1e-12), abs=1.5)
    assert any("chaotic here" in line for line in model.decompose(y, SINGLE).notices)
    calm = SINGLE | {"alpha_amplitude": 0.02, "alpha_phase": 0.02}
    assert model.decompose(model.simulate(calm, quarters(48), seed=1), calm).notices == []


def test_separate_shocks_keep_the_likelihood_smooth_on_long_series():
    model = CASES["separate"][0]
    y = model.simulate(SEPARATE, 300, seed=1)
    nudged = model.loglike(y, SEPARATE | {"frequency1": 0.46 + 1e-6})
    assert nudged == pytest.approx(model.loglike(y, SEPARATE), abs=0.01)


def test_a_longer_lattice_leaves_one_sided_values_alone():
    model, params = CASES["separate"]
    y = model.simulate(params, 48, seed=1)
    whole, cut = (model.decompose(part, params).filtered for part in (y, y[:40]))
    np.testing.assert_allclose(whole[:40], cut, atol=1e-6)


def test_a_trend_is_named(gdp):
    assert "has a trend" in " ".join(CASES["deterministic"][0].decompose(gdp, WAVES).notices)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda m, y: m.sample(y[:12]), "too few"),
        (lambda m, y: m.sample(y, fixed={"damping": 1}), "no parameter 'damping'"),
        (lambda m, y: m.sample(y, bounds={"frequency1": (4, 5)}), "no weight"),
        (lambda m, y: m.sample(y, bounds=(0.1, 0.5)), "bounds as a mapping"),
        (lambda m, y: m.simulate(SINGLE, 30, seed=-1), "seed must be from 0"),
        (lambda m, y: m.loglike(y, WAVES), "alpha_amplitude needs a value"),
        (lambda m, y: m.loglike(y, SINGLE | {"frequency1": 4}), "frequency1 must lie"),
        (lambda m, y: m.loglike(y, SINGLE | {"phi1": 1.0}), "non-stationary"),
        (lambda m, y: m.loglike(y, SINGLE | {"period1": 9}), "set twice"),
        (lambda m, y: m.decompose(y, SINGLE).bands("seasonal"), "no component"),
        (lambda m, y: cc.MultiFrequency(0), "frequencies"),
        (lambda m, y: cc.MultiFrequency(shocks="two"), "shocks must be"),
        (lambda m, y: cc.MultiFrequency(periods=(12, 12)), "must differ"),
        (lambda m, y: cc.MultiFrequency(priors={"phase_sd": cc.priors.Gamma(1, 1)}), "phase_sd"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, words):
    model = cc.MultiFrequency()
    with pytest.raises(cc.InputError, match=words):
        call(model, model.simulate(SINGLE, 30, seed=1))
