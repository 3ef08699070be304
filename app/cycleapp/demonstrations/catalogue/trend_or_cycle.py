"""Demonstrations for the “Trend or cycle?” page."""

from cycleapp.demonstrations.demonstration import Demonstration

_PAPER_ENDS = "1998Q2"

DEMONSTRATIONS = (
    Demonstration(
        "uncorrelated",
        "A large cycle, by assumption",
        "If trend and cycle shocks are assumed unrelated, the cycle is large and slow: output is "
        "about 5% below trend in 1982. The Beveridge-Nelson cycle of the same data is less than a "
        "third of the size.",
        until=_PAPER_ENDS,
    ),
    Demonstration(
        "correlated",
        "Let the data choose",
        "At the profile's peak, near −0.9, the cycle falls on top of the Beveridge-Nelson one, "
        "and trend shocks are larger than cycle shocks. Yet zero lies above the dashed line, so "
        "these data do not reject it at 5%.",
        {"correlation": -0.92},
        until=_PAPER_ENDS,
    ),
    Demonstration(
        "hindsight",
        "Small now, large in hindsight",
        "This is the model whose one-sided cycle is the small Beveridge-Nelson one. Given later "
        "data too, its cycle is more than twice as large. So a small cycle in real time can mean "
        "that the cycle is hard to see, not that it is absent.",
        {"correlation": -0.92, "two_sided": True},
        until=_PAPER_ENDS,
    ),
    Demonstration(
        "filters",
        "Filters disagree too",
        "Hamilton's cycle is twice the size of the HP filter's, on the same data. The gains show "
        "why: HP never magnifies a wave, while Hamilton's filter nearly doubles those of about "
        "four years.",
        {"overlays": ["HP", "Hamilton"]},
        until=_PAPER_ENDS,
        view="Reference filters",
    ),
)
