"""Cells of code as a Python file or a notebook."""

import json
from typing import Any

import cyclecore as cc
from cycleapp.recording.script import Cell
from cyclecore.literals import comment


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
