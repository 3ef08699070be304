"""Files of every released format open whole. Those in saved/ are never rewritten.

This script made them. For a new format, `python -m tests.storage.test_released_files` adds its
two files; with `additions`, it adds two for the kinds and pages that came later in that format.
"""

import sys
from pathlib import Path

import pandas as pd
import pytest

import cyclecore as cc
from cycleapp.session.project import project_bytes, read_project
from cycleapp.shell.workspace import Workspace
from cyclecore.analysis.comparison import Comparison
from cyclecore.results.posterior import Posterior
from cyclecore.storage.archive import FORMAT
from tests.support.projects import controls, cycles, each_page, worked_on, worked_on_later_pages
from tests.support.saved_results import ADDED, MAKERS, assert_same_readings, readings

pytestmark = pytest.mark.slow

FOLDER = Path(__file__).parents[1] / "saved"
FORMATS = range(1, FORMAT + 1)


def lasting(result):
    """Wording may change, and so may the random paths behind a posterior's components."""
    passing = {"method", "notices", *["components"] * isinstance(result, Posterior)}
    return {name: x for name, x in readings(result).items() if name.split()[-1] not in passing}


def on_page(lab):
    result = lab.drawn[1].result
    numbers = result.draws if isinstance(result, Posterior) else pd.DataFrame(cycles(lab))
    if isinstance(result, Comparison):
        numbers = numbers[["HP"]]
    return {"controls": controls(lab), "numbers": numbers}


@pytest.mark.parametrize(
    ("name", "count"), [*((number, 23) for number in FORMATS), ("1_additions", 9)]
)
def test_results_give_the_numbers_that_they_were_saved_with(name, count):
    saved = cc.load(FOLDER / f"format_{name}_results.cyclecore")
    assert len(saved["results"]) >= count
    for kind, result in saved["results"].items():
        assert_same_readings(readings(result), saved["readings"][kind], rtol=1e-6)


def opened(name):
    expected = cc.load(FOLDER / f"format_{name}_results.cyclecore")["pages"]
    return Workspace(read_project(FOLDER / f"format_{name}_project.cyclecore")), expected


def assert_pages_show(work, expected):
    for slug, wanted in expected.items():
        found = on_page(work.open(slug))
        for name, value in wanted["controls"].items():
            close = pytest.approx(value, rel=1e-3, abs=1e-6) if isinstance(value, float) else value
            assert found["controls"][name] == close, (slug, name)
        # Some pages search again for the values that are not on sliders.
        pd.testing.assert_frame_equal(found["numbers"], wanted["numbers"], rtol=1e-3, atol=1e-2)


@pytest.mark.parametrize("number", FORMATS)
def test_a_project_shows_on_every_page_what_it_was_saved_with(number):
    work, expected = opened(number)
    assert (work.store.column, work.store.excluded) == ("=homes", ["2001Q3"])
    assert_pages_show(work, expected)
    assert isinstance(work.labs["butterworth"].result, Posterior)
    assert work.labs["trend_or_cycle"].outcome.result.converged
    assert work.labs["compare"].drawn[1].replay is not None


def test_so_does_a_project_of_the_later_pages():
    work, expected = opened("1_additions")
    assert len(expected) == 4
    assert_pages_show(work, expected)
    assert work.labs["build"].outcome.result.converged


def write(name, makers, work, pages):
    results = {kind: make() for kind, make in makers.items()}
    with (FOLDER / f"format_{name}_project.cyclecore").open("xb") as file:
        file.write(project_bytes(work.project()))
    content = {
        "results": results,
        "readings": {kind: lasting(result) for kind, result in results.items()},
        "pages": {slug: on_page(lab) for slug, lab in pages},
    }
    cc.save(content, FOLDER / f"format_{name}_results.cyclecore")


if __name__ == "__main__":
    if sys.argv[1:] == ["additions"]:
        work = worked_on_later_pages()
        write(f"{FORMAT}_additions", ADDED, work, ((x, work.open(x)) for x in list(work.labs)))
    else:
        work = worked_on()
        write(FORMAT, MAKERS | ADDED, work, each_page(work))
