"""The FMU as an importer sees it: its description, and its library through the C interface."""

import ctypes
import subprocess
import sys
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
import xarray as xr

import emulator
from tests.support import need_module

OK, WARNING, ERROR = 0, 1, 3
X = np.linspace(1, 2, 8)
LOGGER = ctypes.CFUNCTYPE(
    None, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_int, *[ctypes.c_char_p] * 2
)
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="loads the library for linux64")


def unpacked(model, path, **options):
    """Export, and return the FMU's description and the path of its library."""
    emulator.export(model, path, to="fmu", **options)
    with zipfile.ZipFile(path) as archive:
        library = archive.extract(f"binaries/linux64/{path.stem}.so", path.parent)
        return ElementTree.fromstring(archive.read("modelDescription.xml")), library


class Instance:
    def __init__(self, description, library, guid=None):
        self.library, self.logged = ctypes.CDLL(library), []
        self.logger = LOGGER(lambda _, *message: self.logged.append(message))
        callbacks = (ctypes.c_void_p * 5)(ctypes.cast(self.logger, ctypes.c_void_p))
        guid = (guid or description.get("guid")).encode()
        self.library.fmi2Instantiate.restype = ctypes.c_void_p
        self.address = self.library.fmi2Instantiate(b"pump 2", 1, guid, None, callbacks, 0, 0)

    def call(self, function, reference, value=np.nan):
        number = ctypes.c_double(value)
        status = getattr(self.library, f"fmi2{function}Real")(
            ctypes.c_void_p(self.address),
            ctypes.byref(ctypes.c_uint(reference)),
            ctypes.c_size_t(1),
            ctypes.byref(number),
        )
        return status, number.value


@pytest.fixture(scope="module")
def model():
    curve = xr.DataArray(X[:, None] * [1, 2], attrs={"units": "N/m² <&>"})
    outputs = {"x": xr.DataArray(X**2, attrs={"units": "Pa"}), "load\x01": curve, "plain": -X}
    inputs = {"x": X, "metal": ["tin", "lead"] * 4}
    return emulator.fit(inputs, outputs, correlation="exponential")


@pytest.fixture(scope="module")
def strict(model, tmp_path_factory):
    folder = tmp_path_factory.mktemp("strict")
    model.save(folder / "model.npz")
    with pytest.warns(emulator.EmulatorWarning, match="the later is x_"):
        return folder, *unpacked(folder / "model.npz", folder / "strict.fmu", strict=True)


def test_variables_have_unique_names_and_defined_units(strict):
    folder, description, _ = strict
    units = {v.get("name"): v[0].get("unit") for v in description.iter("ScalarVariable")}
    assert units == {"x": None, "metal": None, "x_": "Pa", "plain": None} | {
        f"load [{i}]": "N/m² <&>" for i in range(2)
    }
    assert need_module("fmpy.validation").validate_fmu(str(folder / "strict.fmu")) == []


@pytest.mark.parametrize(
    ("reference", "value", "message"), [(0, 9, b"extrapolate"), (1, 0.5, b"level's position")]
)
def test_every_refusal_is_logged_for_the_instance(strict, reference, value, message):
    instance = Instance(*strict[1:])
    assert instance.call("Get", 2) == (OK, pytest.approx(1))
    instance.call("Set", reference, value)
    assert instance.call("Get", reference) == (OK, value)
    assert [instance.call("Get", 2)[0] for _ in range(2)] == [ERROR] * 2
    assert [entry[:3] for entry in instance.logged] == [(b"pump 2", ERROR, b"logStatusError")] * 2
    assert message in instance.logged[0][3]


def test_a_wrong_guid_is_explained(strict):
    instance = Instance(*strict[1:], guid="another")
    assert instance.address is None and b"cannot be instantiated" in instance.logged[0][3]


def test_a_unit_keeps_its_own_start_beside_another(strict, tmp_path):
    other = emulator.fit({"u": X + 100}, X, correlation="exponential")
    description, library = unpacked(other, tmp_path / "other.fmu")
    script = f"""
import ctypes as C
first, unit = (C.CDLL(path, C.RTLD_GLOBAL) for path in {[strict[2], library]})
unit.fmi2Instantiate.restype = C.c_void_p
own = unit.fmi2Instantiate(b"i", 1, b"{description.get("guid")}", None, None, 0, 0)
value = C.c_double()
unit.fmi2GetReal(C.c_void_p(own), C.byref(C.c_uint(0)), C.c_size_t(1), C.byref(value))
print(value.value)
"""
    assert subprocess.check_output([sys.executable, "-S", "-c", script]) == b"101.0\n"
    instance = Instance(description, library)
    instance.call("Set", 0, 103)
    assert instance.call("Get", 1)[0] == OK and instance.logged[0][1] == WARNING
    instance.call("Set", 0, np.nan)
    assert instance.call("Get", 1)[0] == ERROR
