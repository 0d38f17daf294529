from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from emulator import InputError
from emulator.correlation.families import FAMILIES
from emulator.design.optimal.entropy import entropy
from tests.support import published


def log_determinant(points, theta=4.6):
    return np.linalg.slogdet(np.exp(-theta * cdist(points, points, "cityblock")))[1]


@pytest.mark.parametrize(
    ("table", "runs", "levels", "theta", "value"),
    [
        ("twolayer", 8, 13, -np.log(1e-4), -6.487e-5),
        ("clock_skew", 16, 5, -np.log(0.1), -7.479e-4),
        pytest.param("methane", 20, 5, 4.6, -7.373e-8, marks=pytest.mark.full),
        pytest.param("methane", 30, 5, 4.6, -5.854e-7, marks=pytest.mark.full),
        pytest.param("methane", 40, 5, 4.6, -2.368e-6, marks=pytest.mark.full),
        pytest.param("methane", 50, 5, 4.6, -1.224e-5, marks=pytest.mark.full),
    ],
)
def test_matches_or_beats_the_published_design(table, runs, levels, theta, value):
    theirs = published(table)[0][:runs]
    assert log_determinant(theirs, theta) == pytest.approx(value, rel=1e-3)
    ours = entropy(*theirs.shape, levels=levels, parameters={"theta": theta})
    assert log_determinant(ours, theta) >= value * (1 + 1e-3)
    np.testing.assert_allclose(ours * (levels - 1), np.round(ours * (levels - 1)), atol=1e-12)


@pytest.mark.full
def test_the_nested_methane_designs_beat_the_published_ones():
    ours, theirs = entropy(50, 7, nested=[20, 30, 40]), published("methane")[0]
    for size in (20, 30, 40, 50):
        assert log_determinant(ours[:size]) > log_determinant(theirs[:size])


def test_each_leading_part_is_the_best_subset_of_the_next():
    pool = np.random.default_rng(0).random((40, 3))
    points = entropy(10, 3, candidates=pool, nested=[4, 7])
    assert set(map(tuple, points)) == set(map(tuple, entropy(10, 3, candidates=pool)))
    for size, larger in ((4, 7), (7, 10)):
        best = max(log_determinant(np.array(part)) for part in combinations(points[:larger], size))
        assert log_determinant(points[:size]) == pytest.approx(best)


def test_hikers_add_to_earlier_runs_repeatably():
    made = published("methane")[0][:10]
    added = entropy(2, 7, existing=made)
    np.testing.assert_array_equal(added, entropy(2, 7, existing=made))
    assert cdist(added, made, "cityblock").min() >= 3


@pytest.mark.parametrize("name", sorted({family.name for family in FAMILIES.values()}))
def test_every_family_puts_two_runs_at_the_ends(name):
    family, rates = FAMILIES[name], np.array([0.5])
    shapes = family.shapes(rates, np.array([np.mean(family.shape_bounds or 0)]))[0]
    points = entropy(2, 1, correlation=name, parameters=family.describe(rates, shapes))
    assert points.ravel().tolist() == [0, 1]


def test_a_nearly_singular_prior_still_gives_distinct_runs():
    assert pdist(entropy(20, 1, levels=30, correlation="gaussian")).min() > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs": 5000}, "at most 2000 runs"),
        ({"levels": 2}, "more candidates or levels"),
        ({"levels": 1}, "levels must be"),
        ({"levels": 3, "candidates": np.eye(2)}, "Leave one out"),
        ({"nested": [4, 2]}, "increasing"),
        ({"nested": [9]}, "from 1 to 6"),
        ({"nested": 3}, "must list"),
        ({"correlation": "gauss"}, "Use one of"),
        ({"correlation": "cubic"}, "rho and gamma"),
        ({"correlation": "power-exponential", "parameters": {"power": 1}}, "theta too"),
        ({"parameters": {"theta": [1, 2, 3]}}, "each of the 2 inputs"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        entropy(**{"runs": 6, "inputs": 2, **options})


@pytest.mark.parametrize("fixed", [0, 3])
def test_entropy_finds_the_best_subset(fixed):
    points = np.random.default_rng(5).random((14 + fixed, 2))
    made, pool = points[:fixed], points[fixed:]
    best = max(log_determinant(np.vstack([made, subset])) for subset in combinations(pool, 5))
    chosen = entropy(5, 2, candidates=pool, existing=made)
    assert log_determinant(np.vstack([made, chosen])) == pytest.approx(best)


def test_entropy_in_one_input_is_evenly_spaced():
    """Currin et al. (1988), Remark 4.1."""
    chosen = entropy(5, 1, candidates=np.linspace(0, 1, 13)[:, None])
    np.testing.assert_allclose(chosen[:, 0], [0, 0.25, 0.5, 0.75, 1])
