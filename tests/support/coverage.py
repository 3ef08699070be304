"""How often 90% bands hold the truth, when the truth is drawn from the priors.

For a linear model the truth, given the data and the true parameters, is normal. So each band scores
the probability that it holds, which varies far less between samples than a hit or a miss does.
"""

import contextlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

import cyclecore as cc
from cyclecore.parameters.priors import Beta, Gamma, Normal
from cyclecore.parameters.scope import Scope
from cyclecore.statespace.engine import StateSpace
from tests.support.calibration import KEPT
from tests.support.output_gaps import united_states

SPAN = slice("1990Q1", "2019Q4")
_SETTLED = 8  # dates before a one-sided band counts
_Z = special.ndtri(0.95)


def chance_inside(band, truth):
    """`truth` has a mean and an sd at each date."""
    sd = truth["sd"].clip(lower=1e-12)
    low, high = ((band[edge] - truth["mean"]) / sd for edge in ("lower", "upper"))
    return special.ndtr(high) - special.ndtr(low)


def _thinned(draws):
    return draws.iloc[np.linspace(0, len(draws) - 1, KEPT).astype(int)]


def ranks_in(posterior, truth, loglike):
    """The truth's rank among 99 draws. The likelihood's would catch a sampler that ignores data."""
    kept = _thinned(posterior.draws[list(truth)])
    below = (loglike(kept) < loglike(pd.DataFrame([truth]))[0]).sum()
    return {**(kept < pd.Series(truth)).sum(), "loglike": below}


def share_in_intervals(posterior, truth):
    low, high = posterior.draws[list(truth)].quantile([0.05, 0.95]).to_numpy()
    return np.mean((low < pd.Series(truth)) & (pd.Series(truth) < high))


@dataclass(frozen=True)
class LinearCase:
    """The priors are the model's defaults for `like`, but for any that it has been given."""

    given: object
    like: object
    cycle: str = "cycle"
    others: tuple = ("trend",)
    by_ml: bool = True

    @cached_property
    def sample(self):
        return self.given.prepare(self.like)

    @cached_property
    def free(self):
        scope = Scope("sample", priors=self.given.priors)
        return StateSpace(self.given, self.sample, scope).scope.free

    @cached_property
    def model(self):
        return replace(self.given, priors={x.parameter.name: x.prior for x in self.free})

    def draw(self, rng):
        """Data that the model would refuse are drawn again, which leaves a posterior calibrated."""
        while True:
            truth = {}
            for each in self.free:
                share = rng.uniform(*map(each.prior.cdf, each.coordinate.bounds))
                truth[each.parameter.name] = float(each.prior.quantile(share))
            with contextlib.suppress(cc.InputError):
                made = self.model.decompose(self.sample, truth).simulate(
                    seed=int(rng.integers(2**32))
                )
                y = replace(self.sample, values=pd.DataFrame(made).to_numpy())
                self.model.check_data(y)
                return truth, y

    def _cells(self, result, exact):
        def inside(name, **options):
            return chance_inside(result.bands(name, **options), exact[name])

        cycle = inside(self.cycle)
        cells = {"cycle": cycle.mean(), "last date": cycle.iloc[-1]}
        cells["one-sided"] = inside(self.cycle, one_sided=True).iloc[_SETTLED:].mean()
        cells |= {name: inside(name).mean() for name in self.others}
        if "forecast" in exact:
            ahead = chance_inside(result.forecast(8), exact["forecast"])
            cells |= {"1 ahead": ahead.iloc[0], "8 ahead": ahead.iloc[-1]}
        if "nowcast" in exact:
            cells["nowcast"] = chance_inside(result.nowcast(), exact["nowcast"]).mean()
        return cells

    def trial(self, seed):
        """By estimator and cell the coverage; the ranks; and whether the chains converged."""
        truth, y = self.draw(np.random.default_rng([24, seed]))
        known = self.model.decompose(y, truth)
        exact = {name: known.bands(name) for name in (self.cycle, *self.others)}
        with contextlib.suppress(cc.InputError):  # it needs future inputs
            exact["forecast"] = known.forecast(8)
        if y.aggregate:
            exact["nowcast"] = known.nowcast()
        posterior = self.model.sample(y, seed=seed, ess=200, max_draws=2000, threads=1)
        cells = {"Bayesian": self._cells(posterior, exact)}
        cells["Bayesian"]["intervals"] = share_in_intervals(posterior, truth)
        if self.by_ml:
            fit = self.model.fit(y, starts=8, threads=1)
            for name, result in (("ML", fit), ("ML, estimation", fit.with_estimation())):
                cells[name] = self._cells(result, exact) | _ml_intervals(result, known)
        ranks = ranks_in(posterior, truth, lambda rows: self.model.loglike(y, rows))
        return cells, ranks, posterior.converged


def _ml_intervals(fit, known):
    """Those that a fit gives: for loadings, leads and coefficients. One that is absent misses."""
    hits = []
    if hasattr(fit, "loadings"):
        table, true = fit.loadings[1:], known.loadings[1:]
        hits += list(true["loading"].between(table["lower"], table["upper"]))
        if "lead" in table:
            hits += list(true["lead"].between(table["lead_lower"], table["lead_upper"]))
    for name, row in fit.coefficients.iterrows():
        band = {
            "lower": row.estimate - _Z * row.std_error,
            "upper": row.estimate + _Z * row.std_error,
        }
        true = known.coefficients.loc[[name]].rename(
            columns={"estimate": "mean", "std_error": "sd"}
        )
        hits += list(chance_inside(band, true))
    return {"intervals": np.mean(hits)} if hits else {}


@dataclass(frozen=True)
class WavesCase:
    """The multi-frequency model on 40 dates. Its bands are scored by hits."""

    shocks: str

    @cached_property
    def model(self):
        shared = {"amplitude": Normal(1.6, 0.3), "weight2": Normal(0.8, 0.15)}
        shared |= {"frequency1": Beta(3, 3, (0.35, 0.7)), "frequency2": Beta(3, 3, (0.12, 0.3))}
        shared |= {"partial1": Beta(5, 1.5, (-1, 1)), "intercept": Normal(3, 1)}
        single = {f"alpha_{x}": Beta(3, 3, (-0.6, 0.6)) for x in ("amplitude", "phase")}
        own = {
            "single": single | {"start1": Normal(0, 0.4)},
            "separate": {"amplitude_sd": Gamma(2, 6), "phase_sd": Beta(2, 2, (0, 0.8))},
        }[self.shocks]
        return cc.MultiFrequency(
            shocks=self.shocks, priors=shared | own | {"precision": Gamma(6, 4)}
        )

    def trial(self, seed):
        rng, model = np.random.default_rng([24, seed]), self.model
        truth = {name: float(prior.quantile(rng.random())) for name, prior in model.priors.items()}
        shifts = {f"shift{j}": rng.uniform(0, 2 * np.pi) / truth[f"frequency{j}"] for j in (1, 2)}
        true = model.simulate(truth | shifts, 48, seed=int(rng.integers(2**32)), components=True)
        posterior = model.sample(true["y"][:40], seed=seed, max_draws=50, threads=1)

        def inside(band, name):
            return true[name][band.index].between(band["lower"], band["upper"])

        cycle, ahead = inside(posterior.bands(), "cycle"), inside(posterior.forecast(8), "y")
        cells = {"cycle": cycle.mean(), "last date": cycle.iloc[-1]}
        cells |= {
            name: inside(posterior.bands(name), name)[1:].mean() for name in ("amplitude", "phase")
        }
        cells |= {"1 ahead": ahead.iloc[0], "8 ahead": ahead.iloc[-1]}
        cells["intervals"] = share_in_intervals(posterior, truth)
        ranks = (_thinned(posterior.draws[list(truth)]) < pd.Series(truth)).sum()
        return {"Bayesian": cells}, dict(ranks), None


class AsymmetricCase:
    """It has no priors or bands. Ten waves of 12 to 30 dates, at a signal-to-noise ratio of 2."""

    def trial(self, seed):
        rng, model = np.random.default_rng([24, seed]), cc.AsymmetricCycle()
        period = rng.uniform(12, 30)
        truth = {"period": period, "rise": period * rng.uniform(0.2, 0.8), "amplitude": 2.0}
        shape = truth | {"phase": rng.uniform(0, period), "noise_var": 1.0}
        fit = model.fit(model.simulate(shape, round(10 * period), seed=int(rng.integers(2**32))))
        miss = (fit.params - pd.Series(truth)).dropna().abs()
        errors = {"Least squares": fit.std_errors, "Robust errors": fit.robust_std_errors}
        return (
            {n: {"intervals": (miss < _Z * x[miss.index]).mean()} for n, x in errors.items()},
            {},
            None,
        )


def _financial_priors():
    means = {"business": 0.4, "slope": 0.002, "level": 0.05, "noise": 0.1}
    priors = {f"{kind}_var[{x}]": Gamma(3, 3 / mean) for kind, mean in means.items() for x in "ab"}
    priors |= {"financial_var[a]": Gamma(4, 8), "financial_sd[b]": Normal(0, 1)}
    return priors | {
        "business_corr[a,b]": Beta(2, 2, (-1, 1)),
        "slope_corr[a,b]": Beta(5, 5, (-1, 1)),
    }


def cases():
    us = united_states()[SPAN]
    gdp, rate = us["output"], cc.example("us_macro_quarterly")["fed_funds"][SPAN]
    jobs = cc.log100(cc.example("us_sectors_quarterly")[["total", "construction", "manufacturing"]])
    debt = cc.log100(cc.example("us_household_debt_house_prices")).iloc[:, :2][SPAN]
    months = cc.log100(cc.example("us_monthly_indicators")["industrial_production"])
    mixed = cc.combine(gdp["2005":"2019Q3"], months["2005":"2019-11"], frequency="highest")
    parts = cc.Trend(), cc.Cycle(), cc.Seasonal(), cc.Intervention("2005Q1", "step"), cc.Noise()
    stable = {"a_y1": Normal(1.4, 0.04), "a_y2": Normal(-0.5, 0.03)}
    paper = {"trend_order": 2, "period": "paper", "damping": "paper"}
    indicator = replace(cc.presets.monthly_indicator({"output": "mean"}), episodes=())
    trends = "potential_growth", "natural_rate", "trend_inflation"
    return {
        "butterworth": LinearCase(cc.Butterworth(), gdp),
        "output-gap": LinearCase(cc.OutputGap(episodes=()), us, "gap", trends),
        "trend-or-cycle": LinearCase(cc.CorrelatedUC(), gdp),
        "beveridge-nelson": LinearCase(cc.BeveridgeNelson(), gdp),
        "structural": LinearCase(cc.Structural(parts), gdp),
        "sectors": LinearCase(cc.SectorCycles(**paper), jobs[SPAN], others=("trend[total]",)),
        "indicator": LinearCase(indicator, mixed, others=("disaggregated[output]",)),
        "natural-rate": LinearCase(
            cc.NaturalRate(episodes=(), priors=stable),
            us.drop(columns="unemployment").assign(interest=rate),
            others=("trend", "r_star"),
        ),
        "financial": LinearCase(
            cc.FinancialCycle(seasonal=False, priors=_financial_priors()),
            debt.set_axis([*"ab"], axis=1),
        ),
        "single-shock": WavesCase("single"),
        "separate-shocks": WavesCase("separate"),
        "asymmetric": AsymmetricCase(),
    }
