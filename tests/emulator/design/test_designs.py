"""The contract that every design on the unit cube meets."""

from inspect import signature

import numpy as np
import pytest

from emulator import InputError
from emulator.design.catalogue import DESIGNS

SIZES = {"fraction": (8, 4), "grid": (27, 3), "sobol": (16, 3), "sparse-grid": (31, 3)}
SIZES |= dict.fromkeys(["lattice", "net", "oa", "oa-lhs"], (25, 3))


UNSEEDED = ("fraction", "grid", "lattice", "sparse-grid")


EXTENSIBLE = [name for name in DESIGNS if "existing" in signature(DESIGNS[name]).parameters]


@pytest.mark.parametrize("name", DESIGNS)
def test_contract(name):
    method, size = DESIGNS[name], SIZES.get(name, (7, 2))
    points = method(*size, seed=3)
    assert np.unique(points, axis=0).shape == size
    assert points.min() >= 0 and points.max() <= 1
    np.testing.assert_array_equal(points, method(*size, seed=3))
    assert np.array_equal(points, method(*size, seed=4)) == (name in UNSEEDED)
    with pytest.raises(InputError, match="runs"):
        method(0, size[1])


@pytest.mark.parametrize("name", EXTENSIBLE)
@pytest.mark.parametrize(("runs", "inputs"), [(1, 1), (5, 3)])
def test_added_runs_repeat_none_of_those_made(name, runs, inputs):
    points = DESIGNS[name](runs, inputs, seed=3)
    added = DESIGNS[name](4, inputs, existing=points, seed=3)
    assert len(np.unique(np.vstack([points, added]), axis=0)) == runs + 4
