"""The exact gradient against central differences of the likelihood, which has its own twin."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given

import cyclecore as cc
from cyclecore.data.sample import as_sample
from cyclecore.inference.optimiser import (
    central_differences,
    curvature_at,
    curvature_from_gradients,
)
from cyclecore.inference.search import spread_points
from cyclecore.parameters.scope import Parameter, Scope
from cyclecore.statespace.engine import StateSpace
from cyclecore.statespace.score import Score
from tests.statespace.test_engine import models, well_posed
from tests.support.twins.random_models import RandomModel

OTHERS = ["push", "shift", "noise", "weight"]


@dataclass
class EverythingVaries(RandomModel):
    """Four more parameters scale c, d, H and the stationary states' loadings."""

    def build(self, system, scope, sample):
        super().build(system, scope, sample)
        push, shift, noise, weight = (
            scope.value(Parameter(name, (0, 9), (0, 1), cc.priors.Gamma(1, 1))) for name in OTHERS
        )
        system.drift = {i: push * x for i, x in system.drift.items()}
        system.intercept = {i: shift * x for i, x in system.intercept.items()}
        for t, s in np.ndindex(self.H.shape):
            system.set_noise(s, noise * self.H[t, s], start=t)
        for terms in system.loadings:
            terms[:] = [
                term if self.diffuse[term.state] else replace(term, weight=term.weight * weight)
                for term in terms
            ]


def assert_same_slopes(score, f, points):
    (values, gradients), (heights, slopes) = score(points), central_differences(f)(points)
    np.testing.assert_allclose(values, heights, rtol=1e-12)
    size = np.abs(slopes).max(axis=1, keepdims=True) + 1
    assert (np.abs(gradients - slopes) < 1e-5 * size).all()


@given(models)
def test_every_matrix_has_its_slope(model):
    well_posed(model)
    space = EverythingVaries(**vars(model)).space(inputs=["size", "pull", *OTHERS])
    points = np.random.default_rng(0).uniform(0.3, 0.95, (11, 6))
    assert_same_slopes(Score(space), space.loglike, points)


@pytest.fixture
def panel():
    table = cc.log100(cc.example("us_employment_sectors")).iloc[-300:-60:3, :4]
    table.iloc[:12, 1] = table.iloc[30:33, 0] = np.nan
    return as_sample(table.to_numpy())


@pytest.mark.parametrize("task", ["search", "sample"])
def test_slopes_in_the_coordinates_of_a_search_and_of_a_posterior(panel, task):
    space = StateSpace(cc.SectorCycles({"y2": 2}, 2), panel, Scope(task))
    points = spread_points(space.scope.free, 9, np.random.default_rng(0))
    score = Score(space, with_prior=task == "sample")
    assert_same_slopes(score, lambda x: space.loglike(x) + space.log_prior(x), points)


def test_both_curvatures_agree(panel):
    space = StateSpace(cc.presets.pelagatti(), panel, Scope("search"))
    point = np.array([each.coordinate.at_share(0.5) for each in space.scope.free])
    expected = curvature_at(space.loglike, point)
    found = curvature_from_gradients(Score(space), point)
    np.testing.assert_allclose(found, expected, atol=1e-2 * np.abs(expected).max())


def test_an_impossible_point_spoils_only_itself(panel):
    model = cc.Butterworth(1, 1)
    names = ["period", "damping", "trend_var", "cycle_var", "noise_var"]
    space = StateSpace(model, as_sample(panel.series()), Scope("evaluate", inputs=names))
    values, gradients = Score(space)(np.array([[20, 0.8, 0, 0, 0], [20, 0.8, 1, 1, 1]]))
    assert values[0] == -np.inf
    assert np.isfinite(values[1]) and np.isfinite(gradients[1]).all()
