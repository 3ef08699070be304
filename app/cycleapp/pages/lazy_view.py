"""A tab that is worked out only while it is open, so that it never slows a slider."""

from concurrent.futures import Future
from typing import Any, ClassVar

import panel as pn

from cycleapp.page.lab import explain
from cycleapp.page.settings import Frame


class LazyView(pn.viewable.Viewer):
    title: ClassVar[str]
    view: Any

    def __init__(self, page: Any) -> None:
        super().__init__()
        self._page, self._busy = page, False
        self._wanted: tuple[Any, ...] | None = None
        self._shown: tuple[Any, ...] | None = None
        page.param.watch(self._catch_up, "tab")

    def measure(self, *subject: Any) -> Any:
        """Runs in a worker."""
        raise NotImplementedError

    def draw(self, measured: Any, *subject: Any) -> None:
        raise NotImplementedError

    def fail(self, words: str) -> None:
        raise NotImplementedError

    @property
    def outdated(self) -> bool:
        return self._shown is not self._wanted or self._shown is None

    def follow(self, *subject: Any) -> None:
        known = self._wanted or ()
        # Frames hold tables, which do not compare.
        same = (
            a is b or (not isinstance(a, Frame) and a == b)
            for a, b in zip(known, subject, strict=False)
        )
        if len(known) != len(subject) or not all(same):
            self._wanted = subject
            self._catch_up()

    def _catch_up(self, *_: object) -> None:
        page, wanted = self._page, self._wanted
        if wanted and self.outdated and not self._busy and page.view_titles[page.tab] == self.title:
            self._busy = True
            page.host.background(lambda: self.measure(*wanted), lambda x: self._done(wanted, x))

    def _done(self, wanted: tuple[Any, ...], done: Future[Any]) -> None:
        self._busy, self._shown = False, wanted
        if (error := done.exception()) is None:
            self.draw(done.result(), *wanted)
        else:
            self.fail(explain(error))
        self._catch_up()

    def __panel__(self) -> Any:
        return self.view
