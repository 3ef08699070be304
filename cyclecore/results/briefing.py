"""A result as a short note for people who will not open the app."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from cyclecore.charts.drawing import Rows


@dataclass(frozen=True, eq=False)
class Briefing:
    """Plain values, which a report sets on two pages."""

    headline: str
    findings: Sequence[str]
    main_charts: Rows
    table: pd.DataFrame  # of text
    other_charts: Rows
    method: Sequence[str]
