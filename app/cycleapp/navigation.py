"""The app's pages, in the order of its tabs."""

from typing import Any, NamedTuple


class PageEntry(NamedTuple):
    slug: str  # names the module, and the page in the address
    title: str
    class_name: str
    question: str = ""  # that it answers, for the guide to the pages

    @property
    def module(self) -> str:
        return f"cycleapp.pages.{self.slug}"


PAGES = (
    PageEntry("data", "Data", "DataLab", "Has my series a rhythm? Does another one lead it?"),
    PageEntry("output_gap", "Output gap", "OutputGapLab", "How far is output from potential?"),
    PageEntry("build", "Build", "BuildLab", "What if I need breaks, regressors or my own parts?"),
    PageEntry("compare", "Compare", "CompareLab", "Do the methods agree? When were the turns?"),
    PageEntry("countries", "Countries", "CountriesLab", "Where does each country stand?"),
    PageEntry("revisions", "Revisions", "RevisionsLab", "Why did the estimate move?"),
    PageEntry("butterworth", "Butterworth", "ButterworthLab", "What is the cycle of one series?"),
    PageEntry("trend_or_cycle", "Trend or cycle?", "TrendOrCycleLab", "Do recessions leave scars?"),
    PageEntry("sectors", "Sectors", "SectorsLab", "Who feels the common cycle, and who leads?"),
    PageEntry("financial", "Financial cycle", "FinancialCycleLab", "Is credit in a boom?"),
    PageEntry(
        "multi_frequency", "Multi-frequency", "MultiFrequencyLab", "Is there more than one cycle?"
    ),
    PageEntry("asymmetry", "Asymmetry", "AsymmetryLab", "Are rises faster than falls?"),
)
# By the page that starts it, the caption of each group of tabs.
GROUPS = {"data": "Ask of your data", "butterworth": "Study a method"}
OPENING_PAGE = "butterworth"
METHOD_PREFIX = "method-"


def all_pages() -> dict[str, PageEntry]:
    """By slug. A method that no page covers gets a generic one."""
    from cyclecore.catalogue import all_methods  # the command line starts without the library

    own = [x for x in all_methods().values() if x.page is None]
    generic = [PageEntry(f"{METHOD_PREFIX}{x.name}", x.title, "") for x in own]
    return {page.slug: page for page in (*PAGES, *generic)}


def entry_of(lab: Any) -> PageEntry:
    """That of the page, or of the one that it extends. A user's own page gets a new one."""
    names = [kind.__name__ for kind in type(lab).__mro__]
    own = lab.entry or PageEntry("page", names[0], names[0])
    return next((page for page in PAGES if page.class_name in names), own)
