"""Demonstrations for the Sectors page."""

from functools import partial

from cycleapp.demonstrations.demonstration import Demonstration

_Demonstration = partial(Demonstration, example="us_jobs_1960_2022")

DEMONSTRATIONS = (
    _Demonstration(
        "loadings",
        "Who feels the cycle",
        "Manufacturing has the largest scaled loading of any sector, and government the smallest, "
        "near zero. In early 2009 the whole column of the heat map is orange: every sector was "
        "contracting at once.",
    ),
    _Demonstration(
        "own-cycles",
        "Cycles of their own",
        "Government's cycle is mostly its own, not the common one. Mining has both: in 2015 its "
        "own cycle pulled it down while the common cycle was flat. The list above the charts "
        "shows the other sectors.",
        {"group": 2},
        view="Sector by sector",
    ),
    _Demonstration(
        "long-band",
        "A longer band",
        "Centred on 8 years, not the paper's 3, the common cycle is larger, and crosses zero "
        "fewer than 20 times. Drag Period to 2 years: it is under half the size, and crosses "
        "about 30 times. The band is a choice, and it shapes the answer.",
        {"period": 8.0},
    ),
    Demonstration(
        "monthly-indicator",
        "A monthly indicator",
        "Five monthly series and quarterly GDP share one cycle. Building permits lead it, and "
        "payrolls lag. The index of activity falls in each of the NBER's recessions since 1960, "
        "and the Nowcast tab has GDP month by month.",
        example="us_monthly_with_gdp",
        unusual="model",
        view="Recessions",
    ),
)
