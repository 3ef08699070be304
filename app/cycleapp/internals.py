"""Every use of a private interface of Panel, param or Bokeh. pyproject.toml caps their versions.

The scripts that reach into BokehJS lie beside it, in `scripts/`.
"""

import base64
import functools
import gzip
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import panel as pn
import param
from bokeh.core import has_props, serialization
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.model import util
from panel.auth import BasicLoginHandler

_SECONDS_BETWEEN_MOVES = 0.04
_INLINE_BYTES = 2**14
# Bokeh takes a pointer that rests for 0.3 s for a long press, and ignores the drag that follows.
PRESS_AFTER = 'Bokeh.require("core/ui_gestures").UIGestures.press_threshold = {}'
LEAVE = """
for (const view of Bokeh.index.find_all(cb_obj.origin))
  view.el.dispatchEvent(new MouseEvent("mouseleave"))
"""


def script(name: str) -> str:
    return (Path(__file__).with_name("scripts") / f"{name}.js").read_text(encoding="utf-8")


def validate(parameter: param.Parameter, value: object) -> None:
    """Raises what setting it would, without setting it."""
    parameter._validate(value)


def tornado_of(server: Any) -> Any:
    return server._tornado


@functools.cache  # so that it is done once
def tune_bokeh() -> None:
    """For the app's own server. The browser ends up with the same models."""
    _remember_defaults()
    _send_small_arrays_inline()


def _send_small_arrays_inline() -> None:
    """Each would be two messages of its own, and a redraw has dozens."""
    Serializer: Any = serialization.Serializer
    as_buffer = Serializer._encode_bytes

    def encode(serializer: Any, data: bytes | memoryview) -> Any:
        if memoryview(data).nbytes > _INLINE_BYTES:
            return as_buffer(serializer, data)
        packed = gzip.compress(bytes(data), 0)
        return {"type": "bytes", "data": base64.b64encode(packed).decode()}

    Serializer._encode_bytes = encode


def _remember_defaults() -> None:
    """Bokeh works out every default of every model afresh, whenever it walks or sends them."""
    HasProps: Any = has_props.HasProps
    default_of, values_of = PropertyDescriptor._get_default, HasProps.query_properties_with_values
    constants: dict[tuple[type, str], Any] = {}
    made_by_default: dict[type, list[str]] = {}

    def default(descriptor: Any, model: Any) -> Any:
        if model.themed_values():
            return default_of(descriptor, model)
        if (key := (type(model), descriptor.name)) in constants:
            return constants[key]
        value = default_of(descriptor, model)
        if not descriptor.has_unstable_default(model):
            constants[key] = value
        return value

    def holds_a_model(value: Any) -> bool:
        found: list[Any] = []
        util.visit_value_and_its_immediate_references(value, found.append)
        return bool(found)

    def visit(model: Any, visitor: Callable[[Any], None]) -> None:
        if not isinstance(model, HasProps):
            util.visit_value_and_its_immediate_references(model, visitor)
            return
        names = linking = model.properties_with_refs()
        if not model.themed_values():
            if (kind := type(model)) not in made_by_default:
                made_by_default[kind] = [x for x in linking if holds_a_model(fresh(model, x))]
            touched = model._property_values.keys() | model._unstable_default_values.keys()
            names = [x for x in linking if x in touched or x in made_by_default[kind]]
        for name in names:
            util.visit_value_and_its_immediate_references(getattr(model, name), visitor)

    def fresh(model: Any, name: str) -> Any:
        try:
            return model.lookup(name).instance_default(model)
        except AttributeError:  # an alias has none of its own
            return None

    def values(model: Any, query: Any, **options: bool) -> Any:
        if options.get("include_defaults", True) or model.themed_values():
            return values_of(model, query, **options)
        touched = model._property_values.keys() | model._unstable_default_values.keys()
        return values_of(model, lambda each: each.name in touched and query(each), **options)

    PropertyDescriptor._get_default, HasProps.query_properties_with_values = default, values
    overridden: Any = functools.cache(HasProps._overridden_defaults.__func__)
    HasProps._overridden_defaults = classmethod(overridden)
    util.visit_immediate_value_references = visit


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
