"""The demonstrations, in a module for each page. The tests check each notice against its charts."""

from importlib import import_module

from cycleapp.demonstrations.demonstration import Demonstration
from cycleapp.navigation import PAGES, entry_of

DEMONSTRATIONS: dict[str, tuple[Demonstration, ...]] = {
    page.slug: import_module(f"{__name__}.{page.slug}").DEMONSTRATIONS for page in PAGES
}


def demonstrations_for(lab: object) -> tuple[Demonstration, ...]:
    return DEMONSTRATIONS.get(entry_of(lab).slug, ())
