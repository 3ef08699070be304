"""The demonstrations, in a module for each page. The tests check each notice against its charts."""

from importlib import import_module

from cycleapp.demonstrations.demonstration import Demonstration
from cycleapp.pages import PAGES

DEMONSTRATIONS: dict[str, tuple[Demonstration, ...]] = {
    page.slug: import_module(f"{__name__}.{page.slug}").DEMONSTRATIONS for page in PAGES
}


def demonstrations_for(lab: object) -> tuple[Demonstration, ...]:
    kinds = {kind.__name__ for kind in type(lab).__mro__}
    return next((DEMONSTRATIONS[page.slug] for page in PAGES if page.class_name in kinds), ())
