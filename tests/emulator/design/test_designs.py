from inspect import signature
from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from emulator import InputError, design
from emulator.design.catalogue import DESIGNS


def log_determinant(points):
    return np.linalg.slogdet(np.exp(-4.6 * cdist(points, points, "cityblock")))[1]


SIZES = {"fraction": (8, 4), "grid": (27, 3), "sobol": (16, 3), "sparse-grid": (31, 3)}
SIZES |= dict.fromkeys(["lattice", "net", "oa", "oa-lhs"], (25, 3))
UNSEEDED = ("fraction", "grid", "lattice", "sparse-grid")
EXTENSIBLE = [name for name in DESIGNS if "existing" in signature(DESIGNS[name]).parameters]


@pytest.mark.parametrize("name", DESIGNS)
def test_contract(name):
    method, size = DESIGNS[name], SIZES.get(name, (7, 2))
    points = method(*size, seed=3)
    assert np.unique(points, axis=0).shape == size
    assert points.min() >= 0 and points.max() <= 1
    np.testing.assert_array_equal(points, method(*size, seed=3))
    assert np.array_equal(points, method(*size, seed=4)) == (name in UNSEEDED)
    with pytest.raises(InputError, match="runs"):
        method(0, size[1])


@pytest.mark.parametrize("name", EXTENSIBLE)
@pytest.mark.parametrize(("runs", "inputs"), [(1, 1), (5, 3)])
def test_added_runs_repeat_none_of_those_made(name, runs, inputs):
    points = DESIGNS[name](runs, inputs, seed=3)
    added = DESIGNS[name](4, inputs, existing=points, seed=3)
    assert len(np.unique(np.vstack([points, added]), axis=0)) == runs + 4


@pytest.mark.parametrize("method", [design.lhs, design.maximin_lhs])
def test_a_hypercube_fills_every_slice_also_when_doubled(method):
    first = method(10, 3)
    for points in (first, np.vstack([first, method(10, 3, existing=first)])):
        slices = np.sort(np.floor(points * len(points)), axis=0)
        assert (np.arange(len(points)) == slices.T).all()


def test_maximin_beats_the_best_of_many_random_hypercubes():
    best = max(pdist(design.lhs(20, 3, seed=seed)).min() for seed in range(200))
    assert pdist(design.maximin_lhs(20, 3)).min() > best


@pytest.mark.parametrize("fixed", [0, 3])
def test_entropy_finds_the_best_subset(fixed):
    points = np.random.default_rng(5).random((14 + fixed, 2))
    made, pool = points[:fixed], points[fixed:]
    best = max(log_determinant(np.vstack([made, subset])) for subset in combinations(pool, 5))
    chosen = design.entropy(5, 2, candidates=pool, existing=made)
    assert log_determinant(np.vstack([made, chosen])) == pytest.approx(best)


def test_entropy_in_one_input_is_evenly_spaced():
    """Currin et al. (1988), Remark 4.1."""
    chosen = design.entropy(5, 1, candidates=np.linspace(0, 1, 13)[:, None])
    np.testing.assert_allclose(chosen[:, 0], [0, 0.25, 0.5, 0.75, 1])
