"""What a visit should hold after any sequence of steps, worked out without the app's machinery.

A driver takes the same steps in the app, and checks the screen against `Expected`.
"""

import copy
import functools
import random
from dataclasses import dataclass, field
from typing import NamedTuple

import cycleapp
import cyclecore as cc
from cycleapp.demonstrations import DEMONSTRATIONS, apply
from cycleapp.session.state import TRANSFORM_LABELS, Dataset, DataStore

FILE = "fredgraph.csv"  # they all have this name
TRANSFORMS = "none", "log100", "growth"
SURENESS = "50%", "68%", "90%"
EVERYTHING = "1947:2030"
DEMONSTRATION = DEMONSTRATIONS["butterworth"][0]
MOST_FILES = 3


def table(number):
    return cc.example("us_gdp")[str(1980 + 8 * number) : "2019"].add_suffix(f"_{number}")


def title(number):
    return f"{FILE} ({number + 1})" if number else FILE


@functools.cache
def fresh_page(number, transform, fitted):
    """A page that remembers nothing."""
    lab = cycleapp.ButterworthLab(DataStore(Dataset(table(number), FILE, transform=transform)))
    if fitted:
        lab.fit()
    return lab


@functools.cache
def demonstration_page():
    lab = cycleapp.ButterworthLab()
    apply(lab, DEMONSTRATION)
    return lab


class Expected(NamedTuple):
    files: list[str]
    data: str
    transform: str
    excluded: str
    sureness: str
    page: object  # a fresh one that shows the same, or None for an error
    can_go_back: bool
    can_redo: bool


@dataclass
class State:
    bars: list = field(default_factory=lambda: [("none", "")])  # each file's transform, exclusion
    file: int = 0
    fitted: set = field(default_factory=set)
    sureness: dict = field(default_factory=dict)
    demonstrating: bool = False

    @property
    def subject(self):
        return self.file, self.bars[self.file][0]


class Walk:
    """It starts with the first file open."""

    def __init__(self, seed):
        self._random, self.state = random.Random(seed), State()
        self._back, self._forward, self.taken = [], [], []

    def _choices(self):
        state = self.state
        transform, excluded = state.bars[state.file]
        others = [n for n in range(len(state.bars)) if n != state.file or state.demonstrating]
        choices = {
            "reload": [()],
            "reopen": [()],
            "look_elsewhere": [()] * (not state.demonstrating),
            "undo": [()] * bool(self._back),
            "redo": [()] * bool(self._forward),
            "open_file": [(len(state.bars),)] * (len(state.bars) < MOST_FILES),
            "choose": [(number,) for number in others],
            "go_back" if state.demonstrating else "demonstrate": [()],
        }
        if not state.demonstrating:
            choices["transform"] = [(each,) for each in TRANSFORMS if each != transform]
            choices["exclude"] = [("" if excluded else EVERYTHING,)]
            if not excluded:
                choices["fit"] = [()]
                now = state.sureness.get(state.subject, "90%")
                # Two such edits in quick succession are one step of Undo, as a drag is.
                dragging = self.taken and self.taken[-1][0] == "edit_prior"
                choices["edit_prior"] = [(x,) for x in SURENESS if x != now and not dragging]
        return {name: each for name, each in choices.items() if each}

    def step(self):
        """The name of a driver's method, and its arguments. The rarer ones so far are likelier."""
        choices, names = self._choices(), [name for name, *_ in self.taken]
        weights = [1 / (1 + names.count(name)) ** 2 for name in choices]
        (name,) = self._random.choices(list(choices), weights)
        arguments = self._random.choice(choices[name])
        self.taken.append((name, *arguments))
        if name in ("undo", "redo"):
            source, target = (self._back, self._forward)[:: 1 if name == "undo" else -1]
            target.append(self.state)
            self.state = source.pop()
        elif name == "reopen":
            self._back, self._forward = [], []
        elif name not in ("reload", "look_elsewhere"):
            self._back.append(copy.deepcopy(self.state))
            self._forward = []
            self._change(name, *arguments)
        return name, arguments

    def _change(self, name, value=None):
        state = self.state
        transform, excluded = state.bars[state.file]
        state.demonstrating = name == "demonstrate"
        if name == "open_file":
            state.bars.append(("none", ""))
        if name in ("open_file", "choose"):
            state.file = value
        elif name == "transform":
            state.bars[state.file] = value, excluded
        elif name == "exclude":
            state.bars[state.file] = transform, value
        elif name == "fit":
            state.fitted.add(state.subject)
        elif name == "edit_prior":
            state.sureness[state.subject] = value

    def expected(self):
        state = self.state
        files = [title(number) for number in reversed(range(len(state.bars)))]
        buttons = state.demonstrating, bool(self._forward)
        if state.demonstrating:
            shown = "US real GDP", TRANSFORM_LABELS["log100"], "", "90%", demonstration_page()
            return Expected(files, *shown, *buttons)
        transform, excluded = state.bars[state.file]
        page = None if excluded else fresh_page(*state.subject, state.subject in state.fitted)
        bar = title(state.file), TRANSFORM_LABELS[transform], excluded
        return Expected(files, *bar, state.sureness.get(state.subject, "90%"), page, *buttons)


def walk(driver, seed, steps):
    """Returns the steps that were taken."""
    model = Walk(seed)
    driver.open_file(0)
    for _ in range(steps):
        name, arguments = model.step()
        try:
            getattr(driver, name)(*arguments)
            driver.check(model.expected())
        except AssertionError as error:
            error.add_note(f"After {model.taken}")
            raise
    return model.taken
