"""Set priors the way people think of them: between this and that, so sure."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import panel as pn

from cycleapp.page.quantities import Quantity
from cycleapp.ui import text, widgets
from cyclecore import InputError
from cyclecore.parameters.priors import Beta, Prior

SURENESS = {"50%": 0.5, "68%": 0.68, "90%": 0.9, "95%": 0.95, "99%": 0.99}
_USUAL = 0.9


def with_interval(prior: Prior, low: float, high: float, probability: float) -> Prior:
    """One of the same family."""
    if isinstance(prior, Beta):
        return Beta.between(low, high, probability, prior.limits)
    return prior.between(low, high, probability)


class _Belief:
    """One prior's interval and probability. The family stays that of the prior it was given."""

    def __init__(self, owner: Any, quantity: Quantity, prior: Prior) -> None:
        self._owner, self._quantity, self._prior, self._following = owner, quantity, prior, False
        help = "The prior gives this interval the probability on the right."
        self._slider = widgets.Slider(help, span=True, margin=(3, 0, 3, 12))
        self._range = self._slider.track
        self._sure = widgets.styled(
            widgets.UncaptionedSelect,
            options=SURENESS,
            value=_USUAL,
            width=66,
            margin=(8, 10, 0, 6),
        )
        self._sure.name_it(f"How sure you are of {quantity.label}")
        self._problem = text.pane()
        self._shown: tuple[Quantity, Prior, float] | None = None
        self.view = widgets.column(
            widgets.row(self._slider, self._sure), self._problem, margin=(3, 0)
        )
        self._range.param.watch(self._edited, "value")
        self._sure.param.watch(self._edited, "value")

    def follow(self, quantity: Quantity, prior: Prior) -> None:
        sure = self._owner.sureness.get(quantity.name, _USUAL)
        if (quantity, prior, sure) == self._shown or self._is_behind(prior):
            return
        assert quantity.limits is not None
        self._shown, self._quantity, self._prior = (quantity, prior, sure), quantity, prior
        interval = [edge / quantity.per for edge in prior.interval(sure)]
        ends = min(quantity.limits[0], interval[0]), max(quantity.limits[1], interval[1])
        start, end, low, high = (math.log10(x) if quantity.log else x for x in (*ends, *interval))
        self._following = True
        try:
            self._sure.value = sure
            self._range.param.update(
                start=start, end=end, step=(end - start) / 400, value=(low, high)
            )
        finally:
            self._following = False
        self._describe(*interval)

    def take_back(self) -> None:
        """Show the prior in force again, in place of an interval that was refused."""
        if self._shown is not None and self._problem.object:
            (quantity, prior, _), self._shown = self._shown, None
            self.follow(quantity, prior)

    def _is_behind(self, prior: Prior) -> bool:
        """A frame computed before the latest drag must not pull the slider back."""
        return bool(self._owner.priors.get(self._quantity.name, prior) != prior)

    def _describe(self, low: float, high: float) -> None:
        low = 0.0 if abs(low) < 1e-12 * abs(high) and not self._quantity.log else low  # rounding
        digits = 3 if 0.9 < high < 1 else 2
        span = f"{text.number(low, digits)} to {text.number(high, digits)}"
        self._slider.describe(self._quantity.label, span + self._quantity.unit)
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
            prior = with_interval(old, *interval)
        except InputError as error:
            self._problem.object = text.problem(f"{error} The last prior stays in force.")
            return
        owner, sure = self._owner, self._sure.value
        self._shown = quantity, prior, sure
        sureness = {**owner.sureness, quantity.name: sure}
        owner.set_priors(
            {**owner.priors, quantity.name: prior},
            {name: x for name, x in sureness.items() if x != _USUAL},
        )


class PriorEditor(pn.viewable.Viewer):
    """Edits `owner.priors`, those that differ from the model's defaults, and `owner.sureness`."""

    def __init__(self, owner: Any) -> None:
        super().__init__()
        self._owner = owner
        self._beliefs: dict[str, _Belief] = {}
        self._list = widgets.column(margin=(6, 0, 0, 0))
        self._latest: tuple[Sequence[Quantity], Mapping[str, Prior]] = (), {}

    def follow(self, quantities: Sequence[Quantity], priors: Mapping[str, Prior]) -> None:
        """Show a slider for each quantity that has limits and a prior in force."""
        self._latest = quantities, priors
        if "view" in vars(self):
            self._show(quantities, priors)

    def _show(self, quantities: Sequence[Quantity], priors: Mapping[str, Prior]) -> None:
        editable = [each for each in quantities if each.limits and each.name in priors]
        for each in editable:
            if each.name not in self._beliefs:
                self._beliefs[each.name] = _Belief(self._owner, each, priors[each.name])
            self._beliefs[each.name].follow(each, priors[each.name])
        views = [self._beliefs[each.name].view for each in editable]
        if views != self._list.objects:
            self._list.objects = views

    def _use_defaults(self) -> None:
        for belief in self._beliefs.values():
            belief.take_back()
        self._owner.use_default_priors()

    def __panel__(self) -> Any:
        return self.view

    @cached_property
    def view(self) -> Any:
        """Made when its tab is first opened, or an export wants it."""
        self._show(*self._latest)
        reset = widgets.button(
            "Default priors",
            self._use_defaults,
            "Go back to the priors that are scaled to your data.",
        )
        words = "Say where each value lies before seeing the data, and how sure you are of that."
        return widgets.column(
            text.pane(text.quiet(words), margin=(4, 12, 0, 12)), self._list, reset
        )
