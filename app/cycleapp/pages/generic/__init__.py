"""A page that builds itself from any catalogued method."""

from cycleapp.pages.generic.lab import method_lab, page_for

__all__ = ["method_lab", "page_for"]
