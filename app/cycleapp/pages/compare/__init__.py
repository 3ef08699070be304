"""The Compare page."""

from cycleapp.pages.compare.lab import CompareLab

__all__ = ["CompareLab"]
