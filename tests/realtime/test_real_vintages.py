"""Replays on data as they were published."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import cyclecore as cc


def published(y, count=6):
    """Each release adds a date, and misreports its last four."""
    noise, columns = np.random.default_rng(0), {}
    for end in y.index[-count:]:
        own = y[:end].copy()
        own.iloc[-4:] += noise.normal(0, 0.3, own.iloc[-4:].shape)
        columns[str(end + 1)] = own
    return columns


@pytest.mark.parametrize("method", [cc.hp, cc.quadratic_trend, cc.Butterworth()])
def test_each_release_is_used_alone_and_revisions_are_split(method, gdp, tmp_path):
    releases = published(gdp["1990":])
    replay = cc.replay(method, cc.read_vintages(pd.DataFrame(releases)))
    run, last = getattr(method, "fit", method), releases["2020Q1"]
    first = [run(x).path("cycle").iloc[-1] for x in releases.values()]
    cut = [run(last[: x.index[-1]]).path("cycle").iloc[-1] for x in releases.values()]
    assert_allclose(replay.first, first, atol=2e-3)
    assert_allclose(replay.parts["revised data"], np.subtract(cut, first)[:-1], atol=4e-3)
    assert_allclose(replay.parts.sum(axis=1), replay.revisions, atol=1e-12)
    assert list(replay.releases) == list(releases)
    cc.save(replay, tmp_path / "replay.cyclecore")
    pd.testing.assert_frame_equal(cc.load(tmp_path / "replay.cyclecore").parts, replay.parts)


def test_several_series(gdp):
    table = pd.DataFrame({"a": gdp, "b": 2 * gdp + np.sin(np.arange(len(gdp)))})["1995":]
    releases, model = published(table, 3), cc.SectorCycles()
    each = {name: pd.DataFrame({k: x[name] for k, x in releases.items()}) for name in table}
    params = model.fit(table, starts=1).params
    replay = cc.replay(model, cc.read_vintages(each), params=params)
    expected = [model.decompose(x, params).path("cycle").iloc[-1] for x in releases.values()]
    assert_allclose(replay.first, expected, atol=1e-8)


@pytest.mark.parametrize(("method", "degree"), [(cc.linear_trend, 1), (cc.quadratic_trend, 2)])
def test_a_polynomial_trend_is_least_squares_on_the_dates_seen(method, degree, gdp):
    gdp.iloc[50:55] = np.nan
    t, seen = np.arange(len(gdp)), gdp.notna().to_numpy()
    expected = np.polyval(np.polyfit(t[seen], gdp[seen], degree), t)
    assert_allclose(method(gdp).components["trend"], expected, atol=1e-8)


@pytest.mark.parametrize(
    ("method", "row"),
    [
        (cc.hp, (0.486, 1.093, 0.406)),
        (cc.linear_trend, (0.877, 0.485, 0.484)),
        (cc.quadratic_trend, (0.625, 0.926, 0.344)),
    ],
)
def test_orphanides_and_van_nordens_exercise(method, row, reference_data):
    table = cc.log100(cc.read_vintages(reference_data / "vintages/ROUTPUTQvQd.xlsx"))
    final, next_one = table["2000Q1"], table["2000Q2"]
    spliced = final.fillna(next_one[:"1958"] + (final - next_one)["1959Q1"])
    table = table.loc[:, "1966Q2":"1998Q1"].assign(**{"2000Q1": spliced})
    replay = cc.replay(method, table)
    first, final = replay.first[:"1997Q4"], replay.final[:"1997Q4"]
    found = first.corr(final), (final - first).std() / final.std(), (first * final < 0).mean()
    assert found == approx(row, abs=0.01)


def _rebased_at_the_last(y):
    return pd.DataFrame(
        {f"GDP{str(d + 1)[2:]}": y[:d] + 10 * (d == y.index[-1]) for d in y.index[-4:]}
    )


def test_forecasts_are_not_scored_against_a_release_with_another_base():
    y = cc.log100(cc.example("us_gdp")["real_gdp"])["2005":"2019"]
    releases, model = cc.read_vintages(_rebased_at_the_last(y)), cc.Butterworth()
    replay = cc.replay(model, releases, params=model.design(y).params, horizon=1)
    with pytest.raises(cc.InputError, match="real vintages cannot be scored"):
        replay.forecast_scores()


def test_pasted_vintages_are_not_taken_for_a_long_path():
    table = _rebased_at_the_last(cc.example("us_gdp")["real_gdp"]["2016":"2019"].round())
    assert 256 < len(text := table.to_csv()) < 1000
    assert cc.read_vintages(text).shape == table.shape
