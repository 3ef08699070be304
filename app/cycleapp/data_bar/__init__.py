"""The bar above every page, and its drawer for the user's own data."""

from cycleapp.data_bar.bar import DataBar

__all__ = ["DataBar"]
