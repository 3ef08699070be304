"""The Build page."""

from cycleapp.pages.build.lab import BuildLab

__all__ = ["BuildLab"]
