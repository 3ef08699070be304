"""What a page shows, as facts in words and tables of numbers."""

import itertools
import re

import pandas as pd

import cyclecore as cc
from cycleapp.export import report
from cycleapp.export.shown_tables import tables_in
from cycleapp.export.snapshot import Snapshot
from cycleapp.state import TRANSFORM_LABELS
from cyclecore.storage.tables import dated, tables_of

_BY_DATE = ("components", "bands", "one_sided", "cycles")


def facts(page: Snapshot) -> dict[str, str]:
    data, result = page.settings.data, page.result
    used = result.sample.frame() if isinstance(result, cc.Result) else data.series().to_frame()
    facts = {
        "Data": data.dataset.title,
        "Source": data.dataset.credit_for(
            [x for x in data.dataset.table if str(x) in map(str, used.columns)] or [data.column]
        ),
        "Series": ", ".join(map(str, used.columns)),
        "Transform": TRANSFORM_LABELS[data.transform],
        "Sample": report.describe_sample(used),
        "Excluded": ", ".join(data.excluded),
        "Method": getattr(result, "method", ""),
        "Showing": page.said[2],
    }
    if page.last_fit is result:
        facts |= report.estimation_facts(result)
    return {name: words for name, words in facts.items() if words}


def numbers(page: Snapshot) -> dict[str, pd.DataFrame]:
    tables = tables_of(page.result) if isinstance(page.result, cc.Result) else {}
    tables = tables or {"data": page.settings.data.series().to_frame().rename_axis(None)}
    tables.pop("notices", None)
    for name, table in page.script.tables.items():
        named = isinstance(table.index, pd.PeriodIndex) or any(table.index.names)
        tables[name] = table if named else table.rename_axis("")
    return {name: dated(table) for name, table in tables.items()}


def every_table(page: Snapshot) -> dict[str, pd.DataFrame]:
    rows = [("Page", page.page.title), ("Headline", page.said[0])]
    rows += [("Notice", notice) for notice in page.notices]
    rows += [*facts(page).items(), ("Made with", f"cyclecore {cc.__version__}")]
    rows += [
        (": ".join(filter(None, (tab.title, label))), value)
        for tab in page.controls + page.views
        for label, value in tab.settings.items()
    ]
    about = pd.DataFrame(rows, columns=["item", "value"]).set_index("item")
    return {"about": about, **numbers(page), **_as_shown(page)}


def _as_shown(page: Snapshot) -> dict[str, pd.DataFrame]:
    """The tabs' own tables, in the page's words and units. Their names hold no user's text."""
    tables = {}
    for tab in page.views + page.controls:
        stem = re.sub(r"\W+", "_", tab.title.lower().replace("'", "")).strip("_") or "page"
        for markup in tab.words:
            prefix = "stale" if 'class="stale"' in markup else "shown"
            for caption, table in tables_in(markup):
                names = (f"{prefix}_{stem}{f'_{n}' * (n > 1)}" for n in itertools.count(1))
                name = next(name for name in names if name not in tables)
                tables[name] = table.rename_axis(caption or table.index.name)
    return tables


def main_table(page: Snapshot) -> pd.DataFrame:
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
