"""The files that a snapshot of a page can become. All of this runs in a worker."""

import io
import re
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

import cyclecore as cc
from cycleapp.export import figures, marks
from cycleapp.export.contents import Placed
from cycleapp.export.page_report import page_report
from cycleapp.export.page_tables import every_table, main_table
from cycleapp.export.snapshot import PageSnapshot
from cycleapp.export.workbook import workbook_of
from cyclecore.charts.drawing import Drawing
from cyclecore.charts.years import time_axis
from cyclecore.data.periods import position_of
from cyclecore.data.typed_dates import split_span
from cyclecore.storage.csv_text import to_csv

_NOT_CONVERGED = "Not converged"
_Limits = tuple[float | None, float | None]


class File(NamedTuple):
    name: str
    content: bytes


def _slug(words: object) -> str:
    """Safe in a file's name on any system."""
    return re.sub(r"\W+", "-", str(words).lower())[:50].strip("-")


def _name(page: PageSnapshot, what: str, extension: str, warning: str | None = None) -> str:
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


def excel(page: PageSnapshot) -> File:
    return File(_name(page, "", "xlsx"), workbook_of(every_table(page)))


def csv(page: PageSnapshot) -> File:
    return File(_name(page, "", "csv"), to_csv(main_table(page)).encode())


def all_csv(page: PageSnapshot) -> File:
    files = {f"{name}.csv": to_csv(table).encode() for name, table in every_table(page).items()}
    return File(_name(page, "tables", "zip"), _zipped(files))


def _years(words: str, index: pd.Index) -> _Limits:
    """On a chart's axis. A single date is where the chart starts."""
    if not words.strip():
        return None, None
    first, last = split_span(words, index)
    last = "" if first == words.strip() else last

    def edge(date: str, *, end: bool) -> float:
        step = index[0] + position_of(date, index, end=end)
        middle, after = time_axis(pd.Index([step, step + 1]))
        return float(middle + (after - middle) * (0.5 if end else -0.5))

    try:
        low, high = (edge(x, end=end) if x else None for x, end in ((first, False), (last, True)))
        if low is not None and high is not None and low >= high:
            raise cc.InputError("they end before they start.")
    except cc.InputError as error:
        raise cc.InputError(
            f"Write the years as in 2000-2025, or leave them out; not {words!r}: {error}"
        ) from None
    return low, high


def _overlaps(limits: _Limits, drawing: Drawing) -> bool:
    dates = np.hstack([mark.x for mark in drawing.marks if not mark.scenery])
    return bool(((dates > (limits[0] or -np.inf)) & (dates < (limits[1] or np.inf))).any())


def _within(limits: _Limits, drawing: Drawing) -> _Limits:
    """No wider than the chart's dates. One that shows other years, such as a forecast, is kept."""
    first, last = marks.limits_of(drawing, "x")
    low, high = max(limits[0] or first, first), min(limits[1] or last, last)
    return (low, high) if low < high else drawing.x.limits


def _figure(page: PageSnapshot, placed: Placed, width: float, years: str) -> figures.Figure:
    drawing, limits = page.drawings[placed], _years(years, page.settings.data.dataset.table.index)
    if drawing.x.style == "years" and limits != (None, None):
        limits = _within(limits, drawing)
        drawing = replace(drawing, x=replace(drawing.x, limits=limits))
    title = placed.name if placed.name.endswith(drawing.title) else drawing.title
    note = page.warning(of_last_fit=placed.of_last_fit)
    return figures.figure_of([[replace(drawing, title=title)]], width=width, note=note)


def figure(
    page: PageSnapshot,
    kind: str,
    chart: object = None,
    width: float = figures.PAGE_WIDTH,
    years: str = "",
) -> File:
    """One of the page's charts; with none named, all, as one PDF or a zip of the other kinds."""
    chosen = [x for x in page.drawings if x.chart is chart or (chart is None and page.relies_on(x))]
    if not chosen:
        raise cc.InputError("That chart is empty at these settings. Choose another.")
    index = page.settings.data.dataset.table.index
    limits = _years(years, index)
    dated = [page.drawings[x] for x in chosen if page.drawings[x].x.style == "years"]
    if dated and not any(_overlaps(limits, drawing) for drawing in dated):
        first, last = index[list(page.settings.data.window)]
        raise cc.InputError(
            f"Years: {years.strip()} is outside what is drawn. The sample is {first} to {last}."
        )
    made = [_figure(page, placed, width, years) for placed in chosen]
    warnings = [page.warning(of_last_fit=placed.of_last_fit) for placed in chosen]
    if chart is not None:
        return File(_name(page, chosen[0].name, kind, warnings[0]), made[0].to_bytes(kind))
    if kind == "pdf":
        return File(_name(page, "charts", kind), figures.pdf_of(made))
    names = [f"{number:02}-{_slug(x.name)}.{kind}" for number, x in enumerate(chosen, 1)]
    files = {name: each.to_bytes(kind) for name, each in zip(names, made, strict=True)}
    return File(_name(page, f"charts-{kind}", "zip"), _zipped(files))


def html_report(page: PageSnapshot) -> File:
    return File(_name(page, "report", "html"), page_report(page).encode(errors="replace"))


def draws(page: PageSnapshot) -> File:
    """netCDF, which `arviz.from_netcdf` opens."""
    if not page.has_draws:
        raise cc.InputError("There are no draws yet. Run a Bayesian fit first.")
    tree, warning = page.last_fit.to_arviz(), page.warning(of_last_fit=True)
    if warning:
        tree.attrs["warning"] = warning
    return File(_name(page, "draws", "nc", warning), bytes(tree.to_netcdf(engine="h5netcdf")))


def notebook(page: PageSnapshot) -> File:
    return File(_name(page, "", "ipynb"), page.notebook())
