"""The Multi-frequency page."""

from cycleapp.pages.multi_frequency.lab import MultiFrequencyLab

__all__ = ["MultiFrequencyLab"]
