"""Series of a lower frequency, against one dense Gaussian of the model at every date."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

import cyclecore as cc
from cyclecore.inference.optimiser import central_differences
from cyclecore.parameters.scope import Scope
from cyclecore.statespace.engine import StateSpace
from cyclecore.statespace.score import Score
from cyclecore.storage.saving import from_bytes, to_bytes
from tests.support.twins.dense import DenseGaussian

MONTHS = pd.period_range("2000-01", periods=47, freq="M")
QUARTERS = pd.period_range("1990Q1", periods=62, freq="Q")
WEIGHTS = {"mean": lambda k: np.ones(k) / k, "sum": np.ones, "end": lambda k: np.eye(k)[-1]}
PRICE = pd.Series(np.random.default_rng(5).normal(size=60), MONTHS[0] + np.arange(60), name="x")
SHARED = [cc.Trend(2), cc.Cycle(series=["a", "b"]), cc.Noise()]
MODELS = {
    "sectors": (cc.SectorCycles(2, 2, shifts=True), MONTHS),
    "episode": (cc.SectorCycles(1, 1, episodes=["2002-02:2002-04"]), MONTHS),
    "volatility": (cc.SectorCycles(1, 1, volatility_change="2002-02"), MONTHS),
    "regressor": (cc.Structural([*SHARED, cc.Regression(PRICE, series="b")]), MONTHS),
    "drifting": (cc.Structural([*SHARED, cc.Regression(PRICE, drifting=True, series="b")]), MONTHS),
    "annual history": (cc.FinancialCycle(seasonal=False, shifts=True), QUARTERS),
    "output gap": (cc.OutputGap({"output": "a", "unemployment": "b"}, episodes=()), MONTHS),
}


def mixed(dates, kind, seed=0):
    """A table, and for each value of "b" its row and the number of dates that it covers."""
    walks = np.random.default_rng(seed).normal(size=(len(dates), 2)).cumsum(axis=0)
    table = pd.DataFrame(20 + walks, dates, ["a", "b"])
    spans = dict.fromkeys(range(2, 45, 3), 3)
    if dates is QUARTERS:
        spans = dict.fromkeys(range(3, 32, 4), 4) | dict.fromkeys(range(32, 62), 1)
    del spans[11]
    whole = table["b"].to_numpy()
    values = {dates[t]: WEIGHTS[kind](k) @ whole[t + 1 - k : t + 1] for t, k in spans.items()}
    return table.assign(b=pd.Series(values)), spans


def typical_params(model, y):
    space = StateSpace(model, model.prepare(y), Scope("search"))
    point = np.array([[each.coordinate.at_share(0.7) for each in space.scope.free]])
    return dict(zip(space.scope.reported, space.read(space.scope.reported, point)[0], strict=True))


def dense(result, params, spans, kind):
    """The log-likelihood but for a constant, and b's mean and sd at each date."""
    plain = replace(result.model, aggregate={}).decompose(result.sample.given(), params)
    x, y = plain.smoothing.matrices, result.sample.values
    (n, p), b = y.shape, result.sample.names.index("b")
    dated = np.array([x.Q, *map(x.Q_after, range(n - 1))])
    twin = DenseGaussian(x.T, x.Q, x.c, x.Z, x.H, x.d, x.diffuse, dated)
    mean, X, V = twin.Z @ twin.mean, twin.Z @ twin.G, twin.Z @ twin.S @ twin.Z.T + np.diag(twin.H)
    A = np.eye(n * p)
    for t, k in spans.items():
        A[t * p + b, (t + 1 - k) * p + b : (t + 1) * p : p] = WEIGHTS[kind](k)
    seen = ~np.isnan(y.ravel())
    A, error = A[seen], y.ravel()[seen] - A[seen] @ mean
    contrasts = linalg.null_space((A @ X).T)
    e, C = contrasts.T @ error, contrasts.T @ A @ V @ A.T @ contrasts
    bordered = np.block([[A @ V @ A.T, A @ X], [(A @ X).T, np.zeros((X.shape[1],) * 2)]])
    right = np.vstack([A @ V, X.T])
    solved = np.linalg.solve(bordered, right)
    means, variances = mean + solved[: error.size].T @ error, np.diag(V - right.T @ solved)
    loglike = -0.5 * (np.linalg.slogdet(C)[1] + e @ np.linalg.solve(C, e))
    return loglike, means[b::p], variances[b::p]


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize("name", MODELS)
def test_it_is_the_dense_gaussian(name, kind):
    model, dates = MODELS[name]
    model, (y, spans) = replace(model, aggregate={"b": kind}), mixed(dates, kind)
    params = typical_params(model, y)
    others = {
        n: x * (1.5 if n.split("[")[0].endswith(("var", "sd")) else 1) for n, x in params.items()
    }
    result = model.decompose(y, params)
    loglike, mean, variance = dense(result, params, spans, kind)
    bands = result.bands("disaggregated[b]")
    assert_allclose(bands["mean"], mean, atol=1e-6)
    assert_allclose(bands["sd"] ** 2, variance, atol=1e-6)
    change = dense(result, others, spans, kind)[0] - loglike
    assert model.loglike(y, others) - result.loglike == pytest.approx(change, abs=1e-6)
    whole = result.disaggregated("b").to_numpy()
    for t, k in spans.items():
        assert WEIGHTS[kind](k) @ whole[t + 1 - k : t + 1] == pytest.approx(y["b"].iloc[t])


def test_the_score_is_the_slope_of_the_likelihood():
    model = replace(MODELS["drifting"][0], aggregate={"b": "mean"})
    space = StateSpace(model, model.prepare(mixed(MONTHS, "mean")[0]), Scope("search"))
    point = np.array([[each.coordinate.at_share(0.6) for each in space.scope.free]])
    assert_allclose(Score(space)(point)[1], central_differences(space.loglike)(point)[1], atol=1e-5)


@pytest.fixture(scope="module")
def result():
    model, y = cc.SectorCycles(2, 2, aggregate={"b": "mean"}), mixed(MONTHS, "mean")[0]
    return model.decompose(y, typical_params(model, y))


def test_a_nowcast_is_the_open_quarter_given_its_first_months(result):
    (row,) = result.nowcast("b").itertuples()
    ahead = result.forecast(1, series="b").iloc[0]
    assert str(row.Index) == "2003Q4"
    assert (row.mean, row.sd) == pytest.approx((ahead["mean"], ahead["sd"]))
    months = [
        *result.disaggregated()[-2:],
        *result.forecast(1, component="disaggregated[b]")["mean"],
    ]
    assert row.mean == pytest.approx(np.mean(months))
    assert row.change == pytest.approx(row.mean - result.sample.given().loc["2003-09", "b"])


def test_the_gap_is_at_every_date_and_nothing_inside_a_quarter_counts_as_missing(result):
    assert_allclose(result.path("gap[b]"), result.disaggregated() - result.path("trend[b]"))
    unseen = result.interpolated["b"]
    assert list(map(str, unseen.index[unseen])) == [
        "2000-10",
        "2000-11",
        "2000-12",
        "2003-10",
        "2003-11",
    ]


def test_a_first_quarter_that_starts_before_the_data_is_not_lost(result):
    y = result.sample.given()
    y.loc[:"2000-02", "a"] = np.nan
    short, whole = (result.model.decompose(x, result.params) for x in (y["2000-03":], y))
    assert short.loglike == pytest.approx(whole.loglike)
    assert_allclose(short.disaggregated(), whole.disaggregated())


def test_quarters_dated_by_their_first_months_mean_the_same(result):
    y = result.sample.given()
    early = result.model.decompose(y.assign(b=y["b"].shift(-2)), result.params)
    assert early.loglike == pytest.approx(result.loglike)
    assert any("dated by its periods' starts" in x for x in early.notices)


def test_it_is_saved_and_written_as_code(result):
    again = from_bytes(to_bytes(result), "file")
    assert_allclose(again.disaggregated(), result.disaggregated())
    remade = eval(str(result.call), {"cc": cc, "y": result.sample.given()})
    assert_allclose(remade.nowcast(), result.nowcast())
    assert {"disaggregated", "nowcast"} <= set(result.tables())


def test_an_undeclared_lower_frequency_is_named(result):
    y = result.sample.given()
    plain = cc.SectorCycles(2, 2).decompose(y, result.params)
    assert any(x.startswith("b is quarterly") for x in plain.notices)
    assert not any("is quarterly" in x for x in result.notices)
    with pytest.raises(cc.InputError, match="not declared"):
        plain.disaggregated("b")
    with pytest.raises(cc.InputError, match="'mean', 'sum' or 'end'"):
        cc.SectorCycles(aggregate={"b": "median"})
    with pytest.raises(cc.InputError, match="names 'c'"):
        cc.SectorCycles(aggregate={"c": "sum"}).fit(y)


def test_simulated_data_have_the_lower_frequency(result):
    made = result.model.simulate(result.params, MONTHS, seed=1)
    assert list(made["b"].dropna().index.month[:4]) == [3, 6, 9, 12]
    assert made["a"].notna().all()
