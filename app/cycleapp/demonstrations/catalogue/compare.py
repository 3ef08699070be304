"""Demonstrations for the Compare page."""

from cycleapp.demonstrations.demonstration import Demonstration

_ROW_OF_1986Q3 = 158
_BEFORE_2020 = "2019Q4"

DEMONSTRATIONS = (
    Demonstration(
        "disagreement",
        "Five methods, five answers",
        "All five methods put output below trend in mid-2009, but by anything from 2.5% to over "
        "7%. Every pair of cycles is correlated by more than 0.5. They agree far better on when "
        "than on how much.",
        until=_BEFORE_2020,
    ),
    Demonstration(
        "real-time",
        "What did we know in 2007?",
        "This replays history; wait for it to end. In 2007Q4 the HP filter put output below "
        "trend, and it now says more than 2% above. Its revisions are as large as its cycle, and "
        "its sign flips at over 40% of dates, against under 10% for the other two.",
        {"methods": ["HP", "Hamilton", "BN filter"], "first": _ROW_OF_1986Q3, "vintage": 0.64},
        until=_BEFORE_2020,
        view="Real time",
        action="replay",
    ),
    Demonstration(
        "dating",
        "More turns than recessions",
        "The HP cycle finds 20 of the NBER's 22 turning points, and over 30 more that the NBER "
        "never called. A gap turns whenever growth crosses its trend rate; a recession needs "
        "output to fall. Lengthen the shortest cycle under Dating rule to thin them out.",
        {"methods": ["HP"]},
        until=_BEFORE_2020,
        view="Dating",
    ),
)
