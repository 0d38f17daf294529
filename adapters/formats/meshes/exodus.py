"""Exodus II, with every time step of its nodal, element and global variables.

meshio gives only the first step, which is usually the initial condition, and no global variable.
"""

import threading
from contextlib import ExitStack
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from adapters.formats.cf.classic import MAGIC, classic_variables
from adapters.formats.meshes.cells import Cells
from adapters.formats.meshes.mesh import (
    Content,
    Mesh,
    MeshError,
    MeshFile,
    Variable,
    Where,
    check_size,
    in_space,
)

_LOCK = threading.RLock()
"""The netCDF library is not safe to call from several threads."""
_SHAPES = {
    **dict.fromkeys(("sph", "cir"), "vertex"),
    **dict.fromkeys(("bar", "bea", "tru", "edg"), "line"),
    **{"tri": "triangle", "qua": "quad", "she": "quad", "tet": "tetra", "pyr": "pyramid"},
    **{"wed": "wedge", "hex": "hexahedron"},
}
_Piece = tuple[str, tuple[int, ...], slice]
"""Part of a variable: a netCDF variable, the index into it, and the rows that it gives."""


def read_exodus(content: bytes, path: Path, stack: ExitStack) -> MeshFile:
    """Read an Exodus file. Its variables can be loaded until `stack` is closed."""
    import netCDF4

    if content.startswith(MAGIC):
        # This refuses a cut-off file, in which the library would read zeros.
        classic_variables(BytesIO(content))
    stack.enter_context(_LOCK)
    return _Exodus(stack.enter_context(netCDF4.Dataset(path)), stack).file()


class _Exodus:
    def __init__(self, data: Any, stack: ExitStack) -> None:
        self.data, self.stack = data, stack
        data.set_auto_maskandscale(False)
        data.set_auto_chartostring(False)
        if "num_nodes" not in data.dimensions:
            raise MeshError("has no dimension num_nodes, so it is not an Exodus file.")
        self.axes = [f"coord{axis}" for axis in "xyz" if f"coord{axis}" in data.variables]
        self.blocks: dict[int, slice] = {}
        self.pieces: list[tuple[int, list[_Piece]]] = []

    def _load(self, name: str, index: Any = ...) -> np.ndarray:
        variable = self.data.variables[name]
        check_size(variable.size if index is ... else variable.shape[-1])
        return np.asarray(variable[index])

    def _mesh(self) -> Mesh:
        nodes = np.array([self._load(axis) for axis in self.axes] or self._load("coord")).T
        parts, start = [], 0
        numbers = [name.removeprefix("connect") for name in self.data.variables]
        for number in sorted(int(number) for number in numbers if number.isdecimal()):
            kind, table = self.data[f"connect{number}"].elem_type, self._load(f"connect{number}")
            if (shape := _SHAPES.get(kind[:3].lower())) is None:
                raise ValueError(f'the element type "{kind[:30]}" is not known')
            if shape == "quad" and table.shape[1] < 4:  # A shell may also be a line or a triangle.
                shape = "line" if table.shape[1] == 2 else "triangle"
            parts.append(Cells.alike(shape, table - 1))
            self.blocks[number], start = slice(start, start + len(table)), start + len(table)
        return Mesh(in_space(nodes), Cells.joined(parts))

    def _names(self, key: str) -> list[str]:
        rows: Any = self._load(key) if key in self.data.variables else []
        return [row.tobytes().partition(b"\0")[0].decode(errors="replace").strip() for row in rows]

    def _places(self) -> list[tuple[str, Where, list[_Piece]]]:
        """Where each variable lies, apart from the index of the time step."""
        found: list[tuple[str, Where, list[_Piece]]] = []
        for index, name in enumerate(self._names("name_nod_var")):
            is_apart = (key := f"vals_nod_var{index + 1}") in self.data.variables
            piece = (key, (), slice(None)) if is_apart else ("vals_nod_var", (index,), slice(None))
            found.append((name, "node", [piece]))
        for index, name in enumerate(self._names("name_elem_var")):
            keys = {f"vals_elem_var{index + 1}eb{n}": rows for n, rows in self.blocks.items()}
            found.append(
                (
                    name,
                    "cell",
                    [(k, (), rows) for k, rows in keys.items() if k in self.data.variables],
                )
            )
        for index, name in enumerate(self._names("name_glo_var")):
            found.append((name, "file", [("vals_glo_var", (index,), slice(None))]))
        return [place for place in found if place[2]]

    def file(self) -> MeshFile:
        mesh, variables = self._mesh(), []
        times = self._load("time_whole").tolist() if "time_whole" in self.data.variables else []
        for name, on, pieces in self._places():
            for step, time in enumerate(times):
                load = partial(self._values, 1 if on == "file" else mesh.count(on), step, pieces)
                variables.append(Variable(name, on, mesh, load, time))
                self.pieces.append((step, pieces))
        return MeshFile(mesh, variables, self._write)

    def _values(self, count: int, step: int, pieces: list[_Piece]) -> np.ndarray:
        values = np.ma.array(np.full(count, np.nan), mask=True)
        for key, index, rows in pieces:
            part = self._load(key, (step, *index))
            # The library's fill value stands where the simulator stopped before writing.
            values[rows] = np.where(np.isclose(part, 9.969209968386869e36), np.nan, part)
        return values

    def _write(self, path: Path, nodes: np.ndarray, content: Content) -> None:
        import netCDF4

        data = self.data
        if any(
            name.startswith(("vals_nset", "vals_sset", "vals_edge", "vals_face"))
            for name in data.variables
        ):
            raise MeshError(
                "has variables on sets of nodes or sides. Have the simulator leave them out."
            )
        arrays = {name: self._load(name) for name in data.variables}
        for name, column in zip(self.axes, nodes.T, strict=False):
            arrays[name][:] = column
        if "coord" in arrays:
            arrays["coord"][:] = nodes.T[: len(arrays["coord"])]
        for (step, pieces), (values, time) in zip(self.pieces, content, strict=True):
            arrays["time_whole"][step] = time
            for key, index, rows in pieces:
                arrays[key][(step, *index)] = values[rows].squeeze()
        model, attributes = data.data_model, vars(data)
        lengths = {name: None if d.isunlimited() else len(d) for name, d in data.dimensions.items()}
        headers = [(name, v.dtype, v.dimensions, vars(v)) for name, v in data.variables.items()]
        self.stack.close()
        with _LOCK, netCDF4.Dataset(path, "w", format=model) as copy:
            copy.setncatts(attributes)
            for name, length in lengths.items():
                copy.createDimension(name, length)
            for name, dtype, dimensions, own in headers:
                fill = own.pop("_FillValue", None)
                copy.createVariable(name, dtype, dimensions, fill_value=fill).setncatts(own)
            copy.set_auto_maskandscale(False)
            copy.set_auto_chartostring(False)
            for name, values in arrays.items():
                if values.size:
                    copy[name][...] = values
