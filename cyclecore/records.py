"""How each kind of object is stored. A model's module declares the records of its results."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any


@dataclasses.dataclass(frozen=True)
class Record:
    """How one kind of object is stored. Its tag and its fields' names are part of the format."""

    tag: str
    kind: type
    fields: Callable[[Any], Mapping[str, Any]]
    build: Callable[..., Any]  # takes the fields by name, and checks them
    subclasses: bool = False  # whether it serves them too


def by_fields(tag: str, kind: type, check: Callable[[Any], object] | None = None) -> Record:
    """A dataclass, stored field by field. Files leave out a leading underscore."""
    names = {each.name.lstrip("_"): each.name for each in dataclasses.fields(kind) if each.init}

    def build(**stored: Any) -> Any:
        value = kind(**{names[name]: x for name, x in stored.items()})
        if check is not None:
            check(value)
        return value

    return Record(tag, kind, lambda x: {a: getattr(x, b) for a, b in names.items()}, build)


def by_attributes(tag: str, kind: type, names: str, build: Callable[..., Any]) -> Record:
    def fields(value: object) -> dict[str, Any]:
        return {name: getattr(value, name) for name in names.split()}

    return Record(tag, kind, fields, build, subclasses=True)


def require(condition: object) -> None:
    if not condition:
        raise ValueError("the parts of a result do not match")
