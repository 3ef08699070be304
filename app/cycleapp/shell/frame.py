"""The frame around the pages: title, tabs, tools and the data bar."""

import contextlib
from pathlib import Path
from typing import Any

import panel as pn

from cycleapp.data_bar import DataBar
from cycleapp.demonstrations import Demonstration, DemonstrationPanel
from cycleapp.demonstrations.catalogue import demonstrations_for
from cycleapp.navigation import GROUPS, OPENING_PAGE, all_pages, entry_of
from cycleapp.pages.base import Page
from cycleapp.session.history import Change, Steps
from cycleapp.session.state import Dataset, Selection
from cycleapp.session.work import Project
from cycleapp.shell import address, recent_work
from cycleapp.shell.browser_tab import BrowserTab
from cycleapp.shell.quick_page import QuickPage
from cycleapp.shell.workspace import Workspace, page_class
from cycleapp.toolbar import DEMOS, PAGE_TOOLS, Tool, Toolbar
from cycleapp.ui import widgets
from cycleapp.ui.host import BEFORE_SCRIPTS, EXTENSIONS
from cyclecore import InputError

_TEMPLATE = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
_SCRIPT = "\n".join(
    Path(__file__).with_name(name).read_text(encoding="utf-8")
    for name in ("page.js", "keyboard.js")
)
_PROJECT_HELP = "Save or open all your work, or copy a link to this page."


def _group_captions(slugs: list[str]) -> str:
    """The empty alternative text keeps a caption out of its tab's name."""
    return "".join(
        f".bk-btn:nth-child({slugs.index(slug) + 1}) {{ --caption: '{words}'/''; --apart: 14px }}"
        for slug, words in GROUPS.items()
    )


class Shell:
    """One visitor's app, starting from their data or a saved project."""

    def __init__(
        self,
        dataset: Dataset | Project | None = None,
        page: str | None = OPENING_PAGE,
        tab: BrowserTab | None = None,
        link: address.Query | None = None,
        steps: Steps | None = None,
    ) -> None:
        self.workspace = Workspace(dataset, page)
        self.store, self.labs = self.workspace.store, self.workspace.labs
        self._tab, self.visit = tab or BrowserTab(), self.workspace.visit
        self.visit.turn_to = self._turn_to
        self._project_drawer: Any = None
        pages = all_pages()
        self._slots = {slug: (widgets.column(), widgets.column()) for slug in pages}
        tools = PAGE_TOOLS | {"Project": Tool(_PROJECT_HELP, self._project_panel)}
        self.toolbar = Toolbar(self.visit, tools, in_header=True)
        self.offer = widgets.column()
        self.toolbar.on_new_panel = self._watch_panel
        self.tabs = widgets.styled(
            pn.widgets.RadioButtonGroup,
            options={each.title: each for each in pages.values()},
            value=pages[self.workspace.page],
            css_classes=["tabs", "in-header"],
            margin=0,
        )
        self.tabs.stylesheets = [*self.tabs.stylesheets, _group_captions(list(pages))]
        self.tabs.param.watch(self._tab_pressed, "value")
        # Neither callback may take the other widget as an argument: Panel would never free them.
        self._on_show = pn.widgets.TextInput(visible=False)
        self.tabs.jscallback(active="notePage({asked: cb_obj.labels[cb_obj.active]})")
        self._on_show.jscallback(value="notePage({shown: cb_obj.value})")
        controls, view = (
            widgets.column(*slots) for slots in zip(*self._slots.values(), strict=True)
        )
        self.visit.history.steps = steps or Steps()
        self._follow_link(link or {})
        if steps is None:  # following a link is not the user's work
            self.visit.history.steps = Steps()
        roots = {
            "tabs": self.tabs,
            "tools": self.toolbar.bar,
            "controls": controls,
            "drawer": widgets.column(
                self.toolbar.drawer, self.toolbar.news, self.offer, self._tab.view, self._on_show
            ),
            "data": DataBar(self.store, self._tab.host),
            "view": view,
        }
        self.page = QuickPage(_TEMPLATE, items=roots)
        self.page.add_variable("script", _SCRIPT)
        self.page.add_variable("pages", list(pages.values()))
        self.page.add_variable("groups", GROUPS)
        self.page.add_variable("before_scripts", BEFORE_SCRIPTS)
        self.page.add_variable("shown", self._on_show.value)
        self.page.add_variable("visitor", self._tab.secret)
        self.page.add_variable("in_a_class", self._tab.share.shared)
        self.page.add_variable("autosaved", self._tab.share.autosave is not None)
        self._tab.attend(self.visit, self.query, self.close)

    @property
    def lab(self) -> Page[Any]:
        return self.labs[self.workspace.page]

    def complain(self, words: object) -> None:
        self.visit.news = str(words)

    def _tab_pressed(self, event: Any) -> None:
        if event.new.slug != self.workspace.page:
            self._open(event.new.slug)

    def _open(self, slug: str, data: Selection | None = None) -> None:
        with pn.io.hold():
            with contextlib.suppress(InputError):  # it is the visit's news, and so on show
                self.workspace.open(slug, data)
            self._turn_to(slug)

    def _turn_to(self, slug: str) -> None:
        with pn.io.hold():
            self.workspace.show(slug)
            lab, (controls, view) = self.lab, self._slots[slug]
            if not view.objects:
                controls.objects, view.objects = [lab.controls], [lab.view]
            for each, (controls, view) in self._slots.items():
                controls.visible = view.visible = each == slug
            self.toolbar.serve(lab)
            self.tabs.value = entry_of(lab)
            self._on_show.value = entry_of(lab).title

    def _follow_link(self, link: address.Query) -> None:
        """Open the first page, as far as possible as the link says, and say what was not."""
        slug, problems = self.workspace.page, list[str]()
        if link.get("page", slug) != slug:
            problems.append(f"there is no page {link['page'][:40]!r}.")
        if not address.has_settings(link):
            self._open(slug)
        elif "demo" in link:
            self._open(slug)
            self.toolbar.demonstrations().show(link["demo"])
            if self._demonstration() is None:
                problems.append(f"this page has no demonstration {link['demo'][:40]!r}.")
            problems += self._adjust(link, self.store.selection(), self.lab.assign)
        else:
            usual = address.usual_selection(link, page_class(slug))
            # All at once, or the page would first work out and show its usual result.
            with contextlib.ExitStack() as drawing, self.visit.at_once(Change("following a link")):
                problems += self._adjust(link, usual, lambda **values: self.lab.reset(**values))
                drawing.enter_context(self.lab.arriving())
        if problems:
            self.complain(f"Part of this link was not used: {' Also, '.join(problems)}")

    def _adjust(self, link: address.Query, usual: Selection, set_controls: Any) -> list[str]:
        slug = self.workspace.page
        try:
            data = address.selection_in(link, usual, self.store.selection())
        except InputError as error:  # the controls were set for those data
            self._open(slug)
            return [str(error)]
        self._open(slug, data)
        values, problems = address.controls_in(link, self.lab)
        set_controls(
            **(self.lab.first_opening(data) if address.is_of_first_release(link) else {}) | values
        )
        return problems

    def _demonstration(self) -> Demonstration | None:
        panel = self.toolbar.panel(DEMOS)
        offered = demonstrations_for(self.lab) if panel else ()
        return next((each for each in offered if each.slug == panel.current), None)

    def query(self) -> dict[str, str]:
        return address.query_of(self.workspace.page, self.lab, self._demonstration())

    def _watch_panel(self, panel: Any) -> None:
        if isinstance(panel, DemonstrationPanel):
            panel.param.watch(self._tab.changed, "current")

    def _project_panel(self, _: Page[Any]) -> Any:
        from cycleapp.shell.project_panel import ProjectPanel

        if self._project_drawer is None:
            self._project_drawer = ProjectPanel(self.workspace, self._tab)
        return self._project_drawer

    def close(self) -> None:
        self._tab.host.closed = True
        self.workspace.close()


def build_app(dataset: Dataset | Project | None = None) -> Any:
    pn.extension(*EXTENSIONS)
    tab = BrowserTab()
    link, earlier = tab.asked, tab.earlier_work()
    if earlier is None:
        shell = Shell(dataset, link.get("page"), tab, link)
        shell.offer.objects = [recent_work.offer(tab)]
    elif link in (earlier.query, *earlier.older_queries):
        shell = Shell(earlier.project, None, tab, None, earlier.steps)
        if "demo" in link and earlier.project.detour:
            shell.toolbar.demonstrations().mark(link["demo"])
    else:  # an address that was edited, or kept
        shell = Shell(earlier.project, link.get("page"), tab, link, earlier.steps)
    if tab.news:
        shell.complain(tab.news)
    return shell.page
