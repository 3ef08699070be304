"""What the reader understood: its account, its questions, and a searchable list of the series."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd
import panel as pn

from cycleapp.ui import long_names, text, widgets
from cyclecore.data.periods import FREQUENCY_NAMES
from cyclecore.data.reading import Question, Understood

MOST_IN_USE = 500  # series in the bar's list
_PREVIEWED = 4
_NAME_LENGTH = 52


class Preview:
    """`answer` gets an option and its value; `use` gets the names of the chosen series."""

    def __init__(
        self, answer: Callable[[str, object], None], use: Callable[[list[str]], None]
    ) -> None:
        self._answer, self._table = answer, pd.DataFrame()
        self._matches: list[str] = []
        self._questions = widgets.column()
        self._account, self._figures = text.pane(), text.pane()
        self._search = widgets.styled(
            pn.widgets.TextInput,
            label="Search",
            placeholder="Words in the name, such as: poland gap",
            description="Lists the series whose names hold all of these words.",
        )
        self._list = widgets.styled(pn.widgets.MultiSelect, size=5)
        self._use = widgets.button(
            "",
            lambda: use(self._chosen()[:MOST_IN_USE]),
            "Keep those marked in the list (Ctrl-click for several), or else all that it shows.",
            color="primary",
            width=130,
            align="end",
        )
        self._picker = widgets.column(widgets.row(self._search, self._use), self._list)
        self._found = widgets.column(self._account, self._picker, self._figures, visible=False)
        self.view = widgets.column(self._questions, self._found)
        self._search.param.watch(self._filter, "value_input")
        self._list.param.watch(self._describe, "value")

    def wait(self, words: str) -> None:
        self._questions.objects, self._found.visible = [text.pane(text.quiet(words))], False

    def refuse(self, name: str, error: Exception) -> None:
        problem = error.problem if isinstance(error, Question) else error
        self._questions.objects = [self._asked(text.problem(f"{name}: {problem}"), error)]
        self._found.visible = False

    def show(self, name: str, understood: Understood, *, again: bool = False) -> None:
        """A file that is read `again` keeps its search and its marks."""
        self._table = table = understood.table
        self._questions.objects = [
            self._asked(text.notices([caution.problem]), caution)
            for caution in understood.cautions[:6]
        ]
        summary = (
            f"{name}: {table.shape[1]:,} {FREQUENCY_NAMES[table.index.freqstr[0]]} series, "
            f"{table.index[0]} to {table.index[-1]}"
        )
        self._account.object = text.chart_header(summary, ()) + text.quiet(
            " ".join(understood.notes)
        )
        marked = self._list.value if again else []
        if not again:
            self._search.param.update(value="", value_input="")
        self._filter()
        self._list.value = [name for name in marked if name in self._list.options]
        self._picker.visible, self._found.visible = table.shape[1] > _PREVIEWED, True

    def _asked(self, html: str, error: Exception) -> object:
        answers = error.answers.items() if isinstance(error, Question) else ()
        buttons = [
            widgets.button(
                label[:20],
                partial(self._answer, error.option, value),  # type: ignore[attr-defined]
                "Read the file again this way.",
                width=30 + 7 * len(label[:20]),
                margin=(3, 0, 3, 10),
            )
            for label, value in list(answers)[:4]
            if label
        ]
        return widgets.column(text.pane(html), widgets.row(*buttons))

    def _filter(self, *_: object) -> None:
        wanted = (self._search.value_input or "").casefold().split()
        names = self._table.columns
        self._matches = [x for x in names if all(word in x.casefold() for word in wanted)]
        self._list.param.update(options=self._matches[:MOST_IN_USE], value=[])
        self._describe()

    def _chosen(self) -> list[str]:
        return list(self._list.value or self._matches)

    def _describe(self, *_: object) -> None:
        chosen = self._chosen()
        few = f"{len(chosen)} series" if len(chosen) <= MOST_IN_USE else f"the first {MOST_IN_USE}"
        self._use.param.update(label=f"Use {few}", disabled=not chosen)
        if not chosen:
            self._figures.object = text.quiet("No series has all of those words in its name.")
            return
        more = f"And {len(chosen) - _PREVIEWED:,} more." if len(chosen) > _PREVIEWED else ""
        self._figures.object = text.table(_ends(self._table, chosen[:_PREVIEWED])) + text.quiet(
            more
        )


def _ends(table: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Enough of each series, in full digits, to check it against the file."""
    rows = []
    for name in names:
        known = table[name].dropna()
        first, last = (f"{known.iloc[i]:.8g}" for i in (0, -1))
        rows.append((known.index[0], first, known.index[-1], last, f"{len(known):,}"))
    short = long_names.shortened(names, _NAME_LENGTH)
    columns = ["From", "First", "To", "Last", "Values"]
    return pd.DataFrame(rows, pd.Index(short, name="Series"), columns)
