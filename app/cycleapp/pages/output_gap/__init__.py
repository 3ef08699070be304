"""The Output gap page."""

from cycleapp.pages.output_gap.lab import OutputGapLab

__all__ = ["OutputGapLab"]
