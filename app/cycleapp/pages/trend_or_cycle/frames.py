"""The numbers that the "Trend or cycle?" page draws, with the slow ones kept between frames."""

from collections.abc import Callable
from typing import Any, TypeVar

import pandas as pd

import cyclecore as cc
from cycleapp.lab import Frame, Settings
from cycleapp.pages.memo import Memo
from cycleapp.pages.page import point_of
from cycleapp.pages.trend_or_cycle import filters
from cycleapp.pages.trend_or_cycle import problem as problems
from cycleapp.pages.trend_or_cycle.study import Study, make_study, paper_tables
from cycleapp.pages.trend_or_cycle.words import left_out
from cyclecore.data.sample import Sample, as_sample
from cyclecore.inference.result import Reading

T = TypeVar("T")


class Frames:
    def __init__(self) -> None:
        self._memory = Memo(24)
        self._tracing: cc.Run[pd.DataFrame] | None = None

    def stop(self) -> None:
        if self._tracing is not None:
            self._tracing.stop()

    def has_study(self, settings: Settings) -> bool:
        return self._memory.peek(self._key(settings, problems.model_of(settings))) is not None

    def sample(self, settings: Settings) -> Sample:
        """The page's own thread calls this too, so it must not wait for a search to end."""
        known = self._memory.peek(self._key(settings, "data"))
        return known[0] if known else as_sample(problems.series_of(settings)[0])

    def _key(self, settings: Settings, *about: object) -> tuple[object, ...]:
        data = settings.data
        return data.subject, data.window, data.excluded, settings.skip_outliers, *about

    def _once(self, settings: Settings, about: object, make: Callable[[], T]) -> T:
        """What `make` gives for these data, kept so that a drag repeats no search."""
        return self._memory(self._key(settings, about), make)

    def _data(self, settings: Settings) -> tuple[Sample, list[str]]:
        def read() -> tuple[Sample, list[str]]:
            y, skipped = problems.series_of(settings)
            return as_sample(y), skipped

        return self._once(settings, "data", read)

    def study(self, settings: Settings) -> Study:
        model, sample = problems.model_of(settings), self._data(settings)[0]

        def trace() -> Study:
            self._tracing = run = model.start_profile(sample)
            return make_study(model, sample, run.wait())

        return self._once(settings, model, trace)

    def _beveridge_nelson(self, settings: Settings, study: Study) -> Frame:
        p, q = settings.ar_order, settings.ma_order
        model = cc.BeveridgeNelson(*(settings.bn_orders or (p, max(p, q + 1))))

        def fit() -> Any:
            try:
                return model.fit(study.uncorrelated.sample)
            except cc.InputError as error:
                return error.with_traceback(None)

        def describe() -> Frame:
            bn = self._once(settings, model, fit)
            found = not isinstance(bn, cc.InputError)
            return Frame(
                bn_cycle=bn.components["cycle"] if found else None,
                bn_implied=study.growth.implied(bn) if found and study.growth.order == 1 else None,
                paper_tables=paper_tables(study, bn, settings.data),
            )

        return self._once(settings, (model, study.uncorrelated.model), describe)

    def frame(self, settings: Settings, result: Any) -> Frame:
        """`result` is the last fit, or None for the model at the sliders."""
        (sample, skipped), study = self._data(settings), self.study(settings)
        one_sided = not settings.two_sided
        if result is None:
            params = {name: getattr(settings, name) for name in problems.parameter_names(settings)}
            params = study.best_at(settings.correlation) if settings.follow else params
            result = problems.model_of(settings).decompose(sample, params)
        point = point_of(result)
        bands = result.bands(one_sided=one_sided)
        references = self._once(settings, "filters", lambda: filters.run_filters(sample))
        model = problems.with_priors(settings, sample)
        last = bands.iloc[-1]
        return Frame(
            **vars(self._beveridge_nelson(settings, study)),
            result=result,
            point=point,
            study=study,
            y=sample.series(),
            bands=bands,
            zero=study.uncorrelated.bands(one_sided=one_sided)["mean"],
            trend=(result.filtered if one_sided else result.components)["trend"],
            reading=Reading(
                bands.index[-1],
                last["mean"],
                (last["lower"], last["upper"]),
                bool(result.void_band),
            ),
            implied=study.growth.implied(point),
            gain=point.gain(study.growth.periods)["cycle"],
            references=references,
            filter_table=filters.comparison(references, bands["mean"]),
            priors=self._once(settings, ("priors", model), lambda: model.priors_for(sample)),
            values=problems.sliders_at(settings, point),
            notices=[*left_out(skipped), *result.notices],
        )
