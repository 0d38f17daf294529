import numpy as np
import pytest

from emulator.correlation.families import FAMILIES
from emulator.gradient_enhanced.covariance import Observations
from emulator.gradient_enhanced.objective import Objective
from emulator.kriging.criteria import CRITERIA
from emulator.kriging.hyperparameters import HyperparameterSpace
from emulator.kriging.trend import choose_terms
from tests.support import finite_differences

SMOOTH = sorted({family.name for family in FAMILIES.values() if family.smooth})


@pytest.fixture
def observations():
    rng = np.random.default_rng(0)
    directions = np.vstack([np.eye(3), rng.normal(size=(4, 3))])
    return Observations(rng.random((6, 3)), np.array([0, 0, 0, 1, 3, 3, 5]), directions)


def trial(name):
    search_space = HyperparameterSpace(name, 3, nugget=None)
    rates = [0.3, 0.6, 0.9] if name == "cubic" else [0.6, 1.3, 2.1]
    parts = {"rates": np.log(rates), "shapes": [-0.2, -0.5, -0.8], "nugget": [-5.0]}
    return search_space, np.concatenate([parts[block] for block in search_space.places])


@pytest.mark.parametrize("name", SMOOTH)
def test_covariances_are_differences_of_the_correlation(name, observations):
    search_space, vector = trial(name)
    kernel, step, at = search_space.decode(vector)[0], 1e-5, observations.sites[observations.owners]
    points = np.vstack(
        [
            observations.sites,
            at + step * observations.directions,
            at - step * observations.directions,
        ]
    )
    observe = np.zeros((13, 20))
    observe[:6, :6], observe[6:, 6:] = np.eye(6), np.hstack([np.eye(7), -np.eye(7)]) / (2 * step)
    expected = observe @ kernel.matrix(points, points) @ observe.T
    np.testing.assert_allclose(observations.matrix(kernel)[0], expected, rtol=1e-3, atol=1e-3)
    np.testing.assert_allclose(
        observations.cross(kernel, observations.sites), expected[:6], atol=1e-6
    )


@pytest.mark.parametrize("criterion", ["likelihood", "restricted-likelihood"])
@pytest.mark.parametrize("name", SMOOTH)
def test_the_likelihoods_gradient_is_its_slope(name, criterion, observations):
    search_space, vector = trial(name)
    basis = observations.basis(choose_terms("linear", observations.sites))
    observed = np.random.default_rng(1).normal(size=(13, 2))
    objective = Objective(search_space, CRITERIA[criterion], observations, basis, observed)
    expected = finite_differences(lambda at: objective(at)[0], vector)
    np.testing.assert_allclose(objective(vector)[1], expected, atol=1e-7)
