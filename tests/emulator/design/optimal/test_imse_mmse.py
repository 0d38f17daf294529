from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from emulator import InputError
from emulator.design.optimal.asymptotic_imse import asymptotic_imse
from emulator.design.optimal.imse_mmse import imse, mmse
from emulator.design.space_filling.latin_hypercube import maximin_lhs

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
