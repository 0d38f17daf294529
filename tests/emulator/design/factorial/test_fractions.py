"""The generators and aliases of two-level fractions."""

import numpy as np
import pytest

from emulator.design.factorial import Fraction, fraction
from emulator.errors import InputError
from tests.emulator.design.factorial.support import TABLE_1


def test_generators_hold_in_every_run():
    a, b, c, d, e = 2 * fraction(8, 5, generators=["D = AB", "E=AC"]).T - 1
    assert np.array_equal(d, a * b)
    assert np.array_equal(e, a * c)
    assert len(set(zip(a, b, c, strict=True))) == 8


@pytest.mark.parametrize(("runs", "inputs"), [(2, 1), (4, 3), (8, 3), (16, 6), (32, 20)])
def test_a_searched_fraction_is_orthogonal_and_its_generators_rebuild_it(runs, inputs):
    design = Fraction(runs, inputs)
    signs = 2 * design.points - 1
    assert np.array_equal(signs.T @ signs, runs * np.eye(inputs))
    again = fraction(runs, inputs, generators=design.generators)
    assert np.array_equal(np.unique(design.points, axis=0), np.unique(again, axis=0))
    assert len(np.unique(again, axis=0)) == runs


def test_aliases():
    assert TABLE_1.aliases("C") == ["AB", "DE"]
    assert TABLE_1.aliases((0, 3)) == ["BE"]
    assert TABLE_1.aliases("", order=5) == ["ABC", "CDE", "ABDE"]
    assert TABLE_1.word_lengths == {3: 2, 4: 1, 5: 0}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fraction(12, 5), "Use 8 or 16 runs"),
        (lambda: fraction(8, 8), "Use 16 runs"),
        (lambda: fraction(64, 4), "Use 16 runs"),
        (lambda: fraction(8, 5, generators=["D=AB"]), "need 2 generators"),
        (lambda: fraction(8, 5, generators=["D=AB", "ABD"]), "independent"),
        (lambda: fraction(8, 5, generators=["D=AB", "E=AB"]), "make E equal D"),
        (lambda: fraction(8, 4, generators=["D=AZ"]), "from A to D"),
        (lambda: fraction(8, 4, generators="D=ABC"), "must be a list"),
        (lambda: TABLE_1.variances(1, ["A"]), "rho must"),
        (lambda: TABLE_1.variances(0.5, "AB"), "must be a list"),
        (lambda: TABLE_1.assign(0.5, criterion="larges"), 'mean "largest"'),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
