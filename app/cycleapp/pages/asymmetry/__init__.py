"""The Asymmetry page."""

from cycleapp.pages.asymmetry.lab import AsymmetryLab

__all__ = ["AsymmetryLab"]
