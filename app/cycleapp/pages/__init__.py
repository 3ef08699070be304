"""The app's pages, in the order of its tabs."""

from importlib.util import find_spec
from typing import NamedTuple


class PageEntry(NamedTuple):
    slug: str  # names the module, and the page in the address
    title: str
    class_name: str

    @property
    def module(self) -> str:
        return f"{__name__}.{self.slug}"


_PLANNED = (
    PageEntry("data", "Data", "DataLab"),
    PageEntry("butterworth", "Butterworth", "ButterworthLab"),
    PageEntry("trend_or_cycle", "Trend or cycle?", "TrendOrCycleLab"),
    PageEntry("sectors", "Sectors", "SectorsLab"),
    PageEntry("financial", "Financial cycle", "FinancialCycleLab"),
    PageEntry("multi_frequency", "Multi-frequency", "MultiFrequencyLab"),
    PageEntry("asymmetry", "Asymmetry", "AsymmetryLab"),
    PageEntry("compare", "Compare", "CompareLab"),
)
PAGES = tuple(page for page in _PLANNED if find_spec(page.module))
OPENING_PAGE = "butterworth"
