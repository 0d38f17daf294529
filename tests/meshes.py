"""Small meshes for tests."""

import meshio
import numpy as np
from scipy.spatial import Delaunay


def plate(radius=0.2, centre=1.0, step=0.1):
    """Triangles on a plate of 2 by 1 with a hole: the nodes, in space, and the cells."""
    x, y = np.meshgrid(*(np.linspace(0, side, round(side / step) + 1) for side in (2, 1)))
    grid = np.column_stack([x.ravel(), y.ravel()])
    angles = np.linspace(0, 2 * np.pi, round(9 * radius / step), endpoint=False)
    ring = [centre, 0.5] + radius * np.column_stack([np.cos(angles), np.sin(angles)])
    nodes = np.vstack([grid[np.hypot(*(grid - [centre, 0.5]).T) > radius + step / 2], ring])
    cells = Delaunay(nodes).simplices
    cells = cells[(cells < len(nodes) - len(ring)).any(axis=1)]
    return np.pad(nodes, [(0, 0), (0, 1)]), cells


def wave(nodes):
    return np.sin(2 * nodes[:, 0]) * np.cos(nodes[:, 1])


def write_plate(path, *shape, extra=None, **options):
    """Write `wave` as T on the nodes and p on the cells, and twice the position as U."""
    nodes, cells = plate(*shape)
    on_nodes = {"T": wave(nodes), "U": 2 * nodes, **(extra(nodes) if extra else {})}
    on_cells = {"p": [wave(nodes[cells].mean(axis=1))]}
    if path.suffix == ".msh":
        on_cells |= {
            f"gmsh:{tag}": [np.ones(len(cells), int)] for tag in ("physical", "geometrical")
        }
        options.setdefault("file_format", "gmsh22")
    mesh = meshio.Mesh(nodes, [("triangle", cells)], on_nodes, on_cells)
    if path.suffix == ".e":
        write_exodus(path, nodes, cells, mesh.point_data["T"], on_cells["p"][0])
    else:
        # meshio prints Gmsh's text with repr, which NumPy 2 changed.
        with np.printoptions(legacy="1.25"):
            meshio.write(path, mesh, **options)
    return nodes, cells


def write_exodus(path, nodes, cells, on_nodes, on_cells, times=(1.0,)):
    """Write two blocks of triangles, with values in proportion to the time."""
    from scipy.io import netcdf_file

    with netcdf_file(path, "w", version=2) as file:

        def add(name, values, *dimensions):
            values = np.asarray(values)
            for dimension, length in zip(dimensions, values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, None if dimension == "time_step" else length)
            variable = file.createVariable(name, values.dtype, dimensions)
            variable[:] = values
            return variable

        add("time_whole", times := np.array(times, float), "time_step")
        add("coordx", nodes[:, 0], "num_nodes")
        add("coordy", nodes[:, 1], "num_nodes")
        for kind, names in (("nod", ["T", "U_x", "U_y"]), ("elem", ["p"]), ("glo", ["heat"])):
            letters = np.array(names, "S33").view("S1").reshape(-1, 33)
            add(f"name_{kind}_var", letters, f"num_{kind}_var", "len_name")
        for number, values in enumerate([on_nodes, *(2 * nodes.T[:2])], 1):
            add(f"vals_nod_var{number}", np.outer(times, values), "time_step", "num_nodes")
        for number, rows in enumerate((slice(5), slice(5, None)), 1):
            block = f"num_el_in_blk{number}"
            table = add(f"connect{number}", cells[rows].astype("i4") + 1, block, "corners")
            table.elem_type = "TRI3"
            add(f"vals_elem_var1eb{number}", np.outer(times, on_cells[rows]), "time_step", block)
        add("vals_glo_var", np.outer(times, [7.0]), "time_step", "num_glo_var")


FORMATS = [
    ("a.vtu", {}),
    ("a.vtu", {"binary": False}),
    ("a.vtu", {"compression": None, "header_type": "UInt64"}),
    ("a.vtu", {"compression": "lzma"}),
    ("a.vtk", {}),
    ("a.vtk", {"binary": False, "file_format": "vtk42"}),
    ("a.xdmf", {}),
    ("a.xdmf", {"data_format": "XML"}),
    ("a.msh", {"binary": False}),
    ("a.msh", {"binary": True}),
    ("a.msh", {"binary": True, "file_format": "gmsh"}),
    ("a.e", {}),
]
