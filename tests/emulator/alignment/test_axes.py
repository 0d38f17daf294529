import numpy as np
import pytest
import xarray as xr

import emulator
from emulator.alignment.axes import axes_of

EVEN = np.linspace(0, 1, 5)[:, None]
UNEVEN = np.array([0, 1, 2, 4, 8.0])


def places(**coordinates):
    coordinates = {name: ("a", values) for name, values in coordinates.items()}
    (axis,) = axes_of("y", xr.DataArray(np.zeros((2, 5)), coordinates, ("run", "a")), (5,))
    return axis.places


@pytest.mark.parametrize(
    ("coordinates", "expected"),
    [
        ({}, EVEN),
        ({"a": UNEVEN - 3}, UNEVEN[:, None] / 8),
        ({"a": np.logspace(1, 5, 5)}, EVEN),
        ({"a": np.datetime64("2020-01-01") + UNEVEN.astype("timedelta64[D]")}, UNEVEN[:, None] / 8),
        ({"a": np.arange(5), "depth": UNEVEN}, UNEVEN[:, None] / 8),
        ({"a": [0, 1, 1, 2, 3]}, EVEN),
        ({"x": UNEVEN, "y": -2 * UNEVEN, "z": np.ones(5)}, UNEVEN[:, None] / 8),
        (
            {"node_x": UNEVEN, "node_y": [0, 1, 0, 1, 0]},
            np.transpose([UNEVEN / 8, [0, 1, 0, 1, 0]]),
        ),
    ],
)
def test_coordinates_become_places(coordinates, expected):
    np.testing.assert_allclose(places(**coordinates), expected, atol=1e-12)


def test_labels_have_no_places():
    assert places(a=list("vwxyz")) is None


def test_a_broken_coordinate_is_named():
    with pytest.warns(emulator.EmulatorWarning, match="coordinate x of y has missing"):
        np.testing.assert_allclose(places(x=[0, 1, np.nan, 3, 9]), EVEN)
