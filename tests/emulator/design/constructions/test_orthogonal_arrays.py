import re
from itertools import combinations

import numpy as np
import pytest

from emulator.design.constructions.orthogonal_arrays import oa, oa_lhs
from emulator.errors import InputError
from tests.emulator.design.support import boxes_hit, is_latin


@pytest.mark.parametrize("design", [oa, oa_lhs])
@pytest.mark.parametrize(
    ("levels", "strength", "inputs"),
    [(2, 2, 3), (4, 2, 5), (5, 2, 6), (8, 2, 9), (9, 2, 10), (27, 2, 6), (4, 3, 5), (2, 3, 3)],
)
def test_every_projection_of_an_orthogonal_array_is_a_grid(design, levels, strength, inputs):
    runs = levels**strength
    points = design(runs, inputs, strength=strength, seed=1)
    for chosen in combinations(range(inputs), strength):
        assert boxes_hit(points[:, chosen], levels) == runs
    assert design is oa or is_latin(points)


def test_a_centred_array_sits_in_the_middle_of_its_cells():
    assert np.unique(oa(25, 5, centred=True)) == pytest.approx([0.1, 0.3, 0.5, 0.7, 0.9])


@pytest.mark.parametrize(
    ("design", "runs", "inputs", "options", "remedy"),
    [
        (oa, 36, 3, {}, "Use 25 or 49 runs"),
        (oa_lhs, 25, 7, {}, "Use 49 runs"),
        (oa, 25, 3, {"strength": 0}, "whole number from 1"),
    ],
)
def test_refusals_say_what_would_do(design, runs, inputs, options, remedy):
    with pytest.raises(InputError, match=re.escape(remedy)):
        design(runs, inputs, **options)
