"""Binary files, each read back by its format's own library."""

import contextlib
import io
import sys

import numpy as np
import pytest

from tests.support import need_module

SCRIPT = """
import sys
import h5py, meshio, numpy as np
from scipy.io import FortranFile, netcdf_file
a, b = map(float, sys.argv[1:3])
x = np.linspace(0, 1, 12)
u = a * x + b
np.save("u.npy", u.reshape(3, 4))
u.astype(">f4").tofile("u.raw")
with FortranFile("u.bin", "w") as file:
    file.write_record(np.int32([12, round(1000 * a)]))
    file.write_record(u)
with netcdf_file("u.nc", "w") as file:
    file.createDimension("x", 12)
    for name, values in {"x": x, "u": u, "v": 2 * u}.items():
        file.createVariable(name, "f8", ("x",))[:] = values
    depth = file.createVariable("depth", "f4", ("x",))
    depth._FillValue = np.float32(-999)
    depth[:] = np.where(x < a - 0.8, a - x, -999)
with h5py.File("u.h5", "w") as file:
    file["u"], file["more/v"], file["noise"] = u, 2 * u, np.random.rand(12)
points = np.c_[a * (x * 11 // 2), x * 11 % 2, 0 * x].round(6)
cells = [("triangle", [[i, i + 1, i + 2] for i in range(10)])]
mesh = meshio.Mesh(points, cells, {"u": u, "v": 2 * u})
mesh.write("u.vtk", binary=True)
mesh.write("u.vtu", compression=None)
"""
OUTPUTS = {
    "npy": {"file": "u.npy"},
    "raw": {"file": "u.raw", "dtype": ">f4"},
    "counts": {"file": "u.bin", "record": 1, "dtype": "int32"},
    "record": {"file": "u.bin", "record": 2, "dtype": "float64"},
    "nc": {"file": "u.nc", "variable": "u", "reduce": "max"},
    "depth": {"file": "u.nc", "variable": "depth"},
    "h5": {"file": "u.h5", "variable": "u"},
    "vtk": {"file": "u.vtk", "variable": "u"},
    "vtu": {"file": "u.vtu"},
}


@pytest.mark.slow
def test_arrays_are_replaced_in_a_real_runs_bytes(tmp_path, build_substitute):
    h5py, meshio = need_module("h5py"), need_module("meshio")
    from scipy.io import FortranFile, netcdf_file

    (tmp_path / "code.py").write_text(SCRIPT)
    command = [sys.executable, "code.py", "{{ a }}", "{{ b }}"]
    with contextlib.redirect_stderr(io.StringIO()) as said:
        substitute = build_substitute(
            tmp_path,
            simulator={"adapter": "command", "command": command, "files": ["code.py"]},
            inputs={"a": {"range": [1, 2]}, "b": {"range": [-1, 1]}},
            outputs=OUTPUTS,
            emulator={"align": False},
        )
    assert substitute("1.5", "0.25").returncode == 0, said.getvalue()
    place, u = substitute.place, 1.5 * np.linspace(0, 1, 12) + 0.25
    found = [np.load(place / "u.npy").ravel(), np.fromfile(place / "u.raw", ">f4")]
    with FortranFile(place / "u.bin") as file:
        np.testing.assert_allclose(file.read_ints(), [12, 1500], atol=2)
        found.append(file.read_reals())
    with netcdf_file(place / "u.nc", mmap=False) as file:
        found += [file.variables["u"][:], file.variables["v"][:] / 2]
        depth = file.variables["depth"][:]
        np.testing.assert_allclose(depth[:6], 1.5 - np.arange(6) / 11, atol=0.02)
        assert depth[-2:].tolist() == [-999, -999]
    with h5py.File(place / "u.h5") as file:
        found += [file["u"][:], file["more/v"][:] / 2]
        assert np.isnan(
            file["noise"][:]
        ).all() and 'u.h5: the array "noise"' in said.getvalue().replace('"/', '"')
    for mesh in map(meshio.read, (place / "u.vtk", place / "u.vtu")):
        found += [mesh.point_data["u"], mesh.point_data["v"] / 2]
        assert mesh.points[:, 0].max() == pytest.approx(7.5, abs=0.01)
    np.testing.assert_allclose(found, np.tile(u, (len(found), 1)), atol=3e-3)
