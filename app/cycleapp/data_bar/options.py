"""The reader's options as controls."""

from collections.abc import Callable
from typing import Any

import panel as pn

from cycleapp.ui import widgets
from cyclecore.data.reading import Options, Understood
from cyclecore.data.reading.decoding import CODE_PAGES, EAST_ASIAN

_FIND = {"Find out": ""}
_FREQUENCIES = {x.capitalize(): x for x in ("annual", "quarterly", "monthly", "weekly", "daily")}
METHODS = {"Mean": "mean", "Last value": "last", "First value": "first", "Sum": "sum"}
METHODS |= {"Mean of those available": "available"}
_ENCODINGS = {"UTF-8": "utf-8", "UTF-16": "utf-16"} | {
    title: name for name, (title, _) in CODE_PAGES.items()
}
_SEPARATORS = {"Comma": ",", "Semicolon": ";", "Tab": "\t", "Bar": "|", "Space": " "}

# Each option's label, help, and choices; one without choices is typed.
_CONTROLS: dict[str, tuple[str, str, dict[str, Any] | None]] = {
    "sheet": ("Sheet", "The sheet of a workbook, or the file in an archive.", _FIND),
    "frequency": (
        "Frequency",
        "One that the file holds, or a lower one to convert to.",
        {"Finest": "", **_FREQUENCIES},
    ),
    "how": ("Convert by", "How days, weeks or months become a longer period.", {**METHODS}),
    "dayfirst": (
        "01/02/2020 is",
        "Whether dates have the day or the month first.",
        {**_FIND, "1 February": True, "2 January": False},
    ),
    "decimal": (
        "Decimal mark",
        "The other one is for thousands.",
        {**_FIND, "1.5": ".", "1,5": ","},
    ),
    "separator": ("Separator", "What stands between cells.", {**_FIND, **_SEPARATORS}),
    "encoding": (
        "Encoding",
        "Change this if accented letters look wrong.",
        {**_FIND, **_ENCODINGS, **EAST_ASIAN},
    ),
    "duplicates": (
        "Repeated dates",
        "Which value to keep when a date has two.",
        {"Ask": "", "First": "first", "Last": "last", "Mean": "mean"},
    ),
    "dash": (
        "A dash is",
        "Some offices write a dash for exactly zero.",
        {**_FIND, "A gap": "gap", "Zero": "zero"},
    ),
    "unreadable": (
        "Unreadable cells",
        "What to do with a mistyped number or date.",
        {"Ask": "", "Leave out": "skip"},
    ),
    "missing": ("Missing marks", "Further marks for missing, between spaces, such as -1.", None),
    "date_column": ("Date column", "Its heading, or its number counting from 1.", None),
    "start": ("First date", "For a file without dates, such as 1990Q1 or 1990-01.", None),
}
_USUAL = ("sheet", "frequency", "how")


class OptionControls:
    """Calls `changed` when the user changes one."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed, self._quiet = changed, False
        self._fields = {name: self._field(*about) for name, about in _CONTROLS.items()}
        rare = [field for name, field in self._fields.items() if name not in _USUAL]
        rows = widgets.row(*rare[:5]), widgets.row(*rare[5:])
        self._rare = widgets.column(*rows, visible=False, margin=(0, 6))
        more = widgets.button(
            "More options", self._toggle, "Overrule the reader.", width=105, margin=4, align="end"
        )
        usual = widgets.row(*(self._fields[name] for name in _USUAL), more, margin=(0, 6))
        self.view = widgets.column(usual, self._rare, visible=False)

    def _field(self, label: str, help: str, choices: dict[str, object] | None) -> Any:
        settings = {"label": label, "description": help, "width": 128, "margin": 4}
        if choices is None:
            field = widgets.styled(pn.widgets.TextInput, **settings)
        else:
            field = widgets.styled(pn.widgets.Select, options=choices, **settings)
        field.param.watch(lambda _: self._quiet or self._changed(), "value")
        return field

    def _toggle(self) -> None:
        self._rare.visible = not self._rare.visible

    def show_all(self) -> None:
        self._rare.visible = True

    def reset(self) -> None:
        self._quiet = True
        for name, (_, _, choices) in _CONTROLS.items():
            self._fields[name].value = next(iter(choices.values())) if choices else ""
        self._fields["sheet"].param.update(options=_FIND, visible=False)
        self._quiet = self._rare.visible = False

    def offer(self, understood: Understood) -> None:
        """List a workbook's sheets, and keep them listed once one is chosen."""
        if len(understood.sheets) > 1:
            sheets = {**_FIND, **{name: name for name in understood.sheets}}
            self._fields["sheet"].param.update(options=sheets, visible=True)

    def answer(self, option: str, value: object) -> None:
        field = self._fields[option]
        if _CONTROLS[option][2] is None:
            value = " ".join(map(str, value)) if isinstance(value, list) else str(value)
        elif value not in field.values:
            field.options = {**field.options, str(value): value}
        field.value = value

    def options(self) -> Options:
        values = {name: field.value for name, field in self._fields.items()}
        column = values["date_column"].strip()
        values["date_column"] = int(column) if column.isdecimal() else column
        values["start"] = values["start"].strip()
        values["missing"] = values["missing"].split()
        return Options(**{name: value for name, value in values.items() if value != ""})
