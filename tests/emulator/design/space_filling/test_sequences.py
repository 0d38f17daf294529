import re

import numpy as np
import pytest

from emulator.design.space_filling.sequences import halton, random, sobol
from emulator.errors import InputError
from tests.emulator.design.support import boxes_hit, is_latin


def test_random_is_uniform_and_uncorrelated():
    points = random(20_000, 3)
    assert points.mean(axis=0) == pytest.approx(0.5, abs=0.01)
    assert np.cov(points.T) == pytest.approx(np.eye(3) / 12, abs=0.003)


def test_sobol_and_halton_fill_their_boxes():
    assert is_latin(sobol(64, 5))
    assert all(boxes_hit(sobol(64, 2), [2**k, 2 ** (6 - k)]) == 64 for k in range(7))
    assert boxes_hit(halton(180, 3), [4, 9, 5]) == 180


@pytest.mark.parametrize(
    ("design", "runs", "inputs", "options", "remedy"),
    [
        (sobol, 100, 2, {}, "Use 64 or 128 runs"),
    ],
)
def test_refusals_say_what_would_do(design, runs, inputs, options, remedy):
    with pytest.raises(InputError, match=re.escape(remedy)):
        design(runs, inputs, **options)
