import numpy as np
import pytest
from scipy.spatial.distance import pdist

from benchmarks.designs import BEST_KNOWN, separation
from emulator.design.space_filling.latin_hypercube import lhs, maximin_lhs
from tests.emulator.design.support import is_latin


def share(runs, inputs):
    return separation(maximin_lhs(runs, inputs)) / BEST_KNOWN[runs, inputs] ** 0.5


@pytest.mark.parametrize("size", [(10, 2), (10, 5), (20, 3), (50, 2)])
def test_small_hypercubes_are_near_the_best_known(size):
    assert share(*size) >= 0.9


@pytest.mark.full
def test_hypercubes_average_95_percent_of_the_best_known():
    shares = [share(*size) for size in BEST_KNOWN]
    assert np.mean(shares) >= 0.95 and min(shares) >= 0.9


@pytest.mark.parametrize(
    ("size", "gain"), [((20_000, 3), 10), pytest.param((1000, 20), 1.4, marks=pytest.mark.full)]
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


@pytest.mark.parametrize("method", [lhs, maximin_lhs])
def test_a_hypercube_fills_every_slice_also_when_doubled(method):
    first = method(10, 3)
    for points in (first, np.vstack([first, method(10, 3, existing=first)])):
        slices = np.sort(np.floor(points * len(points)), axis=0)
        assert (np.arange(len(points)) == slices.T).all()


def test_maximin_beats_the_best_of_many_random_hypercubes():
    best = max(pdist(lhs(20, 3, seed=seed)).min() for seed in range(200))
    assert pdist(maximin_lhs(20, 3)).min() > best
