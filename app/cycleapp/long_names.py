"""Labels that tell long names apart where only their first letters would show."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import takewhile
from typing import TypeVar

T = TypeVar("T")


def told_apart(names: Iterable[str], room: int) -> dict[str, str]:
    """Each name's label. Where the first `room` letters are not enough, the shared part goes."""
    labels = {name: name for name in names}
    groups = defaultdict(list)
    for name in labels:
        groups[name[:room]].append(name)
    for group in (each for each in groups.values() if len(each) > 1):
        letters = zip(min(group), max(group), strict=False)
        shared = "".join(x for x, _ in takewhile(lambda pair: pair[0] == pair[1], letters))
        words = re.match(r".*[\W_]", shared)
        cut = words.end() if words and len(shared) - words.end() < room // 2 else len(shared) - 2
        ends = told_apart([name[cut:] for name in group], room - 1) if cut > 0 else {}
        short = {name: "…" + ends.get(name[cut:], name).strip() for name in group}
        labels |= {name: x for name, x in short.items() if name != shared}
    counts = Counter(labels.values())  # two groups may end alike
    return {
        name: label if counts[label] == 1 else name[: room // 2] + label
        for name, label in labels.items()
    }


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
