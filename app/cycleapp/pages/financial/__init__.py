"""The Financial cycle page."""

from cycleapp.pages.financial.lab import FinancialCycleLab

__all__ = ["FinancialCycleLab"]
