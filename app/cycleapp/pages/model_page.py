"""A page whose model can be fitted: buttons, progress, traces, estimates and staleness."""

import contextlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, TypeVar

import numpy as np
import param

from cycleapp.navigation import entry_of
from cycleapp.page import estimates, fit_controls
from cycleapp.page.outcome import Outcome as Outcome
from cycleapp.page.outcome import ending_words, is_sampled, progress_words
from cycleapp.page.prior_editor import PriorEditor
from cycleapp.page.quantities import Quantity
from cycleapp.page.settings import Frame, Settings
from cycleapp.page.task import Task
from cycleapp.page.traces import TraceView, traces_of
from cycleapp.pages.base import Page
from cycleapp.pages.lazy_view import LazyView
from cycleapp.pages.mixed_frequencies import AggregateQuestions, NowcastView
from cycleapp.pages.prior_view import PriorView
from cycleapp.pages.residual_view import ResidualView
from cycleapp.session.work import SavedFit, SavedPage
from cycleapp.ui import markup, text, widgets
from cyclecore import LinearModel, Run
from cyclecore.calls import Call
from cyclecore.data.sample import Sample
from cyclecore.inference.run import Snapshot
from cyclecore.parameters.priors import Prior
from cyclecore.statespace.episodes import episode_values

_NO_FIT = "Run a fit to see its estimates."
_STALE = "Stale: the data or the settings have changed since this fit. Fit again to update it."


class ModelSettings(Settings):
    priors: dict[str, Prior]
    sureness: dict[str, float]
    ess: int
    seed: int
    outcome: Outcome | None


M = TypeVar("M", bound=ModelSettings)


class ModelPage(Page[M]):
    """A subclass also writes `problem`, `quantities` and `slider_values`.

    Its `compute` shows `fitted(settings)` when there is one, and its `draw` calls `follow_priors`.
    """

    priors = param.Dict(default={}, doc="Priors that replace the model's defaults, by name.")
    sureness = param.Dict(
        default={}, doc="By name, the probability of the interval by which a prior is shown."
    )
    ess = param.Integer(
        default=400,
        label="Effective draws",
        doc="Sampling goes on until every "
        "parameter has this many effective draws and R-hat is at most 1.01.",
    )
    seed = param.Integer(default=1, bounds=(0, 2**31), doc="The same seed gives the same draws.")
    outcome = param.ClassSelector(class_=Outcome, precedence=-1, doc="The last finished fit.")

    has_ml: ClassVar[bool] = True
    has_trend: ClassVar[bool] = True
    is_linear: ClassVar[bool] = True
    add_intervention: Any = None  # a method, on a page whose model can take one

    def __init__(self, data: Any = None, **params: Any) -> None:
        self.prior_editor, self.traces = PriorEditor(self), TraceView()
        self._estimates = text.pane(text.quiet(_NO_FIT), margin=10)
        self._status = text.pane()
        self._launched: tuple[M, bool] | None = None
        self._verdict = ""  # how the last fit ended
        # What became of a fit that left no result here. It is said until the question changes.
        self._refusal: tuple[object, str] | None = None
        self._traced: object = None  # the outcome or the launch whose chains are on show
        super().__init__(data, **params)

    def problem(self, settings: M) -> tuple[Any, Any, dict[str, Any]]:
        """The model, its data, and options such as `fixed` for its `start` and `start_fit`."""
        raise NotImplementedError

    def search_options(self, settings: M) -> dict[str, Any]:
        """Options for `start_fit` alone, such as `bounds`."""
        return {}

    def quantities(self, settings: M) -> list[Quantity]:
        """The parameters to show in priors, traces and tables, in order."""
        raise NotImplementedError

    def slider_values(self, settings: M, result: Any) -> dict[str, Any]:
        """The control values that stand for a fit or a posterior."""
        raise NotImplementedError

    def tables(self, settings: M, result: Any) -> str:
        """The Estimates tab. Runs in a worker."""
        make = estimates.posterior_tables if is_sampled(result) else estimates.fit_tables
        return make(result, self.quantities(settings))

    def compute_partial(self, settings: M, posterior: Any) -> Frame | None:
        """Anything more to stream from the draws, or the ML fit, so far. Runs in a worker."""
        return None

    def draw_partial(self, settings: M, frame: Frame) -> None:
        """Draw what `compute_partial` returned."""

    def question(self, settings: M, *, bayesian: bool) -> object:
        """What a fit depends on. A fit is stale once this changes."""
        model, y, options = self.problem(settings)
        data = settings.data
        specification = model
        if not bayesian:
            specification = {**vars(model), "priors": None}
            options = options | self.search_options(settings)
        # A page's own controls may change the values, as by averaging or differencing.
        values = np.asarray(y.given() if isinstance(y, Sample) else y, float).tobytes()
        return data.subject, data.dates_used, values, specification, options

    def _is_current(self, settings: M) -> bool:
        outcome = settings.outcome
        if outcome is not None:
            with contextlib.suppress(ValueError):  # the data or the settings may be unusable
                return bool(outcome.question == self.question(settings, bayesian=outcome.bayesian))
        return False

    def fitted(self, settings: M) -> Any:
        """The last fit, if it still answers the question and the sliders still stand at it."""
        outcome = settings.outcome
        if outcome is None or any(getattr(settings, n) != x for n, x in outcome.values.items()):
            return None
        return outcome.result if self._is_current(settings) else None

    def episode_values(self, settings: M) -> dict[str, float]:
        """The last fit's, which no slider sets, while it answers the question."""
        outcome = settings.outcome
        return (
            episode_values(outcome.result.params) if outcome and self._is_current(settings) else {}
        )

    def origin(self, settings: M, result: Any) -> str:
        """A few words for the headline on where the result shown comes from."""
        if settings.outcome is None or result is not settings.outcome.result:
            return "At the sliders' values"
        if settings.outcome.bayesian:
            return "Posterior" if result.converged else "Posterior, not converged"
        return "Maximum likelihood"

    def set_priors(self, priors: Mapping[str, Prior], sureness: Mapping[str, float]) -> None:
        self.param.update(priors=dict(priors), sureness=dict(sureness))

    def use_default_priors(self) -> None:
        self.set_priors({}, {})

    def follow_priors(self, settings: M, priors: Mapping[str, Prior]) -> None:
        quantities = self.quantities(settings)
        self.prior_editor.follow(quantities, priors)
        self.traces.show_priors(quantities, priors)

    def assemble(
        self,
        controls: list[tuple[str, Any]],
        top: Any,
        views: list[tuple[str, Any]],
        equations: Any,
        later: Sequence[LazyView] = (),
    ) -> tuple[Any, Any]:
        """The usual layout for `build`: tabs of controls, a row of charts, tabs of views.

        The `later` tabs go last, as links and projects count them.
        """
        self._buttons, self._stop = fit_controls.buttons(self)
        self._task = Task(self.host, self._status, self._buttons, self._stop)
        self.param.watch(self._present, "outcome")
        self._back = widgets.button(
            "Move the sliders to these estimates",
            self._return_to_fit,
            "Show the fit again.",
            visible=False,
            width=250,
        )
        priors = widgets.Later(
            lambda: widgets.column(self.prior_editor, fit_controls.sampling(self))
        )
        side = widgets.Tabs(*controls, ("Priors", priors))
        self.residuals = ResidualView(self, self.add_intervention) if self.is_linear else None
        self._weights = [PriorView(self)] if self.is_linear else []
        is_mixed = "aggregate" in self.param
        self._mixed = (AggregateQuestions(self), NowcastView(self)) if is_mixed else None
        self._estimates_tab, self._traces_tab = len(views), len(views) + 1
        self._views = widgets.Tabs(
            *views,
            ("Estimates", widgets.column(self._estimates, self._back)),
            ("Priors and chains", self.traces),
            *[("Equations", equations)] * (equations is not None),
            *([self.gap_tab()] if self.has_trend else []),
            *([self.lazy_tab(self.residuals)] if self.residuals else []),
            *map(self.lazy_tab, [*(self._mixed or ())[1:], *later, *self._weights]),
        )
        for title in (NowcastView.title, PriorView.title):
            self._views.offer(title, False)

        def show_densities_with_priors(event: Any) -> None:
            if event.new == len(controls):
                self._reveal(self._traces_tab)

        side.param.watch(show_densities_with_priors, "active")
        self.keep_tab(self._views)
        buttons = widgets.row(*self._buttons, self._stop, margin=(6, 0, 0, 0))
        self._status.min_height = 28
        asked = [self._mixed[0].view] if self._mixed else []
        return widgets.column(buttons, self._status, *asked, side), widgets.column(top, self._views)

    def _reveal(self, tab: int) -> None:
        self._views.active = tab

    def _return_to_fit(self) -> None:
        self.assign(**self.outcome.values)

    def _open(self, settings: M, values: dict[str, Any]) -> None:
        super()._open(settings, values | {"sureness": {}})

    def _show(self, settings: M, frame: Frame) -> None:
        self._show_chains(settings)
        super()._show(settings, frame)
        self._show_fit(settings, frame.result)
        if self.gaps is not None:
            self.gaps.follow(frame.result, settings.data)
        if self.residuals is not None and "residual_checks" in getattr(
            frame.result, "abilities", ()
        ):
            self.residuals.show(frame.result, settings.data)
        if self._mixed is not None:
            questions, nowcasts = self._mixed
            questions.follow(settings.data, frame.result.sample.names)
            nowcasts.follow(frame.result, settings.data)
            self._views.offer(nowcasts.title, bool(frame.result.sample.aggregate))

    def _fail(self, settings: M, error: Exception) -> None:
        super()._fail(settings, error)
        if self._mixed is not None:  # an answer may be what is wanting, or what is wrong
            self._mixed[0].follow(settings.data, [str(settings.data.column), *self.aggregate])
        self._show_chains(settings)
        self._show_fit(settings, None)

    def _show_chains(self, settings: M) -> None:
        """Those of a running fit if it is of these data, or else the last fit's."""
        running, outcome = self.under_way, settings.outcome
        if (running and running[0].data == settings.data) or self._traced is outcome:
            return
        self._traced, bayesian = outcome, outcome and outcome.bayesian
        self.traces.show_traces(traces_of(outcome.result.chains) if outcome and bayesian else {})

    def _show_fit(self, settings: M, shown: Any) -> None:
        outcome, current = settings.outcome, self._is_current(settings)
        tables = text.quiet(_NO_FIT) if outcome is None else outcome.tables
        stale = outcome is not None and not current
        if stale:
            tables = text.notices([_STALE]) + markup.faded(tables)
        self._estimates.object = tables
        for view in self._weights:
            posterior = outcome.result if outcome and outcome.bayesian and current else None
            view.follow(posterior)
            self._views.offer(view.title, posterior is not None)
        self._back.visible = bool(outcome and current and shown is not outcome.result)
        self.traces.mark(_STALE * (stale and self._traced is outcome))
        if self._task.busy:
            return
        if self._refusal and self._refusal[0] == self._asked(settings):
            self._status.object = self._refusal[1]
        else:
            self._refusal = None
            self._status.object = text.quiet("The last fit is stale.") if stale else self._verdict

    def _asked(self, settings: M) -> object:
        """The latest launch's question, as these settings would put it."""
        bayesian = self._launched is not None and self._launched[1]
        with contextlib.suppress(ValueError):
            return self.question(settings, bayesian=bayesian)
        return settings

    def fit(self) -> None:
        """Start a maximum-likelihood fit. When it ends the sliders move to the estimates."""
        self.launch(self._settings_to_fit(), bayesian=False)

    def sample(self) -> None:
        """Start a Bayesian fit, whose chains stream into the page."""
        self.launch(self._settings_to_fit(), bayesian=True)

    def _settings_to_fit(self) -> M:
        self._follow_data()
        return self.settings()

    def stop(self) -> None:
        """End the fit early. A Bayesian fit keeps its draws."""
        self._task.stop()

    @property
    def run(self) -> Run[Any] | None:
        """The latest fit's handle, once it has started."""
        return self._task.run

    @property
    def under_way(self) -> tuple[M, bool] | None:
        return self._launched if self._task.busy else None

    @property
    def working(self) -> bool:
        return self.under_way is not None or super().working

    def last_fit(self) -> tuple[Any, bool]:
        settings = self.drawn[0] if self.drawn else self.settings()
        outcome = settings.outcome
        return (outcome.result, not self._is_current(settings)) if outcome else (None, False)

    def launch(self, settings: M, *, bayesian: bool) -> None:
        """Start a fit for these settings, unless one is under way."""
        if self._task.busy:
            return
        settings = settings.changed(outcome=None)  # or each fit would keep the one before it
        self._launched = self._traced = settings, bayesian
        self._refusal = None
        self.traces.mark("")
        self.traces.show_traces({})
        if bayesian:
            self._reveal(self._traces_tab)

        def words(snapshot: Snapshot[Any]) -> str:
            elsewhere = settings.data != self.store.selection()
            return ("For the earlier data. " if elsewhere else "") + progress_words(snapshot)

        self._task.start(
            lambda: self.begin_fit(settings, bayesian),
            self._finish,
            gather=lambda snapshot: self._gather(settings, snapshot),
            stream=self._stream,
            words=words,
            abandon=self._abandon,
        )
        self.visit.note()

    def outcome_of(self, settings: M, result: Any) -> Outcome:
        """A fit that was made for these settings, ready to be set as `outcome`."""
        return Outcome(
            result,
            self.question(settings, bayesian=is_sampled(result)),
            self.slider_values(settings, result),
            self.tables(settings, result),
            settings.changed(outcome=None),
        )

    def saved(self) -> SavedPage:
        running = self.under_way
        return replace(
            super().saved(),
            fit=self.outcome and self.outcome.saved(),
            unfinished=(vars(running[0]), running[1]) if running else None,
        )

    def _saved_from(self, state: M) -> SavedPage:
        outcome = getattr(state, "outcome", None)
        return replace(super()._saved_from(state), fit=outcome and outcome.saved())

    def _settings_in(self, stored: Mapping[str, Any]) -> M:
        return self.settings_type(
            **self.defaults() | dict(stored)
        )  # a later release may add controls

    def _take(self, saved: SavedPage, but: Collection[str] = ()) -> None:
        super()._take(saved, but)
        fit, outcome = saved.fit, self.outcome
        if fit is None:
            outcome = None
        elif outcome is None or outcome.result is not fit.result:
            if not self._opened:
                self.adapt_to(fit.asked["data"])
            outcome = self.outcome_of(self._settings_in(fit.asked), fit.result)
            outcome = replace(outcome, values=fit.values)
        with self._leading(automatic=True):
            self.outcome = outcome

    def resume(self, saved: SavedPage) -> None:
        super().resume(saved)
        if saved.unfinished:
            self.launch(self._settings_in(saved.unfinished[0]), bayesian=saved.unfinished[1])

    def _with_work(self, saved: SavedPage, values: dict[str, Any]) -> SavedPage:
        if "outcome" not in values:
            return super()._with_work(saved, values)
        fit: SavedFit = values["outcome"].saved()
        if not saved.controls:
            return fit.as_page()
        as_asked = all(fit.asked.get(name, x) == x for name, x in saved.controls.items())
        return replace(super()._with_work(saved, dict(fit.values) if as_asked else {}), fit=fit)

    def begin_fit(self, settings: M, bayesian: bool) -> Run[Any]:
        (model, data, options), share = self.problem(settings), self._task.allowance
        work = {"seed": settings.seed, "ess": settings.ess}
        work |= {"max_draws": share.draws} if share.draws else {}
        options = options | (work if bayesian else self.search_options(settings))
        if not bayesian and isinstance(model, LinearModel):
            # The bands rest on the default priors, so that the Priors tab leaves this fit alone.
            model, options["estimation"] = replace(model, priors={}), True
        return Call(model, "sample" if bayesian else "fit", options).start(data, share.threads)

    def _gather(self, settings: M, snapshot: Snapshot[Any]) -> Outcome | Frame:
        result = snapshot.result
        if snapshot.done:
            return self.outcome_of(settings, result)
        seen, drawn = Frame(drawn=self._drawn, traces=None, partial=None), self._drawn
        if result is not None and drawn is not None and drawn.data == settings.data:
            if is_sampled(result):
                seen.traces = traces_of(result.chains)
            if self._asked(drawn) == self._asked(settings):
                seen.partial = self.compute_partial(drawn, result)
        return seen

    def _stream(self, seen: Frame) -> None:
        """Only onto the charts that it was gathered for."""
        drawn = self._drawn
        if self.traces.behind or drawn is None or seen.drawn is None:
            return
        if seen.traces is not None and drawn.data == seen.drawn.data:
            self._traced = self._launched
            self.traces.mark("")
            self.traces.show_traces(seen.traces)
        if seen.partial is not None and drawn is seen.drawn and self.drawn is not None:
            self.draw_partial(drawn, seen.partial)

    def _abandon(self) -> None:
        self._refusal = self._asked(self.settings()), self._task.ending
        self._draw_again()

    def _finish(self, snapshot: Snapshot[Any], outcome: Outcome) -> None:
        data, now = outcome.asked.data, self.settings()
        if now.data.subject != data.subject:
            now.data = data
            words = f"The fit of {data.column} in {data.dataset.title} has ended, and waits there."
            self._refusal = self._asked(self.settings()), text.quiet(words)
        elif not outcome.bayesian:
            self._reveal(self._estimates_tab)
        now.outcome = outcome
        moved = outcome.values if self._is_current(now) else {}
        self._drawn = None
        self.keep_work(data, f"the fit on {entry_of(self).title}", outcome=outcome, **moved)
        self.refresh()

    def _present(self, event: Any) -> None:
        """Word the verdict of a fit, which may come from a saved project."""
        outcome, ours = event.new, self.run.snapshot() if self.run else None
        if outcome is not None and ours is not None and ours.result is outcome.result:
            self._task.conclude(text.quiet(ending_words(outcome.result, ours.seconds)))
            self._verdict = self._task.ending
        else:
            self._verdict = text.quiet(ending_words(outcome.result, None)) if outcome else ""


ModelLab = ModelPage  # its earlier name
