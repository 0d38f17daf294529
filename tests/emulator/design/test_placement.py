import numpy as np
import pytest

import emulator
from emulator.design.placement import METHODS, place
from emulator.space.space import Space
from emulator.space.variables import Input

SPACE = Space(
    [Input("k", 0.01, 100, log=True), Input("x", 0, 1), Input.from_levels("n", [1, 2, 5])],
    where=["x * n < 1"],
)
NONE = np.empty((0, 3))


@pytest.mark.parametrize("method", METHODS)
def test_new_points_respect_the_space_and_the_runs_made(method):
    made = place("lhs", SPACE, 15, NONE, 0)
    models = emulator.fit(made, {"y": np.log(made[:, 0]) * made[:, 1]}, domain=SPACE)
    points = place(method, SPACE, 20, made, 1, models)
    assert len(np.unique(np.vstack([made, points]), axis=0)) == 35
    assert SPACE.contains(points).all() and set(points[:, 2]) <= {1, 2, 5}
    assert 5 <= (points[:, 0] < 1).sum() <= 15


def test_a_small_region_gives_what_is_left():
    space = Space([Input.from_levels("n", [1, 2, 3])])
    assert sorted(place("entropy", space, 5, np.array([[2.0]]), 0)[:, 0]) == [1, 3]


def test_a_variance_batch_spreads_over_the_gaps():
    space = Space([Input("x", 0, 1)])
    made = np.array([0, 0.05, 0.45, 0.5, 0.55, 0.95, 1])[:, None]
    models = emulator.fit(made, {"y": np.sin(9 * made[:, 0])}, domain=space)
    low, high = sorted(place("variance", space, 2, made, 0, models)[:, 0])
    assert 0.1 < low < 0.4 and 0.6 < high < 0.9
    with_failure = np.vstack([made, [[low]]])
    assert place("variance", space, 1, with_failure, 0, models)[0, 0] > 0.6
