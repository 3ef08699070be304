"""What a demonstration is."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from cycleapp.session.state import Dataset, Selection, example_dataset
from cyclecore.data.periods import position_of


@dataclass(frozen=True)
class Demonstration:
    slug: str  # names it in the address
    title: str
    notice: str  # what to look for, in two or three sentences
    values: Mapping[str, Any] = field(default_factory=dict)  # other controls open as usual
    example: str | None = None  # a shipped example, in place of the page's own
    until: str | None = None  # the sample's last date
    unusual: str = "ordinary"  # the data bar's choice for unusual periods
    view: str | None = None  # the title of the tab to open, in place of the first
    action: str | None = None  # the page's method to call once it is drawn, such as "sample"

    def selection(self, pages_example: Dataset) -> Selection:
        data = Selection.whole(example_dataset(self.example) if self.example else pages_example)
        data = replace(data, unusual=self.unusual)
        if self.until is None:
            return data
        return replace(data, window=(0, position_of(self.until, data.dataset.table.index)))
