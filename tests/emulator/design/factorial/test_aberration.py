"""The search for minimum aberration, against published catalogues and enumeration."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from emulator.design.factorial import Fraction
from emulator.design.factorial.aberration import word_lengths

PUBLISHED = {
    (8, 7): [7, 7, 0, 0, 1],
    (16, 8): [0, 14, 0, 0, 0],
    (16, 9): [4, 14, 8, 0, 4],
    (32, 7): [0, 1, 2, 0, 0],
    (32, 9): [0, 6, 8, 0, 0],
    (32, 10): [0, 10, 16, 0, 0],
    (64, 10): [0, 2, 8, 4, 0],
}


@pytest.mark.parametrize(("runs", "inputs"), PUBLISHED)
def test_published_word_lengths(runs, inputs):
    design = Fraction(runs, inputs)
    signs = 2 * design.points - 1
    words = (w for n in range(3, 8) for w in combinations(range(inputs), n))
    counted = Counter(len(w) for w in words if np.ptp(signs[:, w].prod(axis=1)) == 0)
    assert [counted[n] for n in range(3, 8)] == PUBLISHED[runs, inputs]
    assert [design.word_lengths[n] for n in range(3, 8)] == PUBLISHED[runs, inputs]


@pytest.mark.full
@pytest.mark.parametrize(
    ("runs", "inputs"), [*((16, k) for k in range(5, 16)), (32, 8), (32, 9), (32, 28)]
)
def test_the_search_matches_enumeration(runs, inputs):
    basic = [c for c in range(runs) if c.bit_count() == 1]
    others = [c for c in range(runs) if c.bit_count() > 1]
    every = combinations(others, inputs - len(basic))
    least = min(list(word_lengths([*basic, *added], runs).values()) for added in every)
    assert list(Fraction(runs, inputs).word_lengths.values()) == least
