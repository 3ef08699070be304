"""Drawings as figures and files, by matplotlib without pyplot or a browser."""

import contextlib
import io
import threading
from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib
from matplotlib import figure
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.layout_engine import ConstrainedLayoutEngine

from cycleapp.export import marks
from cyclecore.charts.drawing import Drawing, Rows

PAGE_WIDTH = 6.5  # inches between a paper's margins
_DOTS_PER_INCH = 300
_NOTEBOOK_DOTS_PER_INCH = 220  # shown at half the size, for sharp screens
# Text stays text: journals refuse matplotlib's default Type 3 fonts, and editors want to retype.
_TEXT_AS_TEXT = {"pdf.fonttype": 42, "ps.fonttype": 42, "svg.fonttype": "none"}
_SAVING = threading.RLock()


@contextlib.contextmanager
def _text_as_text() -> Iterator[None]:
    """matplotlib takes these from its global settings only, so savers take turns."""
    with _SAVING:
        before = {name: matplotlib.rcParams[name] for name in _TEXT_AS_TEXT}
        matplotlib.rcParams.update(_TEXT_AS_TEXT)
        try:
            yield
        finally:
            matplotlib.rcParams.update(before)


class Figure(figure.Figure):
    """A matplotlib figure that shows itself in a notebook, and saves fit for print."""

    def savefig(self, fname: Any, **options: Any) -> None:
        options.setdefault("dpi", _DOTS_PER_INCH)
        with _text_as_text():
            super().savefig(fname, **options)

    def to_bytes(self, kind: str, **options: Any) -> bytes:
        file = io.BytesIO()
        self.savefig(file, format=kind, **options)
        return file.getvalue()

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        width = round(self.get_figwidth() * _NOTEBOOK_DOTS_PER_INCH / 2)
        return self.to_bytes("png", dpi=_NOTEBOOK_DOTS_PER_INCH), {"width": width}


def _height(row: Sequence[Drawing], usual: float) -> float:
    return max(usual, *(0.75 + 0.15 * len(drawing.y.names) for drawing in row))


def figure_of(
    rows: Rows,
    *,
    width: float = PAGE_WIDTH,
    height: float | None = None,
    row_height: float | None = None,
    note: str = "",
) -> Figure:
    """Sizes are in inches. `note` goes at the foot."""
    alone = len(rows) == len(rows[0]) == 1
    usual = min(0.5 * width + 0.6, 3.3) if alone else 2.3 if len(rows) < 3 else 1.85
    heights = [_height(row, row_height or usual) for row in rows]
    note = marks.wrapped(note, width - 0.2, 7.5)
    foot = 0.13 * len(note.splitlines())
    layout = ConstrainedLayoutEngine(h_pad=0.07, w_pad=0.07, hspace=0.05, wspace=0.04)
    made = Figure((width, height or sum(heights) + foot), layout=layout, facecolor="white")
    FigureCanvasAgg(made)
    shares = [[drawing.share for drawing in row] for row in rows]
    aligned = all(each == shares[0][: len(each)] for each in shares)
    grid = made.add_gridspec(
        len(rows),
        len(shares[0]) if aligned else 1,
        height_ratios=[each - 0.6 for each in heights],
        width_ratios=shares[0] if aligned else None,
    )
    for i, row in enumerate(rows):
        cells = None if aligned else grid[i].subgridspec(1, len(row), width_ratios=shares[i])
        for j, drawing in enumerate(row):
            ax = made.add_subplot(grid[i, j] if cells is None else cells[j], facecolor="none")
            marks.draw(drawing, ax, width * drawing.share / sum(shares[0 if aligned else i]))
    if note:
        made.supxlabel(note, x=0.012, ha="left", **marks.type_style(7.5))
    return made


def pdf_of(pages: Sequence[Figure]) -> bytes:
    """One file, with a figure on each page."""
    from matplotlib.backends.backend_pdf import PdfPages

    file = io.BytesIO()
    with _text_as_text(), PdfPages(file) as document:
        for page in pages:
            document.savefig(page)
    return file.getvalue()
