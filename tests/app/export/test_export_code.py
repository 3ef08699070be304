"""Copied code and notebooks are run, and their numbers compared with the page's."""

import ast
import contextlib
import math

import nbformat
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import cycleapp
import cyclecore as cc
from cycleapp.export import data_code, snapshot
from cycleapp.pages.financial import ranks
from cycleapp.recording.script import Listing, Script
from cycleapp.session.state import Dataset, DataStore, Selection, example_dataset
from cycleapp.ui import text
from cyclecore.data.transforms import windowed
from cyclecore.literals import SourceCode, comment
from tests.support.exporting import HOSTILE, finish_early

pytestmark = pytest.mark.slow


def run(code):
    names = {}
    exec(compile(code, "copied.py", "exec"), names)
    return names


def same(ours, theirs):
    ours, theirs = pd.DataFrame(ours), pd.DataFrame(theirs)
    assert ours.size or not theirs.size
    assert list(ours.index) == list(theirs.index)
    ours = ours.set_axis(theirs.columns, axis=1) if ours.shape[1] == 1 else ours
    scale = np.nanmax(np.abs(theirs.select_dtypes("number").to_numpy(float)), initial=0)
    options = {"check_names": False, "check_index_type": False, "check_column_type": False}
    tolerance = 1e-9 * scale if math.isfinite(scale) else 1e-9
    pd.testing.assert_frame_equal(ours, theirs, rtol=1e-9, atol=tolerance, **options)


def reproduce(lab):
    """Run the page's code, and check its result and every table that it names."""
    page = snapshot.take(lab)
    code = page.python()
    names, shown = run(code), page.result
    assert "cycleapp" not in code
    for name, table in page.script.tables.items():
        same(names[name], table)
    if isinstance(shown, cc.Result):
        ours = names["result"]
        assert type(ours) is type(shown)
        kept = ours.sample.index  # waves leave out the dates after the last one
        same(ours.components, shown.components.loc[kept])
        same(ours.sample.frame(), shown.sample.frame().loc[kept])
        if hasattr(shown, "draws"):
            same(ours.draws, shown.draws)
    return code, names


@pytest.mark.parametrize("analysed", ["level", "changes", "line"])
def test_data_page(analysed):
    lab = cycleapp.DataLab(analysed=analysed, smoothing=3.5)
    lab.store.param.update(window=(40, 300), excluded=["2008Q4:2009Q1"])
    code, names = reproduce(lab)
    assert 'cc.example("us_gdp")' in code
    same(names["result"], lab.result)


def test_data_page_with_a_handful_of_dates(gdp):
    reproduce(cycleapp.DataLab(gdp[:8], analysed="changes"))


def test_butterworth_at_the_sliders_and_after_both_fits(gdp):
    lab = cycleapp.ButterworthLab(gdp.rename(HOSTILE), period=6.3, cycle_order=1, ess=400)
    lab.param.update(damping=0.61, weights_at=0.9)
    assert ".decompose(" in reproduce(lab)[0]
    lab.param.update(held=["damping"], search=(3.0, 9.0))
    lab.fit()
    code, names = reproduce(lab)
    assert names["result"].params["damping"] == 0.61 and "(12.0, 36.0)" in code
    lab.param.update(seed=77, priors={"period": cc.priors.Gamma.between(18, 30, 0.9)})
    lab.sample()
    code, names = reproduce(lab)
    assert "seed=77" in code and names["model"].priors == lab.priors


def test_a_stopped_posterior_gives_the_same_draws(gdp):
    model = cc.Butterworth(2, 1)
    running = model.start(gdp, seed=5, ess=1_000_000)
    while (seen := running.snapshot().result) is None or seen.chains.ending != "running":
        with contextlib.suppress(TimeoutError):
            running.wait(0.02)
    running.stop()
    stopped = running.wait()
    code = str(stopped.call)
    assert_array_equal(eval(code, {"cc": cc, "y": gdp}).draws, stopped.draws)


def test_trend_or_cycle():
    store = DataStore(example_dataset("us_gdp"))
    store.window = (200, 310)
    lab = cycleapp.TrendOrCycleLab(store, correlation=-0.4, skip_outliers=True)
    code, names = reproduce(lab)
    assert "cc.outliers" in code and "correlation_test" in names
    lab.two_sided = True
    lab.fit()
    reproduce(lab)
    finish_early(lab, 20)
    assert "Not converged" in reproduce(lab)[0]


@pytest.mark.parametrize("unusual", ["model", "omit"])
@pytest.mark.parametrize("page", ["DataLab", "ButterworthLab", "TrendOrCycleLab", "CompareLab"])
def test_unusual_periods(page, unusual):
    store = DataStore(example_dataset("us_gdp"))
    store.param.update(window=(220, 310), unusual=unusual)
    code, _ = reproduce(getattr(cycleapp, page)(store))
    assert ('episodes="auto"' if unusual == "model" and page != "DataLab" else "cc.exclude") in code


def test_sectors():
    table = cc.example("us_employment_sectors").loc["1995":"2014"].iloc[:, :3]
    store = DataStore(Dataset(table.rename(columns={table.columns[1]: HOSTILE}), "x", "", "log100"))
    lab = cycleapp.SectorsLab(store, period=4.4, cycle_order=2, smoother=[HOSTILE])
    assert "own_like" in reproduce(lab)[0]
    lab.fit()
    same(reproduce(lab)[1]["result"].loadings, lab.result.loadings)


def test_an_example_with_dates_left_out_is_named_and_not_written_out():
    dataset = example_dataset("us_jobs_1960_2022")
    line = data_code.loading(Listing(Script()), dataset, list(dataset.table), self_contained=True)[
        -1
    ]
    assert "cc.exclude" in line and len(line) < 200
    same(run(f"import cyclecore as cc\n{line}")["table"], dataset.table)


def test_financial():
    lab = cycleapp.FinancialCycleLab(gap=True, seasonal=False)
    lab.store.param.update(window=(200, 280), excluded=["2001Q3"])
    lab.use_paper_priors("us")
    code, names = reproduce(lab)
    assert "cc.deflate" in code and "credit_gap" in names and names["model"].priors
    finish_early(lab, 10)
    assert ".sample(" in reproduce(lab)[0]


def test_a_comparison_of_ranks_is_in_the_code_until_it_is_stale(monkeypatch):
    monkeypatch.setattr(ranks, "MOST_DRAWS", 60)
    lab = cycleapp.FinancialCycleLab(example_dataset("us_credit_housing"), seasonal=False, seed=8)
    lab.store.window = (220, 280)
    lab.ranks.compare()
    names = reproduce(lab)[1]
    factor, share, same_side = (
        names[name] for name in ("bayes_factor", "eigenvalue_share", "rank_concordance")
    )
    assert list(lab.rank_comparison["rows"].values()) == [
        text.number(round(factor.log, 2), 4),
        text.number(factor.error, 2),
        f"{share['mean']:.0%}",
        f"{share['lower']:.0%} to {share['upper']:.0%}",
        f"{same_side.index:.2f}",
        f"{same_side.expected:.2f}",
    ]
    lab.store.window = (221, 280)
    assert "bayes_factor" not in snapshot.take(lab).python()


def test_financial_series_that_are_spliced_and_cumulated(gdp):
    y = np.exp(gdp["1990":] / 100)
    rate = 4 + cc.hp(gdp).components["cycle"]["1990":]
    table = pd.DataFrame({"new": y["1997":], "old": 2 * y[:"1999"], "rate": rate})
    options = {"new": {"history": "old"}, "rate": {"treatment": "percent", "financial_sign": 1}}
    store = DataStore(Dataset(table, "x", "", "log100"))
    lab = cycleapp.FinancialCycleLab(store, others=["rate"], series_options=options)
    code, _ = reproduce(lab)
    assert "cc.splice" in code and "cc.cumulate" in code


def test_multi_frequency():
    lab = cycleapp.MultiFrequencyLab(
        example_dataset("us_gdp_1996_2007"), cycles=1, period1=3.3, shocks="none"
    )
    assert 'cc.example("us_gdp").loc["1995Q1":"2007Q4"]' in reproduce(lab)[0]
    finish_early(lab, 20)
    reproduce(lab)
    lab.param.update(shocks="separate", cycles=2, differenced=True)
    reproduce(lab)


def test_asymmetry():
    lab = cycleapp.AsymmetryLab(noise=0.5, rise_share=0.3)
    lab.store.window = (2400, 3100)
    reproduce(lab)
    lab.param.update(starts="1954-04, 1964-10, 1976-03", end="1986-08", detrend=True)
    lab.tab = 2
    names = reproduce(lab)[1]
    assert len(names["waves"]) == 3 and "whole_series" in names


def test_a_wave_that_cannot_be_fitted_stays_blank_in_the_code():
    y = cc.example("sunspots").loc["1954-04":"1986-08"]
    lab = cycleapp.AsymmetryLab(y, starts="1954-04, 1964-10, 1976-03")
    lab.store.excluded = ["1964-10:1976-02"]
    assert list(reproduce(lab)[1]["waves"]["rise"].isna()) == [False, True, False]


def test_compare_with_results_from_elsewhere_and_replays(gdp):
    y = gdp["1985":]
    own = {
        HOSTILE: cc.hp(gdp, 500, one_sided=True),
        "BK": cc.baxter_king(y, 2, 6),
        "CF": cc.christiano_fitzgerald(y, 2, 10, drift=False),
        "Hamilton 6": cc.hamilton(y, 6, random_walk=True),
        "BN 8": cc.bn_filter(y, 8, 0.3),
        "mine": cc.Structural([cc.Trend(2), cc.Cycle(1), cc.Noise()]).fit(y, starts=2, seed=9),
    }
    lab = cycleapp.CompareLab(y, results=own, methods=[*own, "HP", "Butterworth"], focus="mine")
    lab.param.update(first=132, refit=1.0, chronology="2001Q1:2001Q4, 2007Q4:2009Q2")
    lab.replay()
    names = reproduce(lab)[1]
    assert list(names["replays"]) == [*own, "HP", "Butterworth"]
    assert {"turns_scored", "forecast_scores", "gains"} <= set(names)


def test_compare_with_a_result_that_shares_no_date_and_has_no_replay(gdp):
    y = gdp["2005":]
    old = cc.hp(gdp[:"1990"])  # it ends before the first vintage
    lab = cycleapp.CompareLab(y, results={"old": old}, methods=["old", "HP"], first=50)
    lab.replay()
    assert list(reproduce(lab)[1]["replays"]) == ["HP"]


def test_a_files_numbers_travel_with_the_code_unless_they_are_many(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"{1950 + i};{100 + i + 3 * math.sin(i):.3f}".replace(".", ",") for i in range(60)]
    (path := tmp_path / "it's.csv").write_text("\n".join(["year;output", *rows]))
    reading = {"source": path.name, "decimal": ","}
    lab = cycleapp.ButterworthLab(DataStore(Dataset(cc.read(**reading), HOSTILE, reading=reading)))
    line = """table = cc.read("it's.csv", decimal=",")"""
    assert f"\n# {line}" in reproduce(lab)[0]
    monkeypatch.setattr(data_code, "_MOST_EMBEDDED", 50)
    assert f"\n{line}" in reproduce(lab)[0]
    path.unlink()
    notebook = nbformat.reads(snapshot.take(lab).notebook().decode(), as_version=4)
    nbformat.validate(notebook)
    names = run("\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code"))
    same(names["result"].components, lab.result.components)
    assert not any("SystemExit" in x.source for x in notebook.cells if x.cell_type == "markdown")


@pytest.mark.filterwarnings("ignore:.*(BDay|PeriodDtype)")
@pytest.mark.parametrize("transform", ["none", "log100", "growth", "difference", "annual_growth"])
@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("1990Q1", periods=400, freq="Q-MAR"),
        pd.period_range("2001-01-01", periods=400, freq="W-FRI"),
        pd.period_range("2001-01-01", periods=400, freq="D"),
        pd.period_range(pd.Period(year=850, freq="Y"), periods=400),
        pd.RangeIndex(3, 403),
    ],
    ids=["fiscal", "weekly", "daily", "medieval", "undated"],
)
def test_embedded_data_go_through_the_data_bar_exactly(index, transform):
    if transform == "annual_growth" and isinstance(index, pd.RangeIndex):
        transform = "growth"
    values = np.exp(np.random.default_rng(0).normal(size=400))
    values[[30, 200, 389, 390]] = np.nan
    dataset = Dataset(pd.DataFrame({7: values}, index), "Your data")
    data, script = Selection(dataset, 7, transform, (30, 390), (), False), Script()
    script.let("y", data.recorded())
    listing = Listing(script)
    table = data_code.loading(listing, dataset, [7], self_contained=True)[-1]
    y = run("\n".join(["import pandas as pd, cyclecore as cc", table, *listing.cells[0].lines]))[
        "y"
    ]
    assert y.equals(windowed(dataset.table, transform, 30, 390)[7])
    assert y.index.equals(data.series().index)
    assert_allclose(y, data.series(), rtol=0)


@given(st.text(st.characters()))
def test_any_text_stays_text(words):
    assert ast.literal_eval(SourceCode().literal({words: [words] * 9})) == {words: [words] * 9}
    assert ast.parse(comment(words)).body == []
