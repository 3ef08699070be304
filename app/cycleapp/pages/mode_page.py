"""A page that opens at the posterior's mode, and whose sliders each move one parameter from it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import param

from cycleapp.page.memo import Memo
from cycleapp.page.quantities import Quantity
from cycleapp.pages.model_page import ModelPage, ModelSettings
from cycleapp.recording.recorded import Recorded
from cycleapp.session.state import Selection
from cycleapp.ui import widgets
from cyclecore.models.mode import Mode, posterior_mode
from cyclecore.parameters.priors import Prior
from cyclecore.parameters.scope import Free, Scope
from cyclecore.statespace.engine import StateSpace


@dataclass(frozen=True, eq=False)
class ModeProblem:
    """A linear model under its default priors, with its data."""

    model: Any
    y: Recorded
    data: Selection

    @cached_property
    def sample(self) -> Any:
        self.model.check_data(sample := self.model.prepare(self.y.value))
        return sample

    @cached_property
    def free(self) -> dict[str, Free]:
        return self.free_but({})

    def free_but(self, fixed: dict[str, float]) -> dict[str, Free]:
        free = StateSpace(self.model, self.sample, Scope("sample", fixed=fixed)).scope.free
        return {each.parameter.name: each for each in free}

    @cached_property
    def mode(self) -> Mode:
        return posterior_mode(self.model, self.sample)

    @cached_property
    def quantities(self) -> list[Quantity]:
        raise NotImplementedError

    @cached_property
    def sliders(self) -> list[Quantity]:
        raise NotImplementedError

    @property
    def always_held(self) -> dict[str, float]:
        return {}

    def in_sliders_terms(self, result: Any) -> dict[str, float]:
        """All its parameters, with a standard deviation for each variance that a slider sets so."""
        point, sliders = result.central, {each.name for each in self.sliders}
        sds = {x.reported_name: name for name, x in self.free.items() if name in sliders}
        known = {**point.derived, **point.params}
        return {
            sds.get(name, name): float(known[sds.get(name, name)]) for name in point.params.index
        }


class ModeSettings(ModelSettings):
    values: dict[str, float]
    held: list[str]


M = TypeVar("M", bound=ModeSettings)


class ModePage(ModelPage[M]):
    """A subclass lists the settings that decide its model's `form`, and writes `problem_for`."""

    values = param.Dict(
        default={},
        label="Parameters",
        doc="By name, the sliders that have been moved. The others stand at the estimates.",
    )
    held = param.List(
        default=[], label="Hold when fitting", doc="These stay at their sliders' values in a fit."
    )

    form: ClassVar[list[str]]

    def __init__(self, data: Any = None, **params: Any) -> None:
        self._problems, self._previews, self._free = Memo(4), Memo(2), Memo(4)
        super().__init__(data, **params)

    def problem_for(self, settings: M) -> ModeProblem:
        raise NotImplementedError

    def release_button(self) -> Any:
        help = "Put the sliders back at the estimates."
        return widgets.button("Let the data decide", lambda: self.param.update(values={}), help)

    def posed(self, settings: M) -> Any:
        key = [getattr(settings, name) for name in ("data", *self.form)]
        return self._problems(key, lambda: self.problem_for(settings))

    def _model(self, settings: M, free: dict[str, Free]) -> Any:
        """With those of the user's priors that apply to its present form."""
        priors = {name: x for name, x in settings.priors.items() if name in free}
        return replace(self.posed(settings).model, priors=priors)

    def _at_mode(self, settings: M) -> Any:
        problem = self.posed(settings)
        model = self._model(settings, problem.free)

        def preview() -> Any:
            mode = (
                posterior_mode(model, problem.sample, problem.mode)
                if model.priors
                else problem.mode
            )
            return model.decompose(problem.sample, mode.params)

        return self._previews((problem, model), preview)

    def _moved(self, settings: M) -> dict[str, float]:
        names = {each.name for each in self.posed(settings).sliders}
        return {name: x for name, x in settings.values.items() if name in names}

    def _fixed(self, settings: M) -> dict[str, float]:
        problem, values = self.posed(settings), self._moved(settings)
        held = [each.name for each in problem.sliders if each.name in settings.held]
        if set(held) - set(values):
            values = problem.in_sliders_terms(self._at_mode(settings)) | values
        always = {name: values.get(name, x) for name, x in problem.always_held.items()}
        return {name: values[name] for name in held} | always

    def _sampled(self, settings: M) -> dict[str, Free]:
        problem: ModeProblem = self.posed(settings)
        fixed = self._fixed(settings)
        return self._free((problem, list(fixed)), lambda: problem.free_but(fixed))

    def priors_in_force(self, settings: M) -> dict[str, Prior]:
        return {n: settings.priors.get(n, x.prior) for n, x in self._sampled(settings).items()}

    def problem(self, settings: M) -> tuple[Any, Any, dict[str, Any]]:
        model = self._model(settings, self._sampled(settings))
        return model, self.posed(settings).sample, {"fixed": self._fixed(settings)}

    def quantities(self, settings: M) -> list[Quantity]:
        found: list[Quantity] = self.posed(settings).quantities
        return found

    def slider_values(self, settings: M, result: Any) -> dict[str, Any]:
        problem = self.posed(settings)
        values = problem.in_sliders_terms(result) | dict(result.options["fixed"])
        return {"values": {each.name: values[each.name] for each in problem.sliders}}

    def origin(self, settings: M, result: Any) -> str:
        untouched = not (self._moved(settings) or self._is_current(settings))
        return "Preview at the posterior's mode" if untouched else super().origin(settings, result)

    def result_for(self, settings: M) -> Any:
        """The last fit while it holds, or else the mode; with any sliders that have moved."""
        problem, outcome, moved = self.posed(settings), settings.outcome, self._moved(settings)
        if (fitted := self.fitted(settings)) is not None:
            return fitted
        start = (
            outcome.result if outcome and self._is_current(settings) else self._at_mode(settings)
        )
        if not moved:
            return start
        return start.model.decompose(problem.sample, problem.in_sliders_terms(start) | moved)
