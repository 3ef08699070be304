"""A widget's output in a notebook: keeping it up to date, offline and after a browser's reload."""

import functools
import secrets
from collections.abc import Callable
from typing import Any

import panel as pn
from bokeh.models import UIElement
from panel.io.notebook import push
from panel.io.resources import CDN_DIST, DIST_DIR

from cycleapp import internals

_ANNOUNCE = f"<script>{internals.script('announce')}</script>"


@functools.cache
def _shipped_css(url: str) -> str:
    path = DIST_DIR / url.removeprefix(CDN_DIST).partition("?")[0]
    return str(path.read_text(encoding="utf-8")) if path.is_file() else ""


def _inline_stylesheets(_: Any, root: Any) -> None:
    """In a notebook Panel links its stylesheets from the web, even with `inline=True`."""
    for model in root.select({"type": UIElement}):
        urls = [getattr(sheet, "url", "") for sheet in model.stylesheets]
        if any(url.startswith(CDN_DIST) for url in urls):
            model.stylesheets = [
                _shipped_css(url) if url.startswith(CDN_DIST) else sheet
                for url, sheet in zip(urls, model.stylesheets, strict=True)
            ]


class _Box(internals.AdjustedModel, pn.widgets.TextInput):
    def adjust(self, model: Any) -> None:
        model.name = self.placeholder


class NotebookOutput:
    """`soon` calls a function from the kernel's loop, and then pushes."""

    def __init__(self, page: Any, soon: Callable[[Callable[[], None]], None]) -> None:
        self._page, self._soon, self._load, self._changed = page, soon, "", False
        self._box = _Box(placeholder=secrets.token_hex(8), visible=False)
        self._box.param.watch(self._announced, "value")
        script = _ANNOUNCE.replace("NAME", self._box.placeholder)
        announcer = pn.pane.HTML(script, height=0, margin=0, disable_math=True)
        self.root = pn.Column(page, self._box, announcer, margin=0, sizing_mode="stretch_width")
        internals.after_each_render(self.root, _inline_stylesheets)

    def _announced(self, event: Any) -> None:
        if event.new:
            load, self._load = self._load, event.new.split()[0]
            self._soon(functools.partial(self._catch_up, load != self._load and self._changed))

    def _catch_up(self, behind: bool) -> None:
        """A reloaded notebook draws its saved output, which is the widget as it first was."""
        if behind:
            internals.reopen_comms(self.root)
            self.root[0] = pn.Spacer()
            self._soon(lambda: self.root.__setitem__(0, self._page))
        self._box.value = ""

    def push(self) -> None:
        """It goes as text: in binary each array is two messages, and Jupyter falls far behind."""
        for document, comm in internals.notebook_documents(self.root):
            self._changed = True
            push(document, comm, binary=False)
