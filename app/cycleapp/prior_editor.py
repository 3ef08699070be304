"""Set priors the way people think of them: between this and that, so sure."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import panel as pn

from cycleapp import text, widgets
from cycleapp.quantities import Quantity
from cyclecore import InputError
from cyclecore.inference.priors import Beta, Prior

_SURENESS = {"50%": 0.5, "68%": 0.68, "90%": 0.9, "95%": 0.95, "99%": 0.99}


class _Belief:
    """One prior's interval and probability. The family stays that of the prior it was given."""

    def __init__(self, owner: Any, quantity: Quantity, prior: Prior) -> None:
        self._owner, self._quantity, self._prior, self._following = owner, quantity, prior, False
        help = "The prior gives this interval the probability on the right."
        self._slider = widgets.Slider(help, span=True, margin=(3, 0, 3, 12))
        self._range = self._slider.track
        self._sure = widgets.styled(
            widgets.UncaptionedSelect, options=_SURENESS, value=0.9, width=66, margin=(8, 10, 0, 6)
        )
        self._sure.name_it(f"How sure you are of {quantity.label}")
        self._problem = text.pane()
        self._shown: tuple[Quantity, Prior] | None = None
        self.view = widgets.column(
            widgets.row(self._slider, self._sure), self._problem, margin=(3, 0)
        )
        self._range.param.watch(self._edited, "value")
        self._sure.param.watch(self._edited, "value")

    def follow(self, quantity: Quantity, prior: Prior) -> None:
        if (quantity, prior) == self._shown or self._is_behind(prior):
            return
        assert quantity.limits is not None
        self._shown = self._quantity, self._prior = quantity, prior
        interval = [edge / quantity.per for edge in prior.interval(self._sure.value)]
        ends = min(quantity.limits[0], interval[0]), max(quantity.limits[1], interval[1])
        start, end, low, high = (math.log10(x) if quantity.log else x for x in (*ends, *interval))
        self._following = True
        try:
            self._range.param.update(
                start=start, end=end, step=(end - start) / 400, value=(low, high)
            )
        finally:
            self._following = False
        self._describe(*interval)

    def _is_behind(self, prior: Prior) -> bool:
        """A frame computed before the latest drag must not pull the slider back."""
        return bool(self._owner.priors.get(self._quantity.name, prior) != prior)

    def _describe(self, low: float, high: float) -> None:
        digits = 3 if 0.9 < high < 1 else 2
        span = f"{text.number(low, digits)} to {text.number(high, digits)}"
        self._slider.describe(self._quantity.label, span)
        self._problem.object = ""

    def _edited(self, *_: object) -> None:
        if self._following:
            return
        quantity, old = self._quantity, self._prior
        low, high = (10**x if quantity.log else x for x in self._range.value)
        self._describe(low, high)
        interval = low * quantity.per, high * quantity.per, self._sure.value
        try:
            if low == high:  # the library would say so in its own units
                raise InputError("Pull the two ends apart.")
            prior = (
                Beta.between(*interval, old.limits)
                if isinstance(old, Beta)
                else old.between(*interval)
            )
        except InputError as error:
            self._problem.object = text.problem(f"{error} The last prior stays in force.")
            return
        self._shown = quantity, prior
        self._owner.priors = {**self._owner.priors, quantity.name: prior}


class PriorEditor(pn.viewable.Viewer):
    """Edits `owner.priors`, a dictionary of the priors that differ from the model's defaults."""

    def __init__(self, owner: Any) -> None:
        super().__init__()
        self._owner = owner
        self._beliefs: dict[str, _Belief] = {}
        self._list = widgets.column(margin=(6, 0, 0, 0))

    def follow(self, quantities: Sequence[Quantity], priors: Mapping[str, Prior]) -> None:
        """Show a slider for each quantity that has limits and a prior in force."""
        editable = [each for each in quantities if each.limits and each.name in priors]
        for each in editable:
            if each.name not in self._beliefs:
                self._beliefs[each.name] = _Belief(self._owner, each, priors[each.name])
            self._beliefs[each.name].follow(each, priors[each.name])
        views = [self._beliefs[each.name].view for each in editable]
        if views != self._list.objects:
            self._list.objects = views

    def __panel__(self) -> Any:
        reset = widgets.button(
            "Default priors",
            lambda: setattr(self._owner, "priors", {}),
            "Go back to the priors that are scaled to your data.",
        )
        words = "Say where each value lies before seeing the data, and how sure you are of that."
        return widgets.column(
            text.pane(text.quiet(words), margin=(4, 12, 0, 12)), self._list, reset
        )
