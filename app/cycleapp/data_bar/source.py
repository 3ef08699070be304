"""The part of the data bar that chooses a data set: a shipped example or the user's own."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn

from cycleapp import widgets
from cycleapp.data_bar.combining import Combiner
from cycleapp.data_bar.drawer import Drawer
from cycleapp.host import Host
from cycleapp.serving import allowance
from cycleapp.state import EXAMPLE_TITLES, Dataset, DataStore, example_dataset, example_name
from cyclecore.data.shipped import EXAMPLES


class DataSource:
    """`fields` go in the bar; `drawer` opens beneath it, and is built when it first does."""

    def __init__(self, store: DataStore, host: Host) -> None:
        self._store, self._host, self._share = store, host, allowance.current()
        self._datasets: dict[str, Callable[[], Dataset]] = {}  # those on offer, by title
        self._examples = list(EXAMPLES)
        self._contents: Drawer | None = None
        self._choice = widgets.styled(
            pn.widgets.Select, label="Data", width=165, margin=(4, 4, 4, 10)
        )
        help = "Use your own data."
        opener = widgets.button("Open file", self._toggle, help, width=78, margin=4, align="end")
        opener.description.position = "left"  # beneath, it would cover the drawer's tabs
        self.fields, self.drawer = [self._choice, opener], widgets.column(visible=False)
        self._follow()
        store.param.watch(self._follow, "dataset")
        self._choice.param.watch(self._choose, "value")

    def _toggle(self) -> None:
        if self._contents is None:
            combiner = Combiner(self._store, self._datasets, self._load_combined)
            self._contents = Drawer(self._host, self._share, self._load, combiner.view)
            self.drawer.objects = [self._contents.view]
        if not self.drawer.visible:
            self._contents.show_files()
        self.drawer.visible = not self.drawer.visible

    def _follow(self, *_: object) -> None:
        dataset = self._store.dataset
        if (name := example_name(dataset)) and name not in self._examples:
            self._examples.append(name)  # a page's excerpt is offered once it has been seen
        self._datasets.clear()
        self._datasets.update({each.title: partial(_itself, each) for each in self._store.datasets})
        for name in self._examples:
            self._datasets.setdefault(EXAMPLE_TITLES[name], partial(example_dataset, name))
        source = f"Source: {dataset.credit}." if dataset.credit else "The data for every page."
        options = list(self._datasets)
        self._choice.param.update(options=options, value=dataset.title, description=source)

    def _choose(self, event: Any) -> None:
        if event.new != self._store.dataset.title:
            self._store.return_to(self._datasets[event.new]())

    def _load(self, dataset: Dataset, close: bool) -> None:
        if dataset.title in EXAMPLE_TITLES.values():
            dataset = replace(dataset, title=f"{dataset.title} (your file)")
        self._store.load(dataset, chosen=True)
        self.drawer.visible = not close

    def _load_combined(self, dataset: Dataset, column: str) -> None:
        self._store.load(dataset, chosen=True, column=column)
        self.drawer.visible = False


def _itself(dataset: Dataset) -> Dataset:
    return dataset
