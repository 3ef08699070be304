"""The list of components: each has a card with its options and its sliders."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import panel as pn

import cyclecore as cc
from cycleapp.page.parameter_dials import ParameterDials
from cycleapp.pages.build.problem import parts_of
from cycleapp.session.roles import TRANSFORMS
from cycleapp.ui import long_names, text, widgets
from cyclecore.models.structural import COMPONENTS, text_of

Choices = dict[str, dict[str, Any]]  # by its words, the fields that a choice sets


def _trend(order: int, **form: bool) -> dict[str, Any]:
    return {"order": order, "drift": False, "level_shock": False, "damped": False} | form


def _numbered(words: str, field: str, numbers: Any) -> Choices:
    return {words.format(x): {field: x} for x in numbers}


_FORMS: dict[str, dict[str, Choices]] = {
    "Trend": {
        "Form": {
            "Level": _trend(1),
            "Level with drift": _trend(1, drift=True),
            "Smooth": _trend(2),
            "Local linear": _trend(2, level_shock=True),
            "Damped slope": _trend(2, drift=True, level_shock=True, damped=True),
            "Order 3": _trend(3),
        }
    },
    "Cycle": {
        "Order": _numbered("Order {}", "order", range(1, 7)),
        "Length": {f"{a:g} to {b:g} years": {"years": (a, b)} for a, b in ((1.5, 12), (8, 30))},
    },
    "ARMA": {
        "AR order": _numbered("AR({})", "p", range(5)),
        "MA order": _numbered("MA({})", "q", range(3)),
    },
    "Seasonal": {
        "Period": {"A year": {"period": None}} | _numbered("{} steps", "period", (2, 4, 5, 7, 12))
    },
    "Regression": {
        "Lags": {"No lags": {"lags": 0}} | _numbered("Lags to {}", "lags", (1, 2, 3, 4, 12)),
        "Coefficients": {"Fixed": {"drifting": False}, "Drifting": {"drifting": True}},
    },
    "Intervention": {
        "Kind": {
            "Outlier": {"kind": "pulse"},
            "Level break": {"kind": "step"},
            "Slope break": {"kind": "slope"},
        }
    },
}
_TIGHT: dict[str, Any] = {"margin": (2, 0, 2, 6)}


def _list(name: str, options: Mapping[str, Any], value: Any, picked: Any) -> Any:
    box = widgets.styled(widgets.UncaptionedSelect, options=dict(options), value=value, **_TIGHT)
    box.name_it(name)
    box.param.watch(lambda event: picked(event.new), "value")
    return box


class _Card:
    """It stands for one component. A change from elsewhere makes a new card."""

    def __init__(self, editor: "PartsEditor", part: Any) -> None:
        self._editor, self.part, page = editor, part, editor.page
        kind, self.dials = type(part).__name__, ParameterDials(page)
        named = part.name not in (None, kind.lower(), "cycle")
        title = text.pane(text.chart_header(part.name if named else kind, []), margin=(7, 0, 0, 6))
        remove = widgets.button(
            "×", self._remove, f"Remove this {kind}.", width=26, css_classes=["narrow"], **_TIGHT
        )
        lists = [self._choice(name, choices) for name, choices in _FORMS.get(kind, {}).items()]
        if kind == "Intervention":
            lists.append(self._date("date", "Its date"))
        if kind == "Noise":
            lists.append(self._date("change", "Changes at…"))
        below = [
            self._regressor(name) for name in part.regressor_names if isinstance(part.x, tuple)
        ]
        if len(series := editor.series) > 1:
            ways: dict[str, Any] = {"For each series, its own": None, "Shared by all": series}
            ways |= {f"For {name} alone": name for name in series}
            below.append(
                widgets.row(self._choice("For", {k: {"series": x} for k, x in ways.items()}))
            )
        rows = [
            widgets.row(title, *lists[:1], remove),
            *[widgets.row(*lists[1:])] * (len(lists) > 1),
            *below,
        ]
        self.view = widgets.column(
            widgets.column(*rows, margin=(2, 10, 0, 6)),
            self.dials.view,
            styles={"border-top": widgets.RULE},
        )

    def _remove(self) -> None:
        self._editor.change(self, None)

    def _set(self, **fields: Any) -> None:
        self._editor.change(self, replace(self.part, **fields))

    def _choice(self, name: str, choices: Choices) -> Any:
        same = (
            k for k, x in choices.items() if all(getattr(self.part, f) == v for f, v in x.items())
        )
        now = next(same, "As typed")
        options = long_names.options({x: x for x in dict.fromkeys([*choices, now])}, 32)
        return _list(
            f"{name} of the {type(self.part).__name__}",
            options,
            now,
            lambda x: self._set(**choices.get(x, {})),
        )

    def _date(self, field: str, hint: str) -> Any:
        box = widgets.styled(
            pn.widgets.TextInput,
            value=str(getattr(self.part, field) or ""),
            placeholder=hint,
            **_TIGHT,
        )
        empty = None if field == "change" else ""
        box.param.watch(lambda event: self._set(**{field: event.new.strip() or empty}), "value")
        return box

    def _regressor(self, name: str) -> Any:
        page = self._editor.page

        def chosen(new: str) -> None:
            self._set(x=[new if x == name else x for x in self.part.x])

        def transformed(new: str) -> None:
            page.transforms = {**page.transforms, name: new}

        columns = long_names.options({x: x for x in dict.fromkeys([*self._editor.spare, name])}, 18)
        how = page.transforms.get(name, "none")
        how = how if how in TRANSFORMS.values() else "none"
        return widgets.row(
            _list("Regressor", columns, name, chosen),
            _list(f"Transform of {name}", TRANSFORMS, how, transformed),
        )


class PartsEditor:
    """Edits the page's `parts`. It follows that text, so a model that fails can still be mended."""

    def __init__(self, page: Any) -> None:
        self.page, self.cards = page, list[_Card]()
        self._made_for: object = None
        self._list, self._problem = widgets.column(), text.pane()
        self._adder = _list(
            "Add a component", {"Add a component…": "", **{x: x for x in COMPONENTS}}, "", self._add
        )
        self._adder.margin = 4, 10
        self.view = widgets.column(self._adder, self._problem, self._list)
        page.param.watch(self.follow, ["parts", "others", "transforms"])

    @property
    def series(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(map(str, (self.page.store.column, *self.page.others))))

    @property
    def spare(self) -> list[str]:
        return [x for x in map(str, self.page.store.dataset.table) if x not in self.series]

    def follow(self, *_: object) -> None:
        parts: list[Any] = []
        with contextlib.suppress(cc.InputError):  # the page says what is wrong with the text
            parts = parts_of(self.page)
        context: Any = self.series, self.spare, dict(self.page.transforms)
        old = list(self.cards) if context == self._made_for else []
        self._made_for, self.cards, self._problem.object = context, [], ""
        for part in parts:
            kept = next((card for card in old if card.part == part), None)
            old = [card for card in old if card is not kept]
            self.cards.append(kept or _Card(self, part))
        if (views := [card.view for card in self.cards]) != self._list.objects:
            self._list.objects = views

    def _write(self, parts: list[Any], **more: Any) -> None:
        self.page.param.update(parts=" + ".join(map(text_of, parts)), **more)

    def change(self, card: _Card, new: Any) -> None:
        """None removes it. Its sliders go back to the estimates, as their meaning has changed."""
        if card in self.cards:
            values = {
                name: x for name, x in self.page.values.items() if name not in card.dials.names
            }
            parts = [x for each in self.cards if (x := new if each is card else each.part)]
            if new and new.regressor_names == card.part.regressor_names:
                card.part = new  # the card stays, so the list in use keeps the keyboard's focus
            self._write(parts, **({} if values == self.page.values else {"values": values}))

    def append(self, part: Any) -> None:
        parts = parts_of(self.page)
        if part not in parts:
            self._write([*parts, part])

    def _add(self, kind: str) -> None:
        if not kind:
            return
        self._adder.value = ""
        try:
            self.append(self._new(kind, parts_of(self.page)))
        except cc.InputError as error:
            self._problem.object = text.problem(error)

    def _new(self, kind: str, parts: list[Any]) -> Any:
        data, given = self.page.store.selection(), dict[str, Any]()
        if kind == "Intervention":
            dates, used = (
                data.series().dropna().index,
                {str(x.date) for x in parts if isinstance(x, cc.Intervention)},
            )
            later = (str(x) for x in dates[len(dates) // 2 :] if str(x) not in used)
            return cc.Intervention(next(later, str(dates[-1])))
        if kind == "Regression":
            used = {name for part in parts for name in part.regressor_names}
            if not (free := [x for x in self.spare if x not in used]):
                raise cc.InputError(
                    "A regressor needs another column. Add one with Combine, under Open file."
                )
            given["x"] = free[0]
        part, taken = COMPONENTS[kind](**given), {x.name for x in parts}
        stem = "arma" if kind == "ARMA" and part.name in taken else part.name
        name = next(
            x for x in (stem, *(f"{stem}{k}" for k in range(2, len(taken) + 3))) if x not in taken
        )
        longer = {"years": (8, 30)} if kind == "Cycle" and name != stem else {}
        return replace(part, name=name, **longer)
