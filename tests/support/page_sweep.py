"""A walk that takes every control to its ends, the data for it, and what a sound page looks like.

The browser test gives each page one kind of data, and moves a seeded quarter of its controls.
CYCLECORE_SWEEP=controls moves them all. CYCLECORE_SWEEP=full also gives each page every kind of
data, both there and in the test without a browser.
"""

import os
import re

import numpy as np
import pandas as pd
import panel as pn
from bokeh.models import GlyphRenderer

import cyclecore as cc
from cycleapp.navigation import PAGES
from cycleapp.session.state import Dataset, DataStore
from tests.support.page_controls import (
    figures,
    is_tab_bar,
    open_every_tab,
    parts,
    plotted,
    tab_bars,
    words,
)

FULL = os.environ.get("CYCLECORE_SWEEP") == "full"
EVERY_NTH_CONTROL = 1 if os.environ.get("CYCLECORE_SWEEP") else 6
KINDS = "annual", "quarterly", "monthly", "short", "gappy"


def dataset(kind):
    monthly = cc.example("us_employment_sectors")[["total", "construction", "manufacturing"]]
    quarterly = cc.to_frequency(monthly, "quarterly")["1998":"2019"]
    holes = np.random.default_rng(0).random(quarterly.shape) < 0.15
    holes[:9, 1] = holes[40:47] = holes[-3:, 0] = True
    table = {
        "annual": cc.to_frequency(monthly, "annual")["1970":"2019"],
        "quarterly": quarterly,
        "monthly": monthly["2000":"2011"],
        "short": quarterly["2007":][:14],
        "gappy": quarterly.mask(holes),
    }[kind]
    return Dataset(table, f"Jobs, {kind}", transform="log100", american=True)


def cases(seed):
    """Pairs of a page's slug and a kind of data. Every kind comes up."""
    if FULL:
        return [(page.slug, kind) for page in PAGES for kind in KINDS]
    kinds = np.random.default_rng(seed).permutation(KINDS).tolist()
    return [(page.slug, kinds[i % len(kinds)]) for i, page in enumerate(PAGES)]


def ends_of(control):
    """The extreme values of any kind of control; none for a part that is not one."""
    kinds = pn.widgets
    if not isinstance(control, kinds.Widget) or control.disabled or is_tab_bar(control):
        return []
    if isinstance(control, kinds.RangeSlider):
        low, high = control.start, control.end
        return [(low, low), (low, high), (high, high)]
    if isinstance(control, kinds.FloatSlider | kinds.IntInput):
        return [control.start, control.end]
    if isinstance(control, kinds.MultiChoice):
        return [[], control.values[: control.max_items]]
    if isinstance(control, kinds.Select):
        is_sureness = "99%" in control.labels  # there are dozens, and they are ordered
        return [control.values[0], control.values[-1]] if is_sureness else control.values
    if isinstance(control, kinds.Checkbox):
        return [not control.value]
    if isinstance(control, kinds.TextInput):
        return ["9999", "<b>:, -"]
    assert isinstance(control, kinds.Button), f"Say here what the ends of a {type(control)} are"
    return []


def controls_in(roots):
    """Each control that a user could move now, with its label. A slider's is the pane before it."""
    found, caption = {}, ""
    for part in (part for root in roots for part in parts(root)):
        if isinstance(part, pn.pane.HTML):
            caption = re.sub(r"<span.*?</span>|:? ?<b>.*|<.*?>", "", part.object)
        elif ends_of(part) and part.label != "Data":  # that one would swap the kind of data
            found[part] = part.label or caption
    return found


class Sweep:
    """A subclass says how a control is moved. Every `twin_every`th result is made afresh too."""

    def __init__(self, lab, data_bar, twin_every, seed):
        self.lab, self._roots = lab, [lab.controls, lab.view, data_bar]
        self.tab_bars = {
            bar: slots for root in self._roots[:2] for bar, slots in tab_bars(root).items()
        }
        self._twin_every, self._rng = twin_every, np.random.default_rng(seed)
        self._seen, self.moves, self.faults = set(), 0, []

    def move(self, control, value):
        """Return once the page has caught up."""
        control.value = value

    def on_page(self, action):
        """Once the page has caught up, call `action` where it may touch it."""
        return action()

    def ends(self, control):
        return ends_of(control)

    def run(self):
        self._check("On opening")
        self._walk()
        return self.faults

    def _walk(self):
        """Take each new control to its ends, and there any controls that this uncovers."""
        found = self.on_page(lambda: controls_in(self._roots))
        fresh = [each for each in found.items() if each not in self._seen]
        self._seen.update(fresh)
        first = self._rng.integers(EVERY_NTH_CONTROL)
        for control, label in fresh[first::EVERY_NTH_CONTROL]:
            self._turn_to(control)
            before = self.lab.store.selection(), self.lab.state()
            for end in self.ends(control):
                if end != control.value and self._is_there(control):
                    self._turn_to(control)
                    self.move(control, end)
                    self._check(f"{label} at {end!r}")
                    self._walk()
            self.go_back(*before)

    def _is_there(self, control):
        """On the Build page, a control goes with its component."""
        return self.on_page(lambda: any(x is control for root in self._roots for x in parts(root)))

    def _turn_to(self, control):
        for bar, slots in self.tab_bars.items():
            for tab in bar.values:
                if tab != bar.value and any(x is control for x in slots[tab].select()):
                    self.move(bar, tab)

    def go_back(self, data, state):
        self.lab.set_shown(False)
        self.lab.store.select(data)
        self.lab.return_to(state)
        self.lab.set_shown(True)

    def _check(self, where):
        self.moves += 1
        found = self.on_page(lambda: faults(self.lab))
        if self._rng.integers(self._twin_every) == 0:
            found += differences_from_a_new_page(self.lab)
        self.faults += [f"{where}: {each}" for each in found]


def _is_blank(figure):
    def has_points(renderer):
        data = renderer.data_source.data
        fields = [getattr(renderer.glyph, name, None) for name in ("y", "y1", "ys", "right")]
        columns = [data[x] for x in fields if isinstance(x, str) and x in data]
        return any(pd.notna(np.array(column, object)).any() for column in columns)

    drawn = [x for x in figure.renderers if isinstance(x, GlyphRenderer) and x.visible]
    return not any(map(has_points, drawn))


def faults(lab):
    """A sound page has a result for the controls as they stand, or a message with the cause."""
    said = words(lab)
    found = re.findall(r".{0,60}(?:could not be computed|\bnan\b|\binf\b).{0,80}", said, re.I)
    if not lab.settled:
        found.append("The page is behind its controls")
    if lab.drawn is None:
        return found if re.search(r'role="alert">[^<]{20}', said) else [*found, "No message"]
    names = [
        {x.data_source.name for x in each.renderers} for each in figures(lab) if _is_blank(each)
    ]
    return found + [f"Blank: {each}" for each in names]


def differences_from_a_new_page(lab):
    """A page that remembers nothing, set as this one is, can show nothing stale."""
    data = lab.store.selection()
    store = DataStore(data.dataset)
    store.select(data)
    twin = open_every_tab(type(lab)(store, restored=lab.state()))
    if lab.drawn is None or twin.drawn is None:
        return [] if lab.drawn is twin.drawn else ["A new page differs in having a result"]
    found = [] if lab.headline == twin.said else [f"Says {lab.headline}, not {twin.said}"]
    ours = plotted(lab)
    for source, columns in plotted(twin).items():
        if not re.fullmatch(r"(prior|posterior|trace) \d", source):  # their paging is not saved
            stale = [name for name, x in columns.items() if not _alike(ours[source][name], x)]
            found += [f"Stale: {source} {stale}"] if stale else []
    return found


def _alike(ours, theirs):
    if not (isinstance(theirs, np.ndarray) and theirs.dtype.kind == "f"):
        return len(ours) == len(theirs)
    return len(ours) == len(theirs) and np.allclose(ours, theirs, 1e-6, 1e-9, equal_nan=True)
