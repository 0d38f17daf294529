import numpy as np
import pytest

from emulator.correlation.families import FAMILIES
from emulator.gradient_enhanced.covariance import Layout
from emulator.gradient_enhanced.objective import Objective
from emulator.kriging.criteria import CRITERIA
from emulator.kriging.hyperparameters import Form
from emulator.kriging.trend import choose_terms
from tests.support import finite_differences

SMOOTH = sorted({family.name for family in FAMILIES.values() if family.smooth})


@pytest.fixture
def layout():
    rng = np.random.default_rng(0)
    directions = np.vstack([np.eye(3), rng.normal(size=(4, 3))])
    return Layout(rng.random((6, 3)), np.array([0, 0, 0, 1, 3, 3, 5]), directions)


def trial(name):
    form = Form(name, 3, nugget=None)
    rates = [0.3, 0.6, 0.9] if name == "cubic" else [0.6, 1.3, 2.1]
    parts = {"rates": np.log(rates), "shapes": [-0.2, -0.5, -0.8], "nugget": [-5.0]}
    return form, np.concatenate([parts[block] for block in form.places])


@pytest.mark.parametrize("name", SMOOTH)
def test_covariances_are_differences_of_the_correlation(name, layout):
    form, vector = trial(name)
    kernel, step, at = form.decode(vector)[0], 1e-5, layout.sites[layout.owners]
    points = np.vstack([layout.sites, at + step * layout.directions, at - step * layout.directions])
    observe = np.zeros((13, 20))
    observe[:6, :6], observe[6:, 6:] = np.eye(6), np.hstack([np.eye(7), -np.eye(7)]) / (2 * step)
    expected = observe @ kernel.matrix(points, points) @ observe.T
    np.testing.assert_allclose(layout.matrix(kernel)[0], expected, rtol=1e-3, atol=1e-3)
    np.testing.assert_allclose(layout.cross(kernel, layout.sites), expected[:6], atol=1e-6)


@pytest.mark.parametrize("criterion", ["likelihood", "restricted-likelihood"])
@pytest.mark.parametrize("name", SMOOTH)
def test_the_likelihoods_gradient_is_its_slope(name, criterion, layout):
    form, vector = trial(name)
    basis = layout.basis(choose_terms("linear", layout.sites))
    observed = np.random.default_rng(1).normal(size=(13, 2))
    objective = Objective(form, CRITERIA[criterion], layout, basis, observed)
    expected = finite_differences(lambda at: objective(at)[0], vector)
    np.testing.assert_allclose(objective(vector)[1], expected, atol=1e-7)
