"""A page whose model can be fitted: buttons, progress, traces, estimates and staleness."""

import contextlib
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, ClassVar

import param

from cycleapp import estimates, text, widgets
from cycleapp.host import COMPILING
from cycleapp.lab import Frame, Lab, Settings, explain
from cycleapp.prior_editor import PriorEditor
from cycleapp.quantities import Quantity
from cycleapp.traces import TraceView, traces_of
from cyclecore import Run, Stopped
from cyclecore.inference.posterior import Posterior
from cyclecore.inference.priors import Prior
from cyclecore.inference.run import Snapshot
from cyclecore.kernels.jit import compiling

_POLL_SECONDS = 0.25
_STALE = "Stale: the data or the settings have changed since this fit. Fit again to update it."
_PRECISIONS = {
    "Quick (400)": 400,
    "Fine (4,000)": 4000,
    "Finer (20,000)": 20_000,
    "Finest (200,000)": 200_000,
}


@dataclass(frozen=True, eq=False)
class Outcome:
    """A finished fit, with the question that it answered and the slider values that show it."""

    result: Any
    question: object
    values: Mapping[str, Any]
    tables: str

    @property
    def bayesian(self) -> bool:
        return isinstance(self.result, Posterior)


class ModelLab(Lab):
    """A subclass also writes `problem`, `quantities` and `slider_values`.

    Its `compute` shows `fitted(settings)` when there is one, and its `draw` calls `follow_priors`.
    """

    priors = param.Dict(default={}, doc="Priors that replace the model's defaults, by name.")
    ess = param.Integer(
        default=400,
        label="Effective draws",
        doc="Sampling goes on until every "
        "parameter has this many effective draws and R-hat is at most 1.01.",
    )
    seed = param.Integer(default=1, bounds=(0, 2**31), doc="The same seed gives the same draws.")
    outcome = param.ClassSelector(class_=Outcome, doc="The last finished fit.")

    has_ml: ClassVar[bool] = True

    def __init__(self, data: Any = None, **params: Any) -> None:
        self.run: Run[Any] | None = None
        self.prior_editor, self.traces = PriorEditor(self), TraceView()
        self._estimates = text.pane(text.quiet("Run a fit to see its estimates."), margin=10)
        self._status, self._fitting, self._stop_asked = text.pane(), False, False
        super().__init__(data, **params)

    def problem(self, settings: Settings) -> tuple[Any, Any, dict[str, Any]]:
        """The model, its data, and options such as `fixed` for its `start` and `start_fit`."""
        raise NotImplementedError

    def search_options(self, settings: Settings) -> dict[str, Any]:
        """Options for `start_fit` alone, such as `bounds`."""
        return {}

    def quantities(self, settings: Settings) -> list[Quantity]:
        """The parameters to show in priors, traces and tables, in order."""
        raise NotImplementedError

    def slider_values(self, settings: Settings, result: Any) -> dict[str, Any]:
        """The control values that stand for a fit or a posterior."""
        raise NotImplementedError

    def tables(self, settings: Settings, result: Any) -> str:
        """The Estimates tab. Runs in a worker."""
        make = estimates.posterior_tables if isinstance(result, Posterior) else estimates.fit_tables
        return make(result, self.quantities(settings))

    def compute_partial(self, settings: Settings, posterior: Any) -> Frame | None:
        """Anything more to stream from the draws, or the ML fit, so far. Runs in a worker."""
        return None

    def draw_partial(self, settings: Settings, frame: Frame) -> None:
        """Draw what `compute_partial` returned."""

    def question(self, settings: Settings, *, bayesian: bool) -> object:
        """What a fit depends on. A fit is stale once this changes."""
        model, _, options = self.problem(settings)
        data = settings.data
        specification = model
        if not bayesian:
            specification = {**vars(model), "priors": None}
            options = options | self.search_options(settings)
        return data.subject, data.window, data.excluded, specification, options

    def _is_current(self, settings: Settings) -> bool:
        outcome = settings.outcome
        return outcome is not None and outcome.question == self.question(
            settings, bayesian=outcome.bayesian
        )

    def fitted(self, settings: Settings) -> Any:
        """The last fit, if it still answers the question and the sliders still stand at it."""
        outcome = settings.outcome
        if outcome is None or any(getattr(settings, n) != x for n, x in outcome.values.items()):
            return None
        return outcome.result if self._is_current(settings) else None

    def origin(self, settings: Settings, result: Any) -> str:
        """A few words for the headline on where the result shown comes from."""
        if settings.outcome is None or result is not settings.outcome.result:
            return "At the sliders' values"
        if settings.outcome.bayesian:
            return "Posterior" if result.converged else "Posterior, not converged"
        return "Maximum likelihood"

    def follow_priors(self, settings: Settings, priors: Mapping[str, Prior]) -> None:
        quantities = self.quantities(settings)
        self.prior_editor.follow(quantities, priors)
        self.traces.show_priors(quantities, priors)

    def assemble(
        self,
        controls: list[tuple[str, Any]],
        top: Any,
        views: list[tuple[str, Any]],
        equations: Any,
    ) -> tuple[Any, Any]:
        """The usual layout for `build`: tabs of controls, a row of charts, tabs of views."""
        self._buttons = [
            widgets.button(
                "Fit by ML",
                self.fit,
                "Maximum likelihood, from many starts.",
                color="primary",
                visible=self.has_ml,
                margin=(4, 0, 4, 10),
            ),
            widgets.button(
                "Bayesian fit",
                self.sample,
                "Draw from the posterior, under the priors in the Priors tab.",
                color="primary",
                margin=(4, 6, 4, 6 if self.has_ml else 10),
            ),
        ]
        self._stop = widgets.button(
            "Stop",
            self.stop,
            "End the fit and keep its draws.",
            disabled=True,
            margin=(4, 10, 4, 0),
            width=56,
        )
        self._back = widgets.button(
            "Move the sliders to these estimates",
            self._return_to_fit,
            "Show the fit again.",
            visible=False,
            width=250,
        )
        precisions = _PRECISIONS | (
            {} if self.ess in _PRECISIONS.values() else {f"{self.ess:,}": self.ess}
        )
        sampling = widgets.row(
            widgets.select(self, "ess", precisions),
            widgets.whole_number(self, "seed", width=80),
            margin=(8, 0),
        )
        side = widgets.Tabs(*controls, ("Priors", widgets.column(self.prior_editor, sampling)))
        self._estimates_tab, self._traces_tab = len(views), len(views) + 1
        self._views = widgets.Tabs(
            *views,
            ("Estimates", widgets.column(self._estimates, self._back)),
            ("Priors and chains", self.traces),
            ("Equations", equations),
        )

        def show_densities_with_priors(event: Any) -> None:
            if event.new == len(controls):
                self._reveal(self._traces_tab)

        side.param.watch(show_densities_with_priors, "active")
        buttons = widgets.row(*self._buttons, self._stop, margin=(6, 0, 0, 0))
        self._status.min_height = 28
        return widgets.column(buttons, self._status, side), widgets.column(top, self._views)

    def _reveal(self, tab: int) -> None:
        self._views.active = tab

    def _return_to_fit(self) -> None:
        self.param.update(**self.outcome.values)

    def _show(self, settings: Settings, frame: Frame) -> None:
        super()._show(settings, frame)
        outcome = settings.outcome
        if outcome is not None:
            current = self._is_current(settings)
            stale = f'{text.notices([_STALE])}<div class="stale">{outcome.tables}</div>'
            self._estimates.object = outcome.tables if current else stale
            self._back.visible = current and frame.result is not outcome.result
            self.traces.mark("" if current or self._fitting else _STALE)
            if not self._fitting:
                self._status.object = (
                    self._verdict if current else text.quiet("The last fit is stale.")
                )

    def fit(self) -> None:
        """Start a maximum-likelihood fit. When it ends the sliders move to the estimates."""
        self._launch(bayesian=False)

    def sample(self) -> None:
        """Start a Bayesian fit, whose chains stream into the page."""
        self._launch(bayesian=True)

    def stop(self) -> None:
        """End the fit early. A Bayesian fit keeps its draws."""
        self._stop_asked = True
        if self.run is not None:
            self.run.stop()

    def close(self) -> None:
        super().close()
        self.stop()

    def _set_fitting(self, fitting: bool, status: str) -> None:
        self._fitting, self._stop.disabled = fitting, not fitting
        self._status.object = self._verdict = status
        for button in self._buttons:
            button.disabled = fitting

    def _launch(self, *, bayesian: bool) -> None:
        if self._fitting:
            return
        settings, self._stop_asked = self.settings(), False

        def begin() -> Run[Any]:
            model, data, options = self.problem(settings)
            if bayesian:
                self.run = run = model.start(data, seed=settings.seed, ess=settings.ess, **options)
            else:
                self.run = run = model.start_fit(data, **options | self.search_options(settings))
            if self._stop_asked:
                run.stop()
            return run  # type: ignore[no-any-return]

        self._set_fitting(True, text.quiet("Starting…"))
        if bayesian:
            self.traces.mark("")
            self._reveal(self._traces_tab)
        else:
            self.traces.show_traces({})
        self.run = None
        self.host.background(
            lambda: self._look(settings, begin()), lambda seen: self._update(settings, seen)
        )

    def _look(self, settings: Settings, run: Run[Any]) -> Frame:
        """Wait a moment, then gather all that the page needs from the run. Runs in a worker."""
        with contextlib.suppress(TimeoutError):
            run.wait(_POLL_SECONDS)
        snapshot = run.snapshot()
        result = run.wait() if snapshot.done else snapshot.result
        bayesian = isinstance(result, Posterior)
        seen = Frame(run=run, snapshot=snapshot, traces=None, partial=None, outcome=None)
        if isinstance(result, Posterior):
            seen.traces = traces_of(result.chains)
        if result is not None and not snapshot.done:
            seen.partial = self.compute_partial(settings, result)
        if snapshot.done:
            question, values = (
                self.question(settings, bayesian=bayesian),
                self.slider_values(settings, result),
            )
            seen.outcome = Outcome(result, question, values, self.tables(settings, result))
        return seen

    def _update(self, settings: Settings, looked: Future[Frame]) -> None:
        try:
            seen = looked.result()
        except Exception as error:
            stopped = isinstance(error, Stopped)
            self.stop()
            self._set_fitting(
                False, text.quiet("Stopped.") if stopped else text.problem(explain(error))
            )
            return
        if seen.traces is not None:
            self.traces.show_traces(seen.traces)
        if seen.partial is not None:
            self.draw_partial(settings, seen.partial)
        if seen.outcome is None:
            self._status.object = text.progress(seen.snapshot.fraction) + text.quiet(
                _progress_words(seen.snapshot)
            )
            self.host.background(
                lambda: self._look(settings, seen.run), lambda again: self._update(settings, again)
            )
            return
        self._set_fitting(False, text.quiet(_ending_words(seen.snapshot)))
        if not seen.outcome.bayesian:
            self._reveal(self._estimates_tab)
        now, current = self.settings(), False
        now.outcome = seen.outcome
        with contextlib.suppress(ValueError):  # the data may have become unusable meanwhile
            current = self._is_current(now)
        self.param.update(outcome=seen.outcome, **(seen.outcome.values if current else {}))


def _progress_words(snapshot: Snapshot[Any]) -> str:
    if compiling():
        return COMPILING
    words, result = snapshot.stage, snapshot.result
    if isinstance(result, Posterior) and result.chains.ending == "running":
        words += f": {result.chains.shape[1]:,} draws a chain"
    left = snapshot.seconds_left
    return words if left is None else f"{words}, about {max(left, 1):.0f} s left"


def _ending_words(snapshot: Snapshot[Any]) -> str:
    result, took = snapshot.result, f"{snapshot.seconds:.1f} s"
    verdict = "Converged" if getattr(result, "converged", True) else "Not converged"
    if isinstance(result, Posterior):
        count = f"{result.chains.shape[0] * result.chains.shape[1]:,} draws"
        if snapshot.stage == "Stopped":
            return f"Stopped; kept {count}. {verdict}."
        return f"{verdict} after {took}, with {count}."
    return f"{verdict} after {took}."
