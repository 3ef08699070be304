"""One small result of every kind, and the numbers by which two results count as the same."""

import numpy as np
import pandas as pd

import cyclecore as cc
from cyclecore.results.posterior import Posterior

QUICK = {"seed": 3, "max_draws": 40, "chains": 2}


def _gdp():
    return cc.exclude(cc.log100(cc.example("us_gdp")["real_gdp"])["1990":"2019"], "2001Q3")


def _pair():
    return cc.log100(cc.example("us_credit_housing").iloc[-100:, :2])


def _growth():
    return cc.annual_growth(cc.example("us_gdp")["real_gdp"])["1995":"2019"]


def _sunspots():
    return cc.to_frequency(cc.example("sunspots").iloc[:, 0], "Y")["1900":"1990"]


def _butterworth():
    priors = {
        "period": cc.priors.Gamma.between(12, 40, 0.9),
        "damping": cc.priors.Beta(4, 2),
        "noise_var": cc.priors.InverseGamma(3, 0.1),
    }
    return cc.Butterworth(cycle_order=1, priors=priors)


def _structural():
    parts = [cc.Trend(1, drift=True), cc.Cycle(), cc.ARMA(1, name="ar"), cc.Seasonal(), cc.Noise()]
    priors = {"drift": cc.priors.Normal(0.5, 1), "damping": cc.priors.Uniform(0.1, 0.9)}
    return cc.Structural([*parts, cc.Intervention("2008Q4", "step")], priors=priors)


def _waves():
    return cc.MultiFrequency(frequencies=1, periods=[24]).sample(_growth(), **QUICK)


def _evidence():
    posterior = cc.Butterworth(cycle_order=1).sample(_gdp(), seed=1)
    return [cc.marginal_likelihood(posterior), cc.bayes_factor(posterior, posterior)]


_AT = {"period": 24, "damping": 0.8, "trend_var": 0.01, "cycle_var": 0.3, "noise_var": 0.1}
MAKERS = {
    "decomposition": lambda: _butterworth().decompose(_gdp().to_numpy(), _AT),
    "fit": lambda: _butterworth().fit(
        _gdp(), fixed={"period": 24}, bounds={"damping": (None, 0.9)}
    ),
    "posterior": lambda: _butterworth().sample(_gdp(), fixed={"trend_var": 0.01}, **QUICK),
    "structural": lambda: _structural().fit(_gdp(), starts=2),
    "correlated": lambda: cc.CorrelatedUC().sample(_gdp(), **QUICK),
    "correlation test": lambda: cc.CorrelatedUC().test_correlation(_gdp()),
    "beveridge-nelson": lambda: cc.BeveridgeNelson(p=1, q=1).fit(_gdp(), starts=2),
    "sectors": lambda: cc.SectorCycles(cycle_order=2).fit(_pair()),
    "financial": lambda: cc.FinancialCycle(
        seasonal=False, financial_signs={_pair().columns[1]: 1}
    ).sample(_pair(), **QUICK),
    "multi-frequency": _waves,
    "multi-frequency at values": lambda: _waves().typical,
    "asymmetric": lambda: cc.AsymmetricCycle(period_bounds=(8, 14)).fit(_sunspots()),
    "waves": lambda: cc.decompose_waves(_sunspots(), ["1901", "1913", "1923"]),
    "table of waves": lambda: cc.fit_waves(_sunspots(), ["1901", "1913", "1923"]),
    "wave": lambda: cc.AsymmetricWave(20, 5),
    "hp": lambda: cc.hp(_gdp(), 400, one_sided=True),
    "baxter-king": lambda: cc.baxter_king(_gdp(), 2, 6, lags=8),
    "christiano-fitzgerald": lambda: cc.christiano_fitzgerald(_gdp(), drift=False),
    "hamilton": lambda: cc.hamilton(_gdp(), random_walk=True),
    "bn filter": lambda: cc.bn_filter(_gdp(), lags=4),
    "comparison": lambda: cc.compare({"=HP": cc.hp(_gdp()), "Hamilton": cc.hamilton(_gdp())}),
    "replay": lambda: cc.replay(cc.Butterworth(cycle_order=1), _gdp(), first="2018Q4"),
    "evidence": _evidence,
}


def _roles():
    us = cc.example("us_macro_quarterly")["1995":"2022"]
    rates = {"unemployment": us["unemployment_rate"], "interest": us["fed_funds"]}
    prices = cc.annualised_growth(us["core_pce"])
    return pd.DataFrame({"output": cc.log100(us["real_gdp"]), "inflation": prices, **rates})


def _mixed():
    months = cc.log100(cc.example("us_monthly_indicators")["2008":"2019"].iloc[:, :2])
    return cc.combine(_gdp()["2008":], months, frequency="highest")


def _with_regressor():
    parts = [cc.Trend(2, level_shock=True), cc.Regression("unemployment", lags=1), cc.Noise()]
    return cc.Structural(parts).fit(_roles()[["output", "unemployment"]][:"2019"], starts=2)


# Kinds that came after format 1's first files.
ADDED = {
    "episodes and estimation": lambda: cc.Butterworth(episodes="auto").fit(
        _roles()["output"], fixed={"period": 32}, estimation=True
    ),
    "output gap": lambda: cc.OutputGap().sample(_roles().drop(columns="interest"), **QUICK),
    "natural rate": lambda: cc.NaturalRate().fit(_roles().drop(columns="unemployment"), starts=2),
    "regressor": _with_regressor,
    "leads and mixed frequencies": lambda: cc.presets.monthly_indicator({"real_gdp": "mean"}).fit(
        _mixed(), starts=1
    ),
    "countries": lambda: cc.compare_series(
        cc.Butterworth(), cc.log100(cc.example("eu_gdp_per_head").iloc[:, :3]), pooled=True
    ),
    "credit gap": lambda: cc.credit_gap(_pair().iloc[:, 0]),
    "medium term": lambda: cc.medium_term_cycle(_pair()),
    "quadratic trend": lambda: cc.quadratic_trend(_roles()["output"], episodes="auto"),
}


def readings(value):
    """Tables and words that a user would read off the value, by name."""
    if isinstance(value, list):
        return {f"{i} {n}": x for i, item in enumerate(value) for n, x in readings(item).items()}
    if isinstance(value, pd.DataFrame):
        return {"table": value}
    found = {}
    names = "method notices params components std_errors cycles vintages p_value log error rise"
    for name in names.split() + ["draws"] * isinstance(value, Posterior):
        if hasattr(value, name):
            found[name] = getattr(value, name)
    assert found
    return found


def assert_same_readings(found, expected, rtol):
    """A later release may read more off an old result, but nothing less."""
    for name, wanted in expected.items():
        if isinstance(wanted, pd.DataFrame):
            pd.testing.assert_frame_equal(found[name][wanted.columns], wanted, rtol=rtol, atol=rtol)
        elif isinstance(wanted, pd.Series):
            pd.testing.assert_series_equal(found[name], wanted, rtol=rtol, atol=rtol)
        elif isinstance(wanted, float):
            np.testing.assert_allclose(found[name], wanted, rtol=rtol)
        else:
            assert found[name] == wanted
