"""Marginal likelihoods and Bayes factors, where the answer is known."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import cyclecore as cc
from cyclecore.parameters.priors import Gamma, InverseGamma, Normal
from cyclecore.results.evidence import BayesFactor

WALK = cc.Butterworth(1, 0, priors={"trend_var": InverseGamma(3, 2)})
NO_NOISE = {"noise_var": 0}


def exact_for_walk(y):
    """A random walk's steps are jointly Student t once their variance is integrated out."""
    steps = y.diff().dropna()
    return stats.multivariate_t(shape=2 / 3 * np.eye(len(steps)), df=6).logpdf(steps)


def test_a_conjugate_model_and_the_size_of_the_stated_error(gdp):
    y = gdp[:14]
    found = [
        cc.marginal_likelihood(WALK.sample(y, seed=seed, fixed=NO_NOISE)) for seed in range(20)
    ]
    misses = np.array([(each.log - exact_for_walk(y)) / each.error for each in found])
    assert max(each.error for each in found) < 0.01
    assert 0.001 < stats.chi2(20).cdf(misses @ misses) < 0.999


def test_bounds_truncate_the_prior(gdp):
    y = gdp[:25]
    posterior = WALK.sample(y, seed=0, fixed=NO_NOISE, bounds={"trend_var": (2, None)})
    after = stats.invgamma(3 + 12, scale=2 + (y.diff() ** 2).sum() / 2)
    exact = exact_for_walk(y) + after.logsf(2) - stats.invgamma(3, scale=2).logsf(2)
    found = cc.marginal_likelihood(posterior)
    assert found.log == pytest.approx(exact, abs=4 * found.error)


def test_the_bayes_factor_between_ranks_matches_quadrature():
    held = {"financial_period": 30, "financial_damping": 0.9, "business_period": 8}
    held |= {"business_damping": 0.5, "business_corr[a,b]": 0, "slope_corr[a,b]": 0}
    for kind, size in {"business": 0.1, "slope": 1e-4, "level": 0.01, "noise": 0.2}.items():
        held |= {f"{kind}_var[a]": size, f"{kind}_var[b]": size}
    variance, loading = Gamma(3, 3), Normal(0.5, 0.5)
    reduced = cc.FinancialCycle(
        1, priors={"financial_var[a]": variance, "financial_loading[b]": loading}
    )
    full = cc.FinancialCycle(2, priors={"financial_var[a]": variance, "financial_var[b]": variance})
    truth = {"financial_var[a]": 1, "financial_var[b]": 1, "financial_corr[a,b]": 0.8}
    y = full.simulate(held | truth, 40, seed=1)

    def integral(model, axes):
        """Gauss-Legendre over the priors' quantiles."""
        nodes, weights = special.roots_legendre(48)
        grid = pd.MultiIndex.from_product([f((nodes + 1) / 2) for f in axes.values()], names=axes)
        mass = np.prod(np.meshgrid(*[weights / 2] * len(axes)), axis=0).ravel()
        return special.logsumexp(model.loglike(y, grid.to_frame().assign(**held)), b=mass)

    first = {"financial_var[a]": variance.quantile}
    exact = integral(reduced, first | {"financial_loading[b]": loading.quantile}) - integral(
        full,
        first | {"financial_var[b]": variance.quantile, "financial_corr[a,b]": lambda u: 2 * u - 1},
    )
    found = cc.bayes_factor(*(model.sample(y, seed=1, fixed=held) for model in (reduced, full)))
    assert found.error < 0.02
    assert found.log == pytest.approx(exact, abs=4 * found.error)
    assert found.notices == ()


def test_what_cannot_be_compared_is_refused(gdp):
    y = gdp[:40]
    walk = WALK.sample(y, seed=0, fixed=NO_NOISE)
    for other, words in [
        (WALK.sample(y[1:], seed=0, fixed=NO_NOISE), "these data differ"),
        (cc.Butterworth(2, 0).sample(y, seed=0, fixed=NO_NOISE), "same trends"),
        (WALK.fit(y), "sample()"),
        (WALK.sample(y, seed=0, max_draws=8), "too few draws"),
    ]:
        with pytest.raises(cc.InputError, match=words):
            cc.bayes_factor(walk, other)
    unfinished = WALK.sample(y, seed=0, max_draws=20)
    assert "has not converged" in cc.bayes_factor(walk, unfinished).notices[0]


def test_strength_in_words():
    words = [BayesFactor(math.log(odds), 0.1).strength for odds in (1.1, 2, 1 / 10, 50, 1 / 500)]
    assert words == ["inconclusive", "weak", "positive", "strong", "very strong"]
