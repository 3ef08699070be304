"""The data that every page works on."""

import contextlib
import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import param

import cyclecore as cc
from cycleapp.recording.recorded import CC, Recorded, between, columns_of
from cyclecore.data.periods import per_year, position_of, unit_name
from cyclecore.data.sample import Data, regular
from cyclecore.data.shipped import EXAMPLES, series_title
from cyclecore.data.transforms import lead_of

MOST_DATASETS = 40
MONTHS_WITH_GDP = "us_monthly_with_gdp"
TRANSFORM_LABELS = {
    "none": "As it is",
    "log100": "100 × log",
    "growth": "Growth, %",
    "annual_growth": "Yearly growth, %",
    "difference": "Difference",
}
UNUSUAL_LABELS = {"model": "Model them", "omit": "Leave them out", "ordinary": "Treat as ordinary"}


@dataclass(frozen=True, eq=False)
class Dataset:
    table: pd.DataFrame
    title: str
    credit: str = ""
    transform: str = "none"  # the one to open with
    american: bool = False  # whether US recessions belong on its charts
    # What `cc.read` needs to give these series: the file's name as "source", and any options.
    reading: Mapping[str, Any] | None = None
    credits: Mapping[Any, str] = field(default_factory=dict)  # by column, where `credit` is not it
    download: Mapping[str, Any] | None = None  # the arguments of `cc.download`, if it gave them

    def title_of(self, column: Any) -> str:
        """A column's name in a sentence. The user's own names stay as they are."""
        return series_title(str(column)) if example_name(self) else str(column)

    def credit_for(self, columns: Iterable[Any]) -> str:
        sources = (self.credits.get(name, self.credit) for name in columns)
        return "; ".join(filter(None, dict.fromkeys(sources)))


# The library's examples, and the parts of them that pages and demonstrations open with.
EXAMPLE_TITLES = {name: about.title for name, about in EXAMPLES.items()} | {
    "us_gdp_1996_2007": "US GDP, 1996-2007",
    "us_jobs_1960_2022": "US jobs, 1960-2022",
    "us_payrolls_from_1985": "US payrolls from 1985",
    "us_macro_from_1960": "US economy from 1960",
    MONTHS_WITH_GDP: "US months with GDP",
    "poland_2008_2019": "Poland, 2008-2019",
}
_LATER_PARTS = {
    "us_payrolls_from_1985": ("us_sectors_quarterly", "1985"),
    "us_macro_from_1960": ("us_macro_quarterly", "1960"),
}


@cache
def example_dataset(name: str) -> Dataset:
    title = EXAMPLE_TITLES[name]
    if name == "us_gdp_1996_2007":
        gdp = example_dataset("us_gdp")
        table = gdp.table.loc["1995Q1":"2007Q4"]
        return replace(gdp, table=table, title=title, transform="annual_growth")
    if name == "us_jobs_1960_2022":
        jobs = example_dataset("us_employment_sectors")
        return replace(jobs, table=cc.exclude(jobs.table["1960":], "2020-04:2021-06"), title=title)
    if name in _LATER_PARTS:
        whole, first = _LATER_PARTS[name]
        return replace(example_dataset(whole), table=cc.example(whole)[first:], title=title)
    if name == MONTHS_WITH_GDP:
        gdp, months = example_dataset("us_gdp"), example_dataset("us_monthly_indicators")
        table = cc.combine(gdp.table["real_gdp"], months.table.iloc[:, :5], frequency="highest")
        table = table.loc["1959-01" : months.table.index[-1]]
        return replace(months, table=table, title=title, credits={"real_gdp": gdp.credit})
    if name == "poland_2008_2019":
        poland = example_dataset("poland_gdp")
        return replace(poland, table=poland.table.loc["2008":"2019", ["gdp_yoy"]], title=title)
    about = EXAMPLES[name]
    return Dataset(cc.example(name), title, about.credit, about.transform, "us_" in name)


def example_name(dataset: Dataset) -> str | None:
    """Which shipped example this is, if it is one."""
    named = (name for name, title in EXAMPLE_TITLES.items() if title == dataset.title)
    return next((name for name in named if example_dataset(name) is dataset), None)


def unused_title(title: str, taken: Collection[str]) -> str:
    numbered = (f"{title} ({number})" for number in itertools.count(2))
    return next(each for each in itertools.chain([title], numbered) if each not in taken)


def _episodes_in(y: Data) -> list[str]:
    try:
        return cc.find_episodes(y)
    except cc.InputError:  # the page will say what is wrong with these data
        return []


Subject = tuple[object, ...]


@dataclass(frozen=True)
class Selection:
    """The data bar at one moment: safe to hand to a worker, and to compare with a later one."""

    dataset: Dataset
    column: Any
    transform: str
    window: tuple[int, int]  # the first and last row
    excluded: tuple[str, ...]
    recessions: bool
    unusual: str = "ordinary"  # as in a project that was saved without it

    @classmethod
    def whole(cls, dataset: Dataset, column: Any = None) -> "Selection":
        """How a data set opens: every date of one column, by default the first."""
        table = dataset.table
        column = table.columns[0] if column is None else column
        window = 0, len(table) - 1
        return cls(dataset, column, dataset.transform, window, (), dataset.american, "model")

    def carried_to(self, dataset: Dataset, column: Any = None) -> "Selection":
        """The same choices, as far as they go, for a data set that was made from this one."""
        old, table = self.dataset.table.index, dataset.table
        whole = Selection.whole(dataset, self.column if self.column in table else None)
        (first, last), excluded = whole.window, []
        with contextlib.suppress(cc.InputError):  # one of them has no dates
            if self.window[0] > 0:
                first = max(position_of(old[self.window[0]], table.index), first)
            if self.window[1] < len(old) - 1:
                last = min(position_of(old[self.window[1]], table.index, end=True), last)
        for span in self.excluded:
            with contextlib.suppress(cc.InputError):  # it lies outside the new data
                cc.exclude(table.iloc[:, 0], span)
                excluded.append(span)
        column = whole.column if column is None else column
        window = (first, last) if first < last else whole.window
        return replace(
            self, dataset=dataset, column=column, window=window, excluded=tuple(excluded)
        )

    @property
    def subject(self) -> Subject:
        """What is being studied. Each page keeps its settings and its fit for each subject."""
        return self.dataset, self.column, self.transform

    @property
    def name(self) -> str:
        return self.dataset.title_of(self.column)

    @property
    def dates_used(self) -> tuple[object, ...]:
        """What a fit depends on, beside the subject and the method's own `episodes`."""
        return self.window, self.excluded, *[self.unusual] * (self.unusual == "omit")

    @property
    def unusual_spans(self) -> tuple[str, ...]:
        """Those of the chosen series, whatever is done about them."""
        try:
            return tuple(_episodes_in(replace(self, unusual="ordinary").recorded().value))
        except cc.InputError:
            return ()

    def episodes(self, y: Data = None) -> Any:
        """A method's `episodes` for these values, by default the chosen series."""
        if self.unusual != "model":
            return ()
        return "auto" if (self.unusual_spans if y is None else _episodes_in(y)) else ()

    @property
    def per_year(self) -> float | None:
        return per_year(self.dataset.table.index)

    @property
    def steps(self) -> float:
        """Observations in the unit that the page shows lengths in."""
        return self.per_year or 1.0

    @property
    def time_unit(self) -> str:
        return "years" if self.per_year else "observations"

    @property
    def each_step(self) -> str:
        """Such as "a quarter"."""
        index = self.dataset.table.index
        return f"a {unit_name(index).removesuffix('s')}" if self.per_year else "a step"

    @property
    def units(self) -> str:
        """Of a deviation from trend."""
        return {"log100": "%", "growth": " points", "annual_growth": " points"}.get(
            self.transform, ""
        )

    @property
    def axis_label(self) -> str:
        return {"%": "per cent", " points": "percentage points"}.get(self.units, "data's units")

    @property
    def level_label(self) -> str:
        return "data's units" if self.transform == "none" else TRANSFORM_LABELS[self.transform]

    def through_the_bar(self, values: Recorded, transform: str) -> Recorded:
        """Values on the table's dates, after the exclusions, the window and a transform."""
        index, (first, last) = self.dataset.table.index, self.window
        values = CC.exclude(values, *self.excluded) if self.excluded else values
        # A change needs the values before the window; a logarithm must not trip over them.
        start = max(first - lead_of(transform, index), 0)
        if (start, last) != (0, len(index) - 1):
            values = between(values, index[start], index[last])
        values = values if transform == "none" else getattr(CC, transform)(values)
        if self.unusual == "omit" and (spans := _episodes_in(values.value.iloc[first - start :])):
            values = CC.exclude(values, *spans)
        present = np.flatnonzero(
            pd.DataFrame(values.value).notna().any(axis=1).iloc[first - start :]
        )
        if not present.size:
            raise cc.InputError("No observations are left: widen the sample or exclude less.")
        ends = first + present[0], first + present[-1]
        return values if ends == (start, last) else between(values, *index[list(ends)])

    def recorded(self, columns: Sequence[Any] | None = None) -> Recorded:
        """The chosen series, or a table of these columns, without empty ends."""
        wanted = self.column if columns is None else list(columns)
        return self.through_the_bar(columns_of(self.dataset.table, wanted), self.transform)

    def frame(self, columns: Sequence[Any] | None = None) -> pd.DataFrame:
        return self.recorded(list(self.dataset.table) if columns is None else columns).value.copy()

    def series(self) -> pd.Series:
        return self.recorded().value.copy()


class DataStore(param.Parameterized):
    dataset = param.ClassSelector(class_=Dataset)
    column = param.Parameter()
    transform = param.Selector(
        default="none",
        objects=list(TRANSFORM_LABELS),
        doc="With 100 × log, a cycle reads as per cent of trend.",
    )
    window = param.Tuple(default=(0, 0), label="Sample", doc="The first and last date to use.")
    excluded = param.List(default=[], item_type=str)
    recessions = param.Boolean(
        default=False, label="Shade US recessions", doc="As dated by the NBER."
    )
    unusual = param.Selector(
        default="model",
        objects=list(UNUSUAL_LABELS),
        label="Unusual periods",
        doc="What to do about spells of extreme changes, such as 2020.",
    )
    chosen = param.Boolean(default=False, doc="False while pages may open their own example.")

    def __init__(self, data: Data | Dataset) -> None:
        super().__init__()
        self.datasets: list[Dataset] = []  # the user's own, newest first
        self.left_as: dict[Dataset, Selection] = {}
        self.visit: Any = None  # the `Visit` of the pages that it feeds
        self.load(data if isinstance(data, Dataset) else Dataset(regular(data), "Your data"))

    def load(self, dataset: Dataset, *, chosen: bool = False, column: Any = None) -> None:
        self.select(Selection.whole(dataset, column), chosen=chosen)

    def last_left(self, dataset: Dataset) -> Selection:
        if dataset is self.dataset:
            return self.selection()
        return self.left_as.get(dataset) or Selection.whole(dataset)

    def return_to(self, dataset: Dataset) -> None:
        """Choose a data set, with the data bar as it was last left for it."""
        self.select(self.last_left(dataset), chosen=True)

    def offer(self, dataset: Dataset) -> None:
        if example_name(dataset) is None and dataset not in self.datasets:
            self.datasets = [dataset, *self.datasets]

    def select(self, selection: Selection, *, chosen: bool | None = None) -> None:
        """Set the whole data bar at once."""
        self.offer(selection.dataset)
        if self.dataset is not None:
            self.left_as[self.dataset] = self.selection()
        self.left_as.pop(selection.dataset, None)
        values = vars(selection) | {"excluded": list(selection.excluded)}
        self.param.update(**values, chosen=self.chosen if chosen is None else chosen)

    def selection(self) -> Selection:
        parts = self.dataset, self.column, self.transform, self.window
        return Selection(*parts, tuple(self.excluded), self.recessions, self.unusual)
