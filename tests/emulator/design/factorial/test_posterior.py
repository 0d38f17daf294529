"""Posterior variances, against Mitchell, Morris and Ylvisaker (1995) and dense conditioning."""

from itertools import combinations

import pytest
from scipy.linalg import hadamard

from tests.emulator.design.factorial.support import RHO, TABLE_1, conditioned, correlation


def test_eigenvalues_are_the_hadamard_transform_of_the_correlations():
    matrix = correlation(TABLE_1.points, TABLE_1.points, RHO)
    assert matrix @ hadamard(8) == pytest.approx(hadamard(8) * TABLE_1.eigenvalues(RHO))


def test_variances_match_direct_conditioning():
    published = [0.0188765, 0.0257080, 0.0319896]
    assert TABLE_1.variances(0.5, ["", "A", "C"]) == pytest.approx(published, abs=5e-8)
    effects = [e for n in range(6) for e in combinations(range(5), n)]
    direct = conditioned(TABLE_1.points, RHO, effects).diagonal()
    assert TABLE_1.variances(RHO, effects) == pytest.approx(direct)
