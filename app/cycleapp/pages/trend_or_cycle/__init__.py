"""The "Trend or cycle?" page."""

from cycleapp.pages.trend_or_cycle.lab import TrendOrCycleLab

__all__ = ["TrendOrCycleLab"]
