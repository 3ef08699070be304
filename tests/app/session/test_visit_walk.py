"""Random visits, without a browser: nothing is lost, and the page equals a fresh one."""

import pytest
from numpy.testing import assert_allclose

from cycleapp.demonstrations import apply, go_back
from cycleapp.page.prior_editor import SURENESS
from cycleapp.session.project import project_bytes, project_from
from cycleapp.session.state import TRANSFORM_LABELS, Dataset, Selection
from cycleapp.shell.workspace import Workspace
from tests.support.page_controls import plotted
from tests.support.visit_model import DEMONSTRATION, FILE, table, title, walk

pytestmark = pytest.mark.slow


class Driver:
    def __init__(self):
        self._start(Workspace())

    def _start(self, work):
        self.work, self.visit, self.store = work, work.visit, work.store
        self.lab = work.open("butterworth")

    def open_file(self, number):
        self.visit.add(Selection.whole(Dataset(table(number), FILE)))

    def choose(self, number):
        self.store.return_to(next(x for x in self.store.datasets if x.title == title(number)))

    def transform(self, name):
        self.store.transform = name

    def exclude(self, span):
        self.store.excluded = [span] * bool(span)

    def fit(self):
        self.lab.fit()

    @property
    def _sureness(self):
        self.lab.prior_editor.__panel__()  # as opening its tab does
        return self.lab.prior_editor._beliefs["period"]._sure

    def edit_prior(self, sure):
        self._sureness.value = SURENESS[sure]

    def demonstrate(self):
        apply(self.lab, DEMONSTRATION)

    def go_back(self):
        go_back(self.lab)

    def undo(self):
        self.visit.undo()

    def redo(self):
        self.visit.redo()

    def look_elsewhere(self):
        self.work.open("data")
        self.work.open("butterworth")

    def reload(self):
        steps = self.visit.history.steps
        self._start(Workspace(self.work.project()))
        self.visit.history.steps = steps

    def reopen(self):
        self._start(Workspace(project_from(project_bytes(self.work.project()), "it")))

    def check(self, expected):
        store, lab = self.store, self.lab
        assert [each.title for each in store.datasets] == expected.files
        bar = store.dataset.title, TRANSFORM_LABELS[store.transform], "".join(store.excluded)
        assert bar == expected[1:4]
        assert (self.visit.detour is not None) == expected.can_go_back
        assert bool(self.visit.history.steps.forward) == expected.can_redo
        if expected.page is None:
            assert lab.drawn is None and "No observations are left" in lab._notes.object
            return
        assert lab.headline == expected.page.headline
        assert lab._charts.styles == {"opacity": "1", "visibility": "inherit"}
        assert self._sureness.value == SURENESS[expected.sureness]
        assert_allclose(*(plotted(each)["cycle"]["cycle"] for each in (lab, expected.page)))


@pytest.mark.parametrize("seed", range(4))
def test_any_sequence_of_steps(seed, caplog):
    taken = walk(Driver(), seed, 80)
    assert len({name for name, *_ in taken}) == 13  # every kind of step
    assert not caplog.records
