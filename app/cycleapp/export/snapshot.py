"""A page at one moment: taken on the page's thread, and safe to hand to a worker."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import cyclecore as cc
from cycleapp.export import data_code
from cycleapp.export.code_files import as_notebook, as_python
from cycleapp.export.contents import Placed, Tab, charts_in, read_page
from cycleapp.export.from_bokeh import drawing_of
from cycleapp.navigation import PageEntry, entry_of
from cycleapp.page.lab import Headline, Lab
from cycleapp.page.settings import Frame, Settings
from cycleapp.recording.script import Cell, Listing, Script
from cyclecore import InputError
from cyclecore.catalogue import all_methods
from cyclecore.charts.drawing import Drawing
from cyclecore.results.display import Displayed

STALE = "Stale: the last fit was made before the data or the settings changed."
NOT_CONVERGED = "Not converged: do not rely on these estimates."


@dataclass(frozen=True, eq=False)
class PageSnapshot:
    page: PageEntry
    settings: Settings
    frame: Frame
    headline: Headline
    views: list[Tab]
    controls: list[Tab]
    drawings: dict[Placed, Drawing]
    last_fit: Any  # which the page need not be showing
    stale: bool  # whether that fit answers an earlier question

    @property
    def result(self) -> Any:
        return self.frame.result

    @property
    def displayed(self) -> Any:
        """The result, unless the page has only a series to show."""
        return self.result if isinstance(self.result, Displayed) else None

    @property
    def decomposition(self) -> cc.Result | None:
        """The result, if it splits a series into components."""
        return self.result if isinstance(self.result, cc.Result) else None

    @property
    def has_draws(self) -> bool:
        return self.last_fit is not None and "draws" in self.last_fit.abilities

    def warning(self, *, of_last_fit: bool = False) -> str:
        """What must be said beside the result on show, or beside the last fit's draws."""
        if not of_last_fit:
            return NOT_CONVERGED * bool(self.displayed and self.displayed.unconverged)
        unconverged = bool(self.last_fit and self.last_fit.unconverged)
        return f"{STALE * self.stale} {NOT_CONVERGED * unconverged}".strip()

    def relies_on(self, placed: Placed) -> bool:
        """Whether a chart belongs with the result. Priors that no fit has used do not."""
        return not placed.of_last_fit or self.has_draws

    @cached_property
    def notices(self) -> list[str]:
        own = self.displayed.notices if self.displayed else []
        # A page may shorten its notices, and point to the rest.
        shown = [x for x in self.headline.notices if not x.startswith((*own, "See the Notes tab"))]
        lines = [*shown, *own]
        if self.stale:
            lines.append(f"{STALE} Only its own estimates and chains are affected.")
        return lines

    @cached_property
    def script(self) -> Listing:
        script = vars(self.frame).get("script")
        if script is None:  # a page of the user's own is taken to fit the data bar's series
            script = Script()
            script.result(self.result, script.let("y", self.settings.data.recorded()))
        return Listing(script, [method.maker for method in all_methods().values()])

    def _cells(self, *, self_contained: bool) -> list[Cell]:
        listing, dataset = self.script, self.settings.data.dataset
        if listing.obstacle:
            raise InputError(listing.obstacle)
        loading = data_code.loading(
            listing, dataset, list(listing.columns), self_contained=self_contained
        )
        peers = sorted(
            line for line in listing.imports if line.startswith(("import n", "import p"))
        )
        others = [line for line in listing.imports if not line.startswith("import ")]
        imports = [*peers, *[""] * bool(peers), "import cyclecore as cc", *others]
        return [Cell("", imports), Cell("The data", loading), *listing.cells]

    @property
    def _remarks(self) -> list[str]:
        sentence, _, tag = self.headline
        return list(filter(None, [f"{sentence} ({tag})" if tag else sentence, self.warning()]))

    def python(self) -> str:
        code = as_python(self._cells(self_contained=False), self._remarks)
        return f"{code}\nprint(result)\n"

    def notebook(self) -> bytes:
        """It holds the user's data, so that it runs wherever it is put."""
        chart = "result.plot()" if self.displayed else ""
        shown = [Cell("The result", ["result"])] + [Cell("Its chart", [chart])] * bool(chart)
        cells = [*self._cells(self_contained=True), *shown]
        return as_notebook(self.page.title, cells, self._remarks)


def take(lab: Lab[Any]) -> PageSnapshot:
    if lab.drawn is None:
        raise InputError("There is no result for these settings, so there is nothing to export.")
    if lab.under_way is not None:
        raise InputError("A fit is running. Export when it has ended, or stop it first.")
    (settings, frame), (last_fit, stale) = lab.drawn, lab.last_fit()
    # What asks for no new frame, such as a comparison of ranks, is not among the drawn settings.
    settings = lab.state().changed(**vars(settings))
    frame = lab.for_export(settings, frame)
    views, controls = read_page(lab)
    drawings = {x: drawing_of(x.chart, x.shared_keys) for x in charts_in(views + controls)}
    parts = settings, frame, lab.headline, views, controls, drawings
    return PageSnapshot(entry_of(lab), *parts, last_fit, stale)
