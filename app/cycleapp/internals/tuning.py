"""Work that Bokeh and Panel repeat for every model, done once. The browser gets the same models.

These change the libraries for the whole process, so they are for the app's own server.
"""

import base64
import functools
import gzip
from collections.abc import Callable
from typing import Any

import panel as pn
from bokeh.core import has_props, serialization
from bokeh.core.property.bases import ParameterizedProperty
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.core.property.singletons import Intrinsic, Undefined
from bokeh.core.property.wrappers import PropertyValueContainer
from bokeh.model import Model, util
from bokeh.settings import settings
from panel.reactive import Syncable

HasProps: Any = has_props.HasProps
_INLINE_BYTES = 2**14
_SCALARS = frozenset({int, float, str, bool, type(None)})


@functools.cache  # so that it is done once
def tune_bokeh() -> None:
    # These check how the page's code is written, on every visit.
    settings.perform_document_validation = settings.perform_error_diagnostics = False
    pn.config.apply_signatures = False  # they serve a notebook's help
    _remember_defaults()
    _make_containers_when_needed()
    _walk_only_what_is_set()
    _ask_once()
    _send_small_arrays_inline()


def _themed(model: Any) -> Any:
    return model.__dict__.get("__themed_values__")


def _remember_defaults() -> None:
    """Bokeh works out every default of every model afresh, whenever it reads or sends them."""
    default_of, values_of = PropertyDescriptor._get_default, HasProps.query_properties_with_values
    constants: dict[tuple[type, str], Any] = {}

    def default(descriptor: Any, model: Any) -> Any:
        if _themed(model):
            return default_of(descriptor, model)
        if (key := (type(model), descriptor.name)) in constants:
            return constants[key]
        value = default_of(descriptor, model)
        if not descriptor.has_unstable_default(model):
            constants[key] = value
        return value

    def values(model: Any, query: Any, **options: bool) -> Any:
        if options.get("include_defaults", True) or _themed(model):
            return values_of(model, query, **options)
        touched = model._property_values.keys() | model._unstable_default_values.keys()
        return values_of(model, lambda each: each.name in touched and query(each), **options)

    PropertyDescriptor._get_default, HasProps.query_properties_with_values = default, values
    HasProps.themed_values = _themed
    overridden: Any = functools.cache(HasProps._overridden_defaults.__func__)
    HasProps._overridden_defaults = classmethod(overridden)


def _make_containers_when_needed() -> None:
    """Each new model makes a dozen empty lists and dictionaries, which are never sent."""
    needed: dict[type, list[Any]] = {}

    def is_needed(model: Any, descriptor: Any) -> bool:
        if not descriptor.has_unstable_default(model):
            return False
        value = descriptor.instance_default(model)
        return not (isinstance(value, PropertyValueContainer) and not value)

    def initialise(model: Any, **given: Any) -> None:
        super(HasProps, model).__init__()
        vars(model).update(
            _property_values={}, _unstable_default_values={}, _unstable_themed_values={}
        )
        for name, value in given.items():
            if value is not Undefined and value is not Intrinsic:
                setattr(model, name, value)
        if (kind := type(model)) not in needed:
            names = model.properties(_with_props=True)
            needed[kind] = [x for x in map(model.lookup, names) if is_needed(model, x)]
        for descriptor in needed[kind]:
            if descriptor.name not in given:
                descriptor._get(model)
        model._initialized = True

    HasProps.__init__ = initialise


def _walk_only_what_is_set() -> None:
    """A new page is searched for its models several times. A default holds one only once made."""
    visit_all, visit_other = (
        util.visit_immediate_value_references,
        util.visit_value_and_its_immediate_references,
    )

    def visit_value(value: Any, visitor: Callable[[Any], None]) -> None:
        if isinstance(value, Model):
            visitor(value)
        elif isinstance(value, list | tuple):
            for item in value:
                if type(item) not in _SCALARS:
                    visit_value(item, visitor)
        else:
            visit_other(value, visitor)

    def visit(model: Any, visitor: Callable[[Any], None]) -> None:
        if not isinstance(model, HasProps) or _themed(model):
            visit_all(model, visitor)
            return
        values = model._unstable_default_values | model._property_values
        for name in model.properties_with_refs():
            if type(value := values.get(name)) not in _SCALARS:
                visit_value(value, visitor)

    util.visit_immediate_value_references = visit


def _ask_once() -> None:
    """A type's name is written out at each check of a value, and Panel lists what it syncs anew
    for each of a widget's parameters."""
    name_of = ParameterizedProperty.__str__

    def name(kind: Any) -> Any:
        if "_described" not in vars(kind):
            kind._described = name_of(kind)
        return kind._described

    def first_values(widget: Any) -> dict[str, Any]:
        synced = set(widget._synced_params)
        return {p: x for p in widget.param if p in synced and (x := getattr(widget, p)) is not None}

    ParameterizedProperty.__str__, Syncable._init_params = name, first_values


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
