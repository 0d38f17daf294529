from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from benchmarks.designs import BEST_KNOWN, separation
from emulator.design.space_filling.latin_hypercube import lhs, maximin_lhs
from emulator.design.space_filling.maximin import maximin
from emulator.design.space_filling.maxpro import maxpro
from emulator.design.space_filling.minimax import minimax
from emulator.errors import InputError

SQUARE = np.indices((201, 201)).reshape(2, -1).T / 200
full = pytest.mark.full


def share(runs, inputs):
    return separation(maximin_lhs(runs, inputs)) / BEST_KNOWN[runs, inputs] ** 0.5


def is_latin(points):
    return (np.arange(len(points)) == np.sort(np.floor(points * len(points)), axis=0).T).all()


def projection_sum(points, offset=0.0):
    gaps = [pdist(column[:, None]) + offset for column in points.T]
    return np.sum(np.prod(gaps, axis=0) ** -2.0)


@pytest.mark.parametrize("size", [(10, 2), (10, 5), (20, 3), (50, 2)])
def test_small_hypercubes_are_near_the_best_known(size):
    assert share(*size) >= 0.9


@full
def test_hypercubes_average_95_percent_of_the_best_known():
    shares = [share(*size) for size in BEST_KNOWN]
    assert np.mean(shares) >= 0.95 and min(shares) >= 0.9


@pytest.mark.parametrize(
    ("size", "gain"), [((20_000, 3), 10), pytest.param((1000, 20), 1.4, marks=full)]
)
def test_large_hypercubes_are_latin_and_separated(size, gain):
    points = maximin_lhs(*size)
    assert is_latin(points)
    assert separation(points) > gain * separation(lhs(*size))


def test_an_added_hypercube_keeps_away_from_the_first():
    first = maximin_lhs(10, 3)
    both = np.vstack([first, maximin_lhs(10, 3, existing=first)])
    rivals = [np.vstack([first, lhs(10, 3, existing=first, seed=seed)]) for seed in range(100)]
    assert is_latin(both)
    assert pdist(both).min() > max(pdist(rival).min() for rival in rivals)


@pytest.mark.parametrize(
    ("runs", "best"),
    [
        (6, 0.600925),
        *(pytest.param(*c, marks=full) for c in [(9, 0.5), (10, 0.42128), (16, 1 / 3)]),
    ],
)
def test_maximin_reaches_the_greatest_separation(runs, best):
    assert pdist(maximin(runs, 2)).min() == pytest.approx(best, rel=2e-3)


def test_minimax_covers_the_square_as_tightly_as_koehler_and_owen():
    assert cdist(SQUARE, minimax(6, 2)).min(axis=1).max() <= 0.318


def test_maxpro_spreads_projections_better_than_a_maximin_hypercube():
    points = maxpro(20, 4)
    assert projection_sum(points) < 0.7 * projection_sum(maximin_lhs(20, 4))
    assert np.diff(np.sort(points, axis=0), axis=0).min() > 0.01


@pytest.mark.parametrize("method", [maximin, minimax])
def test_a_run_added_to_the_corners_is_near_the_centre(method):
    points = method(1, 2, existing=[[0, 0], [0, 1], [1, 0], [1, 1]])
    assert np.abs(points - 0.5).max() < (1e-3 if method is maximin else 0.2)


@pytest.mark.parametrize("method", [maximin, minimax, maxpro])
def test_candidates_give_nearly_the_best_subset(method):
    pool = np.random.default_rng(1).random((14, 2))
    loss = {
        maximin: lambda points: 1 / pdist(points).min(),
        minimax: lambda points: cdist(pool, points).min(axis=1).max(),
        maxpro: lambda points: projection_sum(points, 1 / len(pool)),
    }[method]
    points = method(4, 2, candidates=pool)
    assert not cdist(points, pool).min(axis=1).any()
    assert loss(points) <= 1.02 * min(loss(np.array(rows)) for rows in combinations(pool, 4))


@pytest.mark.parametrize("method", [maximin, minimax, maxpro])
def test_candidates_are_used_once_and_then_refused(method):
    pool = np.indices((3, 3)).reshape(2, -1).T / 2
    points = method(7, 2, candidates=np.vstack([pool, pool]), existing=pool[:2])
    np.testing.assert_array_equal(np.unique(points, axis=0), pool[2:])
    with pytest.raises(InputError, match="8 runs from 7 unused"):
        method(8, 2, candidates=pool, existing=pool[:2])
