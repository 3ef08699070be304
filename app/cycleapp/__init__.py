"""The cyclecore app. Each page is also a notebook widget, such as `ButterworthLab(y)`."""

from importlib import import_module
from typing import Any

from cycleapp import _moved  # noqa: F401
from cycleapp.navigation import PAGES

# Imported on first use, so that the command line starts without loading Panel.
_HOMES = {
    "extension": "cycleapp.ui.host",
    "method_lab": "cycleapp.pages.generic",
    "Explorer": "cycleapp.pages.explorer",
    **{page.class_name: page.module for page in PAGES},
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cycleapp' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(_HOMES)
