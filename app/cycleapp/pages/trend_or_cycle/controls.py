"""The controls of the "Trend or cycle?" page, and how they move one another."""

import math
from collections.abc import Mapping
from typing import Any

from cycleapp.page.settings import controlled_by
from cycleapp.pages.model_page import ModelPage
from cycleapp.pages.trend_or_cycle.problem import parameter_names, period_limits
from cycleapp.pages.trend_or_cycle.settings import MOST_AR, MOST_MA, TrendOrCycleSettings
from cycleapp.session.state import Selection
from cycleapp.ui import formats, text, widgets
from cyclecore.data.periods import position_of
from cyclecore.data.sample import as_sample
from cyclecore.models.arma import implied_period, inverted_roots, numbered

_PAPER_ENDS = "1998Q2"
_HARDLY_DAMPED = 0.985  # a quarter; a swing then takes over ten years to halve
_SLOWDOWN = (
    "This cycle takes decades to fade, so it may stand in for a change in trend growth. "
    "Try Stochastic drift under Options, or a shorter sample."
)
_TOO_REGULAR = (
    "This cycle is an almost perfect wave, which is rarely real. Extreme jumps can cause that: see "
    "Unusual periods in the data bar."
)
_LONGEST_RIPPLE_YEARS = 8
_COEFFICIENTS = [*numbered("phi", MOST_AR), *numbered("theta", MOST_MA)]
_OWN_VALUES = ["drift", "drift_sd", "trend_sd", "cycle_sd", *_COEFFICIENTS]
_ROOTS = ["period", "damping"]
_BN_ORDERS: dict[str, object] = {"The UC model's own ARIMA form": ()} | {
    f"ARIMA({p}, 1, {q})": (p, q) for p, q in ((1, 0), (0, 1), (1, 1), (2, 0), (2, 2), (4, 0))
}


def hardly_damped(damping: float, data: Selection) -> bool:
    return bool(damping > _HARDLY_DAMPED ** (4 / (data.per_year or 4)))


def _taking_over(values: dict[str, Any]) -> dict[str, Any]:
    """A value given for a parameter would be lost if the parameters followed their best fit."""
    return {"follow": False} | values if set(values) & {*_OWN_VALUES, *_ROOTS} else values


@controlled_by(TrendOrCycleSettings)
class Controls(ModelPage[TrendOrCycleSettings]):
    def __init__(self, data: Any = None, **params: Any) -> None:
        self._steps = 1.0
        super().__init__(data, **_taking_over(params))

    def reset(self, **values: Any) -> None:
        super().reset(**_taking_over(values))

    def build_controls(self, *readouts: Any) -> list[tuple[str, Any]]:
        self._dials = dials = {
            name: widgets.Dial(self, name, 0.1, 10, log=True, zero=True)
            for name in ("trend_sd", "cycle_sd", "drift_sd")
        }
        dials |= {name: widgets.Dial(self, name, -2, 2) for name in ["drift", *_COEFFICIENTS]}
        dials["period"] = widgets.Dial(self, "period", 1, 30, log=True)
        dials["damping"] = widgets.Dial(self, "damping", 0, 0.995, step=0.005)
        # These come before the page's own watcher, so that one redraw sees all that moved.
        self.param.watch(self._value_moved, _OWN_VALUES)
        self.param.watch(self._roots_moved, _ROOTS)
        self.param.watch(self._orders_moved, ["ar_order", "ma_order", "stochastic_drift"])
        self._sample_button = widgets.button(
            "", self._swap_sample, "Morley, Nelson and Zivot use 1947Q1 to 1998Q2."
        )
        self._advice = text.pane(margin=(2, 10))
        self._skipping = widgets.switch(self, "skip_outliers")
        self.show_controls(self.settings())

        def pair(*names: str) -> Any:
            return widgets.row(*(dials[name].view for name in names))

        model = widgets.column(
            widgets.Dial(self, "correlation", -1, 1, step=0.02, margin=(8, 12, 4, 12)),
            widgets.switch(self, "follow"),
            *readouts,
            *(dials[name].view for name in ("trend_sd", "cycle_sd", "period", "damping")),
            *(pair(*_COEFFICIENTS[i : i + 2]) for i in range(0, len(_COEFFICIENTS), 2)),
            pair("drift", "drift_sd"),
            widgets.switch(self, "two_sided"),
            widgets.switch(self, "show_band"),
            self._sample_button,
            self._advice,
        )
        switches = "stochastic_drift", "hold_correlation", "root_priors"
        options = widgets.column(
            widgets.row(
                widgets.Dial(self, "ar_order", 1, MOST_AR, step=1),
                widgets.Dial(self, "ma_order", 0, MOST_MA, step=1),
            ),
            *(widgets.switch(self, name) for name in switches),
            self._skipping,
            widgets.select(self, "bn_orders", _BN_ORDERS),
            margin=(10, 0),
        )
        return [("Model", model), ("Options", options)]

    def adapt_to(self, data: Selection) -> None:
        sample = as_sample(data.series())
        self._scale, self._steps = sample.scales[0], data.steps

        in_units = formats.with_unit(data.units)

        def length(x: float) -> str:
            return f"{text.number(x)} {data.time_unit}" if x < math.inf else "none (real roots)"

        for name, low, high in (
            ("trend_sd", 0.03, 5),
            ("cycle_sd", 0.03, 5),
            ("drift_sd", 1e-4, 1),
        ):
            self._dials[name].set_range(low * self._scale, high * self._scale, in_units)
        centre = sample.mean_change()
        self._dials["drift"].set_range(centre - self._scale / 2, centre + self._scale / 2, in_units)
        self._dials["drift"].track.step = self._scale / 200
        self._dials["period"].set_range(*period_limits(data), length)
        self._dials["damping"].set_range(0, 0.995, formats.damping(data))

    def _paper_window(self) -> tuple[int, int]:
        return 0, position_of(_PAPER_ENDS, self.example_data().table.index)

    def _swap_sample(self) -> None:
        whole, paper = (0, len(self.store.dataset.table) - 1), self._paper_window()
        self.store.window = whole if self.store.window == paper else paper

    def show_controls(self, settings: TrendOrCycleSettings) -> None:
        at_paper = settings.data.window == self._paper_window()
        self._sample_button.param.update(
            visible=self.is_example(settings.data),
            label="Use the whole sample" if at_paper else "Use the paper's sample",
        )
        self._skipping.visible = settings.skip_outliers
        slow = hardly_damped(settings.damping, settings.data)
        years = settings.period * settings.data.steps / (settings.data.per_year or 4)
        advice = [] if settings.stochastic_drift else [_SLOWDOWN]
        if years < _LONGEST_RIPPLE_YEARS:
            handled = settings.skip_outliers or settings.data.unusual != "ordinary"
            advice = [] if handled else [_TOO_REGULAR]
        self._advice.object = text.notices(advice if slow and settings.follow else [])
        shown = {*parameter_names(settings), "damping", *["period"] * (settings.ar_order == 2)}
        for name, dial in self._dials.items():
            dial.view.visible = name in shown
        for stem, order in (("phi", settings.ar_order), ("theta", settings.ma_order)):
            for lag, name in enumerate(numbered(stem, order), 1):
                reach = math.comb(order, lag)  # no stable polynomial has a larger coefficient
                self._dials[name].set_range(-reach, reach)

    def _open(self, settings: TrendOrCycleSettings, values: dict[str, Any]) -> None:
        given = self._set_by_user  # coefficients, if any are given, overrule the roots
        asked = {
            n: getattr(self, n) for n in _ROOTS if n in given and given.isdisjoint(_COEFFICIENTS)
        }
        with self._leading(automatic=True):
            super()._open(settings, values)
            if asked and not self.follow:
                self.param.update(**self._roots_now() | asked)
                self._set_coefficients(rebuild=True)

    def followers(self) -> set[str]:
        fitted = {*_COEFFICIENTS, "trend_sd", "cycle_sd", "drift", "drift_sd"}
        return {*_ROOTS, *(fitted if self.follow else ())}

    def move_sliders(self, settings: TrendOrCycleSettings, values: Mapping[str, float]) -> None:
        """Show the values that a frame was drawn at, without asking for another frame."""
        values = {name: x for name, x in values.items() if name != "correlation"}
        phi = [values.get(name, getattr(settings, name)) for name in self._phi_names(settings)]
        values |= self._roots_of(phi)
        mine = [name for name in values if getattr(self, name) != getattr(settings, name)]
        if self.follow == settings.follow and not mine:
            vars(settings).update(values)
            with self._leading():
                self.param.update(**values)

    @staticmethod
    def _phi_names(owner: Any) -> list[str]:
        return numbered("phi", owner.ar_order)

    def _roots_of(self, phi: list[float]) -> dict[str, float]:
        roots = inverted_roots(phi)
        period = implied_period(roots) / self._steps
        return {
            "period": math.inf if math.isnan(period) else period,
            "damping": float(abs(roots[0])),
        }

    def _roots_now(self) -> dict[str, float]:
        return self._roots_of([getattr(self, name) for name in self._phi_names(self)])

    def _orders_moved(self, *_: object) -> None:
        if not self._led:
            self.follow = True  # the old values need not suit the new model

    def _value_moved(self, *_: object) -> None:
        if self._led:
            return
        fit = self.outcome
        at_fit = fit is not None and all(getattr(self, n) == x for n, x in fit.values.items())
        roots: dict[str, float] = self._roots_now() if self._opened else {}
        with self._leading():
            self.param.update(follow=self.follow and at_fit, **roots)

    def _roots_moved(self, *events: Any) -> None:
        if self._led:
            return
        if not self._opened:
            self.follow = False
        else:
            with self._leading():
                self._set_coefficients(rebuild=any(event.name == "period" for event in events))

    def _set_coefficients(self, *, rebuild: bool) -> None:
        names = self._phi_names(self)
        phi = [getattr(self, name) for name in names]
        largest = self._roots_of(phi)["damping"]
        if self.ar_order == 2 and (rebuild or largest == 0) and self.period < math.inf:
            angle = 2 * math.pi / max(self.period * self._steps, 2.0)
            phi = [2 * self.damping * math.cos(angle), -(self.damping**2)]
        elif largest == 0:
            phi[0] = self.damping
        else:  # shrink every root in proportion, which keeps the period
            phi = [x * (self.damping / largest) ** lag for lag, x in enumerate(phi, 1)]
        self.param.update(follow=False, **dict(zip(names, phi, strict=True)))
