"""The buttons that serve every page, and the drawers that they open."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import panel as pn

from cycleapp.demonstrations import DemonstrationPanel
from cycleapp.page.tabbed import AnyPage
from cycleapp.session.visit import Visit
from cycleapp.ui import text, widgets

DEMOS = "Demos"
_RESET_HELP = "Put this page's controls back as they opened. Your data and fits stay."


class Tool(NamedTuple):
    help: str
    panel: Callable[[AnyPage], Any]  # called when a page's drawer is first opened


def _export_panel(lab: AnyPage) -> Any:
    from cycleapp.export.panel import ExportPanel  # not needed for the first chart

    return ExportPanel(lab)


PAGE_TOOLS = {
    DEMOS: Tool("Settings that make a point, and what to notice.", DemonstrationPanel),
    "Export": Tool("Tables, figures, a report or code for what is on this page.", _export_panel),
}


class Toolbar:
    """`bar` holds the buttons; `drawer` shows one tool at a time, for the page given to `serve`.

    `news` shows the visit's, until it is dismissed.
    """

    def __init__(
        self, visit: Visit, tools: Mapping[str, Tool] = PAGE_TOOLS, *, in_header: bool = False
    ) -> None:
        self._visit, self._tools, self._open = visit, tools, ""
        self._panels: dict[tuple[str, AnyPage], Any] = {}
        self._slots: dict[Any, Any] = {}
        self.on_new_panel: Callable[[Any], None] = lambda panel: None
        plain = ["in-header" if in_header else "narrow"]
        style = {"sizing_mode": None, "margin": (0, 2), "css_classes": plain}
        toggle = style | {"css_classes": ["toggle", *plain]}
        self._buttons = {
            name: widgets.button(name, partial(self._toggle, name), tool.help, **toggle)
            for name, tool in tools.items()
        }
        reset = widgets.button("Reset", self.reset, _RESET_HELP, **style)
        self._steppers = [
            widgets.button(name, action, name, **style | {"css_classes": [name.lower(), *plain]})
            for name, action in (("Undo", visit.undo), ("Redo", visit.redo))
        ]
        buttons = *self._buttons.values(), reset, *self._steppers
        self.bar = pn.Row(*buttons, margin=(6, 0) if in_header else (6, 0, 0, 8))
        self.message = text.pane(announced=True, align="center")
        hide = partial(setattr, visit, "news", "")
        dismiss = widgets.button("OK", hide, "Hide this message.", width=44)
        self.news = widgets.row(self.message, dismiss)
        visit.history.param.watch(self._follow_steps, "steps")
        visit.param.watch(self._follow_news, "news")
        self._follow_steps()
        self._follow_news()
        self.drawer = widgets.column(
            visible=False, styles={"border-bottom": widgets.RULE, "padding-bottom": "4px"}
        )

    def _follow_steps(self, *_: object) -> None:
        for button, steps in zip(self._steppers, self._visit.history.steps, strict=True):
            button.disabled = not steps
            what = steps[-1].change.words if steps else "the last change"
            widgets.set_help(button, f"{button.label} {what}.")

    def _follow_news(self, *_: object) -> None:
        self.message.object = text.notices([self._visit.news] * bool(self._visit.news))
        self.news.visible = bool(self._visit.news)

    def serve(self, lab: AnyPage) -> None:
        self._lab = lab
        self.open(self._open)

    def panel(self, name: str) -> Any:
        """That tool's panel for the present page, if it has been opened."""
        return self._panels.get((name, self._lab))

    def reset(self) -> None:
        if demonstrations := self.panel(DEMOS):
            demonstrations.mark("")
        self._lab.reset()

    def demonstrations(self) -> Any:
        """Open their drawer."""
        self.open(DEMOS)
        return self.panel(DEMOS)

    def _toggle(self, name: str) -> None:
        self.open("" if name == self._open else name)

    def open(self, name: str) -> None:
        """Show one tool's drawer, or none for "". Others are hidden, and keep what they hold."""
        self._open = name
        if name and self.panel(name) is None:
            self._panels[name, self._lab] = self._tools[name].panel(self._lab)
            self.on_new_panel(self.panel(name))
        wanted = self.panel(name)
        with pn.io.hold():
            if wanted is not None and wanted not in self._slots:
                self._slots[wanted] = widgets.column(wanted)
                self.drawer.append(self._slots[wanted])
            for panel, slot in self._slots.items():
                slot.visible = panel is wanted
                if "shown" in panel.param:
                    panel.shown = panel is wanted
            self.drawer.visible = bool(name)
            for each, button in self._buttons.items():
                button.color = "primary" if each == name else "default"
