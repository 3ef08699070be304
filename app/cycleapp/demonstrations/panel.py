"""A page's demonstrations as a row of buttons, over what to notice."""

from functools import partial
from html import escape
from typing import Any

import panel as pn
import param

from cycleapp.demonstrations import staging
from cycleapp.demonstrations.catalogue import demonstrations_for
from cycleapp.page.tabbed import AnyPage
from cycleapp.ui import text, widgets
from cyclecore import InputError

_INVITATION = (
    "Each demonstration loads a shipped example, sets the controls and says what to notice. "
    "You can go back to your own data, settings and fits afterwards."
)
_BACK_HELP = "Return to the data, settings and fits that you had before the demonstrations."


class DemonstrationPanel(pn.viewable.Viewer):
    """With `slug`, it opens on that demonstration."""

    current = param.String(default="", doc="The slug of the demonstration on show, if any.")

    def __init__(self, lab: AnyPage, slug: str = "") -> None:
        super().__init__()
        self._lab = lab
        self._offered = {each.slug: each for each in demonstrations_for(lab)}
        self._buttons = {
            name: widgets.styled(
                pn.widgets.Button,
                label=each.title,
                on_click=partial(self._clicked, name),
                margin=(0, 6, 0, 0),
                sizing_mode=None,
            )
            for name, each in self._offered.items()
        }
        self._back = widgets.button(
            "Back to my work", self.go_back, _BACK_HELP, width=120, margin=0
        )
        self._words = text.pane(margin=(4, 10), min_height=38)
        buttons = widgets.row(
            *self._buttons.values(), pn.HSpacer(), self._back, margin=(6, 10, 0, 10)
        )
        self.view = widgets.column(buttons, self._words)
        lab.store.param.watch(self._follow, list(lab.store.param))
        lab.visit.param.watch(self._follow, "detour")
        lab.visit.param.watch(self._restored, "restored")
        self._follow()
        if slug:
            self.show(slug)

    def show(self, slug: str) -> None:
        """Put one of the page's demonstrations on it. If it cannot, the panel says why."""
        try:
            if slug not in self._offered:
                raise InputError(f"This page has no demonstration {slug!r}. Choose one above.")
            staging.apply(self._lab, self._offered[slug])
        except InputError as error:
            self._words.object = text.problem(error)
        else:
            self.mark(slug)

    def go_back(self) -> None:
        staging.go_back(self._lab)
        self.mark("")

    def _restored(self, _: object) -> None:
        """A notice is not true of other settings, which Undo may have brought."""
        shown, lab = self._offered.get(self.current), self._lab
        stands = shown and all(getattr(lab, name) == x for name, x in shown.values.items())
        self.mark(self.current if stands and staging.can_go_back(lab) else "")

    def _clicked(self, slug: str, _: object) -> None:
        self.show(slug)

    def _follow(self, *_: object) -> None:
        """A notice is not true of other data, so it goes when they come."""
        shown, lab = self._offered.get(self.current), self._lab
        subject = shown and shown.selection(lab.example_data()).subject
        self.mark(self.current if subject == lab.store.selection().subject else "")

    def mark(self, slug: str) -> None:
        """Say which demonstration is on show, or none for "", and change nothing on the page."""
        slug = slug if slug in self._offered else ""
        self.current = slug
        for name, button in self._buttons.items():
            button.color = "primary" if name == slug else "default"
        self._back.disabled = not staging.can_go_back(self._lab)
        self._words.object = (
            f'<div aria-live="polite">{escape(self._offered[slug].notice)}</div>'
            if slug
            else text.quiet(_INVITATION)
        )

    def __panel__(self) -> Any:
        return self.view
