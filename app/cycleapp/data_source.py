"""The part of the data bar that chooses a data set: a shipped example or the user's file."""

from concurrent.futures import Future
from typing import Any

import panel as pn

import cyclecore as cc
from cycleapp import text, widgets
from cycleapp.host import Host
from cycleapp.state import Dataset, DataStore, example_dataset
from cyclecore.data.shipped import EXAMPLES


class DataSource:
    """`fields` go in the bar; `drawer` opens beneath it."""

    def __init__(self, store: DataStore, host: Host) -> None:
        self._store, self._host = store, host
        self._own: dict[str, Dataset] = {}
        self._examples = {about.title: name for name, about in EXAMPLES.items()}
        self._choice = widgets.styled(
            pn.widgets.Select, label="Data", width=165, margin=(4, 4, 4, 10)
        )
        opener = widgets.button(
            "Open file", self._toggle, "Use your own data.", width=78, margin=4, align="end"
        )
        self._upload = widgets.styled(pn.widgets.FileDropper, multiple=False, previews=[])
        self._problem = text.pane()
        self.fields, self.drawer = [self._choice, opener], widgets.column(visible=False)
        self._follow()
        store.param.watch(self._follow, "dataset")
        self._choice.param.watch(self._choose, "value")
        self._upload.param.watch(self._read, "value")

    def _toggle(self) -> None:
        if not self.drawer.objects:
            hint = text.pane(text.quiet("A CSV file with dates in its first column."))
            self.drawer.objects = [hint, self._upload, self._problem]
        self.drawer.visible = not self.drawer.visible

    def _follow(self, *_: object) -> None:
        dataset = self._store.dataset
        if dataset.title not in self._examples:
            self._own[dataset.title] = dataset
        source = f"Source: {dataset.credit}." if dataset.credit else "The data for every page."
        options = [*self._own, *self._examples]
        self._choice.param.update(options=options, value=dataset.title, description=source)

    def _choose(self, event: Any) -> None:
        if event.new != self._store.dataset.title:
            dataset = self._own.get(event.new) or example_dataset(self._examples[event.new])
            self._store.load(dataset, chosen=True)

    def _read(self, event: Any) -> None:
        if not event.new:
            return
        name, content = list(event.new.items())[-1]

        def load(outcome: Future[Any]) -> None:
            try:
                self._store.load(Dataset(outcome.result(), name), chosen=True)
            except cc.InputError as error:
                self._problem.object = text.problem(f"{name}: {error}")
            else:
                self._problem.object, self.drawer.visible = "", False

        self._host.background(
            lambda: cc.read(content.encode() if isinstance(content, str) else content), load
        )
