"""Hands a file, or text for the clipboard, to the browser, with no route and no file on disk."""

import base64
import itertools
import json
from pathlib import Path
from typing import Any

import panel as pn
import param

_SCRIPT = Path(__file__).with_name("downloader.js").read_text(encoding="utf-8")


class Downloader(pn.viewable.Viewer):
    """Invisible, but it must be in the page's layout. Call it on the page's thread."""

    answer = param.Selector(
        objects=["", "saved", "copied", "refused"], doc="What the browser did with the last parcel."
    )

    def __init__(self) -> None:
        super().__init__()
        self._count = itertools.count()
        self.view = pn.widgets.TextInput(visible=False)
        self.view.jscallback(value=_SCRIPT)
        self.view.param.watch(self._answered, "value")

    def save(self, name: str, content: bytes) -> None:
        """Start a download."""
        self._send(name=name, content=base64.b64encode(content).decode())

    def copy(self, text: str) -> None:
        self._send(text=text)

    def _send(self, **parcel: str) -> None:
        self.answer = ""
        # The number makes a repeated parcel a change, and only changes reach the browser.
        self.view.value = json.dumps({"number": next(self._count), **parcel})

    def _answered(self, event: Any) -> None:
        if event.new in self.param.answer.objects:
            self.answer = event.new

    def __panel__(self) -> Any:
        return self.view
