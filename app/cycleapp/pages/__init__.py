"""The pages. `cycleapp.navigation` lists them."""

from cycleapp.navigation import OPENING_PAGE, PAGES, PageEntry, entry_of

__all__ = ["OPENING_PAGE", "PAGES", "PageEntry", "entry_of"]
