"""The Compare page over every other page's kind of result."""

import pytest

import cycleapp
import cyclecore as cc
from tests.support.page_controls import words

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("page", "forecasts"),
    [
        ("TrendOrCycleLab", True),
        ("SectorsLab", True),
        ("FinancialCycleLab", True),
        ("MultiFrequencyLab", True),
        ("AsymmetryLab", False),
    ],
)
def test_any_pages_result_can_be_compared_dated_and_forecast(page, forecasts, caplog):
    other = getattr(cycleapp, page)()
    result, table = other.result, other.store.dataset.table
    lab = cycleapp.CompareLab(other.store, results={"<Mine>": result}, methods=["<Mine>", "HP"])
    assert lab.result.latest().loc["<Mine>", "value"] == result.latest(result.cycle_name).value
    assert "&lt;Mine&gt;" in words(lab)
    assert "<Mine>" not in words(lab)
    assert (lab.compute(lab.settings()).fans[1][1] is not None) == forecasts
    lab.first = len(table) - 8
    lab.replay()
    assert list(lab.replays.done) == ["<Mine>", "HP"]
    assert not lab.replays.problems
    assert not caplog.records


def test_a_method_that_cannot_run_is_left_out_with_the_reason(gdp):
    lab = cycleapp.CompareLab(gdp[:20], methods=["HP", "Baxter-King"])
    assert list(lab.result.cycles) == ["HP"]
    assert "Baxter-King is left out" in words(lab)
    lab.methods = []
    assert "Choose at least one method" in words(lab)
    with pytest.raises(cc.InputError):
        _ = lab.result


def test_the_jumps_behind_the_warnings_are_named_until_they_are_excluded():
    lab = cycleapp.CompareLab(methods=["HP"])
    lab.store.unusual = "ordinary"
    assert "2020Q1:2020Q3 distorts the models" in lab.headline[1][0]
    lab.store.excluded = ["2020Q2:2020Q3"]
    assert "distorts" not in " ".join(lab.headline[1])
