"""The app's pages, in the order of its tabs."""

from typing import NamedTuple


class PageEntry(NamedTuple):
    slug: str  # names the module, and the page in the address
    title: str
    class_name: str

    @property
    def module(self) -> str:
        return f"{__name__}.{self.slug}"


PAGES = (
    PageEntry("data", "Data", "DataLab"),
    PageEntry("butterworth", "Butterworth", "ButterworthLab"),
    PageEntry("trend_or_cycle", "Trend or cycle?", "TrendOrCycleLab"),
    PageEntry("sectors", "Sectors", "SectorsLab"),
    PageEntry("financial", "Financial cycle", "FinancialCycleLab"),
    PageEntry("multi_frequency", "Multi-frequency", "MultiFrequencyLab"),
    PageEntry("asymmetry", "Asymmetry", "AsymmetryLab"),
    PageEntry("compare", "Compare", "CompareLab"),
)
OPENING_PAGE = "butterworth"


def entry_of(lab: object) -> PageEntry:
    """That of the page, or of the one that it extends. A user's own page gets a new one."""
    names = [kind.__name__ for kind in type(lab).__mro__]
    own = PageEntry("page", names[0], names[0])
    return next((page for page in PAGES if page.class_name in names), own)
