"""A list whose options come from the data."""

from collections.abc import Collection, Mapping
from typing import Any

import panel as pn

from cycleapp.ui import long_names, widgets

_ROOM = 36  # letters; a multiple choice wraps its names instead


class Picker(pn.viewable.Viewer):
    """Shows one of the owner's parameters, and sets it only when the user picks.

    A plain list would overwrite a saved choice that arrives before its option does. A parameter
    that holds a list gets a multiple choice.
    """

    def __init__(self, owner: Any, name: str, **settings: Any) -> None:
        super().__init__()
        self._owner, self._name, self._following = owner, name, False
        self._options: dict[str, Any] = {}
        self._unused: Collection[Any] = ()
        self._several, about = isinstance(getattr(owner, name), list), owner.param[name]
        kind = pn.widgets.MultiChoice if self._several else pn.widgets.Select
        self.view = widgets.styled(
            kind, **{"label": about.label, "description": about.doc} | settings
        )
        self.view.param.watch(self._picked, "value")
        owner.param.watch(self._follow, name)

    def offer(self, options: Mapping[str, Any], unused: Collection[Any] = ()) -> None:
        """A multiple choice does not show the `unused` as chosen."""
        self._unused = unused
        self._options = long_names.options(options, _ROOM) if not self._several else dict(options)
        self._follow()

    def _follow(self, *_: object) -> None:
        value, known = getattr(self._owner, self._name), list(self._options.values())
        if self._several:
            value = [each for each in value if each in known and each not in self._unused]
        elif value not in known:
            value = next(iter(known), None)
        self._following = True
        try:
            self.view.param.update(options=self._options, value=value)
        finally:
            self._following = False

    def _picked(self, event: Any) -> None:
        if not self._following:
            self._unused = ()
            setattr(self._owner, self._name, event.new)

    def __panel__(self) -> Any:
        return self.view


def by_name(values: Any) -> dict[str, Any]:
    return {str(value): value for value in values}
