"""A page and its settings as the query of an address, so that a lesson can link to them."""

import json
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from urllib.parse import quote, urlencode

import param

import cyclecore as cc
from cycleapp import internals
from cycleapp.demonstrations import Demonstration
from cycleapp.page.prior_editor import SURENESS
from cycleapp.page.tabbed import AnyPage
from cycleapp.session.state import (
    EXAMPLE_TITLES,
    TRANSFORM_LABELS,
    UNUSUAL_LABELS,
    Selection,
    example_dataset,
    example_name,
)
from cyclecore.data.periods import position_of
from cyclecore.data.typed_dates import split_list, split_span
from cyclecore.parameters.priors import Prior
from cyclecore.storage.codec import Decoder, Encoder
from cyclecore.storage.records import RECORDS

DATA_KEYS = "data", "series", "transform", "sample", "exclude", "recessions", "unusual"
OTHER_KEYS = "page", "demo", "visit"
OWN_DATA = "own"
_FOREIGN = "bokeh-", "utm_", "fbclid"  # keys that others add to an address
_PRIORS = [record for record in RECORDS if issubclass(record.kind, Prior)]
_FLAGS = {"true": True, "false": False}

Query = Mapping[str, str]


def query_text(query: Query) -> str:
    return "?" + urlencode(query, quote_via=quote, safe=":,")


def has_settings(query: Query) -> bool:
    return any(key != "page" and not key.startswith(_FOREIGN) for key in query)


def query_of(slug: str, lab: AnyPage, demonstration: Demonstration | None) -> dict[str, str]:
    """A link to the page as it stands: short while it is as it, or the demonstration, opened."""
    query, usual = {"page": slug}, lab.defaults() | lab.opening
    data = Selection.whole(lab.example_data())
    if demonstration is not None:
        query["demo"], data = demonstration.slug, demonstration.selection(lab.example_data())
        view = demonstration.view or lab.view_titles[0]
        usual |= {**demonstration.values, "tab": lab.view_titles.index(view)}
    query |= _data_query(lab.store.selection(), data)
    values = {name: getattr(lab, name) for name in lab.defaults() if name not in lab.followers()}
    named = {name for name, x in values.items() if x != usual[name]}
    if named - set(lab.view_only) or lab.state().data != lab.store.selection():
        # Opened on other settings the page would choose these differently.
        named |= {name for name, x in lab.opening.items() if isinstance(x, int | float)}
    query |= {name: _written(x) for name, x in values.items() if name in named}
    return query | ({"unusual": lab.store.unusual} if is_of_first_release(query) else {})


def is_of_first_release(query: Query) -> bool:
    """A link with settings but no `unusual` means what it did when pages had no such choice:
    unusual periods are ordinary, and a page opens on its `first_example`."""
    passed_over = (*OTHER_KEYS, "tab")
    settings = any(key not in passed_over and not key.startswith(_FOREIGN) for key in query)
    return settings and "unusual" not in query and "demo" not in query


def usual_selection(query: Query, page: type[AnyPage]) -> Selection:
    """The data bar from which a link's own keys start."""
    if not is_of_first_release(query):
        return Selection.whole(page.example_data())
    example = example_dataset(page.first_example or page.example)
    return replace(Selection.whole(example), unusual="ordinary")


def _data_query(data: Selection, usual: Selection) -> dict[str, str]:
    if data.dataset is not usual.dataset:
        name = example_name(data.dataset) or OWN_DATA
        return {"data": name} | _data_query(
            data, replace(Selection.whole(data.dataset), unusual=usual.unusual)
        )

    def words(each: Selection) -> dict[str, str]:
        return {
            "series": str(each.column),
            "transform": each.transform,
            "sample": ":".join(str(each.dataset.table.index[row]) for row in each.window),
            "exclude": ",".join(each.excluded),
            "recessions": json.dumps(each.recessions),
            "unusual": each.unusual,
        }

    return {key: x for key, x in words(data).items() if x != words(usual)[key]}


def selection_in(query: Query, usual: Selection, current: Selection) -> Selection:
    """The data bar that a link asks for. `current` supplies the visitor's own data."""
    data = usual
    if query.get("data") == OWN_DATA:
        if example_name(current.dataset) is not None:
            raise cc.InputError(
                "it was made with its author's own data, which a link does not carry. If it is "
                "yours, that visit is no longer kept. Open the data file, or a saved project."
            )
        data = Selection.whole(current.dataset)
    elif "data" in query:
        name = _chosen(query, "data", {x: x for x in EXAMPLE_TITLES})
        data = Selection.whole(example_dataset(name))
    table, changes = data.dataset.table, dict[str, Any](unusual=usual.unusual)
    if "unusual" in query:
        changes["unusual"] = _chosen(query, "unusual", {x: x for x in UNUSUAL_LABELS})
    if "series" in query:
        changes["column"] = _chosen(query, "series", {str(name): name for name in table})
    if "transform" in query:
        changes["transform"] = _chosen(query, "transform", {x: x for x in TRANSFORM_LABELS})
    if "recessions" in query:
        changes["recessions"] = _chosen(query, "recessions", _FLAGS)
    if "sample" in query:
        changes["window"] = _window(query["sample"], table.index)
    if "exclude" in query:
        changes["excluded"] = tuple(split_list(query["exclude"], table.index))
        cc.exclude(table, *changes["excluded"])
    return replace(data, **changes)


def _chosen(query: Query, key: str, options: Mapping[str, Any]) -> Any:
    if query[key] not in options:
        offered = ", ".join(list(options)[:12])
        raise cc.InputError(f"{key} is {query[key]!r}, which is none of {offered}.")
    return options[query[key]]


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def _window(text: str, index: Any) -> tuple[int, int]:
    start, end = split_span(text, index)
    first = max(position_of(start, index), 0) if start else 0
    last = min(position_of(end, index, end=True) if end else len(index), len(index) - 1)
    if start == text.strip() or first >= last:
        raise cc.InputError(f"sample is {text!r}; give two dates, as in {index[0]}:{index[-1]}.")
    return first, last


def controls_in(query: Query, lab: AnyPage) -> tuple[dict[str, Any], list[str]]:
    """The values that can be used, and what is wrong with each of the others."""
    values, problems = {}, []
    for name, text in query.items():
        if name in lab.defaults():
            try:
                values[name] = _read(text, lab.param[name])
            except (ArithmeticError, LookupError, RecursionError, TypeError, ValueError):
                problems.append(f"{name} cannot be {text[:60]!r}{_range_of(lab.param[name])}.")
        elif name not in DATA_KEYS + OTHER_KEYS and not name.startswith(_FOREIGN):
            problems.append(f"this page has no setting {name[:40]!r}.")
    return values, problems


def _range_of(about: param.Parameter) -> str:
    if isinstance(about, param.Selector):
        return f"; it takes {', '.join(map(str, about.objects))}"
    low, high = (isinstance(about, param.Number) and about.bounds) or (None, None)
    return "" if low is None or high is None else f"; it runs from {low:g} to {high:g}"


def _written(value: Any) -> str:
    if isinstance(value, float):
        short = f"{value:.6g}"
        return repr(float(value)) if float(short) in (-1, 1) and abs(value) != 1 else short
    if isinstance(value, str) and _parsed(value) == value:
        return value
    plain = list(value) if isinstance(value, tuple) else value
    return json.dumps(Encoder(_PRIORS)(plain), separators=(",", ":"), ensure_ascii=False)


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text


def _read(text: str, about: param.Parameter) -> Any:
    value = Decoder(_PRIORS, None)(_parsed(text))
    if isinstance(about.default, float) and value is not None:
        value = float(value)
        if math.isnan(value):
            raise ValueError
    elif isinstance(about.default, tuple | list):
        items = value if isinstance(value, list) else map(_parsed, _items(text))
        value = type(about.default)(items)
    elif isinstance(about, param.String) and not isinstance(value, str):
        value = text
    internals.validate(about, value)
    if about.name == "priors" and not all(isinstance(x, Prior) for x in value.values()):
        raise ValueError
    if about.name == "sureness" and not set(value.values()) <= set(SURENESS.values()):
        raise ValueError
    return value
