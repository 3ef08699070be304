"""The numbers that the Financial cycle page draws, with the slow ones kept between frames."""

import contextlib
import math
from dataclasses import replace
from typing import Any

import pandas as pd

import cyclecore as cc
from cycleapp.page.memo import Memo
from cycleapp.page.settings import Frame
from cycleapp.pages.financial import charts
from cycleapp.pages.financial import problem as problems
from cycleapp.pages.financial.problem import FinancialProblem
from cycleapp.pages.financial.settings import FinancialSettings
from cycleapp.recording.recorded import CC, NP, PD, VARS, Recorded, constant, value_of
from cycleapp.recording.script import Script
from cycleapp.ui import text
from cyclecore.models.mode import posterior_mode
from cyclecore.parameters.names import label

PATHS, _STREAMED_PATHS = 1000, 160
_EDGES = ["mean", "lower", "upper"]
_MODEL_SETTINGS = ["data", "others", "deflator", "series_options", "rank", "business_rank"]
_MODEL_SETTINGS += ["common_period", "common_damping", "seasonal", "shifts", "aggregate"]


def _concordance(result: Recorded, series: str, gap: Recorded | None) -> tuple[Recorded, str]:
    parts, found, rows = result.components.named("components"), {}, {}
    titles = {label("financial", n): f"Financial cycle in {n}" for n in result.value.sample.names}
    del titles[own := label("financial", series)]
    titles[label("business", series)] = "Its business cycle"
    rivals = {name: parts[name] for name in titles} | ({} if gap is None else {"credit_gap": gap})
    for name, rival in rivals.items():
        with contextlib.suppress(cc.InputError):  # too few dates in common
            same = CC.concordance(parts[own], rival).worked_out()
            found[name] = VARS(same)
            title = titles.get(name, "The credit gap")
            rows[title] = f"{same.value.index:.2f}", f"{same.value.expected:.2f}"
    table = pd.DataFrame(list(rows.values()), list(rows), ["Same side of zero", "If unrelated"])
    caption = f"Concordance of the financial cycle in {series} with"
    return PD.DataFrame(found).T, text.table(table, caption)


class FinancialFrames:
    def __init__(self) -> None:
        self._problems, self._modes, self._previews = Memo(), Memo(), Memo()
        self._paths, self._gaps = Memo(2), Memo()
        self._spectra, self._concordances = Memo(), Memo()

    def problem(self, settings: FinancialSettings) -> FinancialProblem:
        key = [getattr(settings, name) for name in (*_MODEL_SETTINGS, "priors")]
        return self._problems(key, lambda: problems.problem_for(settings))

    def _at_mode(self, settings: FinancialSettings) -> Any:
        problem = self.problem(settings)
        model, sample = problem.model, problem.sample
        plain = replace(model, priors={})
        key = [getattr(settings, name) for name in _MODEL_SETTINGS]
        mode = self._modes(key, lambda: posterior_mode(plain, sample))
        if model.priors:
            mode = posterior_mode(model, sample, near=mode)
        return model.decompose(sample, mode.params)

    @staticmethod
    def _gap_key(settings: FinancialSettings) -> object:
        return settings.gap, settings.data, settings.gdp, settings.series_options

    def _gap(self, settings: FinancialSettings) -> tuple[Recorded | None, list[str]]:
        if not settings.gap:
            return None, []
        try:
            return self._gaps(self._gap_key(settings), lambda: problems.credit_gap(settings)), []
        except cc.InputError as error:
            return None, [f"There is no credit gap: {error}"]

    def _view(self, settings: FinancialSettings) -> tuple[str, int]:
        """The series to draw, and the steps to forecast."""
        sample, name = self.problem(settings).sample, str(settings.shown)
        steps = min(round(sample.years(settings.horizon)), len(sample.index))
        return name if name in sample.names else sample.names[0], steps

    def _drawn(self, result: Recorded, series: str, steps: int) -> dict[str, Recorded]:
        """Paths of another length are other random draws, which must not move today's reading."""
        dates, bands = len(result.value.sample.index), {}

        def paths(name: str, ahead: int) -> Recorded:
            drawn = result.paths(PATHS, 0, steps=ahead).components
            return self._paths((result.value, ahead), lambda: drawn.named(name))

        past, future = paths("past", 0), paths("future", steps)
        index = result.sample.extended(steps).index.named("dates")
        for kind in charts.kinds_in(past.value, series):
            name = label(kind, series)
            drawn = NP.hstack([past[name], future[name].T[dates:].T]).named(f"{kind}_paths")
            bands[kind] = charts.bands_from(drawn, index)
        return bands

    def frame(self, settings: FinancialSettings, result: Any) -> Frame:
        """`result` is a posterior, or None for the preview at the mode."""
        problem, script = self.problem(settings), Script()
        sample, (series, steps), sampled = problem.sample, self._view(settings), result is not None
        result = result or self._previews(problem.question, lambda: self._at_mode(settings))
        model, shown = script.result(result, script.let("y", problem.y))
        script.begin("The components and their 90% bands, with the forecast")
        if sampled:
            tables = self._drawn(shown, series, steps)
        else:
            ahead = model.decompose(shown.sample.extended(steps), shown.params).named("ahead")
            tables = {
                x: ahead.bands(label(x, series))
                for x in charts.kinds_in(ahead.value.components, series)
            }
        for kind, table in tables.items():
            script.table(
                f"{kind}_cycle" if kind in ("financial", "business") else kind, table[_EDGES]
            )
        gap, gap_notices = self._gap(settings)
        if gap is not None:
            script.begin("The credit gap: a ratio to GDP, less its one-sided HP trend")
            gap = script.table("credit_gap", gap)
        script.begin("How often other cycles are on the same side of zero")
        key = result, series, self._gap_key(settings)
        recorded, concordance = self._concordances(key, lambda: _concordance(shown, series, gap))
        script.table("concordance", recorded)
        return Frame(
            result=result,
            script=script,
            recorded=shown,
            question=problem.question,
            bands={
                n: x.value if sampled else charts.with_inner_edges(x.value)
                for n, x in tables.items()
            },
            y=sample.frame()[series],
            sample=result.sample.only(series),
            gap=value_of(gap),
            spectra=self._spectra(problem, lambda: charts.prior_spectra(problem)),
            concordance=concordance,
            priors=problem.priors,
            notices=[*problem.notices, *gap_notices, *result.notices],
        )

    def partial_frame(self, settings: FinancialSettings, posterior: Any) -> Frame:
        series, steps = self._view(settings)
        count = min(math.prod(posterior.chains.shape), _STREAMED_PATHS)
        paths, dates = (
            posterior.paths(count, 0, steps=steps).components,
            constant(posterior.sample.extended(steps).index),
        )
        drawn = {kind: paths[label(kind, series)] for kind in charts.kinds_in(paths, series)}
        return Frame(
            bands={kind: charts.bands_from(constant(x), dates).value for kind, x in drawn.items()},
            y=posterior.sample.frame()[series],
            sample=posterior.sample.only(series),
            gap=value_of(self._gap(settings)[0]),
            notices=[],
            tag="Warming up" if "warming up" in posterior.chains.ending else "Sampling",
        )
