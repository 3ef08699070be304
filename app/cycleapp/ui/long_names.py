"""Labels that tell long names apart where only their first letters would show."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import takewhile
from typing import TypeVar

T = TypeVar("T")


def told_apart(names: Iterable[str], room: int) -> dict[str, str]:
    """Each name's label. Where the first `room` letters do not tell, the shared part gives way."""
    labels = {name: name for name in names}
    groups = defaultdict(list)
    for name in labels:
        groups[name[:room]].append(name)
    for group in (each for each in groups.values() if len(each) > 1):
        cut = _shared(group, room)
        ends = told_apart([name[cut:] for name in group], room - 1) if cut > 0 else {}
        for name in group:
            if end := ends.get(name[cut:], "").strip():
                labels[name] = f"{name[: max(room - len(end) - 1, 0)].strip()}…{end}"
    counts = Counter(labels.values())  # two groups may end alike
    return {
        name: label if counts[label] == 1 else name[: room // 2] + label
        for name, label in labels.items()
    }


def _shared(names: list[str], room: int) -> int:
    """How many letters they all start with, less any few that begin the word in which they part."""
    first, last = min(names), max(names)
    count = sum(1 for _ in takewhile(lambda i: first[i] == last[i], range(len(first))))
    words = re.match(r".*[\W_]", first[:count])
    if count == len(first):
        return count
    return words.end() if words and count - words.end() < room // 2 else count - 2


def shortened(names: Iterable[str], longest: int) -> list[str]:
    names = list(names)
    labels = told_apart(names, longest - 2)
    return [
        x if len(x) <= longest else x[: longest - 1] + "…" for x in map(labels.__getitem__, names)
    ]


def options(values: Mapping[str, T], room: int) -> dict[str, T]:
    """For a list that shows about `room` letters."""
    labels = told_apart(values, room)
    if len(set(labels.values())) < len(labels):
        return dict(values)
    return {labels[name]: value for name, value in values.items()}
