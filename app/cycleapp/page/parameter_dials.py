"""Sliders for a model's parameters, which come and go with its form."""

from collections.abc import Mapping
from typing import Any

import param

from cycleapp.page.quantities import Quantity
from cycleapp.ui import formats, widgets


class _Entry(param.Parameterized):
    value = param.Number(default=0.0)


class ParameterDials:
    """A slider for each entry of the page's `values`."""

    def __init__(self, page: Any) -> None:
        self._page, self._following = page, False
        self._dials: dict[Quantity, tuple[_Entry, widgets.Dial]] = {}
        self.view = widgets.column()

    @property
    def names(self) -> list[str]:
        return [each.name for each in self._dials]

    def follow(self, quantities: list[Quantity], values: Mapping[str, float]) -> None:
        self._following = True
        if list(self._dials) != quantities:
            self._dials = {x: self._dials.get(x) or self._made(x) for x in quantities}
            self.view.objects = [dial for _, dial in self._dials.values()]
        for quantity, (entry, _) in self._dials.items():
            entry.value = self._page.values.get(quantity.name, values[quantity.name]) / quantity.per
        self._following = False

    def _made(self, quantity: Quantity) -> tuple[_Entry, widgets.Dial]:
        entry, (low, high) = _Entry(), quantity.limits or (0, 1)
        about = entry.param.value
        about.label, about.doc = (
            quantity.label,
            quantity.help or f"The model's parameter {quantity.name}.",
        )

        def dragged(event: Any) -> None:
            if not self._following:
                self._page.values = {**self._page.values, quantity.name: event.new * quantity.per}

        entry.param.watch(dragged, "value")
        step, zero = (
            0.01 if quantity.log else (high - low) / 200,
            quantity.log and quantity.per == 1,
        )
        return entry, widgets.Dial(
            entry,
            "value",
            low,
            high,
            step=step,
            log=quantity.log,
            zero=zero,
            show=formats.with_unit(quantity.unit),
        )
