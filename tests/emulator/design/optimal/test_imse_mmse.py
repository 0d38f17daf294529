from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from emulator import InputError
from emulator.design.optimal.asymptotic_imse import Criterion, asymptotic_imse
from emulator.design.optimal.imse_mmse import imse, mmse
from emulator.design.space_filling.latin_hypercube import maximin_lhs
from tests.support import finite_differences

GAUSSIAN = {"correlation": "gaussian", "parameters": {"theta": 2}}
BOTH = pytest.mark.parametrize(("method", "summary"), [(imse, np.mean), (mmse, np.max)])


def errors(points, at):
    """By the bordered system of ordinary kriging."""
    system = np.pad(np.exp(-2 * cdist(points, points, "sqeuclidean")), (0, 1), constant_values=1)
    system[-1, -1] = 0
    cross = np.vstack([np.exp(-2 * cdist(points, at, "sqeuclidean")), np.ones(len(at))])
    return 1 - np.sum(cross * np.linalg.solve(system, cross), axis=0)


@BOTH
@pytest.mark.parametrize("fixed", [0, 2])
def test_the_best_subset_of_candidates_is_found(method, summary, fixed):
    points = np.random.default_rng(1).random((12 + fixed, 2))
    made, pool = points[:fixed], points[fixed:]
    best = min(summary(errors(np.vstack([made, part]), pool)) for part in combinations(pool, 4))
    chosen = method(4, 2, candidates=pool, existing=made, **GAUSSIAN)
    assert summary(errors(np.vstack([made, chosen]), pool)) == pytest.approx(best, rel=1e-2)


def test_each_design_wins_by_its_own_criterion():
    grid = np.indices((61, 61)).reshape(2, -1).T / 60
    designs = imse(6, 2, **GAUSSIAN), mmse(6, 2, **GAUSSIAN), maximin_lhs(6, 2)
    found = np.array([errors(points, grid) for points in designs])
    assert found.mean(axis=1).argmin() == 0
    assert found.max(axis=1).argmin() == 1


@pytest.mark.parametrize("method", [imse, mmse, asymptotic_imse])
def test_one_run_is_central_and_a_large_size_is_refused(method):
    np.testing.assert_allclose(method(1, 2), 0.5, atol=5e-3)
    with pytest.raises(InputError, match=r"at most \d+ runs.*maximin-lhs"):
        method(1000, 20)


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
