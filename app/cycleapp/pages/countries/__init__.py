"""The Countries page."""

from cycleapp.pages.countries.lab import CountriesLab

__all__ = ["CountriesLab"]
