"""Each format's arrays are changed where the layout says, and read back by the format's library."""

import base64
import gzip
import io
import struct

import numpy as np
import pytest

from adapters.formats.binary_layout import StoredArray, UnsupportedLayout, binary_layout
from tests.support import need_module

VALUES = np.arange(1.0, 36.0).reshape(5, 7) / 8


def encoded(layout, content):
    for start, end in reversed(layout.base64):
        content = content[:start] + base64.b64encode(content[start:end]) + content[end:]
    return content


def doubled(content):
    """The file with every float doubled."""
    layout = binary_layout(content, "out")
    assert encoded(layout, layout.content) == content
    patched, text = bytearray(layout.content), bytearray(layout.content)
    for array in layout.arrays:
        text[array.offset : array.end] = b" " * (array.end - array.offset)
        if array.dtype.kind == "f":
            array.values(patched)[:] *= 2
    if layout.is_text_between:
        assert "".join(text.decode("ascii").split()).isprintable()
    return encoded(layout, bytes(patched))


def double(path):
    path.write_bytes(doubled(path.read_bytes()))


def saved(*arrays):
    stream = io.BytesIO()
    for array in arrays:
        np.save(stream, array)
    return stream.getvalue()


def counts(content):
    totals = {}
    for array in binary_layout(content, "out").arrays:
        totals[array.name] = totals.get(array.name, 0) + array.count
    return totals


@pytest.mark.parametrize(
    "array", [VALUES, np.asfortranarray(VALUES), VALUES.astype(">f4"), VALUES * 1j, np.array(2.5)]
)
def test_npy(array):
    assert np.array_equal(np.load(io.BytesIO(doubled(saved(array)))), 2 * array)


@pytest.mark.parametrize("align", [False, True])
def test_structured_npy(align):
    dtype = np.dtype([("id", "i2"), ("name", "S3"), ("u", "f8", 3), ("p", ">f4")], align=align)
    table = np.array([(1, b"a", (1, 2, 3), 4), (2, b"b", (5, 6, 7), 8)], dtype)
    assert counts(saved(table)) == {"array.id": 2, "array.u": 6, "array.p": 2}
    found = np.load(io.BytesIO(doubled(saved(table))))
    assert found["u"].tolist() == [[2, 4, 6], [10, 12, 14]]
    assert found[["id", "name", "p"]].tolist() == [(1, b"a", 8), (2, b"b", 16)]


def test_several_arrays_in_one_npy_file():
    assert counts(saved(VALUES, np.arange(3))) == {"array": 35, "array 2": 3}


@pytest.mark.parametrize(
    "kind", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"]
)
@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed", "ignore::DeprecationWarning")
def test_netcdf(tmp_path, kind):
    netcdf, path = need_module("netCDF4"), tmp_path / "out.nc"
    with netcdf.Dataset(path, "w", format=kind) as file:
        file.title, file.peak = "odd", 1.5
        file.createDimension("time", None)
        file.createDimension("x", 7)
        file.createVariable("flag", "i2", ("time", "x"))[:] = np.arange(35).reshape(5, 7)
        file.createVariable("letter", "S1", ("time",))[:] = np.array(list("abcde"), "S1")
        file.createVariable("T", "f8", ("time", "x"))[:] = VALUES
        file.createVariable("time", "f4", ("time",))[:] = VALUES[:, 0]
        file.createVariable("total", "f8", ())[...] = 4.0
    content = path.read_bytes()
    assert counts(content).items() >= {"flag": 35, "T": 35, "time": 5, "total": 1}.items()
    flags = [a.values(content) for a in binary_layout(content, "out").arrays if a.name == "flag"]
    assert np.concatenate(flags).tolist() == list(range(35))
    double(path)
    with netcdf.Dataset(path) as file:
        assert np.array_equal(file["T"][:], 2 * VALUES)
        assert np.array_equal(file["time"][:], 2 * VALUES[:, 0])
        assert (file["total"][...], file.peak) == (8, 1.5 if kind == "NETCDF4" else 3)


def test_the_only_record_variable_is_not_padded(tmp_path):
    from scipy.io import netcdf_file

    with netcdf_file(tmp_path / "out.nc", "w") as file:
        file.createDimension("time", None)
        file.createVariable("n", "i2", ("time",))[:] = [4, 5, 6]
    content = (tmp_path / "out.nc").read_bytes()
    assert [a.values(content)[0] for a in binary_layout(content, "out").arrays] == [4, 5, 6]


def hdf5(path, file_options=None, **options):
    with need_module("h5py").File(path, "w", **(file_options or {})) as file:
        file.create_dataset("flow/T", data=VALUES, **options)
    return path.read_bytes()


@pytest.mark.parametrize("file_options", [{}, {"libver": "latest"}, {"userblock_size": 512}])
@pytest.mark.parametrize("chunks", [None, (2, 3), (2, 7), (5, 4)])
def test_hdf5(tmp_path, file_options, chunks):
    h5py, path = need_module("h5py"), tmp_path / "out.h5"
    assert counts(hdf5(path, file_options, chunks=chunks)) == {"flow/T": 35}
    double(path)
    with h5py.File(path) as file:
        assert np.array_equal(file["flow/T"], 2 * VALUES)


def test_hdf5_attributes_tables_and_compact_data(tmp_path):
    h5py, path = need_module("h5py"), tmp_path / "out.h5"
    compact = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    compact.set_layout(h5py.h5d.COMPACT)
    with pytest.raises(UnsupportedLayout, match="flow/T inside a checksummed header"):
        binary_layout(hdf5(path, {"libver": "latest"}, dcpl=compact), "out")
    hdf5(path, dcpl=compact)
    with h5py.File(path, "a") as file:
        file["table"] = np.array([(1, 2.5), (2, 3.5)], "i4,f8")
        file["title"], file["same"] = "text", file["table"]
        file.create_dataset("unwritten", (4,), "f8")
        file.attrs.update({"name": "x", "time": 0.5, **{f"a{n}": [n, 1.0] for n in range(20)}})
    double(path)
    with h5py.File(path) as file:
        assert np.array_equal(file["flow/T"], 2 * VALUES)
        assert file["table"][:].tolist() == [(1, 5), (2, 7)]
        assert (file.attrs["time"], list(file.attrs["a19"])) == (1, [38, 2])


@pytest.mark.parametrize("option", [{"compression": "gzip"}, {"fletcher32": True}])
def test_hdf5_filters_are_refused(tmp_path, option):
    with pytest.raises(UnsupportedLayout, match=r"out.h5 holds flow/T compressed.*deflate level"):
        binary_layout(hdf5(tmp_path / "out.h5", **option), "out.h5")


def mesh():
    points = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0.5]])
    return need_module("meshio").Mesh(
        points,
        [("triangle", np.array([[0, 1, 2], [1, 3, 2]]))],
        point_data={"U": points + 0.1},
        cell_data={"p": [np.array([1.5, 2.5])]},
    )


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("out.vtk", {"file_format": "vtk42"}),
        ("out.vtk", {}),
        ("out.msh", {"file_format": "gmsh22"}),
        ("out.msh", {"file_format": "gmsh"}),
        ("out.vtu", {"compression": None}),
        ("out.vtu", {"compression": None, "header_type": "UInt64"}),
    ],
)
def test_meshes(tmp_path, name, options):
    written, path = mesh(), tmp_path / name
    written.write(path, **options)
    content = path.read_bytes()
    vectors = [a for a in binary_layout(content, name).arrays if "/U" in a.name and a.count > 2]
    assert {array.components for array in vectors} == {3}
    double(path)
    found = need_module("meshio").read(path)
    assert np.array_equal(found.points, 2 * written.points)
    assert np.array_equal(found.point_data["U"], 2 * written.point_data["U"])
    assert found.cell_data["p"][0].ravel().tolist() == [3, 5]
    assert np.array_equal(found.cells[0].data, written.cells[0].data)
    with pytest.raises(UnsupportedLayout, match="cut off"):
        binary_layout(content[:-20], name)


def test_compressed_vtu_is_refused(tmp_path):
    mesh().write(tmp_path / "out.vtu")
    with pytest.raises(UnsupportedLayout, match="SetCompressorTypeToNone"):
        binary_layout((tmp_path / "out.vtu").read_bytes(), "out.vtu")


@pytest.mark.parametrize(
    ("encoding", "block"),
    [
        ("raw", lambda size, data: size + data),
        ("base64", lambda size, data: base64.b64encode(size + data)),
        ("base64", lambda size, data: base64.b64encode(size) + base64.b64encode(data)),
    ],
)
def test_appended_vtk_data(encoding, block):
    def image(values):
        blocks = [block(struct.pack(">I", 56), row.astype(">f8").tobytes()) for row in values[:2]]
        markup = f"""<?xml version="1.0"?><!-- by a test -->
            <VTKFile type="ImageData" byte_order="BigEndian"><ImageData><Piece><PointData>
            <DataArray type="Float64" Name="b" format="appended" offset="{len(blocks[0])}"/>
            <DataArray type="Float64" Name="a" format="appended" offset="0"/>
            </PointData></Piece></ImageData><AppendedData encoding="{encoding}">\n _"""
        return markup.encode() + b"".join(blocks) + b"\n</AppendedData></VTKFile>\n"

    assert doubled(image(VALUES)) == image(2 * VALUES)


def test_legacy_vtk_attributes_and_metadata():
    def grid(values):
        data = values.astype(">f4").tobytes()
        return (
            b"# vtk DataFile Version 3.0\n\nBINARY\nDATASET RECTILINEAR_GRID\nFIELD f 1\n"
            b"title 1 1 string\n\xc2ab\nDIMENSIONS 2 1 1\nX_COORDINATES 2 float\n%b\n"
            b"POINT_DATA 2\nSCALARS T float\nLOOKUP_TABLE default\n%b\nVECTORS U float\n%b\n"
            b"METADATA\nCOMPONENT_NAMES\nu\n\nw\nINFORMATION 0\n\nCOLOR_SCALARS c 1\n\0\n\n"
            b"TENSORS s float\n%b\n"
        ) % (data[:8], data[8:16], data[:24], data[:72])

    assert doubled(grid(VALUES)) == grid(2 * VALUES)


@pytest.mark.parametrize(("arch", "dtype"), [("LSB;scalar=64", "<f8"), ("MSB;scalar=32", ">f4")])
def test_openfoam_field(arch, dtype):
    def field(values):
        data = values.ravel().astype(dtype)
        return (
            b'FoamFile { format binary; class volVectorField; arch "%b"; }\n// A comment (\n'
            b"internalField nonuniform List<vector> \n4\n(%b)\n;\nboundaryField {\n"
            b"lid { value uniform (1 0 0); }\nnone { value nonuniform List<vector> 0; }\n"
            b"wall { value nonuniform List<vector> 1(%b); } }\n"
        ) % (arch.encode(), data[:12].tobytes(), data[12:15].tobytes())

    assert counts(field(VALUES)) == {"internalField": 12, "boundaryField/wall/value": 3}
    assert doubled(field(VALUES)) == field(2 * VALUES)
    with pytest.raises(UnsupportedLayout, match="ends inside internalField"):
        binary_layout(field(VALUES)[:150], "U")


def test_declared_arrays_leave_the_rest_unknown():
    f8 = np.dtype("<f8")
    content = struct.pack("<3i", 4, 7, 4) + struct.pack("<i3di", 24, 1, 2, 3, 24)
    declared = [StoredArray("peak", 16, f8, 1), StoredArray("T", 16, f8, 2)]
    layout = binary_layout(content, "out", declared)
    assert (layout.arrays, layout.unknown) == (declared[1:], [(4, 8), (32, 40)])
    assert binary_layout(content[:-1], "out", declared).unknown == [(0, 16), (32, 43)]
    with pytest.raises(UnsupportedLayout, match="different numbers at byte 20 by T and n"):
        binary_layout(content, "out", [*declared, StoredArray("n", 20, np.dtype("i4"), 1)])


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"T = 1.5\n",
        "T = 1.5 °C\n".encode("utf-16"),
        b"\x1b[1m name: ab\0\0\0 T = 1.5\x0c\n",
        b"# vtk DataFile Version 2.0\ntitle\nASCII\nDATASET POLYDATA\n",
        b'<VTKFile compressor="vtkZLibDataCompressor"><DataArray format="ascii"/></VTKFile>',
        b"FoamFile { format binary; class volScalarField; }\ninternalField uniform 0;\n",
    ],
)
def test_text_has_no_layout(content):
    assert binary_layout(content, "out") is None


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(b"1 2 3", mtime=0), "writeCompression off"),
        (b"PK\x03\x04" + bytes(30), r"numpy\.save"),
        (VALUES.tobytes(), "unknown binary format"),
        (np.random.default_rng(0).random(50).tobytes(), "unknown binary format"),
        (struct.pack("<idi", 8, 1.1, 8), "Fortran records"),
        (saved(VALUES)[:-1], "cut off"),
        (saved(np.array([None])), "pickled"),
        (b"CDF\x01" + bytes(6), "cut off"),
    ],
    ids=range(8),
)
def test_refusals(content, message):
    with pytest.raises(UnsupportedLayout, match=f"^out .*{message}"):
        binary_layout(content, "out")
