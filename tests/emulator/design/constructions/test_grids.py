import re
from itertools import product

import numpy as np
import pytest

from emulator.design.constructions.grids import grid, sparse_grid
from emulator.errors import InputError


def test_grid_has_every_combination():
    assert grid(27, 3).tolist() == [list(row) for row in product([0, 0.5, 1], repeat=3)]
    assert grid(2, 1, centred=True).tolist() == [[0.25], [0.75]]
    assert grid(1, 2).tolist() == [[0.5, 0.5]]


@pytest.mark.parametrize(("runs", "inputs", "limit"), [(7, 1, 2), (49, 2, 3), (31, 3, 2)])
def test_sparse_grid_is_the_union_of_grids_under_the_hyperbola(runs, inputs, limit):
    union = set()
    for depths in product(range(limit + 1), repeat=inputs):
        if sum(depths) == limit:
            union |= set(product(*(np.arange(1, 2 * 2**d) / (2 * 2**d) for d in depths)))
    assert sorted(map(tuple, sparse_grid(runs, inputs))) == sorted(union)


def test_sparse_grids_nest_and_can_reach_the_boundary():
    points = sparse_grid(29, 2, boundary=True)
    assert np.array_equal(points[:13], sparse_grid(13, 2, boundary=True))
    assert set(product([0, 0.5, 1], repeat=2)) <= set(map(tuple, points[:13]))
    assert len(np.unique(points, axis=0)) == 29


@pytest.mark.parametrize(
    ("design", "runs", "inputs", "options", "remedy"),
    [
        (grid, 30, 3, {}, "Use 27 or 64 runs"),
        (sparse_grid, 20, 2, {}, "Use 17 or 49 runs"),
        (grid, 4, 2, {"centred": "no"}, "true or false"),
    ],
)
def test_refusals_say_what_would_do(design, runs, inputs, options, remedy):
    with pytest.raises(InputError, match=re.escape(remedy)):
        design(runs, inputs, **options)
