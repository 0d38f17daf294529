import numpy as np
import pytest

from emulator import InputError
from emulator.space import region
from emulator.space.space import Space
from emulator.space.variables import Derived, Input

SQUARE = [Input("a", 0, 1), Input("b", 0, 1)]


def test_a_region_of_a_thousandth_is_found():
    space = Space(SQUARE, [Derived("sum", "a + b")], ["sum < 0.0447"])
    points = region.sample(space, 500, np.random.default_rng(0))
    assert len(np.unique(points, axis=0)) == 500
    assert points.sum(axis=1).max() < 0.0447


def test_levels_are_listed_in_full():
    levels = [Input.from_levels(name, [1, 2, 3]) for name in "ab"]
    assert region.listed(Space(levels, where=["a < b"])).tolist() == [[1, 2], [1, 3], [2, 3]]


@pytest.mark.parametrize(
    ("where", "message"),
    [
        (["a < 1", "b > 2"], 'meets "b > 2"'),
        (["a < 0.2", "a > 0.8"], '"a < 0.2" and "a > 0.8"'),
        (["a == 2 * b + 0.01"], "derived value"),
    ],
)
def test_an_empty_region_names_its_cause(where, message):
    with pytest.raises(InputError, match=message):
        region.sample(Space(SQUARE, where=where), 5, np.random.default_rng(0))


def test_an_undefined_derived_value_names_the_point():
    space = Space(SQUARE, [Derived("ratio", "b / a")])
    with pytest.raises(InputError, match=r"derived\.ratio .* at a = 0\.0, b = 0\.5"):
        space.require_defined(np.array([[1, 1], [0, 0.5]]))
