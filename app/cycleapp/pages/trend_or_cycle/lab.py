"""The "Trend or cycle?" page: how one assumed correlation decides the size of the cycle."""

from typing import Any

from cycleapp.page.quantities import Quantity
from cycleapp.page.settings import Frame
from cycleapp.pages.trend_or_cycle import filters
from cycleapp.pages.trend_or_cycle import problem as problems
from cycleapp.pages.trend_or_cycle.charts import LOWER, TrendOrCycleCharts
from cycleapp.pages.trend_or_cycle.controls import Controls, hardly_damped
from cycleapp.pages.trend_or_cycle.frames import TrendOrCycleFrames
from cycleapp.pages.trend_or_cycle.settings import TrendOrCycleSettings
from cycleapp.pages.trend_or_cycle.words import EQUATIONS
from cycleapp.session.state import Selection
from cycleapp.ui import formats, text
from cycleapp.ui.equations import Equations


class TrendOrCycleLab(Controls):
    """The correlated UC model beside Beveridge-Nelson. `period` is in years.

    While `follow` is on, setting `correlation` moves the other parameters to their best values.

    Parameters
    ----------
    data
        A Series or a DataFrame; by default the page's example.
    **params
        Any of the page's controls, which are attributes too. `param` lists them.

    Examples
    --------
    >>> lab = cycleapp.TrendOrCycleLab(correlation=0)
    >>> float(lab.result.params["correlation"])
    0.0
    """

    def build(self) -> tuple[Any, Any]:
        self._frames = TrendOrCycleFrames()
        self._plots, self._filters = TrendOrCycleCharts(), filters.FilterView(self, LOWER)
        self._readout = self.readout(margin=(0, 12, 4, 12), min_height=76)
        self._tables = text.pane(margin=(0, 10))
        views = [
            ("Fit to the data", self._plots.growth),
            ("The paper's tables", self._tables),
            ("Reference filters", self._filters.view),
        ]
        controls = self.build_controls(self._readout)
        return self.assemble(controls, self._plots.top, views, Equations(*EQUATIONS))

    def close(self) -> None:
        super().close()
        self._frames.stop()

    def problem(self, settings: TrendOrCycleSettings) -> tuple[Any, Any, dict[str, Any]]:
        sample = self._frames.sample(settings)
        held = {"correlation": settings.correlation} if settings.hold_correlation else {}
        return problems.with_priors(settings, sample), sample, {"fixed": held}

    def quantities(self, settings: TrendOrCycleSettings) -> list[Quantity]:
        return problems.quantities_of(settings.data, self._scale)

    def slider_values(self, settings: TrendOrCycleSettings, result: Any) -> dict[str, Any]:
        return problems.sliders_at(settings, result)

    def opening_values(self, settings: TrendOrCycleSettings) -> dict[str, Any]:
        # A stochastic drift that the page chose for other data does not carry over.
        drifting = settings.stochastic_drift and (
            "stochastic_drift" in self._set_by_user or not self.opening.get("stochastic_drift")
        )
        skipping = settings.skip_outliers and "skip_outliers" in self._set_by_user
        values: dict[str, Any] = {"follow": True, "skip_outliers": skipping}
        fresh = settings.changed(stochastic_drift=drifting, **values)
        if "stochastic_drift" not in self._set_by_user:
            values["stochastic_drift"] = drifting or self._growth_has_slowed(fresh)
        fresh = fresh.changed(**values)
        best = self._frames.study(fresh).best_at(settings.correlation)
        sliders = [name for name in problems.parameter_names(fresh) if name != "correlation"]
        return {name: best[name] for name in sliders} | values | {"priors": {}}

    def _growth_has_slowed(self, settings: TrendOrCycleSettings) -> bool:
        """On data with an episode, whether a constant drift leaves a cycle that never fades."""
        if (
            settings.skip_outliers
            or settings.data.unusual == "ordinary"
            or not settings.data.unusual_spans
        ):
            return False
        model, sample = problems.model_of(settings), self._frames.sample(settings)
        fit = model.fit(sample, fixed={"correlation": 0}, starts=12)
        return hardly_damped(fit.derived["damping"], settings.data)

    def first_opening(self, data: Selection) -> dict[str, Any]:
        return {"skip_outliers": True} if self.is_example(data) else {}

    def refresh(self, *_: object) -> None:
        if not self._frames.has_study(self.settings()):
            self._readout.object = text.quiet("Finding the best fit at each correlation…")
        super().refresh()

    def compute(self, settings: TrendOrCycleSettings) -> Frame:
        return self._frames.frame(settings, self.fitted(settings))

    def draw(self, settings: TrendOrCycleSettings, frame: Frame) -> None:
        data, study = settings.data, frame.study
        origin = self.origin(settings, frame.result)
        if settings.follow and self.fitted(settings) is None:
            origin = "Best fit at this correlation"
        self.move_sliders(settings, frame.values)
        self.show_controls(settings)
        self._plots.draw(settings, frame)
        self._filters.draw(settings, frame)
        self._tables.object = frame.paper_tables
        held = {"correlation"} if settings.hold_correlation else set()
        self.follow_priors(settings, {n: x for n, x in frame.priors.items() if n not in held})
        size = f"This cycle's sd is {text.number(frame.bands['mean'].std(), 2)}{data.units}"
        if frame.bn_cycle is not None:
            size += f"; BN's is {text.number(frame.bn_cycle.std(), 2)}{data.units}"
        loglike = f"Log-likelihood {formats.fixed(frame.point.loglike)}."
        self._readout.object = text.quiet_lines((f"{size}.", loglike, study.verdict))
        sentence = text.gap_sentence(frame.reading, data.name, data.units)
        self.say(sentence, frame.notices, origin)
