"""Files that the netCDF library writes, in each of its formats."""

import sys

import numpy as np
import pytest

from adapters.errors import ReadFailure
from adapters.readers.netcdf import all_variables
from tests.support import need_module

netCDF4, h5py = need_module("netCDF4"), need_module("h5py")
FORMATS = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"]
every_format = pytest.mark.parametrize("form", FORMATS)
LAND = [[1, -9, 3], [4, -9, 6]]


def add(group, name, kind, dimensions, values, fill=None, **attributes):
    variable = group.createVariable(name, kind, dimensions.split(), fill_value=fill)
    variable.setncatts(attributes)
    variable.set_auto_maskandscale(False)
    if values is not None:
        variable[: len(values)] = np.array(values, object if kind is str else kind)
    return variable


@pytest.fixture
def create(tmp_path):
    def create(form="NETCDF4", **lengths):
        file = netCDF4.Dataset(tmp_path / "o.nc", "w", format=form)
        for name, length in ({"time": None, "x": 3} | lengths).items():
            file.createDimension(name, length)
        return file

    return create


@pytest.fixture
def value(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "netCDF4", None)  # Reading does not need it.
    return lambda variable="v", **keys: read(None, "o.nc", variable=variable, **keys).value


@pytest.mark.parametrize("form", FORMATS[2:])
@pytest.mark.parametrize("kind", ["i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8"])
def test_a_record_that_was_not_written_is_no_value(create, value, form, kind):
    with create(form) as file:
        add(file, "time", "f8", "time", [0, 1, 2])
        add(file, "v", kind, "time x", [[2, 4, 6]] * 2, scale_factor=0.5, add_offset=300.0)
    assert value(select={"time": 1}).values.tolist() == [301, 302, 303]
    for keys in ({}, {"select": {"time": -1}}, {"reduce": "max"}, {"select": {"x": 0}, "at": 0.5}):
        with pytest.raises(ReadFailure, match=r"time index 2.*never written"):
            value(**keys)


@every_format
@pytest.mark.parametrize(
    ("kind", "stored", "attributes", "expected"),
    [
        ("f4", [1, -9, 3], {"fill": -9}, [1, None, 3]),
        ("f4", [1, 1e20, 3], {"missing_value": 1e20}, [1, None, 3]),
        ("f4", [1, -999, 3], {"missing_value": "-999"}, [1, None, 3]),
        ("i4", [1, -8, -9], {"missing_value": np.int32([-8, -9])}, [1, None, None]),
        ("f8", [1, -1, 9], {"valid_range": [0.0, 5.0]}, [1, None, None]),
        ("f8", [0, -1, 9], {"valid_min": 0.0}, [0, None, 9]),
        ("f4", [0.1, -1, 9], {"valid_max": 0.1}, [np.float32(0.1), -1, None]),
        ("f8", [1, np.nan, 3], {"fill": np.nan}, [1, None, 3]),
        ("f8", [1, 9.969209968386869e36, 3], {}, [1, None, 3]),
        ("f8", [-1500, -999, 3], {"fill": -999}, [-1500, None, 3]),
        ("i2", [-32767, -32768, 3], {"fill": -32768}, [-32767, None, 3]),
        ("i1", [-127, 0, 127], {}, [-127, 0, 127]),
        ("i1", [-2, -1, 3], {"_Unsigned": "true", "fill": -1}, [254, None, 3]),
        ("i1", [-2, -9, 3], {"_Unsigned": "true", "valid_max": np.int8(-6)}, [None, 247, 3]),
        ("i1", [-2, -1, 3], {"valid_range": np.int16([0, 255])}, [254, 255, 3]),
        ("i2", [2, 20, 8], {"scale_factor": 0.5, "valid_max": np.int16(10)}, [1, None, 4]),
        ("i2", [2, 20, -8], {"add_offset": 300.0, "valid_range": [295.0, 330.0]}, [302, 320, None]),
    ],
)
def test_missing_values_are_masked(create, value, form, kind, stored, attributes, expected):
    with create(form) as file:
        add(file, "v", kind, "time x", [stored] * 2, **attributes)
    assert value().values.tolist() == [expected] * 2


def test_reductions_leave_out_land(create, value):
    with create(depth=3) as file:
        add(file, "x", "f8", "x", [0, 1, 2])
        add(file, "depth", "f8", "depth", [0, 4, 9])
        add(file, "v", "f4", "time x", LAND, fill=-9, units="K")
        add(file, "profile", "f4", "depth", [1, 3, -9], fill=-9)
    assert (value(reduce="min").values, value(reduce="mean").values) == (1, 3.5)
    assert value(reduce="argmax", select={"time": 0}) == 2
    assert value("profile", reduce="integral") == 8
    with pytest.raises(ReadFailure, match="missing inside the curve"):
        value(select={"time": 0}, at=1)
    with pytest.raises(ReadFailure, match="no value at x index 1"):
        value(select={"x": 1})


@pytest.mark.parametrize(
    ("dimensions", "stored", "attributes", "message"),
    [
        ("time", [1, -9, 3], {"fill": -9}, "time index 1, so that record was never"),
        ("step", [1, 2, -9], {"fill": -9}, "step index 2"),
        ("step x", [[1, 2, 3]] * 2, {}, "step index 2"),
        ("time x", [[1, 2, 3], [1, 500, 3]], {"valid_max": 400.0}, r"v\[1\]\[1\] is 500, outside"),
        ("time x", [[1, 2, 3], [1, np.nan, 3]], {"fill": np.nan}, "NaN .* at time index 1"),
        ("time x", [[1, np.nan, 3]], {"fill": -9}, "is nan, not a finite"),
        ("time x", [[1, np.inf, 3]], {"valid_max": 400.0}, "is inf, not a finite"),
    ],
)
def test_a_reduction_hides_no_failure(create, value, dimensions, stored, attributes, message):
    with create(step=3) as file:
        add(file, "v", "f8", dimensions, stored, **attributes)
    with pytest.raises(ReadFailure, match=message):
        value(reduce="max")


def test_a_first_record_without_values_is_missing(create, value):
    with create() as file:
        add(file, "v", "f8", "time", [-9, 2, 3], fill=-9)
    assert value().values.tolist() == [None, 2, 3]


@every_format
def test_coordinates_of_every_kind(create, value, form):
    with create(form, station=2, letters=5) as file:
        add(file, "time", "i4", "time", [0, 6], units="hours since 2000-01-01")
        add(file, "name", "S1", "station letters", [list("Oslo "), list("Bern\0")])
        add(file, "lat", "i2", "station", [120, 94], scale_factor=0.5)
        add(file, "drift", "f8", "time station", [[1, 2], [3, 4]])
        file.createVariable("height", "f8")[...] = 2
        add(file, "v", "f4", "time station", [[5, 6], [7, 8]], coordinates="height lat name drift")
    field = value(select={"time": -1})
    assert {name: (axis, grid.tolist()) for name, (axis, grid) in field.coordinates.items()} == {
        "station": ("station", ["Oslo", "Bern"]),
        "lat": ("station", [60, 47]),
        "drift": ("station", [3, 4]),
    }
    assert value(select={"station": 1}, over="drift", reduce="integral") == 14
    assert value("height").values == 2


def test_coordinates_in_other_groups(create, value):
    with create(site=2) as file:
        add(file, "time", "f8", "time", [0, 1, 4])
        add(file, "x", "f8", "x", [7, 8, 9])
        add(file, "site", str, "site", ["north", "süd"])
        add(file.createGroup("grid"), "lon", "f8", "site", [10, 20])
        top = file.createGroup("ocean/top")
        top.createDimension("x", 2)
        add(top, "v", "f8", "time", [1, 3, 5], units="m s-1")
        add(top, "w", "f8", "site x", [[1, 2], [3, 4]], coordinates="../../grid/lon")
    mean = value("ocean/top/v", reduce="mean")
    assert (mean.values, mean.unit) == (3.5, "m s-1")
    coordinates = {
        name: grid.tolist() for name, (_, grid) in value("ocean/top/w").coordinates.items()
    }
    assert coordinates == {"site": ["north", "süd"], "lon": [10, 20]}
    with pytest.raises(ReadFailure, match='Did you mean "ocean/top/v"'):
        value("v")


@every_format
def test_a_file_cut_anywhere_fails(create, value, tmp_path, form):
    with create(form) as file:
        add(file, "odd", "i2", "time x", LAND)
        add(file, "v", "f8", "time x", LAND)
    content = (tmp_path / "o.nc").read_bytes()
    assert value("odd").values.tolist() == value().values.tolist() == LAND
    for length in range(len(content) - 1, 0, -len(content) // 40):
        (tmp_path / "o.nc").write_bytes(content[:length])
        with pytest.raises(ReadFailure, match="cut off"):
            value()


def test_a_streamed_file_with_one_unpadded_record_variable(create, value, tmp_path):
    with create("NETCDF3_CLASSIC") as file:
        add(file, "v", "i2", "time x", LAND)
    content = (tmp_path / "o.nc").read_bytes()
    (tmp_path / "o.nc").write_bytes(content[:4] + b"\xff" * 4 + content[8:])
    assert value().values.tolist() == LAND


def test_plain_hdf5_has_its_own_fill_and_units(value, tmp_path):
    with h5py.File(tmp_path / "o.nc", "w") as file:
        file["v"] = np.uint16([1, 65535])
        file["v"].attrs.update(units=np.bytes_("Pa"), nothing=h5py.Empty("f"))
        file.create_dataset("part", (2, 2), "f8", fillvalue=-9)[:, 0] = 5
        file["null"], file["words"] = h5py.Empty("f"), ["a", "b"]
    assert (value().values.tolist(), value().unit) == ([1, 65535], "Pa")
    assert value("part").values.tolist() == [[5, None], [5, None]]
    assert all_variables(tmp_path, "o.nc")["part"].dimensions == ("part_0", "part_1")


def test_all_variables(create, tmp_path):
    with create() as file:
        add(file, "x", "f8", "x", [0, 1, 2])
        add(file, "lat", "f8", "x", [5, 6, 7])
        add(file, "T", "f4", "time x", LAND, fill=-9, units="K", coordinates="lat")
        add(file, "covariance", "f8", "x x", np.eye(3))
        add(file, "note", str, "time", ["a", "b"])
        file.createVariable("crs", "i4")
        (ice := file.createGroup("ice")).createDimension("x", 2)
        add(ice, "x", "f8", "x", [3, 4])
        add(ice, "h", "f8", "x", [8, 9])
    fields = all_variables(tmp_path, "o.nc")
    assert {path: (field.dimensions, set(field.coordinates)) for path, field in fields.items()} == {
        "T": (("time", "x"), {"x", "lat"}),
        "covariance": (("x", "x_2"), {"x", "lat"}),
        "ice/h": (("ice_x",), {"ice_x"}),
    }
    assert (fields["T"].values.tolist(), fields["T"].unit) == ([[1, None, 3], [4, None, 6]], "K")
