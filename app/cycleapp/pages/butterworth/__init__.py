"""The Butterworth page."""

from cycleapp.pages.butterworth.lab import ButterworthLab

__all__ = ["ButterworthLab"]
