"""Every page on every kind of data, with no browser."""

import pytest

import cycleapp
from cycleapp.data_bar import DataBar
from cycleapp.navigation import PAGES
from cycleapp.session.state import DataStore
from tests.support.page_controls import open_every_tab
from tests.support.page_sweep import (
    FULL,
    KINDS,
    Sweep,
    dataset,
    differences_from_a_new_page,
    faults,
)

pytestmark = pytest.mark.slow


def opened(page, kind):
    return open_every_tab(getattr(cycleapp, page.class_name)(DataStore(dataset(kind))))


@pytest.mark.skipif(not FULL, reason="CYCLECORE_SWEEP=full runs it")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.slug)
@pytest.mark.parametrize("kind", KINDS)
def test_every_control_at_both_ends(page, kind, caplog):
    lab = opened(page, kind)
    sweep = Sweep(lab, DataBar(lab.store, lab.host).__panel__(), 5, seed=KINDS.index(kind))
    assert lab.drawn is not None
    assert sweep.run() == []
    assert not caplog.records


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.slug)
def test_every_page_opens_on_very_short_data(page):
    lab = opened(page, "short")
    assert lab.drawn is not None and faults(lab) == []


def test_the_sweep_notices_a_stale_result_a_blank_chart_and_an_exception(monkeypatch):
    lab = opened(PAGES[0], "quarterly")
    assert faults(lab) == differences_from_a_new_page(lab) == []
    frame = lab.drawn[1]
    monkeypatch.setattr(lab, "compute", lambda _: frame)
    lab.smoothing = 9
    assert "Stale: periodogram ['smooth']" in differences_from_a_new_page(lab)
    frame.acf = frame.acf.iloc[:0]
    lab.smoothing = 8
    assert faults(lab) == ["Blank: {'acf'}"]
    monkeypatch.setattr(lab, "compute", lambda _: 1 / 0)
    lab.smoothing = 7
    assert "could not be computed" in faults(lab)[0]
