"""The Sectors page."""

from cycleapp.pages.sectors.lab import SectorsLab

__all__ = ["SectorsLab"]
