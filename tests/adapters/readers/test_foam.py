"""The mesh is a unit cube, and beside it a prism whose base is the triangle (1 0) (4 0) (1 1)."""

import gzip
import pickle

import numpy as np
import pytest

from adapters.errors import ReadFailure
from adapters.formats.binary_layout import binary_layout
from adapters.readers import foam
from adapters.readers.foam import FoamReader, is_foam_field
from adapters.readers.outputs import reader_for

POINTS = np.array(
    [(x, y, z) for z in (0, 1) for x, y in [(0, 0), (1, 0), (1, 1), (0, 1), (4, 0)]], float
)
FACES = [
    (1, 2, 7, 6),
    *[(0, 5, 8, 3)],
    *[(0, 1, 6, 5), (1, 4, 9, 6)],
    *[(3, 8, 7, 2), (4, 2, 7, 9)],
    *[(0, 3, 2, 1), (5, 6, 7, 8), (1, 2, 4), (6, 9, 7)],
]
OWNER = [0, 0, 0, 1, 0, 1, 0, 0, 1, 1]
BOUNDARY = """4 ( inlet { type patch; nFaces 1; startFace 1; }
    floor { type wall; inGroups List<word> 1(wall); nFaces 2; startFace 2; }
    roof { type wall; inGroups 1(wall); nFaces 2; startFace 4; }
    sides { type empty; nFaces 4; startFace 6; } )"""
PATCHES = """inlet { type fixedValue; value uniform 7; } floor { type zeroGradient; }
    roof { type calculated; value nonuniform List<scalar> 2(8 9); } sides { type empty; }"""


def foam_file(kind, body, form="ascii"):
    header = f"/* A banner */\nFoamFile\n{{ format {form}; class {kind}; object x; }}\n// * * //\n"
    return header.encode() + (body.encode() if isinstance(body, str) else body) + b"\n// * //\n"


def listed(rows, form="ascii"):
    rows = np.asarray(rows)
    if form == "binary":
        return b"\n%d\n(%b)" % (len(rows), rows.astype("<i4" if rows.dtype == int else "<f8").data)
    lines = [f"({' '.join(map(str, row))})" if rows.ndim == 2 else str(row) for row in rows]
    return "\n".join(["", str(len(rows)), "(", *lines, ")"]).encode()


def field(internal, kind="volScalarField", patches=PATCHES, form="ascii", powers="0 2 -2 0 0 0 0"):
    internal = internal.encode() if isinstance(internal, str) else internal
    parts = powers.encode(), internal, patches.encode()
    return foam_file(kind, b"dimensions [%b];\ninternalField %b;\nboundaryField {%b}" % parts, form)


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(gzip.compress(content) if path.suffix == ".gz" else content)


def write_mesh(folder, form="ascii", suffix="", compact=False):
    faces = b"10 (%b)" % b"".join(listed(face, form) for face in FACES)
    if compact:
        starts = np.cumsum([0, *map(len, FACES)])
        faces = listed(starts, form) + listed(np.concatenate(FACES), form)
    for name, kind, body in [
        ("points", "vectorField", listed(POINTS, form)),
        ("faces", "faceCompactList" if compact else "faceList", faces),
        ("owner", "labelList", listed(OWNER, form)),
        ("neighbour", "labelList", listed([1], form)),
        ("boundary", "polyBoundaryMesh", BOUNDARY),
    ]:
        write(folder / "polyMesh" / (name + suffix), foam_file(kind, body, form))


def reader(file="0.5/p", **keys):
    made = FoamReader(output="y", file=file, **keys)
    assert "patch" not in keys or reader_for("y", {"file": file, **keys}) == made
    return pickle.loads(pickle.dumps(made))


def positions(value):
    return {name: np.round(grid, 12).tolist() for name, (_, grid) in value.coordinates.items()}


@pytest.fixture
def read(tmp_path):
    def read(content, file="0.5/p", **keys):
        write(tmp_path / file, content)
        return reader(file, **keys).read(tmp_path).value

    return read


@pytest.fixture
def mesh(tmp_path):
    write_mesh(tmp_path / "constant")
    return tmp_path / "constant" / "polyMesh"


@pytest.mark.parametrize("form", ["ascii", "binary"])
@pytest.mark.parametrize(("suffix", "compact"), [("", True), (".gz", False)])
def test_vectors_at_cell_centres(tmp_path, form, suffix, compact):
    write_mesh(tmp_path / "case" / "constant", form, suffix, compact)
    rows = [[1.5, -2e-30, 3], [4, 5, 6]]
    internal = b"nonuniform List<vector> " + listed(rows, form)
    path = tmp_path / f"case/0.5/U{suffix}"
    write(path, field(internal, "volVectorField", "", form, "0 1 -1 0 0"))
    assert is_foam_field(path.read_bytes())
    reading = reader("case/0.5/U").read(tmp_path)
    value = reading.value
    assert (value.dimensions, value.unit) == (("cell", "component"), "m/s")
    assert value.values.tolist() == rows
    assert list(value.coordinates) == ["x", "y", "component"]
    assert value.coordinates["x"][1] == pytest.approx([0.5, 2])
    assert value.coordinates["y"][1] == pytest.approx([0.5, 1 / 3])
    assert value.coordinates["component"][1].tolist() == ["x", "y", "z"]
    files = reader("case/0.5/U").files(tmp_path)
    assert files[0] == reading.file == f"case/0.5/U{suffix}"
    assert sorted(tmp_path / name for name in files) == sorted(
        path for path in tmp_path.rglob("*") if path.is_file()
    )


@pytest.mark.parametrize("compact", [True, False])
def test_a_binary_mesh_has_a_layout(tmp_path, compact):
    write_mesh(tmp_path, "binary", compact=compact)
    content = (tmp_path / "polyMesh/faces").read_bytes()
    arrays = binary_layout(content, "faces").arrays[compact:]
    assert np.concatenate([a.values(content) for a in arrays]).tolist() == list(sum(FACES, ()))
    assert binary_layout((tmp_path / "polyMesh/boundary").read_bytes(), "boundary") is None


@pytest.mark.parametrize(
    "internal",
    [
        "uniform 2.5",
        "nonuniform List<scalar> 2{2.5}",
        "nonuniform 2(2.5 2.5)",
        "nonuniform /* ; */ List<scalar> 2 // )\r\n(2.5 /* (1) */ 25e-1 // )\r\n)",
    ],
)
def test_ways_to_write_a_list(read, mesh, internal):
    value = read(field(internal))
    assert (value.dimensions, value.values.tolist()) == (("cell",), [2.5, 2.5])


def test_tensors(read, mesh):
    value = read(field("nonuniform List<symmTensor> 2{(1 2 3 4 5 6)}", "volSymmTensorField"))
    assert value.values.tolist() == 2 * [[1, 2, 3, 4, 5, 6]]
    assert value.coordinates["component"][1].tolist() == ["xx", "xy", "xz", "yy", "yz", "zz"]


def test_patches(read, mesh):
    content = field("nonuniform List<scalar> 2(3 4)")
    assert read(content, patch="inlet").values.tolist() == [7]
    assert read(content, patch="floor").values.tolist() == [3, 4]
    roof = read(content, patch="roof")
    assert (roof.values.tolist(), positions(roof)) == ([8, 9], {"x": [0.5, 2.5], "y": [1, 0.5]})
    assert read(content, patch="roof", reduce="max").values == 9
    velocity = field("uniform (1 0 0)", "volVectorField", "roof { type noSlip; }")
    assert read(velocity, patch="roof").values.tolist() == [[0, 0, 0], [0, 0, 0]]


def test_surface_and_point_fields(read, mesh):
    flux = read(field("nonuniform List<scalar> 1(3)", "surfaceScalarField"))
    assert (flux.values.tolist(), positions(flux)) == ([3], {"x": [1], "y": [0.5]})
    content = field(b"nonuniform List<scalar> " + listed(range(10)), "pointScalarField")
    nodes = read(content)
    assert (nodes.dimensions, positions(nodes)["z"]) == (("node",), POINTS[:, 2].tolist())
    floor = read(content, patch="floor")
    assert (floor.values.tolist(), positions(floor)["x"]) == (
        [0, 1, 6, 5, 4, 9],
        [0, 1, 1, 0, 4, 4],
    )


def test_the_latest_points_up_to_the_fields_time_are_used(tmp_path, read):
    write_mesh(tmp_path / "constant/solid")
    for time in (2, 10, 30):
        moved = foam_file("vectorField", listed(POINTS * time))
        write(tmp_path / f"{time}/solid/polyMesh/points", moved)
    for time, scale in [(1, 1), (2, 2), (9, 2), (20, 10)]:
        assert positions(read(field("uniform 1"), f"{time}/solid/T"))["x"] == [scale / 2, scale * 2]
    files = reader("20/solid/T").files(tmp_path)
    assert {"10/solid/polyMesh/points", "constant/solid/polyMesh/boundary"} < set(files)


def test_without_a_mesh(tmp_path, read):
    assert reader().files(tmp_path) == ["0.5/p"]
    value = read(field("nonuniform List<scalar> 3(1 2 3)"))
    assert (value.values.tolist(), value.coordinates) == ([1, 2, 3], {})
    assert read(field("uniform 2")).values == 2
    with pytest.raises(ReadFailure, match="sum needs the polyMesh"):
        read(field("uniform 2"), reduce="sum")
    with pytest.raises(ReadFailure, match="no polyMesh to find its cells"):
        read(field("uniform 2"), patch="floor")


def test_a_mesh_is_parsed_once_and_again_when_it_changes(read, mesh, monkeypatch):
    parsed, parse = [], foam.PolyMesh
    monkeypatch.setattr(foam, "_meshes", {})
    monkeypatch.setattr(foam, "PolyMesh", lambda files: parsed.append(1) or parse(files))
    read(field("uniform 1")), read(field("uniform 2"), "0.5/T")
    assert len(parsed) == 1
    write(mesh / "points", foam_file("vectorField", listed(POINTS * 2)))
    assert positions(read(field("uniform 1")))["x"] == [1, 4]


@pytest.mark.parametrize(
    ("powers", "unit"),
    [
        ("0 2 -2 0 0 0 0", "m^2/s^2"),
        ("1 -1 -2 0 0 0 0", "Pa"),
        ("0 0 -1 0 0 0 0", "1/s"),
        ("0 0 0 1 0 0 0", "K"),
        ("0 0 0 0 0 0 0", ""),
        ("0 0.5 0 0 0 0 0", ""),
    ],
)
def test_units(read, powers, unit):
    assert read(field("uniform 1", powers=powers)).unit == unit


@pytest.mark.parametrize(
    ("internal", "keys", "message"),
    [
        ("nonuniform List<scalar> 2(1 -nan)", {}, "is nan at cell 1"),
        ("nonuniform List<scalar> 2(1 2x)", {}, "something other than numbers"),
        ("nonuniform List<scalar> 2(1)", {}, "does not hold the 2 scalars"),
        ("nonuniform List<scalar> 3(1 2 3)", {}, "3 values where its polyMesh calls for 2"),
        ("nonuniform List<scalar> 99999999999{1}", {}, "limit"),
        ("nonuniform List<vector> 2{(1 2 3)}", {}, "not a scalar"),
        ("uniform $p0", {}, r'"uniform \$p0" is not a scalar'),
        ("(" * 5000, {}, "nested"),
        ("uniform 1", {"patch": "rof"}, 'no patch "rof". Did you mean "roof"'),
        ("uniform 1", {"patch": "sides"}, "no values for sides, since its type is empty"),
    ],
    ids=range(10),
)
def test_failures(read, mesh, internal, keys, message):
    with pytest.raises(ReadFailure, match=message):
        read(field(internal), **keys)


@pytest.mark.parametrize("form", ["ascii", "binary"])
def test_a_file_cut_off_anywhere_fails(read, form):
    internal = b"nonuniform List<vector> " + listed(POINTS[:2], form)
    content = field(internal, "volVectorField", "a { type slip; }", form)
    for whole in (content[: content.rindex(b"}") + 1], gzip.compress(content)):
        for length in range(len(whole)):
            with pytest.raises(ReadFailure):
                read(whole[:length])


def test_a_damaged_mesh_fails(read, mesh):
    write(mesh / "points", foam_file("vectorField", listed(POINTS * 1e200)))
    with pytest.raises(ReadFailure, match="lies beyond"):
        read(field("uniform 1"))
    write(mesh / "owner", foam_file("labelList", listed(OWNER[:-1])))
    with pytest.raises(ReadFailure, match="do not belong together"):
        read(field("uniform 1"))
    write(mesh / "faces", (mesh / "faces").read_bytes()[:-40])
    with pytest.raises(ReadFailure, match="in faces, it ends"):
        read(field("uniform 1"))
    (mesh / "points").unlink()
    with pytest.raises(ReadFailure, match="lacks points"):
        read(field("uniform 1"))


@pytest.mark.parametrize(
    "content",
    [b"", b"FoamFile {", b"\x1f\x8bxx", foam_file("dictionary", "a 1;"), b"/*" * 99999],
    ids=range(5),
)
def test_other_files_are_not_fields(content):
    assert not is_foam_field(content)
