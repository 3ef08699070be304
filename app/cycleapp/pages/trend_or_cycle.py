"""The "Trend or cycle?" page: how one assumed correlation decides the size of the cycle."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import pandas as pd

import cyclecore as cc
from cycleapp import text, widgets
from cycleapp.lab import Frame, Settings
from cycleapp.pages import formats
from cycleapp.pages import trend_or_cycle_filters as filters
from cycleapp.pages.memo import Memo
from cycleapp.pages.trend_or_cycle_charts import LOWER, TrendOrCycleCharts
from cycleapp.pages.trend_or_cycle_controls import Controls, parameter_names
from cycleapp.pages.trend_or_cycle_study import LABELS, Study, make_study, paper_tables
from cycleapp.quantities import Quantity
from cyclecore.data.sample import Sample, as_sample
from cyclecore.inference.posterior import LinearPosterior
from cyclecore.inference.result import Reading
from cyclecore.models.arma import numbered
from cyclecore.models.components import damping_parameter, period_parameter

T = TypeVar("T")
_EQUATIONS = (
    r"The series is a trend plus a cycle, $y_t = \tau_t + c_t$. The trend is a random walk, "
    r"$\tau_t = \tau_{t-1} + \mu + \eta_t$; a stochastic drift makes $\mu$ a random walk too.",
    r"The cycle is a stationary ARMA$(p, q)$, $\phi(L)\, c_t = \theta(L)\, \varepsilon_t$, and "
    r"the shocks $\eta_t$ and $\varepsilon_t$ have the correlation $\rho$.",
    r"Growth then follows $\phi(L)(\Delta y_t - \mu) = \phi(L)\,\eta_t + \theta(L)(1 - L)\,"
    r"\varepsilon_t = \theta^*(L)\, u_t$, an ARMA$(p, \max(p, q + 1))$. Its autocovariances "
    r"identify $\rho$ when $p \ge q + 2$.",
    r"The Beveridge-Nelson trend is the long-run forecast, $\lim_{M \to \infty} E_t[y_{t+M} - "
    r"M\mu]$. It equals the one-sided trend $E_t[\tau_t]$ of any UC model with that ARIMA form, "
    r"and moves by $\theta^*(1) / \phi(1)$, the long-run multiplier, for each unit of surprise.",
    r"So the two methods differ only because UC models usually impose $\rho = 0$. The profile is "
    r"the highest log-likelihood at each $\rho$; a 5% test rejects values more than 1.92 below "
    "its peak.",
    "Source: Morley, Nelson and Zivot (1999).",
)


class TrendOrCycleLab(Controls):
    """The correlated UC model beside Beveridge-Nelson. `period` is in years.

    While `follow` is on, setting `correlation` moves the other parameters to their best values.
    """

    def build(self) -> tuple[Any, Any]:
        self._memory = Memo(24)
        self._tracing: cc.Run[pd.DataFrame] | None = None
        self._plots, self._filters = TrendOrCycleCharts(), filters.FilterView(self, LOWER)
        self._readout = text.pane(margin=(0, 12, 4, 12), min_height=76)
        self._tables = text.pane(margin=(0, 10))
        views = [
            ("Fit to the data", self._plots.growth),
            ("The paper's tables", self._tables),
            ("Reference filters", self._filters.view),
        ]
        controls = self.build_controls(self._readout)
        return self.assemble(controls, self._plots.top, views, widgets.equations(*_EQUATIONS))

    def close(self) -> None:
        super().close()
        if self._tracing is not None:
            self._tracing.stop()

    def _key(self, settings: Settings, *about: object) -> tuple[object, ...]:
        data = settings.data
        return data.subject, data.window, data.excluded, settings.skip_outliers, *about

    def _once(self, settings: Settings, about: object, make: Callable[[], T]) -> T:
        """What `make` gives for these data, kept so that a drag repeats no search."""
        return self._memory(self._key(settings, about), make)

    def _series(self, settings: Settings) -> tuple[pd.Series, list[str]]:
        """The data, and the dates that this page leaves out of them."""
        y = settings.data.series()
        jumps = cc.outliers(y).index if settings.skip_outliers else []
        return y.mask(y.index.isin(jumps)), [str(date) for date in jumps]

    def _data(self, settings: Settings) -> tuple[Sample, list[str]]:
        def read() -> tuple[Sample, list[str]]:
            y, skipped = self._series(settings)
            return as_sample(y), skipped

        return self._once(settings, "data", read)

    @staticmethod
    def _model(settings: Settings) -> cc.CorrelatedUC:
        return cc.CorrelatedUC(settings.ar_order, settings.ma_order, settings.stochastic_drift)

    def _study(self, settings: Settings) -> Study:
        model, sample = self._model(settings), self._data(settings)[0]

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

    def _with_priors(self, settings: Settings, sample: Sample) -> cc.CorrelatedUC:
        ar, defaults = numbered("partial", settings.ar_order), {}
        if settings.root_priors and settings.ar_order == 2:
            roots = period_parameter("period", sample), damping_parameter("damping", sample)
            defaults = {each.name: each.prior for each in roots}
            ar = list(defaults)
        used = {*parameter_names(settings), *ar, *numbered("ma_partial", settings.ma_order)}
        chosen = {name: prior for name, prior in settings.priors.items() if name in used}
        return replace(self._model(settings), priors=defaults | chosen)

    def problem(self, settings: Settings) -> tuple[Any, Any, dict[str, Any]]:
        # The page's own thread calls this too, so it must not wait for a search to end.
        known = self._memory.peek(self._key(settings, "data"))
        sample = known[0] if known else as_sample(self._series(settings)[0])
        held = {"correlation": settings.correlation} if settings.hold_correlation else {}
        return self._with_priors(settings, sample), sample, {"fixed": held}

    def quantities(self, settings: Settings) -> list[Quantity]:
        data, scale, unit = settings.data, self._scale, (-0.995, 0.995)
        sizes = scale / 100, 10 * scale
        partials = ["ACF, lag 1", *(f"Partial ACF, lag {lag}" for lag in (2, 3, 4))]
        return [
            Quantity("correlation", "Correlation", limits=unit),
            *(Quantity(n, LABELS[n], limits=sizes, log=True) for n in ("trend_sd", "cycle_sd")),
            Quantity(
                "period", f"Period, {data.time_unit}", data.steps, self.period_limits(data), True
            ),
            Quantity("damping", "Damping", limits=(0.02, 0.995)),
            *(Quantity(f"partial{i}", label, limits=unit) for i, label in enumerate(partials, 1)),
            *(Quantity(f"ma_partial{i}", f"MA partial {i}", limits=unit) for i in (1, 2)),
            Quantity("drift", "Drift", limits=(-3 * scale, 3 * scale)),
            Quantity("drift_sd", LABELS["drift_sd"], limits=(scale / 1e4, scale), log=True),
            *(
                Quantity(name, label, traced=False)
                for name, label in LABELS.items()
                if name.startswith(("phi", "theta", "covariance"))
            ),
        ]

    def slider_values(self, settings: Settings, result: Any) -> dict[str, Any]:
        point = result.at_median if isinstance(result, LinearPosterior) else result
        values = {**point.derived, **point.params}
        return {name: float(values[name]) for name in parameter_names(settings)}

    def opening_values(self, settings: Settings) -> dict[str, Any]:
        # With 2020 in it the example has no business cycle at any correlation.
        skip = self.is_example(settings.data)
        skip = settings.skip_outliers if "skip_outliers" in self._set_by_user else skip
        fresh = Settings(**vars(settings) | {"skip_outliers": skip})
        best = self._study(fresh).best_at(settings.correlation)
        del best["correlation"]
        return best | {"follow": True, "skip_outliers": skip, "priors": {}}

    def refresh(self, *_: object) -> None:
        settings = self.settings()
        if self._memory.peek(self._key(settings, self._model(settings))) is None:
            self._readout.object = text.quiet("Finding the best fit at each correlation…")
        super().refresh()

    def compute(self, settings: Settings) -> Frame:
        (sample, skipped), study = self._data(settings), self._study(settings)
        result, one_sided = self.fitted(settings), not settings.two_sided
        if result is None:
            params = {name: getattr(settings, name) for name in parameter_names(settings)}
            params = study.best_at(settings.correlation) if settings.follow else params
            result = self._model(settings).decompose(sample, params)
        point = result.at_median if isinstance(result, LinearPosterior) else result
        bands = result.bands(one_sided=one_sided)
        references = self._once(settings, "filters", lambda: filters.run_filters(sample))
        model = self._with_priors(settings, sample)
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
            reading=Reading(bands.index[-1], last["mean"], (last["lower"], last["upper"])),
            implied=study.growth.implied(point),
            gain=point.gain(study.growth.periods)["cycle"],
            references=references,
            filter_table=filters.comparison(references, bands["mean"]),
            priors=self._once(settings, ("priors", model), lambda: model.priors_for(sample)),
            values=self.slider_values(settings, point),
            notices=[*_left_out(skipped), *result.notices],
        )

    def draw(self, settings: Settings, frame: Frame) -> None:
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
        self._readout.object = "".join(map(text.quiet, (f"{size}.", loglike, study.verdict)))
        sentence = text.gap_sentence(frame.reading, str(data.column), data.units)
        self.say(sentence, frame.notices, origin)


def _left_out(dates: list[str]) -> list[str]:
    if not dates:
        return []
    named = " and ".join(dates) if len(dates) <= 2 else f"{dates[0]} and {len(dates) - 1} more"
    return [f"Left out as extreme jumps: {named}. The Options tab puts them back."]
