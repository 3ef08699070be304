"""One method on many series."""

import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import cyclecore as cc
from cycleapp.cli import main

EU = cc.log100(cc.example("eu_gdp_per_head"))
FEW = EU[["France", "Germany", "Spain", "Poland"]]


def test_its_tables_are_those_of_each_series_and_of_each_pair():
    found = cc.compare_series(cc.hp, FEW)
    gaps = pd.DataFrame({name: cc.hp(y).gap for name, y in FEW.items()})
    assert_allclose(found.latest()[["gap", "change"]].T, [gaps.iloc[-1], gaps.diff().iloc[-1]])
    assert_allclose(found.dispersion, gaps.std(axis=1))
    last, pairs = gaps[-10:], list(itertools.combinations(gaps, 2))
    expected = [[last[a].corr(last[b]), ((last[a] > 0) == (last[b] > 0)).mean()] for a, b in pairs]
    assert_allclose(found.synchronisation(10).iloc[-1], np.mean(expected, axis=0))
    others = gaps.drop(columns="Spain").mean(axis=1)
    assert_allclose(found.with_the_group().loc["Spain", "correlation"], gaps["Spain"].corr(others))


def test_pooling_copies_in_other_units_gives_the_single_fit(gdp):
    model, fixed = cc.Butterworth(), {"period": 32}
    table = pd.DataFrame({"a": gdp, "b": 3 * gdp + 10})
    pooled, alone = (
        cc.compare_series(model, table, pooled=True, fixed=fixed),
        model.fit(gdp, fixed=fixed),
    )
    assert_allclose(pooled.gaps, np.outer(alone.gap, [1, 3]), atol=2e-3)
    with pytest.raises(cc.InputError, match="can be pooled"):
        cc.compare_series(cc.hp, table, pooled=True)


def test_a_series_that_is_refused_is_named_and_a_stopped_run_keeps_the_rest():
    found = cc.compare_series(cc.hp, FEW.assign(Flat=1.0))
    assert list(found.gaps) == list(FEW) and "Flat is left out" in found.notices[0]
    run = cc.start_compare_series(cc.CorrelatedUC(), EU)
    while run.snapshot().result is None and not run.snapshot().done:
        pass
    run.stop()
    assert not run.wait().complete and 0 < len(run.wait().results) < 27


def test_the_command_writes_what_python_gives(tmp_path):
    flags = ["--transform", "log100", "--columns", ",".join(FEW), "--out", str(tmp_path), "-q"]
    main(["fit", "hp", "eu_gdp_per_head", "--side-by-side", *flags])
    expected = cc.compare_series(cc.hp, FEW).gaps
    assert_allclose(pd.read_csv(tmp_path / "gaps.csv", index_col=0), expected)
    assert_allclose(cc.load(tmp_path / "result.cyclecore").gaps, expected)
    assert "The gaps of 4 series" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("method", "options", "words"),
    [
        (cc.Butterworth(), {"fixd": {}}, "not fixd"),
        (cc.Butterworth(), {"estimation": True}, "not estimation"),
        (cc.Call(cc.presets.clark(), "fit"), {}, "not Clark's"),
        (cc.OutputGap(), {}, "give Call"),
    ],
)
def test_pooling_refuses_what_it_would_pass_over(method, options, words):
    table = cc.log100(cc.example("eu_gdp_per_head")).iloc[:, :2]
    with pytest.raises(cc.InputError, match=words):
        cc.compare_series(method, table, pooled=True, **options)
