"""Fields on meshes: files that meshio writes, and layouts of other writers that it misreads."""

import struct

import meshio
import numpy as np
import pytest

from adapters.errors import ReadFailure, SetupError
from adapters.readers.netcdf import NetcdfReader
from adapters.readers.outputs import reader_for
from tests.meshes import FORMATS, plate, wave, write_exodus, write_plate

SQUARE = "0 0 0 1 0 0 1 1 0 0 1 0"


def coordinate(field, name):
    return np.asarray(field.coordinates[name][1]).tolist()


@pytest.mark.parametrize(("file", "options"), FORMATS)
def test_values_come_with_their_nodes_or_cell_centres(read, tmp_path, file, options):
    nodes, cells = write_plate(tmp_path / file, **options)
    scalar, vector, on_cells = (read(None, file, variable=name).value for name in "TUp")
    assert (scalar.dimensions, on_cells.dimensions) == (("node",), ("cell",))
    assert vector.dimensions == ("node", "component")
    assert coordinate(vector, "component")[:2] == ["x", "y"] and "z" not in scalar.coordinates
    np.testing.assert_allclose(vector.values[:, :2], 2 * nodes[:, :2], atol=1e-10)
    for field, places in ((scalar, nodes), (on_cells, nodes[cells].mean(axis=1))):
        np.testing.assert_allclose(field.values, wave(places), atol=1e-10)
        np.testing.assert_allclose(coordinate(field, "y"), places[:, 1], atol=1e-10)
    assert sum(coordinate(scalar, "boundary")) == 60 + 18
    assert read(None, file, variable="U_x", reduce="max").value == pytest.approx(4)


@pytest.mark.parametrize(("file", "options"), FORMATS)
def test_a_file_that_is_cut_off_fails_the_run(read, tmp_path, file, options):
    write_plate(tmp_path / file, **options)
    content = (tmp_path / file).read_bytes()
    for length in (0, len(content) // 3, len(content) - 150):
        with pytest.raises(ReadFailure, match=file):
            read(content[:length], file)


def test_a_whole_file_keeps_each_value_with_its_place(read, tmp_path):
    nodes, cells = write_plate(tmp_path / "a.vtu", extra=lambda n: {"id": np.arange(len(n))})
    whole = read(None, "a.vtu").value
    labels, x = (np.array(coordinate(whole, name)) for name in ("variable", "x"))
    assert set(labels) == {"node/T", "node/U_x", "node/U_y", "node/U_z", "cell/p"}
    np.testing.assert_allclose(whole.values[labels == "node/U_x"], 2 * x[labels == "node/U_x"])
    np.testing.assert_allclose(whole.values[labels == "cell/p"], wave(nodes[cells].mean(axis=1)))
    with pytest.raises(ReadFailure, match="several variables"):
        read(None, "a.vtu", reduce="max")


def test_a_wrong_name_or_a_diverged_value_is_named(read, tmp_path):
    write_plate(tmp_path / "a.vtu", extra=lambda n: {"p": np.where(n[:, 0] > 0, 1, np.nan)})
    for variable, message in (
        ("TT", 'no variable "TT"'),
        ("p", 'both its nodes and its cells. Write variable = "node/p"'),
        ("node/p", "p = nan at node 0"),
    ):
        with pytest.raises(ReadFailure, match=message):
            read(None, "a.vtu", variable=variable)
    assert read(None, "a.vtu", variable="cell/p").value.dimensions == ("cell",)
    with pytest.raises(SetupError, match="only pick a time"):
        reader_for("y", {"file": "a.vtu", "select": {"node": 0}})


@pytest.mark.parametrize(
    ("geometry", "centres"),
    [
        (f"POLYDATA\nPOINTS 4 float\n{SQUARE}\nPOLYGONS 2 8\n3 0 1 2\n3 0 2 3", [2 / 3, 1 / 3]),
        ("STRUCTURED_POINTS\nDIMENSIONS 3 2 2\nSPACING 2 1 1\nORIGIN 1 0 0", [2, 4]),
        (
            "RECTILINEAR_GRID\nDIMENSIONS 3 2 1\nX_COORDINATES 3 float\n0 1 5\n"
            "Y_COORDINATES 2 float\n0 1\nZ_COORDINATES 1 float\n0",
            [0.5, 3],
        ),
    ],
)
def test_legacy_surfaces_and_grids(read, geometry, centres):
    text = f"# vtk DataFile Version 5.1\n\nASCII\nDATASET {geometry}\n"
    field = read(text + "CELL_DATA 2\nSCALARS p float\nLOOKUP_TABLE default\n3 4\n", "a.vtk").value
    assert field.values.tolist() == [3, 4] and coordinate(field, "x") == pytest.approx(centres)


def test_every_piece_is_read(read):
    def piece(shift, value):
        return f"""<Piece NumberOfPoints="4" NumberOfCells="1"><Points>
        <DataArray type="Float32" NumberOfComponents="3">
        {shift} 0 0 {shift + 1} 0 0 {shift} 1 0 {shift + 1} 1 0</DataArray></Points><Cells>
        <DataArray type="Int32" Name="connectivity">0 1 2 3</DataArray>
        <DataArray type="Int32" Name="offsets">4</DataArray>
        <DataArray type="UInt8" Name="types">8</DataArray></Cells>
        <CellData><DataArray type="Float32" Name="p">{value}</DataArray></CellData></Piece>"""

    grid = f"<UnstructuredGrid>{piece(0, 3)}{piece(1, 4)}</UnstructuredGrid>"
    field = read(f'<VTKFile type="UnstructuredGrid">{grid}</VTKFile>', "a.vtu").value
    assert field.values.tolist() == [3, 4] and coordinate(field, "x") == [0.5, 1.5]


def test_raw_appended_arrays_of_an_image(read):
    head = b"""<VTKFile type="ImageData" byte_order="BigEndian">
    <ImageData Origin="1 0 0" Spacing="2 1 1"><Piece Extent="0 1 0 1 0 0"><PointData>
    <DataArray type="Float32" Name="b" format="appended" offset="36"/>
    <DataArray type="Float64" Name="a" format="appended" offset="0"/>
    </PointData></Piece></ImageData><AppendedData encoding="raw">_"""
    arrays = struct.pack(">I4dI4f", 32, 1, 2, 3, 4, 16, 5, 6, 7, 8)
    field = read(head + arrays + b"\n</AppendedData></VTKFile>", "a.vti").value
    assert field.values.T.tolist() == [[5, 6, 7, 8], [1, 2, 3, 4]]
    assert coordinate(field, "variable") == ["b", "a"] and coordinate(field, "x") == [1, 3, 1, 3]


GMSH = """$MeshFormat\n2.2 0 8\n$EndMeshFormat
$Nodes\n4\n10 0 0 0\n30 1 1 0\n20 1 0 0\n5 9 9 0\n$EndNodes
$Elements\n1\n7 2 2 1 1 10 20 30\n$EndElements\n"""


def gmsh_view(section, step, count, rows):
    return f'${section}\n1\n"T"\n1\n{step / 2}\n3\n{step}\n1\n{count}\n{rows}\n$End{section}\n'


def test_gmsh_values_go_by_node_number_and_time(read):
    views = [gmsh_view("NodeData", k, 3, f"30 {k + 3}\n20 {k + 2}\n10 {k + 1}") for k in (0, 1)]
    field = read(GMSH + "".join(views), "a.msh").value
    assert field.values.tolist() == [[1, 3, 2], [2, 4, 3]] and coordinate(field, "time") == [0, 0.5]
    assert read(None, "a.msh", select={"time": -1}).value.values.tolist() == [2, 4, 3]
    with pytest.raises(ReadFailure, match="at 2 times, so no index 2"):
        read(None, "a.msh", select={"time": 2})


def test_getdp_gives_values_at_the_nodes_of_each_element(read):
    field = read(GMSH + gmsh_view("ElementNodeData", 0, 1, "7 3 1 2 3"), "a.msh").value
    assert field.values.tolist() == [1, 3, 2] and coordinate(field, "y") == [0, 1, 0]
    with pytest.raises(ReadFailure, match="option -v2"):
        read('View "T" {\nST(0,0,0,1,0,0,1,1,0){1,2,3};\n};\n', "a.msh")


def test_exodus_has_every_step_and_its_netcdf_names_still_work(read, tmp_path):
    nodes, cells = plate()
    write_exodus(tmp_path / "a.e", nodes, cells, wave(nodes), np.arange(len(cells)), (0, 1, 2))
    field = read(None, "a.e", variable="p").value
    assert field.dimensions == ("time", "cell") and field.values[:, 6].tolist() == [0, 6, 12]
    assert read(None, "a.e", variable="heat", reduce="integral").value == 14
    for keys in (
        {"variable": "vals_nod_var1"},
        {"variable": "time_whole"},
        {"variable": "other", "select": {"time_step": -1}},
        {"variable": "other", "over": "time_whole"},
    ):
        assert isinstance(reader_for("y", {"file": "a.e", **keys}), NetcdfReader)


def test_a_mesh_file_can_still_be_read_as_text(read):
    assert read("# vtk DataFile Version 2.0\ntime = 2.5\n", "a.vtk", after="time =").value == 2.5


def test_an_xdmf_series_and_its_heavy_file(read, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nodes, cells = plate()
    with meshio.xdmf.TimeSeriesWriter("a.xdmf") as writer:
        writer.write_points_cells(nodes, [("triangle", cells)])
        for time in (1, 3):
            writer.write_data(time, point_data={"T": time * wave(nodes)})
    field = read(None, "a.xdmf").value
    np.testing.assert_array_equal(field.values, np.outer([1, 3], wave(nodes)))
    assert coordinate(field, "time") == [1, 3]
    assert reader_for("y", {"file": "a.xdmf"}).files(tmp_path) == ["a.xdmf", "a.h5"]
    (tmp_path / "a.h5").unlink()
    with pytest.raises(ReadFailure, match=r"a\.h5, which the run did not write"):
        read(None, "a.xdmf")


def test_xdmf_series_side_by_side_on_a_structured_grid(read):
    def series(name, values):
        return f"""<Grid GridType="Collection" CollectionType="Temporal"><Grid><Time Value="1"/>
        <xi:include xpointer="xpointer(/Xdmf/Domain/Grid[@Name='mesh']/Topology)"/>
        <xi:include xpointer="xpointer(/Xdmf/Domain/Grid[@Name='mesh']/Geometry)"/>
        <Attribute Name="{name}" Center="Cell"><DataItem Dimensions="1 2">{values}</DataItem>
        </Attribute></Grid></Grid>"""

    text = f"""<Xdmf Version="3.0" xmlns:xi="http://www.w3.org/2001/XInclude"><Domain>
    <Grid Name="mesh"><Topology TopologyType="2DRectMesh" Dimensions="2 3"/>
    <Geometry GeometryType="VXVY"><DataItem Dimensions="3">0 1 5</DataItem>
    <DataItem Dimensions="2">0 1</DataItem></Geometry></Grid>
    {series("a", "1 2")}{series("b", "3 4")}</Domain></Xdmf>"""
    field = read(text, "a.xdmf").value
    assert field.values.tolist() == [[1, 3], [2, 4]] and coordinate(field, "x") == [0.5, 3]
