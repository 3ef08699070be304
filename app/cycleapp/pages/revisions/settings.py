"""The page's controls."""

from typing import Any

import param

from cycleapp.page.settings import Settings

VIEWS = {"Every vintage": "vintages", "Two runs": "runs"}


class RevisionsSettings(Settings):
    view_of: str = param.Selector(
        objects=list(VIEWS.values()),
        label="Look at",
        doc="How one method's estimates were revised through history, or why two runs differ.",
    )
    method: str = param.String(default="HP", doc="It is run on each vintage alone.")
    moment: float = param.Magnitude(
        default=0.55, label="Date", doc="The date whose first estimate is set against today's."
    )
    old: str = param.String(label="Old run", doc="A result from another page, an update or a file.")
    new: str = param.String(label="New run", doc="The same method, on newer data.")
    date: str = param.String(
        label="Date to explain", doc="By default the old run's last. A later one was a forecast."
    )
    component: str = param.String(label="What to explain", doc="A component, or the forecast.")
    runs: dict[str, Any] = param.Dict(default={}, precedence=-1, doc="More results, by name.")
    replayed: dict[Any, Any] = param.Dict(
        default={}, precedence=-1, doc="The last re-estimated replay, and what it was of."
    )
    offered: dict[str, Any]  # `runs`, and the results of the other pages
