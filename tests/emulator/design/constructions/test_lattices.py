import re

import numpy as np
import pytest
from scipy.stats import qmc

from emulator.design.constructions.lattices import lattice
from emulator.design.space_filling.sequences import random
from emulator.errors import InputError
from tests.emulator.design.support import is_latin


@pytest.mark.parametrize(("runs", "step"), [(34, 21), (55, 34), (144, 89)])
def test_the_search_finds_the_fibonacci_lattice(runs, step):
    expected = (np.outer(np.arange(runs), [1, step]) + 0.5) / runs % 1
    assert lattice(runs, 2) == pytest.approx(expected)
    assert lattice(runs, 2, generator=[1, step]) == pytest.approx(expected)


@pytest.mark.parametrize(("runs", "inputs"), [(1, 1), (5, 2), (11, 5), (100, 8), (5000, 3)])
def test_a_lattice_is_latin(runs, inputs):
    assert is_latin(lattice(runs, inputs))


def test_a_lattice_is_more_even_than_chance_and_shifts_as_one():
    points = lattice(101, 5)
    assert qmc.discrepancy(points) < qmc.discrepancy(random(101, 5)) / 3
    moved = (lattice(101, 5, shift=True) - points) % 1
    assert moved.all()
    assert np.ptp(moved, axis=0) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("design", "runs", "inputs", "options", "remedy"),
    [
        (lattice, 34, 2, {"generator": [1, 2]}, "share no factor"),
        (lattice, 12, 3, {}, "Use 11 or 13 runs"),
    ],
)
def test_refusals_say_what_would_do(design, runs, inputs, options, remedy):
    with pytest.raises(InputError, match=re.escape(remedy)):
        design(runs, inputs, **options)
