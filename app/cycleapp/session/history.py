"""Undo and Redo: the values that a visit has had."""

import time
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import param

from cycleapp.session.work import Project

MOST_STEPS = 200
MOST_LARGE_STEPS = 20  # those that may keep draws or a data set in memory
_DRAG_SECONDS = 0.8  # a longer pause begins a new step


class Change(NamedTuple):
    """What the user did."""

    words: str  # as in "Undo the change of Damping"
    dragged: Collection[object] = ()  # the controls that it may be one move in a drag of
    large: bool = False


class Step(NamedTuple):
    project: Project  # on its other side
    change: Change


class Steps(NamedTuple):
    back: tuple[Step, ...] = ()
    forward: tuple[Step, ...] = ()

    def after(self, step: Step) -> "Steps":
        back = (*self.back, step)[-MOST_STEPS:]
        large = [number for number, each in enumerate(back) if each.change.large]
        return Steps(back[large[-MOST_LARGE_STEPS] :] if len(large) > MOST_LARGE_STEPS else back)


def _work_in(project: Project) -> object:
    """All but what is merely being looked at, or follows from the rest."""
    pages = {
        slug: replace(page, controls={**page.controls, "tab": 0})
        for slug, page in project.pages.items()
    }
    return project.data, project.datasets, pages, project.shelves, project.detour


class History(param.Parameterized):
    steps = param.Parameter(default=Steps())

    def __init__(self) -> None:
        super().__init__()
        self.now: Project | None = None
        self._last_move = -_DRAG_SECONDS

    def note(self, project: Project, change: Change | None = None) -> None:
        """The visit has this value. Without a `change`, a page has merely caught up or opened."""
        before, self.now = self.now, project
        back, forward = self.steps
        if change is None:
            if back and _work_in(back[-1].project) == _work_in(project):  # it came to nothing
                self.steps = Steps(back[:-1], forward)
        elif before is not None and _work_in(before) != _work_in(project):
            recent = back and not forward and time.monotonic() < self._last_move + _DRAG_SECONDS
            if not (recent and set(change.dragged) & set(back[-1].change.dragged)):
                self.steps = self.steps.after(Step(before, change))
            self._last_move = time.monotonic()

    def move(self, *, forward: bool) -> Project | None:
        """The value to go to, if there is one."""
        source, target = self.steps[::-1] if forward else self.steps
        if not source or self.now is None:
            return None
        step: Step = source[-1]
        sides = source[:-1], (*target, Step(self.now, step.change))
        self.steps, self._last_move = Steps(*sides[::-1] if forward else sides), -_DRAG_SECONDS
        return step.project
