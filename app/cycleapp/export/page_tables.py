"""What a page shows, as facts in words and tables of numbers."""

import itertools
import re
from typing import Any

import pandas as pd

import cyclecore as cc
from cycleapp.export import report
from cycleapp.export.snapshot import PageSnapshot
from cycleapp.session.state import TRANSFORM_LABELS, UNUSUAL_LABELS, Selection
from cycleapp.ui.markup import Table, parts_of
from cyclecore.results.tables import dated

_NUMBER = re.compile(r"[−-]?(\d+|\d{1,3}(,\d{3})+)(\.\d+)?(e[−+-]?\d+)?")
_BY_DATE = ("components", "bands", "one_sided", "cycles", "gap")


def facts(page: PageSnapshot) -> dict[str, str]:
    data, result = page.settings.data, page.decomposition
    used = result.sample.given() if result else data.series().to_frame()
    facts = {
        "Data": data.dataset.title,
        "Source": data.dataset.credit_for(
            [x for x in data.dataset.table if str(x) in map(str, used.columns)] or [data.column]
        ),
        "Series": ", ".join(map(str, used.columns)),
        "Transform": TRANSFORM_LABELS[data.transform],
        "Sample": report.describe_sample(used),
        "Excluded": ", ".join(data.excluded),
        "Unusual periods": _unusual_periods(data, result),
        "Method": result.method if result else "",
        "Showing": page.headline.tag,
    }
    facts |= vars(page.frame).get("facts", {})
    if result and page.last_fit is result:
        facts |= result.estimation_facts
    return {name: words for name, words in facts.items() if words}


def _unusual_periods(data: Selection, result: Any) -> str:
    spans = ", ".join(result.episodes if result and result.episodes else data.unusual_spans)
    return spans and f"{spans} ({UNUSUAL_LABELS[data.unusual].lower()})"


def numbers(page: PageSnapshot) -> dict[str, pd.DataFrame]:
    tables = page.decomposition.tables() if page.decomposition else {}
    tables = tables or {"data": page.settings.data.series().to_frame().rename_axis(None)}
    tables.pop("notices", None)
    for name, table in page.script.tables.items():
        named = isinstance(table.index, pd.PeriodIndex) or any(table.index.names)
        tables[name] = table if named else table.rename_axis("")
    return {name: dated(table) for name, table in tables.items()}


def every_table(page: PageSnapshot) -> dict[str, pd.DataFrame]:
    rows = [("Page", page.page.title), ("Headline", page.headline.sentence)]
    rows += [("Notice", notice) for notice in page.notices]
    rows += [*facts(page).items(), ("Made with", f"cyclecore {cc.__version__}")]
    rows += [
        (": ".join(filter(None, (tab.title, label))), value)
        for tab in page.controls + page.views
        for label, value in tab.settings.items()
    ]
    about = pd.DataFrame(rows, columns=["item", "value"]).set_index("item")
    return {"about": about, **numbers(page), **_as_shown(page)}


def _cell(value: object) -> object:
    """A number that the page has already rounded is a number again."""
    if isinstance(value, str) and _NUMBER.fullmatch(value):
        return float(value.replace("−", "-").replace(",", ""))
    return None if value == "–" else value


def _as_shown(page: PageSnapshot) -> dict[str, pd.DataFrame]:
    """The tabs' own tables, in the page's words and units. Their names hold no user's text."""
    tables = {}
    for tab in page.views + page.controls:
        stem = re.sub(r"\W+", "_", tab.title.lower().replace("'", "")).strip("_") or "page"
        for values, caption, stale in (x for words in tab.words for x in parts_of(words, Table)):
            prefix = "stale" if stale else "shown"
            names = (f"{prefix}_{stem}{f'_{n}' * (n > 1)}" for n in itertools.count(1))
            table = values.astype(object).map(_cell).rename(index=str, columns=str)
            name = next(name for name in names if name not in tables)
            tables[name] = table.rename_axis(caption or table.index.name or "item")
    return tables


def main_table(page: PageSnapshot) -> pd.DataFrame:
    """The data and what the page makes of them, date by date."""
    tables = numbers(page)
    if "one_sided" in tables:
        tables["one_sided"] = tables["one_sided"].add_suffix("_one_sided")
    data, parts = tables["data"], [tables[name] for name in _BY_DATE if name in tables]
    taken = {column for part in parts for column in part}
    data = data.rename(columns=lambda name: f"{name}_data" if name in taken else name)
    # Compared cycles may be at a lower frequency than the data.
    alike = all(part.index.dtype == data.index.dtype for part in parts)
    return pd.concat([data, *parts] if alike else parts, axis=1, sort=True)
