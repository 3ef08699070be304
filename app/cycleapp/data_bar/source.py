"""The part of the data bar that chooses a data set: a shipped example or the user's own."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn

from cycleapp.data_bar.combining import Combiner
from cycleapp.data_bar.drawer import Drawer
from cycleapp.serving import allowance
from cycleapp.session.state import (
    EXAMPLE_TITLES,
    MONTHS_WITH_GDP,
    Dataset,
    DataStore,
    Selection,
    example_dataset,
    example_name,
    unused_title,
)
from cycleapp.session.visit import Visit
from cycleapp.ui import long_names, widgets
from cycleapp.ui.host import Host
from cyclecore.data.shipped import EXAMPLES

_TITLE_LETTERS = 19


class DataSource:
    """`fields` go in the bar; `drawer` opens beneath it, and is built when it first does."""

    def __init__(self, store: DataStore, host: Host) -> None:
        self._store, self._host, self._share = store, host, allowance.current()
        self._datasets: dict[str, Callable[[], Dataset]] = {}  # those on offer, by title
        self._examples, self._visit = [*EXAMPLES, MONTHS_WITH_GDP], Visit.of(store)
        self._listed: list[Dataset] = []
        self._following = False
        self._contents: Drawer | None = None
        self._combiner: Combiner | None = None
        self._choice = widgets.styled(
            pn.widgets.Select, label="Data", width=165, margin=(4, 4, 4, 10)
        )
        help = "Use your own data."
        opener = widgets.button("Open file", self._toggle, help, width=78, margin=4, align="end")
        opener.description.position = "left"  # beneath, it would cover the drawer's tabs
        self.fields, self.drawer = [self._choice, opener], widgets.column(visible=False)
        self._follow()
        store.param.watch(self._follow, "dataset")
        self._visit.param.watch(self._follow_list, "changed")
        self._choice.param.watch(self._choose, "value")

    def _toggle(self) -> None:
        if self._contents is None:
            combiner = Combiner(self._store, self._datasets, self._load_combined)
            self._contents = Drawer(self._host, self._share, self._load, combiner.view)
            self.drawer.objects = [self._contents.view]
            self._combiner = combiner
        if not self.drawer.visible:
            self._contents.show_files()
        self.drawer.visible = not self.drawer.visible

    def _follow_list(self, _: object) -> None:
        if self._listed != self._store.datasets:
            self._follow()

    def _follow(self, *_: object) -> None:
        dataset, self._listed = self._store.dataset, list(self._store.datasets)
        if (name := example_name(dataset)) and name not in self._examples:
            self._examples.append(name)  # a page's excerpt is offered once it has been seen
        self._datasets.clear()
        chosen = dataset.title
        for each in self._listed:
            title = unused_title(each.title, [*self._datasets, *EXAMPLE_TITLES.values()])
            self._datasets[title] = partial(_itself, each)
            chosen = title if each is dataset else chosen
        for name in self._examples:
            self._datasets[EXAMPLE_TITLES[name]] = partial(example_dataset, name)
        credit = dataset.credit_for(dataset.table)
        source = f"Source: {credit}." if credit else "The data for every page."
        options = long_names.options({title: title for title in self._datasets}, _TITLE_LETTERS)
        self._following = True
        try:
            self._choice.param.update(options=options, value=chosen, description=source)
        finally:
            self._following = False
        if self._combiner is not None:
            self._combiner.follow()

    def _choose(self, event: Any) -> None:
        if not self._following:
            self._store.return_to(self._datasets[event.new]())

    def _load(self, dataset: Dataset, close: bool, earlier: Dataset | None) -> Dataset:
        data = Selection.whole(dataset)
        if earlier is not None:
            data = self._store.last_left(earlier).carried_to(dataset)
        self.drawer.visible = not close
        return self._visit.add(data, instead_of=earlier)

    def _load_combined(self, dataset: Dataset, column: str) -> None:
        self._visit.add(self._store.selection().carried_to(dataset, column))
        self.drawer.visible = False


def _itself(dataset: Dataset) -> Dataset:
    return dataset
