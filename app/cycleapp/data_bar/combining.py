"""The drawer's tab that makes new series out of the open data sets."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import pandas as pd
import panel as pn

import cyclecore as cc
from cycleapp.data_bar.options import METHODS
from cycleapp.session.state import Dataset, DataStore
from cycleapp.ui import long_names, text, widgets

_LETTERS = 26
_ACTIONS = {
    "Add a series beside these": "add",
    "Add a whole data set": "all",
    "Deflate by a price index": "deflate",
    "Divide by a series, in %": "ratio",
    "Splice on an older series": "splice",
    "Change the frequency": "frequency",
}
_FREQUENCIES = (
    "At the higher of two frequencies, the coarser series has gaps, which a model can fill."
)
_EXPLANATIONS = {
    "add": _FREQUENCIES,
    "all": _FREQUENCIES,
    "deflate": "Adds 100 × {0} / the price index.",
    "ratio": "Adds 100 × {0} / the other series.",
    "splice": "Extends {0} backwards, linked by ratio where the two first overlap. Annual values "
    "stand in the year's last quarter or month.",
    "frequency": "Converts every series. Periods covered only in part are left out.",
}


class Combiner:
    """`datasets` gives the data sets on offer, by title; `done` gets the new one and its column."""

    def __init__(
        self,
        store: DataStore,
        datasets: Mapping[str, Callable[[], Dataset]],
        done: Callable[[Dataset, str], None],
    ) -> None:
        self._store, self._datasets, self._done = store, datasets, done

        def choice(label: str, help: str, options: Mapping[str, object]) -> pn.widgets.Select:
            settings = {"label": label, "description": help, "options": dict(options)}
            return widgets.styled(pn.widgets.Select, **settings)

        self._action = choice("Action", "What to do with the data in the bar above.", _ACTIONS)
        self._other = choice("From", "Any data opened in this tab, or an example.", {})
        self._column = choice("Other series", "The series to take from it.", {})
        frequencies = {x.capitalize(): x for x in ("quarterly", "annual", "monthly")}
        self._frequency = choice("New frequency", "A higher one leaves gaps.", frequencies)
        both = {"The lower": "", "The higher": "highest"}
        self._meeting = choice("Frequency", "Where the two differ, the one to keep.", both)
        self._how = choice("Convert by", "How short periods become a longer one.", METHODS)
        self._words, self._problem = text.pane(), text.pane()
        apply = widgets.button(
            "Apply", self._apply, "Make the new data set.", color="primary", width=80, align="end"
        )
        fields = self._action, self._other, self._column, self._frequency, self._meeting
        self.view = widgets.column(
            widgets.row(*fields, self._how, apply), self._words, self._problem
        )
        self.follow()
        store.param.watch(self._show, "column")
        for field in (self._action, self._other):
            field.param.watch(self._show, "value")

    def follow(self, *_: object) -> None:
        titles = list(self._datasets)
        chosen = self._other.value if self._other.value in titles else titles[0]
        options = long_names.options({title: title for title in titles}, _LETTERS)
        self._other.param.update(options=options, value=chosen)
        self._show()

    def _show(self, *_: object) -> None:
        action = self._action.value
        names = long_names.options({str(name): name for name in self._other_table()}, _LETTERS)
        kept = self._column.value in names.values()
        self._column.param.update(
            options=names, value=self._column.value if kept else next(iter(names.values()))
        )
        self._other.visible = action != "frequency"
        self._column.visible = action not in ("frequency", "all")
        self._frequency.visible = action == "frequency"
        self._meeting.visible = action in ("add", "all")
        self._how.visible = action in ("frequency", "add", "all")
        self._words.object = text.quiet(_EXPLANATIONS[action].format(self._store.column))
        self._problem.object = ""

    def _other_table(self) -> pd.DataFrame:
        return self._datasets[self._other.value]().table

    def _apply(self) -> None:
        try:
            table, column = self._combined()
        except cc.InputError as error:
            self._problem.object = text.problem(error)
            return
        dataset, changed = self._store.dataset, self._action.value == "frequency"
        title = f"{dataset.title.removesuffix(', combined')}, combined"
        title = f"{dataset.title}, {self._frequency.value}" if changed else title
        made = replace(
            dataset, table=table, title=title, transform="none", reading=None, download=None
        )
        self._done(made if changed else self._credited(made), column)

    def _credited(self, made: Dataset) -> Dataset:
        """Each new column is credited to the sources of what went into it."""
        ours, other = self._store.dataset, self._datasets[self._other.value]()
        action, credits = self._action.value, dict(ours.credits)
        taken = list(other.table) if action == "all" else [self._column.value]
        for new, name in zip(made.table.columns[ours.table.shape[1] :], taken, strict=True):
            parts = [(ours, self._store.column)] * (action not in ("add", "all")) + [(other, name)]
            sources = (each.credit_for([column]) or each.title for each, column in parts)
            credits[new] = "; ".join(dict.fromkeys(sources))
        return replace(made, credits=credits, american=ours.american and other.american)

    def _combined(self) -> tuple[pd.DataFrame, str]:
        table, name = self._store.dataset.table, self._store.column
        action, how, others = self._action.value, self._how.value, self._other_table()
        other = others[self._column.value]
        if action == "frequency":
            return cc.to_frequency(table, self._frequency.value, how), name
        if action in ("add", "all"):
            added, frequency = other if action == "add" else others, self._meeting.value or None
            joined = cc.combine(table, added, frequency=frequency, how=how)
            return joined, joined.columns[table.shape[1]]
        if action == "deflate":
            new = cc.deflate(table[name], other).rename(f"{name}, real")
        elif action == "ratio":
            new = cc.ratio(table[name], other).rename(f"{name}, % of {other.name}")
        else:
            new = cc.splice(other, table[name]).rename(f"{name}, spliced")
        joined = cc.combine(table, new)
        return joined, joined.columns[-1]
