"""A page whose model can be fitted: buttons, progress, traces, estimates and staleness."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import param

from cycleapp import estimates, text, widgets
from cycleapp.lab import Frame, Lab, Settings
from cycleapp.prior_editor import PriorEditor
from cycleapp.quantities import Quantity
from cycleapp.task import Task
from cycleapp.traces import TraceView, traces_of
from cyclecore import Run
from cyclecore.inference.posterior import Posterior
from cyclecore.inference.priors import Prior
from cyclecore.inference.run import Snapshot

_NO_FIT = "Run a fit to see its estimates."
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
    asked: Settings  # the page's settings when the fit began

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
    outcome = param.ClassSelector(class_=Outcome, precedence=-1, doc="The last finished fit.")

    has_ml: ClassVar[bool] = True

    def __init__(self, data: Any = None, **params: Any) -> None:
        self.prior_editor, self.traces = PriorEditor(self), TraceView()
        self._estimates = text.pane(text.quiet(_NO_FIT), margin=10)
        self._status = text.pane()
        self._launched: tuple[Settings, bool] | None = None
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
        for button in (*self._buttons, self._stop):
            button.description.position = "top"  # beneath, it would cover the progress
        self._task = Task(self.host, self._status, self._buttons, self._stop)
        self.param.watch(self._present, "outcome")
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
            self.traces.mark("" if current or self._task.busy else _STALE)
            if not self._task.busy:
                self._status.object = (
                    self._task.ending if current else text.quiet("The last fit is stale.")
                )

    def fit(self) -> None:
        """Start a maximum-likelihood fit. When it ends the sliders move to the estimates."""
        self.launch(self.settings(), bayesian=False)

    def sample(self) -> None:
        """Start a Bayesian fit, whose chains stream into the page."""
        self.launch(self.settings(), bayesian=True)

    def stop(self) -> None:
        """End the fit early. A Bayesian fit keeps its draws."""
        self._task.stop()

    def close(self) -> None:
        super().close()
        self.stop()

    @property
    def run(self) -> Run[Any] | None:
        """The latest fit's handle, once it has started."""
        return self._task.run

    @property
    def under_way(self) -> tuple[Settings, bool] | None:
        """The settings of a running or queued fit, and whether it is Bayesian."""
        return self._launched if self._task.busy else None

    def launch(self, settings: Settings, *, bayesian: bool) -> None:
        """Start a fit for these settings, unless one is under way."""
        if self._task.busy:
            return
        settings = _without_outcome(settings)
        self._launched = settings, bayesian
        if bayesian:
            self.traces.mark("")
            self._reveal(self._traces_tab)
        else:
            self.traces.show_traces({})
        self._task.start(
            lambda: self._begin(settings, bayesian),
            self._finish,
            gather=lambda snapshot: self._gather(settings, snapshot),
            stream=lambda seen: self._stream(settings, seen),
            words=_progress_words,
            abandon=self._redraw,
        )

    def outcome_of(self, settings: Settings, result: Any) -> Outcome:
        """A fit that was made for these settings, ready to be set as `outcome`."""
        return Outcome(
            result,
            self.question(settings, bayesian=isinstance(result, Posterior)),
            self.slider_values(settings, result),
            self.tables(settings, result),
            _without_outcome(settings),
        )

    def _restore(self, state: Settings) -> None:
        """A saved fit comes as a function, as it takes the restored page to rebuild it."""
        fit = getattr(state, "outcome", None)
        super()._restore(_without_outcome(state))
        self.outcome = fit(self) if callable(fit) else fit

    def _begin(self, settings: Settings, bayesian: bool) -> Any:
        model, data, options = self.problem(settings)
        share = self._task.allowance
        options = options | ({"threads": share.threads} if share.threads else {})
        if not bayesian:
            return model.start_fit(data, **options | self.search_options(settings))
        options |= {"max_draws": share.draws} if share.draws else {}
        return model.start(data, seed=settings.seed, ess=settings.ess, **options)

    def _gather(self, settings: Settings, snapshot: Snapshot[Any]) -> Outcome | Frame:
        result = snapshot.result
        if snapshot.done:
            return self.outcome_of(settings, result)
        return Frame(
            traces=traces_of(result.chains) if isinstance(result, Posterior) else None,
            partial=None if result is None else self.compute_partial(settings, result),
        )

    def _stream(self, settings: Settings, seen: Frame) -> None:
        if self.traces.behind:
            return
        if seen.traces is not None:
            self.traces.show_traces(seen.traces)
        if seen.partial is not None:
            self.draw_partial(settings, seen.partial)

    def _redraw(self) -> None:
        """Or else what was streamed from a fit that came to nothing would stay on the charts."""
        self._drawn = None
        self.refresh()

    def _finish(self, snapshot: Snapshot[Any], outcome: Outcome) -> None:
        if not outcome.bayesian:
            self._reveal(self._estimates_tab)
        now, current = self.settings(), False
        now.outcome = outcome
        with contextlib.suppress(ValueError):  # the data may have become unusable meanwhile
            current = self._is_current(now)
        self.param.update(outcome=outcome, **(outcome.values if current else {}))

    def _present(self, event: Any) -> None:
        """Show the chains and the verdict of a fit, which may come from a saved project."""
        outcome = event.new
        if outcome is None:
            self._estimates.object, self._back.visible = text.quiet(_NO_FIT), False
            self.traces.mark("")
        if self._task.busy:
            return
        ours = self.run and self.run.snapshot()
        seconds = ours.seconds if ours and outcome and ours.result is outcome.result else None
        self._task.conclude(text.quiet(_ending_words(outcome.result, seconds)) if outcome else "")
        bayesian = outcome and outcome.bayesian
        self.traces.show_traces(traces_of(outcome.result.chains) if bayesian else {})


def _without_outcome(settings: Settings) -> Settings:
    """Or else each fit would keep the one before it in memory."""
    return Settings(**vars(settings) | {"outcome": None})


def _progress_words(snapshot: Snapshot[Any]) -> str:
    words, result = snapshot.stage, snapshot.result
    if isinstance(result, Posterior) and result.chains.ending == "running":
        words += f": {result.chains.shape[1]:,} draws a chain"
    left = snapshot.seconds_left
    return words if left is None else f"{words}, about {max(left, 1):.0f} s left"


def _ending_words(result: Any, seconds: float | None) -> str:
    verdict = "Converged" if getattr(result, "converged", True) else "Not converged"
    took = "" if seconds is None else f" after {seconds:.1f} s"
    if not isinstance(result, Posterior):
        return f"{verdict}{took}."
    count = f"{result.chains.shape[0] * result.chains.shape[1]:,} draws"
    if result.chains.ending.startswith("stopped"):
        return f"Stopped; kept {count}. {verdict}."
    return f"{verdict}{took}, with {count}."
