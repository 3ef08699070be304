"""A page at one moment: taken on the page's thread, and safe to hand to a worker."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from cycleapp.export import data_code
from cycleapp.export.contents import Placed, Tab, charts_in, read_page
from cycleapp.export.convergence import unconverged
from cycleapp.export.drawing import Drawing
from cycleapp.export.from_bokeh import drawing_of
from cycleapp.export.literals import NoLiteral
from cycleapp.export.script import Cell, Script, as_notebook, as_python, with_imports
from cycleapp.lab import Frame, Lab, Settings
from cycleapp.model_lab import ModelLab
from cycleapp.pages import PageEntry, entry_of
from cyclecore import InputError
from cyclecore.inference.posterior import Posterior

STALE = "Stale: the last fit was made before the data or the settings changed."
NOT_CONVERGED = "Not converged: do not rely on these estimates."


@dataclass(frozen=True, eq=False)
class Snapshot:
    page: PageEntry
    settings: Settings
    frame: Frame
    said: tuple[str, list[str], str]  # the headline, its notices and its tag
    views: list[Tab]
    controls: list[Tab]
    drawings: dict[Placed, Drawing]
    last_fit: Any  # which the page need not be showing
    stale: bool  # whether that fit answers an earlier question

    @property
    def result(self) -> Any:
        return self.frame.result

    def warning(self, *, of_last_fit: bool = False) -> str:
        """What must be said beside the result on show, or beside the last fit's draws."""
        if not of_last_fit:
            return NOT_CONVERGED * unconverged(self.result)
        return f"{STALE * self.stale} {NOT_CONVERGED * unconverged(self.last_fit)}".strip()

    def relies_on(self, placed: Placed) -> bool:
        """Whether a chart belongs with the result. Priors that no fit has used do not."""
        return not placed.of_last_fit or isinstance(self.last_fit, Posterior)

    @cached_property
    def notices(self) -> list[str]:
        own = getattr(self.result, "notices", [])
        # A page may shorten its notices, and point to the rest.
        shown = [x for x in self.said[1] if not x.startswith((*own, "See the Notes tab"))]
        lines = [*shown, *own]
        if self.stale:
            lines.append(f"{STALE} Only its own estimates and chains are affected.")
        return lines

    @cached_property
    def script(self) -> Script:
        from cycleapp.export.page_code import WRITERS, unknown  # it imports several pages

        written = Script()
        written.begin("The sample")
        try:
            WRITERS.get(self.page.slug, unknown)(written, self.settings, self.frame)
        except NoLiteral as error:
            written.obstacle = f"No code can be written for your own class, {error}."
        return written

    def _cells(self, *, self_contained: bool) -> list[Cell]:
        if self.script.obstacle:
            raise InputError(self.script.obstacle)
        dataset, columns = self.settings.data.dataset, list(self.script.columns)
        loading = data_code.loading(dataset, columns, self_contained=self_contained)
        return with_imports([Cell("The data", loading), *self.script.cells])

    @property
    def _remarks(self) -> list[str]:
        sentence, _, tag = self.said
        return list(filter(None, [f"{sentence} ({tag})" if tag else sentence, self.warning()]))

    def python(self) -> str:
        code = as_python(self._cells(self_contained=False), self._remarks)
        return f"{code}\nprint(result)\n"

    def notebook(self) -> bytes:
        """It holds the user's data, so that it runs wherever it is put."""
        chart = "result.plot()" if hasattr(self.result, "notices") else ""
        shown = [Cell("The result", ["result"])] + [Cell("Its chart", [chart])] * bool(chart)
        cells = [*self._cells(self_contained=True), *shown]
        return as_notebook(self.page.title, cells, self._remarks)


def tabs_of(lab: Lab) -> tuple[list[Tab], list[Tab]]:
    # This tab alone is worked out only while it is open, so otherwise it holds an old drawing.
    closed = lab.drawn is not None and getattr(lab.drawn[1], "whole", True) is None
    return read_page(lab, leave_out=["Whole series"] * closed)


def take(lab: Lab) -> Snapshot:
    if lab.drawn is None:
        raise InputError("There is no result for these settings, so there is nothing to export.")
    (settings, frame), last_fit, stale = lab.drawn, None, False
    if isinstance(lab, ModelLab):
        if lab.under_way is not None:
            raise InputError("A fit is running. Export when it has ended, or stop it first.")
        if (outcome := settings.outcome) is not None:
            last_fit = outcome.result
            stale = outcome.question != lab.question(settings, bayesian=outcome.bayesian)
    # What asks for no new frame, such as a comparison of ranks, is not among the drawn settings.
    settings = Settings(**vars(lab.state()) | vars(settings))
    views, controls = tabs_of(lab)
    drawings = {x: drawing_of(x.chart, x.shared_keys) for x in charts_in(views + controls)}
    parts = settings, frame, lab.said, views, controls, drawings
    return Snapshot(entry_of(lab), *parts, last_fit, stale)
