"""The numbers that the "Trend or cycle?" page draws, with the slow ones kept between frames."""

from collections.abc import Callable
from typing import Any, TypeVar

import pandas as pd

import cyclecore as cc
from cycleapp.page.memo import Memo
from cycleapp.page.settings import Frame
from cycleapp.pages.trend_or_cycle import filters
from cycleapp.pages.trend_or_cycle import problem as problems
from cycleapp.pages.trend_or_cycle.settings import TrendOrCycleSettings
from cycleapp.pages.trend_or_cycle.study import Study, make_study, paper_tables
from cycleapp.pages.trend_or_cycle.words import left_out
from cycleapp.recording.recorded import Recorded, constant, value_of
from cycleapp.recording.script import Script
from cyclecore.data.sample import Sample
from cyclecore.results.result import Reading
from cyclecore.statespace.episodes import episode_values

T = TypeVar("T")


class TrendOrCycleFrames:
    def __init__(self) -> None:
        self._memory = Memo(24)
        self._tracing: cc.Run[pd.DataFrame] | None = None

    def stop(self) -> None:
        if self._tracing is not None:
            self._tracing.stop()

    def has_study(self, settings: TrendOrCycleSettings) -> bool:
        return self._memory.peek(self._key(settings, problems.model_of(settings))) is not None

    def sample(self, settings: TrendOrCycleSettings) -> Sample:
        """The page's own thread calls this too, so it must not wait for a search to end."""
        known = self._memory.peek(self._key(settings, "data"))
        sample: Sample = (known or problems.series_of(settings))[0].value
        return sample

    def _key(self, settings: TrendOrCycleSettings, *about: object) -> tuple[object, ...]:
        data = settings.data
        return data.subject, data.dates_used, data.unusual, settings.skip_outliers, *about

    def _once(self, settings: TrendOrCycleSettings, about: object, make: Callable[[], T]) -> T:
        """What `make` gives for these data, kept so that a drag repeats no search."""
        return self._memory(self._key(settings, about), make)

    def _data(self, settings: TrendOrCycleSettings) -> tuple[Recorded, list[str]]:
        return self._once(settings, "data", lambda: problems.series_of(settings))

    def study(self, settings: TrendOrCycleSettings) -> Study:
        model, y = problems.model_of(settings), self._data(settings)[0]

        def trace() -> Study:
            self._tracing = run = model.start_profile(y.value)
            return make_study(constant(model), y, run.wait())

        return self._once(settings, model, trace)

    def _beveridge_nelson(self, settings: TrendOrCycleSettings, study: Study) -> Frame:
        p, q = settings.ar_order, settings.ma_order
        model = cc.BeveridgeNelson(
            *(settings.bn_orders or (p, max(p, q + 1))), episodes=problems.episodes_of(settings)
        )

        def fit() -> Any:
            try:
                return constant(model).fit(self._data(settings)[0]).named("bn").worked_out()
            except cc.InputError as error:
                return error.with_traceback(None)

        def describe() -> Frame:
            bn, growth = self._once(settings, model, fit), study.growth
            if isinstance(bn, cc.InputError):
                return Frame(
                    bn=None,
                    bn_cycle=None,
                    bn_implied=None,
                    paper_tables=paper_tables(study, bn, settings.data),
                )
            implied = growth.implied(bn, constant(growth.periods)) if growth.order == 1 else None
            return Frame(
                bn=bn,
                bn_cycle=bn.value.path(bn.value.cycle_name),
                bn_implied=value_of(implied),
                paper_tables=paper_tables(study, bn.value, settings.data),
            )

        return self._once(settings, (model, study.uncorrelated.model), describe)

    def frame(self, settings: TrendOrCycleSettings, result: Any) -> Frame:
        """`result` is the last fit, or None for the model at the sliders."""
        (y, skipped), study, script = self._data(settings), self.study(settings), Script()
        sample, one_sided = script.let("y", y).value, not settings.two_sided
        if result is None:
            params = {name: getattr(settings, name) for name in problems.parameter_names(settings)}
            params |= episode_values(study.uncorrelated.params)
            params = study.best_at(settings.correlation) if settings.follow else params
            result = problems.model_of(settings).decompose(sample, params)
        shown = script.result(result, y)[1]
        which = [result.cycle_name] * (result.cycle_name != "cycle")
        bands = script.table("cycle", shown.bands(*which, one_sided=one_sided)).value
        point, periods = script.central(shown), script.periods(study.growth.periods)
        gain = script.table("gain", point.gain(periods)["cycle"]).value
        implied = zip(
            ("spectrum_of_changes", "model_acf"), study.growth.implied(point, periods), strict=True
        )
        spectrum_and_acf = [script.table(*pair).value for pair in implied]
        script.begin("The best fit at each correlation, and the test of zero")
        for name, table in study.tables.items():
            script.table(name, table)
        zero = script.table(
            "uncorrelated_cycle", study.zero.bands(*which, one_sided=one_sided)["mean"]
        )
        script.begin("Other methods' cycles")
        rival = self._beveridge_nelson(settings, study)
        if rival.bn is not None:
            script.table("bn_cycle", rival.bn.path(*which))
        references = self._once(
            settings, "filters", lambda: filters.run_filters(y, problems.episodes_of(settings))
        )
        script.table("filter_cycles", references.recorded)
        model, last = problems.with_priors(settings, sample), bands.iloc[-1]
        band = last["lower"], last["upper"]
        return Frame(
            **vars(rival),
            result=result,
            script=script,
            point=point.value,
            study=study,
            y=sample.series(),
            bands=bands,
            zero=zero.value,
            trend=(result.filtered if one_sided else result.components)["trend"],
            reading=Reading(bands.index[-1], last["mean"], band, bool(result.void_band)),
            implied=spectrum_and_acf,
            gain=gain,
            references=references,
            filter_table=filters.comparison(references, bands["mean"], result.sample.unusual_dates),
            priors=self._once(settings, ("priors", model), lambda: model.priors_for(sample)),
            values=problems.sliders_at(settings, point.value),
            notices=[*left_out(skipped), *result.notices],
        )
