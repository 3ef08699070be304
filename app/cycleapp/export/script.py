"""Code being written for a page, with the tables that it must reproduce."""

import json
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

import cyclecore as cc
from cycleapp.export.literals import Code, call, comment, literal
from cyclecore.models.asymmetric.waves import WaveByWave


@dataclass
class Cell:
    heading: str  # our own words, never a user's
    lines: list[str] = field(default_factory=list)


class Script:
    def __init__(self) -> None:
        self.cells: list[Cell] = []
        self.columns: dict[Any, None] = {}  # those of the data set that the code reads, in order
        self.tables: dict[str, pd.DataFrame] = {}  # as the page has them, by the variable's name
        self.obstacle = ""  # why the code could not be finished, if it could not

    def begin(self, heading: str) -> None:
        self.cells.append(Cell(heading))

    def write(self, line: str) -> None:
        self.cells[-1].lines.append(line)

    def note(self, words: str) -> None:
        self.write(comment(words))

    def let(self, name: str, value: object) -> Code:
        self.write(f"{name} = {literal(value)}")
        return Code(name)

    def table(self, name: str, code: str, value: pd.DataFrame | pd.Series) -> None:
        """A variable whose value is also exported as a table."""
        self.let(name, Code(code))
        self.tables[name] = pd.DataFrame(value)

    def periods(self, grid: pd.Index) -> Code:
        """A variable for the geometric grid of a gain or a spectrum."""
        return self.let("periods", call("np.geomspace", grid[0], grid[-1], len(grid)))

    def column(self, name: Any) -> Code:
        self.columns[name] = None
        return Code(f"table[{literal(str(name))}]")


def with_imports(cells: list[Cell]) -> list[Cell]:
    """A first cell imports what the others use."""
    code = "\n".join(line for cell in cells for line in cell.lines)
    peers = {"np.": "import numpy as np", "pd.": "import pandas as pd"}
    lines = [line for prefix, line in peers.items() if prefix in code]
    lines += [""] * bool(lines) + ["import cyclecore as cc"]
    if "WaveByWave(" in code:
        lines.append(f"from {WaveByWave.__module__} import WaveByWave")
    return [Cell("", lines), *cells]


def as_python(cells: list[Cell], remarks: list[str]) -> str:
    """`remarks` go on top, as comments."""
    parts = ["\n".join([*map(comment, remarks), *cells[0].lines])]
    parts += ["\n".join([comment(cell.heading), *cell.lines]) for cell in cells[1:]]
    return "\n\n".join(parts) + "\n"


def as_notebook(title: str, cells: list[Cell], remarks: list[str]) -> bytes:
    """Remarks may hold a user's words, so they go in comments, where no markup is read."""
    blocks = [("markdown", f"# {title}\n\nMade with cyclecore {cc.__version__}.")]
    blocks.append(("code", "\n".join([*map(comment, remarks), *cells[0].lines])))
    for cell in cells[1:]:
        blocks += [("markdown", f"## {cell.heading}"), ("code", "\n".join(cell.lines))]
    unrun: dict[str, Any] = {"execution_count": None, "outputs": []}
    notebook = {
        "cells": [
            {"cell_type": kind, "id": f"cell-{number}", "metadata": {}, "source": source}
            | (unrun if kind == "code" else {})
            for number, (kind, source) in enumerate(blocks)
        ],
        "metadata": {
            "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
            "language_info": {"name": "python"},
        },
        "nbformat": 4,
        "nbformat_minor": 5,
    }
    return json.dumps(notebook, indent=1).encode()
