"""The frame around the pages, and the browser tab that holds it."""

from cycleapp.shell.frame import Shell, build_app

__all__ = ["Shell", "build_app"]
