import numpy as np
import pytest
from scipy.spatial.distance import pdist

from emulator.design.space_filling.maximin import maximin
from emulator.design.space_filling.minimax import minimax


@pytest.mark.parametrize(
    ("runs", "best"),
    [
        (6, 0.600925),
        *(pytest.param(*c, marks=pytest.mark.full) for c in [(9, 0.5), (10, 0.42128), (16, 1 / 3)]),
    ],
)
def test_maximin_reaches_the_greatest_separation(runs, best):
    assert pdist(maximin(runs, 2)).min() == pytest.approx(best, rel=2e-3)


@pytest.mark.parametrize("method", [maximin, minimax])
def test_a_run_added_to_the_corners_is_near_the_centre(method):
    points = method(1, 2, existing=[[0, 0], [0, 1], [1, 0], [1, 1]])
    assert np.abs(points - 0.5).max() < (1e-3 if method is maximin else 0.2)
