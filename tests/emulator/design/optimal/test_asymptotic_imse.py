import numpy as np
import pytest
from scipy.optimize import minimize

from emulator.design.optimal.asymptotic_imse import Criterion, asymptotic_imse
from tests.support import finite_differences


def test_nine_runs_reach_the_least_criterion_of_lim():
    logarithm = Criterion(9, 2).logarithm(asymptotic_imse(9, 2).ravel())[0]
    assert np.exp(logarithm) == pytest.approx(5.9524e-5, rel=1e-4)


@pytest.mark.full
def test_twenty_one_runs_come_as_near_as_the_square_allows():
    """Two runs rest on the boundary. Most of the gap of 0.11% closes if they may cross it."""
    criterion, points = Criterion(21, 2), asymptotic_imse(21, 2).ravel()
    assert np.exp(criterion.logarithm(points)[0]) == pytest.approx(1.8962e-8, rel=1.2e-3)
    free = minimize(criterion.logarithm, points, jac=True)
    assert np.exp(free.fun) == pytest.approx(1.8962e-8, rel=3e-4)


def test_in_one_input_the_gauss_legendre_nodes_minimise_the_criterion():
    nodes = asymptotic_imse(3, 1).ravel()
    np.testing.assert_allclose(nodes, 0.5 + np.sqrt(0.15) * np.array([-1, 0, 1]))
    logarithm, gradient = Criterion(3, 1).logarithm(nodes)
    assert np.exp(logarithm) == pytest.approx(1 / 2800 / 6)
    np.testing.assert_allclose(gradient, 0, atol=1e-10)


def test_the_gradient_of_the_asymptotic_criterion():
    criterion, at = Criterion(7, 3), np.random.default_rng(0).random(21)
    expected = finite_differences(lambda flat: criterion.logarithm(flat)[0], at)
    np.testing.assert_allclose(criterion.logarithm(at)[1], expected, rtol=1e-4, atol=1e-6)
