from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from emulator.design.space_filling.maximin import maximin
from emulator.design.space_filling.maxpro import maxpro
from emulator.design.space_filling.minimax import minimax
from emulator.errors import InputError
from tests.emulator.design.support import projection_sum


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
