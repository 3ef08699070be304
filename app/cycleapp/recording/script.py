"""What a page has worked out, in order, and that as lines of Python."""

import itertools
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from cycleapp.recording.recorded import NP, Recorded, constant, made
from cyclecore import InputError
from cyclecore.literals import NoLiteral, SourceCode, comment


@dataclass
class Cell:
    heading: str  # our own words, never a user's
    lines: list[str] = field(default_factory=list)


class _Step(NamedTuple):
    recorded: Recorded
    is_table: bool


class Script:
    """Recording a step costs next to nothing: what the page does not draw waits for an export."""

    def __init__(self) -> None:
        self.sections: list[tuple[str, list[_Step | str]]] = [("The sample", [])]

    def continued(self) -> "Script":
        """A copy, for further sections."""
        script = Script()
        script.sections = list(self.sections)
        return script

    def begin(self, heading: str) -> None:
        self.sections.append((heading, []))

    def note(self, words: str) -> None:
        self.sections[-1][1].extend([words] * bool(words))

    def let(self, name: str, value: object, *, is_table: bool = False) -> Recorded:
        recorded = (value if isinstance(value, Recorded) else constant(value)).named(name)
        self.sections[-1][1].append(_Step(recorded, is_table))
        return recorded

    def table(self, name: str, value: Recorded) -> Recorded:
        """A variable that is also exported as a table."""
        return self.let(name, value, is_table=True)

    def periods(self, grid: Any) -> Recorded:
        """The geometric grid of a gain or a spectrum."""
        return self.let("periods", NP.geomspace(grid[0], grid[-1], len(grid)))

    def result(self, result: Any, y: Recorded) -> tuple[Recorded, Recorded]:
        """Sets the variables `model` and `result`."""
        self.begin("The model")
        self.note(result.unrepeatable)
        self.note("Periods count observations.")
        model = constant(result.call.method)
        model = self.let("model", model) if result.call.action != "apply" else model
        shown = self.let("result", made(result, y, model))
        for name, _ in result.sample.aggregate:
            self.let("disaggregated", shown.disaggregated(name))
            self.let("nowcast", shown.nowcast(name))
        return model, shown

    def central(self, result: Recorded) -> Recorded:
        """The result at one set of values."""
        return result if result.value.central is result.value else self.let("point", result.central)


class Listing(SourceCode):
    """A script as cells of code, with the tables that they give. `known` are the user's classes."""

    def __init__(self, script: Script, known: Collection[object] = ()) -> None:
        super().__init__(known)
        self.cells: list[Cell] = []
        self.columns: dict[Any, None] = {}  # those of the data set that the code reads, in order
        self.tables: dict[str, pd.DataFrame] = {}
        self.obstacle = ""  # why the code could not be finished, if it could not
        self._variables: dict[tuple[str, str], str] = {}  # by the name asked for, and the code
        self._written: dict[Recorded, str] = {}
        for heading, steps in script.sections:
            self.cells.append(Cell(heading))
            for step in steps:
                self._take(step)
        self.cells = [cell for cell in self.cells if cell.lines]

    def _take(self, step: _Step | str) -> None:
        if isinstance(step, str):
            self.cells[-1].lines.append(comment(step))
            return
        try:
            if step.is_table:
                self.tables[step.recorded.variable] = pd.DataFrame(step.recorded.value)
            self.literal(step.recorded)
        except InputError as error:  # these data are too few for it
            self._take(str(error))
        except NoLiteral as error:
            self.obstacle = f"No code can be written for your own class, {error}."

    def literal(self, value: Any) -> str:
        if not isinstance(value, Recorded):
            return super().literal(value)
        if not value.variable:
            return value.write(self)
        if value not in self._written:
            self._written[value] = self._assign(value.variable, value.write(self))
        return self._written[value]

    def _assign(self, wanted: str, code: str) -> str:
        """No variable is set twice. What an earlier frame worked out comes to the same code."""
        if code == wanted:
            return code
        if (wanted, code) not in self._variables:
            names = (f"{wanted}{f'_{n}' * (n > 1)}" for n in itertools.count(1))
            name = next(name for name in names if name not in self._variables.values())
            self._variables[wanted, code] = name
            self.cells[-1].lines.append(f"{name} = {code}")
        return self._variables[wanted, code]
