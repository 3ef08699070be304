"""Every use of a private interface of Panel, param or Bokeh. pyproject.toml caps their versions.

The scripts that reach into BokehJS lie beside it, in `scripts/`. `tuning` speeds up the server.
"""

import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import panel as pn
import param
from panel.auth import BasicLoginHandler

_SECONDS_BETWEEN_MOVES = 0.04
# Bokeh takes a pointer that rests for 0.3 s for a long press, and ignores the drag that follows.
PRESS_AFTER = 'Bokeh.require("core/ui_gestures").UIGestures.press_threshold = {}'
LEAVE = """
for (const view of Bokeh.index.find_all(cb_obj.origin))
  view.el.dispatchEvent(new MouseEvent("mouseleave"))
"""


def script(name: str) -> str:
    return (Path(__file__).parents[1] / "scripts" / f"{name}.js").read_text(encoding="utf-8")


def validate(parameter: param.Parameter, value: object) -> None:
    """Raises what setting it would, without setting it."""
    parameter._validate(value)


def tornado_of(server: Any) -> Any:
    return server._tornado


class AdjustedModel:
    """Mix in before a Panel class, to change each Bokeh model that it makes."""

    def adjust(self, model: Any) -> None:
        raise NotImplementedError

    def _get_model(self, *arguments: Any, **options: Any) -> Any:
        model = super()._get_model(*arguments, **options)  # type: ignore[misc]
        self.adjust(model)
        return model


class QuickHtml(pn.pane.HTML):
    def _update(self, ref: str, model: Any) -> None:
        # Panel would rebuild every property, which is slow and in a notebook relinks web styles.
        model.text = self._transform_object(self.object)["object"]


class Undelayed(param.Parameterized):
    html_attributes = param.Dict(default={})  # Bokeh's property, which Panel does not offer
    _next_turn = 0.0

    @property
    def _debounce(self) -> float:
        """Panel waits 50 ms before it acts on any move. Act at once, then about that often."""
        now = time.monotonic()
        wait = max(self._next_turn - now, 0.0)
        self._next_turn = now + wait + _SECONDS_BETWEEN_MOVES
        return 1000 * wait


class ChunkedDropper(pn.widgets.FileDropper):
    """Hands each chunk of an upload to `receive_chunk`, and keeps nothing itself."""

    def receive_chunk(self, part: dict[str, Any]) -> None:
        raise NotImplementedError

    def _process_event(self, event: Any) -> None:
        if event.event_name == "upload_event":
            self.receive_chunk(event.data)


class PasswordLogin(BasicLoginHandler):
    """Asks the server's provider whether it `accepts` the password."""

    def _validate(self, username: str, password: str) -> bool:
        return bool(self.application.auth_provider.accepts(password))


def with_templates(handler: type, provider: Any) -> type:
    templates = {name: getattr(provider, name) for name in ("_login_template", "_logout_template")}
    return type(handler.__name__, (handler,), templates)


def after_each_render(root: Any, hook: Callable[[Any, Any], None]) -> None:
    root._hooks.append(hook)


def reopen_comms(root: Any) -> None:
    """For a reloaded page, which has never heard of the old ones."""
    for comm, _ in root._comms.values():
        comm._comm = None
        comm.init()


def notebook_documents(root: Any) -> Iterator[tuple[Any, Any]]:
    """Each document that shows it in a notebook, with its comm."""
    for ref in root._models:
        _, _, document, comm = pn.state._views.get(ref, [None] * 4)
        if comm:
            yield document, comm
