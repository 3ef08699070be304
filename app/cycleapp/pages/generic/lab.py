"""A page for any linear model, and one for any filter."""

import inspect
from dataclasses import replace
from functools import cache
from typing import Any, ClassVar

import param

import cyclecore as cc
from cycleapp.navigation import METHOD_PREFIX, PageEntry
from cycleapp.page.memo import Memo
from cycleapp.page.parameter_dials import ParameterDials
from cycleapp.page.quantities import Quantity, quantity_of
from cycleapp.page.settings import Frame, Settings, controlled_by
from cycleapp.pages.base import Page
from cycleapp.pages.generic import controls
from cycleapp.pages.generic.charts import GenericCharts, measure
from cycleapp.pages.model_page import ModelPage, ModelSettings
from cycleapp.recording.recorded import Recorded
from cycleapp.session.state import Selection
from cycleapp.ui import formats, text, widgets
from cycleapp.ui.picker import Picker
from cyclecore.catalogue import method_of
from cyclecore.data.sample import Data
from cyclecore.methods import Method
from cyclecore.parameters.scope import Scope
from cyclecore.statespace.engine import StateSpace
from cyclecore.statespace.episodes import is_about_episodes

_MOST_SERIES = 4


class _OfAMethod:
    method: ClassVar[Method]
    option_names: ClassVar[tuple[str, ...]]
    say: Any

    def _options(self, settings: Settings) -> dict[str, Any]:
        return {name: getattr(settings, name) for name in self.option_names}

    def _option_controls(self) -> list[Any]:
        return [controls.option_control(self, n, self.method.options[n]) for n in self.option_names]

    def _about(self) -> Any:
        paragraphs = (inspect.getdoc(self.method.maker) or "").partition("\nParameters\n")[0]
        return text.pane(text.quiet_lines(paragraphs.split("\n\n")), margin=10)

    def _state_the_result(self, data: Selection, frame: Frame, origin: str) -> None:
        subject = data.dataset.title_of(frame.result.sample.names[0])
        subject = subject if frame.name == "cycle" else f"{frame.name} in {subject}"
        self.say(text.gap_sentence(frame.reading, subject, data.units), frame.notices, origin)


class FilterLab(_OfAMethod, Page[Settings]):
    def build(self) -> tuple[Any, Any]:
        self._plots = GenericCharts()
        views = widgets.Tabs(
            ("The filter", self._plots.filter), ("About", self._about()), self.gap_tab()
        )
        side = widgets.column(*self._option_controls(), margin=(10, 0))
        return side, widgets.column(self._plots.top, self.keep_tab(views))

    def opening_values(self, settings: Settings) -> dict[str, Any]:
        """An option whose default follows the data's frequency opens at what the filter chose."""
        unset = [name for name in self.option_names if self.method.options[name].default is None]
        used = self.method.call()(settings.data.series()).call.options if unset else {}
        return {name: used[name] for name in unset if used.get(name) is not None}

    def compute(self, settings: Settings) -> Frame:
        y = settings.data.recorded()
        call = self.method.call(**self._options(settings)).with_episodes(settings.data.episodes())
        return measure(call(y.value), y, is_model=False)

    def draw(self, settings: Settings, frame: Frame) -> None:
        self._plots.draw(settings.data, frame)
        self._state_the_result(settings.data, frame, "")
        if self.gaps is not None:
            self.gaps.follow(frame.result, settings.data)


class LinearSettings(ModelSettings):
    values: dict[str, float] = param.Dict(
        default={}, label="Parameters", doc="By name. Periods count observations."
    )
    held: list[str] = param.List(
        default=[], label="Hold when fitting", doc="These stay at their sliders' values in a fit."
    )


@controlled_by(LinearSettings)
class LinearLab(_OfAMethod, ModelPage[LinearSettings]):
    def build(self) -> tuple[Any, Any]:
        self._plots, self._dials, self._starts = (
            GenericCharts(),
            ParameterDials(self),
            Memo(8),
        )
        self._loglike, self._held = self.readout(margin=(4, 12)), Picker(self, "held")
        model = widgets.column(
            *self._option_controls(), self._dials.view, self._loglike, self._held, margin=(8, 0)
        )
        views = [("The filter", self._plots.filter), ("About", self._about())]
        return self.assemble([("Model", model)], self._plots.top, views, None)

    def _series(self, data: Selection) -> Recorded:
        if not self.method.multivariate:
            return data.recorded()
        others = data.dataset.table.columns.drop(data.column)
        return data.recorded([data.column, *others[: _MOST_SERIES - 1]])

    def _quick_fit(self, settings: LinearSettings) -> Any:
        """It places the sliders of parameters that the user has not set."""
        data, y = settings.data, self._series(settings.data).value
        model = self.method.maker(**self._options(settings), episodes=data.episodes(y))
        return self._starts((model, data.subject), lambda: model.fit(y, starts=4))

    def _values(self, settings: LinearSettings) -> dict[str, float]:
        return {
            name: settings.values.get(name, x)
            for name, x in self._quick_fit(settings).params.items()
        }

    def _sampled(self, settings: LinearSettings, fixed: dict[str, float]) -> tuple[Any, Scope]:
        """The model with those of the user's priors that apply to its present form."""
        fit = self._quick_fit(settings)
        scope = Scope("sample", fixed=fixed)
        scope = StateSpace(fit.model, fit.sample, scope).scope
        free = {each.parameter.name for each in scope.free}
        priors = {name: x for name, x in settings.priors.items() if name in free}
        return replace(fit.model, priors={**fit.model.priors, **priors}), scope

    def _fixed(self, settings: LinearSettings) -> dict[str, float]:
        return {name: x for name, x in self._values(settings).items() if name in settings.held}

    def problem(self, settings: LinearSettings) -> tuple[Any, Any, dict[str, Any]]:
        fixed = self._fixed(settings)
        return (
            self._sampled(settings, fixed)[0],
            self._series(settings.data).value,
            {"fixed": fixed},
        )

    def quantities(self, settings: LinearSettings) -> list[Quantity]:
        """Those with priors, and then any others that a fit reports."""
        free = [each.parameter for each in self._sampled(settings, {})[1].free]
        free = [each for each in free if not is_about_episodes(each.name)]
        found = {x.name: replace(x, traced=False, limits=None) for x in self._sliders(settings)}
        first = [quantity_of(each, settings.data) for each in free]
        return [
            *first,
            *(x for name, x in found.items() if name not in {each.name for each in free}),
        ]

    def _sliders(self, settings: LinearSettings) -> list[Quantity]:
        fit = self._quick_fit(settings)
        declared = fit.smoothing.space.scope.declared
        names = [name for name in fit.params.index if not is_about_episodes(name)]
        return [quantity_of(declared[name], settings.data) for name in names]

    def slider_values(self, settings: LinearSettings, result: Any) -> dict[str, Any]:
        return {"values": {name: float(x) for name, x in result.central.params.items()}}

    def opening_values(self, settings: LinearSettings) -> dict[str, Any]:
        return self.slider_values(settings, self._quick_fit(settings)) | {"priors": {}}

    def compute(self, settings: LinearSettings) -> Frame:
        y, values = self._series(settings.data), self._values(settings)
        model, _, options = self.problem(settings)
        frame = measure(self.fitted(settings) or model.decompose(y.value, values), y, is_model=True)
        free = {each.parameter.name for each in self._sampled(settings, options["fixed"])[1].free}
        frame.priors = {name: x for name, x in model.priors_for(y.value).items() if name in free}
        frame.sliders, frame.values = self._sliders(settings), values
        return frame

    def draw(self, settings: LinearSettings, frame: Frame) -> None:
        self._plots.draw(settings.data, frame)
        self._dials.follow(frame.sliders, frame.values)
        self._held.offer({each.label: each.name for each in frame.sliders})
        self.follow_priors(settings, frame.priors)
        self._loglike.object = text.quiet(
            f"Log-likelihood {formats.fixed(frame.result.loglike, 1)}"
        )
        self._state_the_result(settings.data, frame, self.origin(settings, frame.result))


@cache
def _page_of(method: Method) -> type[Page[Any]]:
    if method.is_model and not issubclass(method.maker, cc.LinearModel):
        raise cc.InputError(
            f"{method.name} is neither a linear model nor a filter, so it has no generic page."
        )
    base: Any = LinearLab if method.is_model else FilterLab
    parameters = controls.option_parameters(method)
    parameters = {name: x for name, x in parameters.items() if not hasattr(base, name)}
    entry = PageEntry(METHOD_PREFIX + method.name, method.title, "")
    about = {"method": method, "entry": entry, "option_names": tuple(parameters)}
    about |= {"example": "us_employment_sectors"} if method.multivariate else {}
    return type(f"{method.maker.__name__}Page", (base,), parameters | about)


def page_for(method: Any) -> type[Page[Any]]:
    return _page_of(method_of(method))


def method_lab(method: Any, y: Data = None, **settings: Any) -> Page[Any]:
    """The generic page of a linear model or a filter, as a notebook widget.

    Parameters
    ----------
    method
        A catalogued name, or a subclass of `LinearModel` or `CycleFilter`.
    y
        By default an example.
    **settings
        The method's options, and any other controls.

    Returns
    -------
    Page
        Its `result` follows the controls.

    Examples
    --------
    >>> cycleapp.method_lab("hp", smoothing=400).result.method
    'HP (400)'
    """
    return page_for(method)(y, **settings)
