"""The numbers that the Financial cycle page draws, with the slow ones kept between frames."""

import contextlib
import math
from dataclasses import replace
from typing import Any

import pandas as pd

import cyclecore as cc
from cycleapp import text
from cycleapp.lab import Frame, Settings
from cycleapp.pages.financial import charts
from cycleapp.pages.financial import problem as problems
from cycleapp.pages.financial.problem import Problem
from cycleapp.pages.memo import Memo
from cyclecore.models.financial.mode import posterior_mode
from cyclecore.models.names import label

PATHS, _STREAMED_PATHS = 1000, 160
_MODEL_SETTINGS = ["data", "others", "deflator", "series_options", "rank", "business_rank"]
_MODEL_SETTINGS += ["common_period", "common_damping", "seasonal"]


def _concordance(result: Any, series: str, gap: pd.Series | None) -> str:
    components, names, rows = result.components, result.sample.names, {}
    rivals = {f"Financial cycle in {n}": components[label("financial", n)] for n in names}
    cycle = rivals.pop(f"Financial cycle in {series}")
    rivals["Its business cycle"] = components[label("business", series)]
    rivals |= {} if gap is None else {"The credit gap": gap}
    for name, rival in rivals.items():
        with contextlib.suppress(cc.InputError):  # too few dates in common
            found = cc.concordance(cycle, rival)
            rows[name] = f"{found.index:.2f}", f"{found.expected:.2f}"
    table = pd.DataFrame(list(rows.values()), list(rows), ["Same side of zero", "If unrelated"])
    return text.table(table, f"Concordance of the financial cycle in {series} with")


class Frames:
    def __init__(self) -> None:
        self._problems, self._modes, self._previews = Memo(), Memo(), Memo()
        self._paths, self._gaps = Memo(2), Memo()
        self._spectra, self._concordances = Memo(), Memo()

    def problem(self, settings: Settings) -> Problem:
        key = [getattr(settings, name) for name in (*_MODEL_SETTINGS, "priors")]
        return self._problems(key, lambda: problems.problem_for(settings))

    def _at_mode(self, settings: Settings) -> Any:
        problem = self.problem(settings)
        model, sample = problem.model, problem.sample
        plain = replace(model, priors={})
        key = [getattr(settings, name) for name in _MODEL_SETTINGS]
        mode = self._modes(key, lambda: posterior_mode(plain, sample))
        if model.priors:
            mode = posterior_mode(model, sample, near=mode)
        return model.decompose(sample, mode.params)

    @staticmethod
    def _gap_key(settings: Settings) -> object:
        return settings.gap, settings.data, settings.gdp, settings.series_options

    def _gap(self, settings: Settings) -> tuple[pd.Series | None, list[str]]:
        if not settings.gap:
            return None, []
        try:
            return self._gaps(self._gap_key(settings), lambda: problems.credit_gap(settings)), []
        except cc.InputError as error:
            return None, [f"There is no credit gap: {error}"]

    def _view(self, settings: Settings) -> tuple[str, int]:
        """The series to draw, and the steps to forecast."""
        sample, name = self.problem(settings).sample, str(settings.shown)
        steps = min(round(sample.years(settings.horizon)), len(sample.index))
        return name if name in sample.names else sample.names[0], steps

    def _bands(self, posterior: Any, series: str, steps: int) -> charts.Bands:
        paths = self._paths((posterior, steps), lambda: posterior.paths(PATHS, 0, steps=steps))
        return charts.bands_from(paths, posterior.sample.extended(steps).index, series)

    def frame(self, settings: Settings, result: Any) -> Frame:
        """`result` is a posterior, or None for the preview at the mode."""
        problem = self.problem(settings)
        sample, (series, steps) = problem.sample, self._view(settings)
        if result is None:
            result = self._previews(problem.question, lambda: self._at_mode(settings))
            ahead = problem.model.decompose(sample.extended(steps), result.params)
            bands = charts.bands_at(ahead, series)
        else:
            bands = charts.with_forecast(*(self._bands(result, series, x) for x in (0, steps)))
        gap, gap_notices = self._gap(settings)
        return Frame(
            result=result,
            question=problem.question,
            bands=bands,
            y=sample.frame()[series],
            gap=gap,
            spectra=self._spectra(problem, lambda: charts.prior_spectra(problem)),
            concordance=self._concordances(
                (result, series, self._gap_key(settings)), lambda: _concordance(result, series, gap)
            ),
            priors=problem.priors,
            notices=[*problem.notices, *gap_notices, *result.notices],
        )

    def partial_frame(self, settings: Settings, posterior: Any) -> Frame:
        series, steps = self._view(settings)
        count = min(math.prod(posterior.chains.shape), _STREAMED_PATHS)
        return Frame(
            bands=charts.posterior_bands(posterior, series, steps, count),
            y=posterior.sample.frame()[series],
            gap=self._gap(settings)[0],
            notices=[],
            tag="Warming up" if "warming up" in posterior.chains.ending else "Sampling",
        )
