import numpy as np
import pytest
import xarray

from adapters.errors import ReadFailure, SetupError
from adapters.readers import netcdf

h5py = pytest.importorskip("h5py")


@pytest.fixture(params=["scipy", "h5netcdf"])
def content(request, tmp_path):
    xarray.Dataset(
        {
            "T": (("time", "x"), [[1.0, 2], [3, 4], [5, 9]], {"units": "K"}),
            "masked": ("x", [1, np.nan]),
            "unwritten": ("x", np.float32([1, 9.96921e36])),
        },
        {"time": ("time", [0, 1, 4], {"units": "days since 2000-01-01"}), "x": [0.5, 1.5]},
    ).to_netcdf(tmp_path / "made.nc", engine=request.param)
    return (tmp_path / "made.nc").read_bytes()


def test_a_variable_brings_its_axes_and_unit(read, content):
    field = read(content, variable="T").value
    assert (field.dimensions, field.unit, field.values[2, 1]) == (("time", "x"), "K", 9)
    assert field.coordinates["time"][1].tolist() == [0, 1, 4]


def test_a_selection_is_a_curve(read, content):
    assert read(content, variable="T", select={"time": -1}).value.values.tolist() == [5, 9]
    assert read(content, variable="T", select={"x": 0}, reduce="mean").value.values == 3.5


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"variable": "t"}, 'Did you mean "T"'),
        ({"variable": "absent/T"}, "lack the group"),
        ({"variable": "masked"}, r"masked\[1\] is nan"),
        ({"variable": "unwritten"}, "never written"),
        ({"variable": "T", "select": {"y": 0}}, 'no dimension "y"'),
        ({"variable": "T", "select": {"x": 2}}, "no index 2"),
        ({"variable": "T", "reduce": "last"}, "needs one axis"),
    ],
)
def test_what_is_absent_fails(read, content, keys, message):
    with pytest.raises(ReadFailure, match=message):
        read(content, **keys)


def test_a_cut_off_file_fails(read, content):
    for length in (0, 10, len(content) // 2, len(content) - 8):
        with pytest.raises(ReadFailure, match="cut off"):
            read(content[:length], variable="T")


def test_plain_hdf5_with_groups(read, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["results/T"], file["t"], file["results/peak"] = [5.0, 6.0], [0.0, 2.0], 6.0
        file.create_dataset("big/field", (10**5, 10**5), "f8", chunks=True)
    assert read(None, "a.h5", variable="results/T").value.tolist() == [5, 6]
    assert read(None, "a.h5", variable="/results/peak").value.values == 6
    assert read(None, "a.h5", variable="results/T", over="t", reduce="integral").value == 11
    with pytest.raises(ReadFailure, match="limit of 256 MB"):
        read(None, "a.h5", variable="big/field")


def test_the_missing_extra_is_named_before_any_run(read, monkeypatch):
    monkeypatch.setattr(netcdf, "find_spec", lambda name: None)
    with pytest.raises(SetupError, match=r"simdouble\[netcdf\]"):
        read(None, "a.nc", variable="T")
