"""Demonstrations for the Financial cycle page."""

from functools import partial

import cyclecore as cc
from cycleapp.demonstrations.demonstration import Demonstration

_Demonstration = partial(Demonstration, example="us_credit_housing")

DEMONSTRATIONS = (
    _Demonstration(
        "two-cycles",
        "A long cycle under a short one",
        "Credit and housing share a financial cycle of about 17 years, more than twice the length "
        "of the business cycle below it. It peaks in the late 1980s and the mid-2000s, each time "
        "a few years before a banking crisis.",
    ),
    _Demonstration(
        "prior",
        "The prior picks the cycle",
        "This prior insists on a period of 9 to 10 years, and the model obliges: the financial "
        "cycle crosses zero at least half as often again. Press “Default priors” in the Priors "
        "tab, and only four or five long swings remain. With so few, say which prior you used.",
        {"priors": {"financial_period": cc.priors.Gamma.between(36, 40)}},
        view="Priors and chains",
    ),
    _Demonstration(
        "credit-gap",
        "The credit gap comes late",
        "The credit gap is loans over GDP, less a one-sided trend. It peaks in 2008 or 2009, more "
        "than two years after the model's cycle. Over the whole sample the two are on the same "
        "side of zero hardly more often than by chance.",
        {"gap": True},
        view="Is one cycle enough?",
    ),
    _Demonstration(
        "housing",
        "One cycle, two sizes",
        "At rank 1, housing investment carries the same financial cycle as bank loans, more than "
        "three times as large. Set the rank to 2, and each series gets a cycle of its own.",
        {"shown": "residential_investment"},
    ),
)
