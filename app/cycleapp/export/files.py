"""The files that a snapshot of a page can become. All of this runs in a worker."""

import io
import re
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from html import escape
from typing import NamedTuple

import pandas as pd

import cyclecore as cc
from cycleapp.export import figures, report
from cycleapp.export.contents import Placed, Tab
from cycleapp.export.snapshot import Snapshot
from cycleapp.export.workbook import workbook_of
from cycleapp.state import TRANSFORM_LABELS
from cyclecore.storage.tables import dated, tables_of, to_csv

_BY_DATE = ("data", "components", "bands", "one_sided")
_NOT_CONVERGED = "Not converged"


class File(NamedTuple):
    name: str
    content: bytes


def _slug(words: object) -> str:
    """Safe in a file's name on any system."""
    return re.sub(r"\W+", "-", str(words).lower())[:50].strip("-")


def _name(page: Snapshot, what: str, extension: str, warning: str | None = None) -> str:
    """A CSV file has no room for a warning, so every name carries it."""
    warning = page.warning() if warning is None else warning
    flags = [flag for flag in ("Stale", _NOT_CONVERGED) if flag in warning]
    parts = page.page.slug, page.settings.data.column, what, *flags
    return f"{'-'.join(filter(None, map(_slug, parts)))}.{extension}"


def _zipped(files: Mapping[str, bytes]) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def _facts(page: Snapshot) -> dict[str, str]:
    data, result = page.settings.data, page.result
    used = result.sample.frame() if isinstance(result, cc.Result) else data.series().to_frame()
    facts = {
        "Data": data.dataset.title,
        "Source": data.dataset.credit,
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


def _numbers(page: Snapshot) -> dict[str, pd.DataFrame]:
    tables = tables_of(page.result) if isinstance(page.result, cc.Result) else {}
    tables = tables or {"data": page.settings.data.series().to_frame().rename_axis(None)}
    tables.pop("notices", None)
    for name, table in page.script.tables.items():
        named = isinstance(table.index, pd.PeriodIndex) or any(table.index.names)
        tables[name] = table if named else table.rename_axis("")
    return {name: dated(table) for name, table in tables.items()}


def _tables(page: Snapshot) -> dict[str, pd.DataFrame]:
    rows = [("Page", page.page.title), ("Headline", page.said[0])]
    rows += [("Notice", notice) for notice in page.notices]
    rows += [*_facts(page).items(), ("Made with", f"cyclecore {cc.__version__}")]
    rows += [
        (": ".join(filter(None, (tab.title, label))), value)
        for tab in page.controls + page.views
        for label, value in tab.settings.items()
    ]
    about = pd.DataFrame(rows, columns=["item", "value"]).set_index("item")
    return {"about": about, **_numbers(page)}


def excel(page: Snapshot) -> File:
    return File(_name(page, "", "xlsx"), workbook_of(_tables(page)))


def csv(page: Snapshot) -> File:
    """The main table: the data and what the page makes of them, date by date."""
    tables = _numbers(page)
    if "one_sided" in tables:
        tables["one_sided"] = tables["one_sided"].add_suffix("_one_sided")
    parts = [tables[name] for name in (*_BY_DATE, "cycles") if name in tables]
    if any(not part.index.isin(parts[0].index).any() for part in parts):
        parts = parts[1:]  # compared cycles may be at a lower frequency than the data
    return File(_name(page, "", "csv"), to_csv(pd.concat(parts, axis=1, sort=True)).encode())


def all_csv(page: Snapshot) -> File:
    files = {f"{name}.csv": to_csv(table).encode() for name, table in _tables(page).items()}
    return File(_name(page, "tables", "zip"), _zipped(files))


def _years(words: str) -> tuple[float | None, float | None]:
    found = re.fullmatch(r"\s*(\d{1,4})?\s*(?:(?:[-–:]|to)\s*(\d{1,4})?)?\s*", words)
    if found is None or (found[1] and found[2] and int(found[1]) > int(found[2])):
        raise cc.InputError(f"Write the years as in 2000-2025, or leave them out; not {words!r}.")
    return (float(found[1]) if found[1] else None), (float(found[2]) + 1 if found[2] else None)


def _figure(page: Snapshot, placed: Placed, width: float, years: str) -> figures.Figure:
    drawing, limits = page.drawings[placed], _years(years)
    if drawing.x.style == "years" and limits != (None, None):
        drawing = replace(drawing, x=replace(drawing.x, limits=limits))
    title = placed.name if placed.name.endswith(drawing.title) else drawing.title
    note = page.warning(of_last_fit=placed.of_last_fit)
    return figures.figure_of([[replace(drawing, title=title)]], width=width, note=note)


def figure(
    page: Snapshot,
    kind: str,
    chart: object = None,
    width: float = figures.PAGE_WIDTH,
    years: str = "",
) -> File:
    """One of the page's charts; with none named, all, as one PDF or a zip of the other kinds."""
    chosen = [placed for placed in page.drawings if chart is None or placed.chart is chart]
    if not chosen:
        raise cc.InputError("That chart is empty at these settings. Choose another.")
    made = [_figure(page, placed, width, years) for placed in chosen]
    warnings = [page.warning(of_last_fit=placed.of_last_fit) for placed in chosen]
    if chart is not None:
        return File(_name(page, chosen[0].name, kind, warnings[0]), made[0].to_bytes(kind))
    if kind == "pdf":
        return File(_name(page, "charts", kind), figures.pdf_of(made))
    names = [f"{number:02}-{_slug(x.name)}.{kind}" for number, x in enumerate(chosen, 1)]
    files = {name: each.to_bytes(kind) for name, each in zip(names, made, strict=True)}
    return File(_name(page, f"charts-{kind}", "zip"), _zipped(files))


def _tab_html(page: Snapshot, tab: Tab) -> str:
    # Quiet words with nothing beside them only say which button would fill the tab.
    if not tab.rows and all(x.startswith('<div class="quiet">') for x in tab.words):
        return ""
    words = "".join(f'<div class="words">{markup}</div>' for markup in tab.words)
    if not tab.rows:
        return words
    rows = [[page.drawings[placed] for placed in row] for row in tab.rows]
    return report.chart(report.rearranged(rows), 2.6 if len(rows) == 1 else 1.9) + words


def html_report(page: Snapshot) -> File:
    shown = "".join(f'<div class="notice">{escape(line)}</div>' for line in page.said[1])
    top = replace(page.views[0], words=[x for x in page.views[0].words if x != shown])
    sections = [(tab.title or "Charts", _tab_html(page, tab)) for tab in [top, *page.views[1:]]]
    settings = "".join(
        f"<h3>{escape(tab.title)}</h3>" * bool(tab.title)
        + report.settings_section(tab.settings)
        + ('<div class="aside">' + _tab_html(page, tab) + "</div>")
        for tab in page.controls + [replace(x, rows=[], words=[]) for x in page.views]
        if tab.settings
    )
    code = f"<details><summary>Python</summary><pre>{escape(page.python())}</pre></details>"
    numbers = report.table_section(_numbers(page), folded=True) + code
    sections += [("Settings", settings), ("The numbers, and the code that gives them", numbers)]
    text = report.document(page.page.title, page.said[0], _facts(page), page.notices, sections)
    return File(_name(page, "report", "html"), text.encode(errors="replace"))


def draws(page: Snapshot) -> File:
    """netCDF, which `arviz.from_netcdf` opens."""
    if not hasattr(page.last_fit, "to_arviz"):
        raise cc.InputError("There are no draws yet. Run a Bayesian fit first.")
    tree, warning = page.last_fit.to_arviz(), page.warning(of_last_fit=True)
    if warning:
        tree.attrs["warning"] = warning
    return File(_name(page, "draws", "nc", warning), bytes(tree.to_netcdf(engine="h5netcdf")))


def notebook(page: Snapshot) -> File:
    return File(_name(page, "", "ipynb"), page.notebook())
