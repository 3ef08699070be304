"""Mappings that a frozen model can hold."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from cyclecore.errors import InputError

V = TypeVar("V")


class FrozenMapping(Mapping[str, V]):
    """An immutable, hashable mapping by name. `what` names the argument in an error."""

    def __init__(self, items: Mapping[Any, V], what: str) -> None:
        if not hasattr(items, "items"):
            raise InputError(f"{what} must be a mapping by name, not {items!r}.")
        self._items = {str(name): value for name, value in items.items()}

    def __getitem__(self, name: str) -> V:
        return self._items[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)
