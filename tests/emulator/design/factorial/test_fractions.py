"""Two-level fractions, against Mitchell, Morris and Ylvisaker (1995) and dense conditioning."""

from collections import Counter
from itertools import combinations, permutations, product

import numpy as np
import pytest
from scipy.linalg import hadamard

from emulator.design.factorial import Fraction, fraction
from emulator.design.factorial.aberration import word_lengths
from emulator.errors import InputError

TABLE_1 = Fraction(8, 5, generators=["ABC", "CDE"])
CORNERS = np.array(list(product([0, 1], repeat=5)))
RHO = np.array([0.3, 0.7, 0.1, 0.5, 0.85])
PUBLISHED = {
    (8, 7): [7, 7, 0, 0, 1],
    (16, 8): [0, 14, 0, 0, 0],
    (16, 9): [4, 14, 8, 0, 4],
    (32, 7): [0, 1, 2, 0, 0],
    (32, 9): [0, 6, 8, 0, 0],
    (32, 10): [0, 10, 16, 0, 0],
    (64, 10): [0, 2, 8, 4, 0],
}


def correlation(left, right, rho):
    return np.prod(np.where(left[:, None] != right, rho, 1), axis=2)


def conditioned(points, rho, effects=None):
    """The posterior covariance of the effects, or else of the corners that were not run."""
    cross = correlation(points, CORNERS, rho)
    covariance = correlation(CORNERS, CORNERS, rho)
    covariance -= cross.T @ np.linalg.solve(correlation(points, points, rho), cross)
    if effects is None:
        unrun = cross.max(axis=0) < 1
        return covariance[unrun][:, unrun]
    contrasts = np.array([(2 * CORNERS[:, list(e)] - 1).prod(axis=1) for e in effects]) / 32
    return contrasts @ covariance @ contrasts.T


def test_generators_hold_in_every_run():
    a, b, c, d, e = 2 * fraction(8, 5, generators=["D = AB", "E=AC"]).T - 1
    assert np.array_equal(d, a * b)
    assert np.array_equal(e, a * c)
    assert len(set(zip(a, b, c, strict=True))) == 8


@pytest.mark.parametrize(("runs", "inputs"), [(2, 1), (4, 3), (8, 3), (16, 6), (32, 20)])
def test_a_searched_fraction_is_orthogonal_and_its_generators_rebuild_it(runs, inputs):
    design = Fraction(runs, inputs)
    signs = 2 * design.points - 1
    assert np.array_equal(signs.T @ signs, runs * np.eye(inputs))
    again = fraction(runs, inputs, generators=design.generators)
    assert np.array_equal(np.unique(design.points, axis=0), np.unique(again, axis=0))
    assert len(np.unique(again, axis=0)) == runs


def test_aliases():
    assert TABLE_1.aliases("C") == ["AB", "DE"]
    assert TABLE_1.aliases((0, 3)) == ["BE"]
    assert TABLE_1.aliases("", order=5) == ["ABC", "CDE", "ABDE"]
    assert TABLE_1.word_lengths == {3: 2, 4: 1, 5: 0}


@pytest.mark.parametrize(("runs", "inputs"), PUBLISHED)
def test_published_word_lengths(runs, inputs):
    design = Fraction(runs, inputs)
    signs = 2 * design.points - 1
    words = (w for n in range(3, 8) for w in combinations(range(inputs), n))
    counted = Counter(len(w) for w in words if np.ptp(signs[:, w].prod(axis=1)) == 0)
    assert [counted[n] for n in range(3, 8)] == PUBLISHED[runs, inputs]
    assert [design.word_lengths[n] for n in range(3, 8)] == PUBLISHED[runs, inputs]


@pytest.mark.full
@pytest.mark.parametrize(
    ("runs", "inputs"), [*((16, k) for k in range(5, 16)), (32, 8), (32, 9), (32, 28)]
)
def test_the_search_matches_enumeration(runs, inputs):
    basic = [c for c in range(runs) if c.bit_count() == 1]
    others = [c for c in range(runs) if c.bit_count() > 1]
    every = combinations(others, inputs - len(basic))
    least = min(list(word_lengths([*basic, *added], runs).values()) for added in every)
    assert list(Fraction(runs, inputs).word_lengths.values()) == least


def test_eigenvalues_are_the_hadamard_transform_of_the_correlations():
    matrix = correlation(TABLE_1.points, TABLE_1.points, RHO)
    assert matrix @ hadamard(8) == pytest.approx(hadamard(8) * TABLE_1.eigenvalues(RHO))


def test_variances_match_direct_conditioning():
    published = [0.0188765, 0.0257080, 0.0319896]
    assert TABLE_1.variances(0.5, ["", "A", "C"]) == pytest.approx(published, abs=5e-8)
    effects = [e for n in range(6) for e in combinations(range(5), n)]
    direct = conditioned(TABLE_1.points, RHO, effects).diagonal()
    assert TABLE_1.variances(RHO, effects) == pytest.approx(direct)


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


def test_a_full_factorial_leaves_no_doubt():
    assert Fraction(8, 3).assign(0.5, ["A", "AB"]).variances(0.5, ["A"]) == pytest.approx(0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fraction(12, 5), "Use 8 or 16 runs"),
        (lambda: fraction(8, 8), "Use 16 runs"),
        (lambda: fraction(64, 4), "Use 16 runs"),
        (lambda: fraction(8, 5, generators=["D=AB"]), "need 2 generators"),
        (lambda: fraction(8, 5, generators=["D=AB", "ABD"]), "independent"),
        (lambda: fraction(8, 5, generators=["D=AB", "E=AB"]), "make E equal D"),
        (lambda: fraction(8, 4, generators=["D=AZ"]), "from A to D"),
        (lambda: fraction(8, 4, generators="D=ABC"), "must be a list"),
        (lambda: TABLE_1.variances(1, ["A"]), "rho must"),
        (lambda: TABLE_1.variances(0.5, "AB"), "must be a list"),
        (lambda: TABLE_1.assign(0.5, criterion="larges"), 'mean "largest"'),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
