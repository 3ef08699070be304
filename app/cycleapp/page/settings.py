"""A page's controls at one moment. Workers read this, never the page."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, ClassVar, Self, TypeVar

import param

from cycleapp.session.state import Selection

# What a worker hands back: `result`, its `script`, and whatever else the page's `draw` needs.
Frame = SimpleNamespace


class Settings:
    """A subclass declares each control once, as `period: float = param.Number(...)`."""

    controls: ClassVar[dict[str, Any]] = {}
    data: Selection
    tab: int

    def __init_subclass__(cls) -> None:
        cls.controls = {n: x for n, x in vars(cls).items() if isinstance(x, param.Parameter)}
        for name in cls.controls:
            delattr(cls, name)

    def __init__(self, **values: Any) -> None:
        vars(self).update(values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Settings) and vars(self) == vars(other)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({vars(self)})"

    def changed(self, **values: Any) -> Self:
        return type(self)(**vars(self) | values)


S = TypeVar("S", bound=Settings)
PageType = TypeVar("PageType", bound=type)


def controlled_by(settings: type[Settings]) -> Callable[[PageType], PageType]:
    """Gives a page a parameter for each of these controls."""

    def decorate(page: Any) -> Any:
        for name, parameter in settings.controls.items():
            page.param.add_parameter(name, parameter)
        page.settings_type = settings
        return page

    return decorate
