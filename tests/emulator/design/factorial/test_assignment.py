"""Assigning factors to columns, against the paper's table 3 and dense conditioning."""

from itertools import permutations

import numpy as np
import pytest

from emulator.design.factorial import Fraction
from tests.emulator.design.factorial.support import RHO, TABLE_1, conditioned


@pytest.mark.parametrize(
    ("rho", "table"),
    [
        (
            np.arange(1, 6) / 10,
            {"14523": 9606, "15423": 9576, "13524": 9545, "15324": 9494, "13425": 9419}
            | {"14325": 9400},
        ),
        (
            2.0 ** np.arange(-5, 0),
            {"14523": 9983, "13524": 9979, "15423": 9976, "15324": 9970, "12534": 9957}
            | {"13425": 9950},
        ),
    ],
)
def test_table_3(rho, table):
    for factors, printed in table.items():
        determinant = TABLE_1.eigenvalues(rho[[int(j) - 1 for j in factors]]).prod()
        assert determinant == pytest.approx(printed / 1e4, abs=1e-4)
    best = TABLE_1.assign(rho)
    assert best.aliases("E") == ["AD", "BC"]
    assert best.eigenvalues(rho).prod() == pytest.approx(table["14523"] / 1e4, abs=5e-5)


@pytest.mark.parametrize("effects", [None, [(0,), (1,), (2,), (3,), (4,), (0, 1)]])
@pytest.mark.parametrize("criterion", ["generalized", "largest"])
def test_assignment_is_best_by_direct_conditioning(criterion, effects):
    def loss(points):
        covariance = conditioned(points, RHO, effects)
        return covariance.max() if criterion == "largest" else np.linalg.slogdet(covariance)[1]

    least = min(loss(TABLE_1.points[:, order]) for order in permutations(range(5)))
    assert loss(TABLE_1.assign(RHO, effects, criterion=criterion).points) == pytest.approx(least)


def test_swaps_clear_a_chosen_interaction_among_many_factors():
    design = Fraction(32, 9, generators=["F=ABC", "G=ABD", "H=ABE", "I=ACDE"])
    assert design.aliases("AB")
    assert design.assign(0.7, ["AB"], criterion="largest").aliases("AB") == []


def test_a_full_factorial_leaves_no_posterior_variance():
    assert Fraction(8, 3).assign(0.5, ["A", "AB"]).variances(0.5, ["A"]) == pytest.approx(0)
