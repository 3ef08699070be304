"""The Export drawer of a page."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import panel as pn
import param

from cycleapp.export import snapshot
from cycleapp.export.contents import charts_in, posterior_of, read_page
from cycleapp.export.downloader import Downloader
from cycleapp.page.lab import Lab, explain
from cycleapp.page.task import Task
from cycleapp.ui import text, widgets
from cyclecore import Run

_WIDTHS = {"Page": 6.5, "Column": 3.4, "Slide": 9.0}  # inches
_ALL = "All charts"
_LONGEST_SHOWN = 20_000  # characters of code, unless it must be copied by hand
_ANSWERS = {
    "copied": "Copied to the clipboard.",
    "refused": "The browser refused the clipboard. Click the code below, then copy it.",
}
_CODE_STYLE = (
    "margin:0;padding:4px 8px;max-height:78px;overflow:auto;font-size:11.5px;user-select:all;"
    "border-radius:5px;background:rgba(128,140,155,.12)"
)


def _product(page: snapshot.PageSnapshot, maker: str, *options: Any) -> Any:
    """Code, or a file. Runs in a worker."""
    if maker == "python":
        return page.python()
    from cycleapp.export import files  # matplotlib takes a second to load

    return getattr(files, maker)(page, *options)


class ExportPanel(pn.viewable.Viewer):
    """Buttons that turn what `lab` shows into files and code."""

    shown = param.Boolean(default=True, doc="While it is False, the panel costs a redraw nothing.")

    def __init__(self, lab: Lab[Any]) -> None:
        super().__init__()
        self._lab, self._code_text = lab, ""
        self._waiting: Callable[[], None] | None = None
        self._buttons: list[Any] = []
        self._listed: dict[str, Any] = {}
        self._downloader = Downloader()
        self._downloader.param.watch(self._answered, "answer")
        self._status, self._code = text.pane(align="center"), text.pane(margin=(0, 10))
        self._cancel = widgets.button(
            "Cancel",
            self._stop,
            "Give up this export's place in the queue.",
            width=64,
            visible=False,
        )
        self._task = Task(lab.host, self._status, self._buttons, self._cancel)
        self.view = widgets.column(
            self._tables_and_charts(), self._whole_page(), self._code, self._downloader
        )
        lab.when_settled.append(self._settled)
        self.param.watch(lambda _: self._settled(), "shown")
        self._settled()

    def _button(self, label: str, help: str, width: int, *job: Any, **style: Any) -> Any:
        style = {"width": width, "margin": (4, 2), "align": "end"} | style
        self._buttons.append(widgets.button(label, partial(self._ask, *job), help, **style))
        return self._buttons[-1]

    def _tables_and_charts(self) -> Any:
        def field(kind: Any, label: str, help: str, **settings: Any) -> Any:
            return widgets.styled(kind, label=label, description=help, margin=(4, 2), **settings)

        select, typed = pn.widgets.Select, pn.widgets.TextInput
        self._chart = field(select, "Chart", "From any tab.", options=[_ALL], width=200)
        self._width = field(select, "Width", "16.5, 8.6 or 23 cm.", options=_WIDTHS, width=84)
        help = "Dated charts show only these years. The estimates stay as they are."
        self._years = field(typed, "Years", help, placeholder="e.g. 2000-2025", width=112)
        tables = pn.Row(
            _heading("Tables"),
            self._button("Excel", "Every table on a sheet, with the settings.", 54, "excel"),
            self._button("CSV", "The data and the estimates, date by date.", 48, "csv"),
            self._button("All CSVs", "Every table, in a zip file.", 76, "all_csv"),
            margin=(0, 18, 0, 0),
            align="end",
        )
        figures = pn.Row(
            _heading("Figures"),
            self._chart,
            self._years,
            self._width,
            self._button("PDF", "Vector graphics, for LaTeX.", 48, "figure", "pdf"),
            self._button("SVG", "Vector graphics, for Word or editing.", 48, "figure", "svg"),
            self._button("PNG", "A picture at 300 dots an inch.", 48, "figure", "png"),
            margin=0,
        )
        return widgets.row(tables, figures, styles={"flex-wrap": "wrap"})

    def _whole_page(self) -> Any:
        help = "One HTML file with the source, settings, notices, tables and charts."
        report = self._button("Report", help, 62, "html_report", color="primary")
        self._draws = self._button(
            "Draws", "The last Bayesian fit, as netCDF for ArviZ.", 58, "draws"
        )
        return widgets.row(
            _heading("Page"),
            report,
            self._button("Copy as Python", "Code that gives these numbers.", 116, "python"),
            self._button(
                "Download as notebook", "The same, with the data inside.", 156, "notebook"
            ),
            self._draws,
            self._cancel,
            self._status,
        )

    def _settled(self) -> None:
        if self.shown:
            self._follow_page()
        waiting, self._waiting = self._waiting, None
        if waiting is not None:
            waiting()

    def _follow_page(self) -> None:
        views, controls = read_page(self._lab)
        listed = {placed.name: placed.chart for placed in charts_in(views + controls)}
        if listed != self._listed:
            chosen, self._listed = self._listed.get(self._chart.value), listed
            value = next((name for name, chart in listed.items() if chart is chosen), _ALL)
            self._chart.param.update(options=[_ALL, *listed], value=value)
        self._draws.visible = posterior_of(self._lab) is not None
        if self._code.object:  # it no longer matches the page
            self._code.object = self._status.object = ""

    def _ask(self, maker: str, *options: Any) -> None:
        if maker == "figure":
            options += self._listed.get(self._chart.value), self._width.value, self._years.value
        self._set_busy(True, text.quiet("Preparing…"))
        self._make(maker, *options)

    def _make(self, maker: str, *options: Any) -> None:
        def deliver(_: object, made: Any) -> None:
            if isinstance(made, str):
                self._set_busy(False, "")
                self._code_text = made
                self._show_code(made[:_LONGEST_SHOWN] + "…" * (len(made) > _LONGEST_SHOWN))
                self._downloader.copy(made)
            else:
                self._set_busy(False, text.quiet(f"Made {made.name}"))
                self._downloader.save(*made)

        if not self._lab.settled:
            self._waiting = partial(self._make, maker, *options)
            return
        try:
            page = snapshot.take(self._lab)
        except Exception as error:
            self._set_busy(False, text.problem(explain(error)))
            return
        self._cancel.visible = self._task.allowance.shared
        self._task.start(
            lambda: Run(lambda _: _product(page, maker, *options)),
            deliver,
            words=lambda _: "Preparing…",
            abandon=lambda: self._set_busy(False, self._task.ending),
        )

    def _stop(self) -> None:
        self._task.stop()

    def _set_busy(self, busy: bool, status: str) -> None:
        self._status.object, self._code.object = status, ""
        self._cancel.visible = False
        for button in self._buttons:
            button.disabled = busy

    def _show_code(self, code: str) -> None:
        self._code.object = f'<pre tabindex="0" style="{_CODE_STYLE}">{escape(code)}</pre>'

    def _answered(self, event: Any) -> None:
        if event.new in _ANSWERS:
            self._status.object = text.quiet(_ANSWERS[event.new])
        if event.new == "refused":
            self._show_code(self._code_text)

    def __panel__(self) -> Any:
        return self.view


def _heading(title: str) -> Any:
    words = text.chart_header(title, [])
    return text.pane(words, sizing_mode=None, width=50, align="end", margin=(0, 2, 9, 10))
