"""Demonstrations for the Revisions page."""

from cycleapp.demonstrations.demonstration import Demonstration

DEMONSTRATIONS = (
    Demonstration(
        "missed-boom",
        "The boom that nobody saw",
        "At the end of 2007, HP put output just below trend. With hindsight it was more than 2 per "
        "cent above. No figure had to be revised for that: the later quarters bent the trend.",
        {"moment": 0.667},
        until="2019Q4",
    ),
    Demonstration(
        "looking-back",
        "A filter that only looks back",
        "Hamilton's filter uses no later data but for its coefficients, so its first and final "
        "estimates correlate above 0.95. Being steady does not make it right.",
        {"method": "Hamilton"},
        until="2019Q4",
    ),
)
