import numpy as np
import pandas as pd
import pytest

from emulator import InputError
from emulator.space.points import encode, infer_space

FRAME = pd.DataFrame({"k": [1.0, 2.0, 4.0], "metal": ["steel", "brass", "steel"]})


@pytest.mark.parametrize(
    "points",
    [
        FRAME[["metal", "k"]],
        {"metal": ["steel", "brass", "steel"], "k": [1, 2, 4], "unused": [0, 0, 0]},
        [[1, "steel"], [2, "brass"], [4, "steel"]],
    ],
)
def test_every_form_gives_the_same_rows(points):
    assert encode(infer_space(FRAME), points).tolist() == [[1, 1], [2, 0], [4, 1]]


def test_a_flat_array_is_one_point_or_one_input():
    assert encode(infer_space(np.eye(3)), [1, 2, 3]).shape == (1, 3)
    assert encode(infer_space([0, 1]), [1, 2, 3]).shape == (3, 1)


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ({"K": [1], "metal": ["steel"]}, 'no column "k"'),
        ([[1, "steel"], [np.inf, "steel"]], "row 1, column k"),
        ([["one", "steel"]], "row 0, column k"),
        ([[1, "stel"]], 'Did you mean "steel"'),
        ([[1, 2, 3]], "a column for each of k, metal"),
    ],
)
def test_bad_points_are_named(points, message):
    with pytest.raises(InputError, match=message):
        encode(infer_space(FRAME), points)


def test_text_among_numbers_is_no_category():
    with pytest.raises(InputError, match="row 2"):
        infer_space({"k": ["1", "2", "n/a"]})
