"""The prior families against scipy, and their compiled densities."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

import cyclecore as cc
from cyclecore.data.sample import as_sample
from cyclecore.parameters.priors import Beta, Gamma, InverseGamma, Normal, Uniform
from cyclecore.parameters.scope import Scope
from cyclecore.statespace.engine import StateSpace


@pytest.mark.parametrize(
    ("prior", "peer"),
    [
        (Normal(1, 2), stats.norm(1, 2)),
        (Uniform(-1, 3), stats.uniform(-1, 4)),
        (Gamma(2.5, 4), stats.gamma(2.5, scale=0.25)),
        (InverseGamma(3, 2), stats.invgamma(3, scale=2)),
        (Beta(2, 5, (-1, 1)), stats.beta(2, 5, -1, 2)),
    ],
)
def test_distributions_match_scipy(prior, peer):
    shares, x = np.linspace(0.01, 0.99, 9), np.linspace(-2.05, 4, 30)
    assert_allclose(prior.quantile(shares), peer.ppf(shares))
    assert_allclose(prior.cdf(peer.ppf(shares)), shares)
    assert_allclose(prior.density(x), peer.pdf(x))


@given(
    st.sampled_from([Normal, Uniform, Gamma, InverseGamma, Beta]),
    st.floats(0.02, 0.98),
    st.floats(0.02, 0.98),
    st.sampled_from([0.5, 0.68, 0.9, 0.99]),
)
def test_a_prior_holds_its_interval_with_its_probability(family, low, share, probability):
    high = low + share * (0.999 - low)
    assert_allclose(family.between(low, high, probability).interval(probability), [low, high], 1e-6)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Gamma.between(8, 2),
        lambda: Gamma.between(0, 2),
        lambda: Beta.between(0.5, 1),
        lambda: Normal.between(0, 1, 90),
        lambda: Normal(0, 0),
    ],
)
def test_impossible_priors_are_refused(make):
    with pytest.raises(cc.InputError):
        make()


@pytest.mark.parametrize("bounds", [None, (0.5, None), (0.2, 0.9)])
@pytest.mark.parametrize("prior", [Normal(0.3, 1), Gamma(2, 3), Beta(2, 3)])
def test_the_compiled_prior_integrates_to_one_over_the_samplers_coordinate(gdp, prior, bounds):
    scope = Scope(
        "sample",
        fixed={"trend_var": 1},
        priors={"noise_sd": prior},
        bounds=bounds and {"noise_sd": bounds},
    )
    space, x = StateSpace(cc.Butterworth(1, 0), as_sample(gdp), scope), np.linspace(-25, 25, 5001)
    assert integrate.trapezoid(np.exp(space.log_prior(x[:, None])), x) == pytest.approx(1, abs=1e-6)
