"""How much a notice matters. Notices are strings, and most are plain warnings."""

from collections.abc import Iterable
from typing import Literal

Severity = Literal["serious", "warning", "minor"]
_ORDER = "serious", "warning", "minor"


class Serious(str):
    """The result should not be used as it stands."""

    __slots__ = ()


class Minor(str):
    """Worth knowing, but the result holds."""

    __slots__ = ()


def severity(notice: str) -> Severity:
    """How much a notice matters.

    Parameters
    ----------
    notice
        One of a result's `notices`.

    Returns
    -------
    str
        "serious" if the result should not be used as it stands; else "warning" or "minor".

    Examples
    --------
    >>> cc.severity(cc.hp(np.sin(np.arange(40))).notices[0])  # that the data have no dates
    'warning'
    """
    return (
        "serious"
        if isinstance(notice, Serious)
        else "minor"
        if isinstance(notice, Minor)
        else "warning"
    )


def gravest_first(notices: Iterable[str]) -> list[str]:
    return sorted(notices, key=lambda notice: _ORDER.index(severity(notice)))


def reworded(notice: str, words: str) -> str:
    """Other words, of the same severity."""
    return type(notice)(words)
