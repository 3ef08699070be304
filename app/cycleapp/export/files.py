"""The files that a snapshot of a page can become. All of this runs in a worker."""

import io
import re
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import cyclecore as cc
from cycleapp.export import figures, marks
from cycleapp.export.contents import Placed
from cycleapp.export.drawing import Drawing
from cycleapp.export.page_report import page_report
from cycleapp.export.page_tables import every_table, main_table
from cycleapp.export.snapshot import Snapshot
from cycleapp.export.workbook import workbook_of
from cyclecore.storage.csv_text import to_csv

_NOT_CONVERGED = "Not converged"
_Limits = tuple[float | None, float | None]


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


def excel(page: Snapshot) -> File:
    return File(_name(page, "", "xlsx"), workbook_of(every_table(page)))


def csv(page: Snapshot) -> File:
    return File(_name(page, "", "csv"), to_csv(main_table(page)).encode())


def all_csv(page: Snapshot) -> File:
    files = {f"{name}.csv": to_csv(table).encode() for name, table in every_table(page).items()}
    return File(_name(page, "tables", "zip"), _zipped(files))


def _years(words: str) -> _Limits:
    found = re.fullmatch(r"\s*(\d{1,4})?\s*(?:(?:[-–:]|to)\s*(\d{1,4})?)?\s*", words)
    if found is None or (found[1] and found[2] and int(found[1]) > int(found[2])):
        raise cc.InputError(f"Write the years as in 2000-2025, or leave them out; not {words!r}.")
    return (float(found[1]) if found[1] else None), (float(found[2]) + 1 if found[2] else None)


def _within(limits: _Limits, drawing: Drawing) -> _Limits:
    """No wider than the chart's dates. One that shows other years, such as a forecast, is kept."""
    first, last = marks.limits_of(drawing, "x")
    low, high = max(limits[0] or first, first), min(limits[1] or last, last)
    return (low, high) if low < high else drawing.x.limits


def _figure(page: Snapshot, placed: Placed, width: float, years: str) -> figures.Figure:
    drawing, limits = page.drawings[placed], _years(years)
    if drawing.x.style == "years" and limits != (None, None):
        limits = _within(limits, drawing)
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
    chosen = [x for x in page.drawings if x.chart is chart or (chart is None and page.relies_on(x))]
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


def html_report(page: Snapshot) -> File:
    return File(_name(page, "report", "html"), page_report(page).encode(errors="replace"))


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
