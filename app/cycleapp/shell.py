"""The frame around the pages: title, tabs and the data bar."""

from importlib import import_module
from pathlib import Path
from typing import Any

import panel as pn

from cycleapp import widgets
from cycleapp.data_bar import DataBar
from cycleapp.host import EXTENSIONS, Host
from cycleapp.lab import Lab
from cycleapp.pages import OPENING_PAGE, PAGES, PageEntry
from cycleapp.state import Dataset, DataStore

_TEMPLATE = Path(__file__).with_name("page.html").read_text(encoding="utf-8")


def _lab_class(page: PageEntry) -> type[Lab]:
    lab: type[Lab] = getattr(import_module(page.module), page.class_name)
    return lab


class Shell:
    """One visitor's app. A page is built when it is first opened."""

    def __init__(self, dataset: Dataset | None = None, page: str = OPENING_PAGE) -> None:
        slugs = [each.slug for each in PAGES]
        first = slugs.index(page if page in slugs else OPENING_PAGE)
        self.store = DataStore(dataset or _lab_class(PAGES[first]).example_data())
        self.store.chosen = dataset is not None
        self.labs: dict[str, Lab] = {}
        self._host = Host()
        self._left_as: dict[Dataset, dict[str, Any]] = {}
        self._slots = {each.slug: (widgets.column(), widgets.column()) for each in PAGES}
        self.tabs = widgets.styled(
            pn.widgets.RadioButtonGroup,
            options={each.title: each for each in PAGES},
            value=PAGES[first],
            css_classes=["tabs", "in-header"],
            margin=0,
        )
        self.tabs.param.watch(lambda event: self._open(event.new), "value")
        controls, view = (
            widgets.column(*slots) for slots in zip(*self._slots.values(), strict=True)
        )
        roots = {
            "tabs": self.tabs,
            "controls": controls,
            "data": DataBar(self.store, self._host),
            "view": view,
        }
        self.page = pn.Template(_TEMPLATE, items=roots)
        self._open(PAGES[first])

    def _open(self, page: PageEntry) -> None:
        for lab in self.labs.values():
            lab.set_shown(False)
        self._offer_example(_lab_class(page))
        with pn.io.hold():
            if page.slug not in self.labs:
                self.labs[page.slug] = lab = _lab_class(page)(self.store)
                controls, view = self._slots[page.slug]
                controls.objects, view.objects = [lab.controls], [lab.view]
            for slug, (controls, view) in self._slots.items():
                controls.visible = view.visible = slug == page.slug
        self.labs[page.slug].set_shown(True)
        if pn.state.location is not None:
            pn.state.location.update_query(page=page.slug)

    def _offer_example(self, lab: type[Lab]) -> None:
        """Until the user picks data, each page opens its own example, as it was last left."""
        store, example = self.store, lab.example_data()
        if store.chosen or lab.any_example or store.dataset is example:
            return
        self._left_as[store.dataset] = {
            n: x for n, x in store.param.values().items() if n != "name"
        }
        if example in self._left_as:
            store.param.update(**self._left_as[example])
        else:
            store.load(example)

    def close(self) -> None:
        self._host.closed = True
        for lab in self.labs.values():
            lab.close()


def build_app(dataset: Dataset | None = None) -> Any:
    pn.extension(*EXTENSIONS)
    page = pn.state.session_args.get("page", [b""])[0].decode(errors="replace")
    shell = Shell(dataset, page)
    pn.state.on_session_destroyed(lambda _: shell.close())
    return shell.page
