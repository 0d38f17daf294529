"""VTK's legacy format, as text or binary, with any of its five kinds of data set.

meshio refuses POLYDATA and the structured grids of version 5.1, and drops the values of voxels.
"""

import math
from functools import partial
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from adapters.formats.meshes.blocks import Block, Cursor, Edit, counted_rows, edited
from adapters.formats.meshes.cells import SHAPE_NUMBERS, Cells, vtk_shapes
from adapters.formats.meshes.mesh import (
    Content,
    Mesh,
    MeshError,
    MeshFile,
    Variable,
    Where,
    check_size,
    lattice_axes,
    lattice_nodes,
    origin_and_steps,
)

_TYPES = {
    **{"float": "f4", "double": "f8", "vtkidtype": "i4", "signed_char": "i1"},
    **{"char": "i1", "short": "i2", "int": "i4", "long": "i8"},
    **{"unsigned_char": "u1", "unsigned_short": "u2", "unsigned_int": "u4", "unsigned_long": "u8"},
    **{f"vtktype{u}int{8 * n}": f"{u or 'i'}{n}" for u in ("", "u") for n in (1, 2, 4, 8)},
    **{"vtktypefloat32": "f4", "vtktypefloat64": "f8"},
}
_WIDTHS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6}
_IDS = ("GLOBAL_IDS", "PEDIGREE_IDS", "EDGE_FLAGS")
_POLYDATA = {
    "VERTICES": "vertex",
    "LINES": "polyline",
    "POLYGONS": "polygon",
    "TRIANGLE_STRIPS": "strip",
}
_AXES = ("X_COORDINATES", "Y_COORDINATES", "Z_COORDINATES")
_POLYHEDRON = 42


def read_vtk(content: bytes) -> MeshFile:
    """Read a legacy VTK file."""
    return _Legacy(content).file()


class _Legacy:
    def __init__(self, content: bytes) -> None:
        self.cursor = cursor = Cursor(content)
        if "vtk datafile" not in cursor.line().lower():
            raise MeshError('does not start with "# vtk DataFile", so it is not a legacy VTK file.')
        cursor.line()
        cursor.is_binary = {"ASCII": False, "BINARY": True}[cursor.words()[0].upper()]
        self.geometry: dict[str, Block] = {}
        self.lists: dict[str, tuple[np.ndarray, np.ndarray]] = {}
        self.arrays: list[tuple[str, Where, Block, bool, tuple[str, ...]]] = []
        self.ranges: list[Edit] = []
        self.counts: dict[Where, int] = {}
        self.on: Where = "file"
        while words := self._heading():
            self._section(words[0].upper(), words[1:])

    def _heading(self) -> list[str]:
        """The next line's words. A line that gives a grid's size or place is read here."""
        cursor = self.cursor
        if (key := cursor.peek()) not in ("DIMENSIONS", "ORIGIN", "SPACING", "ASPECT_RATIO"):
            return cursor.words()
        while cursor.content[cursor.at : cursor.at + 1].isspace():
            cursor.at += 1
        block = cursor.line_of_numbers(skip=len(key))
        self.geometry["SPACING" if key == "ASPECT_RATIO" else key] = block
        return ["DATASET"]

    def _section(self, key: str, words: list[str]) -> None:
        count = self.counts.get(self.on, 0)
        if key in ("POINTS", *_AXES):
            self.geometry[key] = self._array(
                int(words[0]) * (3 if key == "POINTS" else 1), words[1]
            )
            self._metadata(3 if key == "POINTS" else 1)
        elif key in ("CELLS", *_POLYDATA):
            self.lists[key] = self._cell_list(int(words[0]), int(words[1]))
        elif key == "CELL_TYPES":
            self.geometry[key] = self._array(int(words[0]), "int")
        elif key in ("POINT_DATA", "CELL_DATA"):
            self.on = "node" if key == "POINT_DATA" else "cell"
            self.counts[self.on] = int(words[0])
        elif key == "SCALARS":
            kind, width = words[1], int(words[2]) if words[2:] else 1
            if self.cursor.peek() == "LOOKUP_TABLE":
                self.cursor.words()
            self._variable(words[0], count, width, kind)
        elif key in _WIDTHS or key in _IDS:
            self._variable(words[0], count, _WIDTHS.get(key, 1), words[1])
        elif key == "TEXTURE_COORDINATES":
            self._variable(words[0], count, int(words[1]), words[2])
        elif key == "COLOR_SCALARS":
            self._variable(words[0], count, int(words[1]), "unsigned_char")
        elif key == "LOOKUP_TABLE":
            self._array(4 * int(words[1]), "unsigned_char")
        elif key == "FIELD":
            for _ in range(int(words[1])):
                if (entry := self.cursor.words()) != ["NULL_ARRAY"]:
                    self._variable(entry[0], int(entry[2]), int(entry[1]), entry[3])
        elif key != "DATASET":
            raise ValueError(f'"{key[:30]}" stands where a section should start')

    def _array(self, count: int, kind: str) -> Block:
        if kind.lower() not in _TYPES:
            raise ValueError(f'the type "{kind[:30]}" is not read')
        return self.cursor.array(count, ">" + _TYPES[kind.lower()])

    def _variable(self, name: str, count: int, width: int, kind: str) -> None:
        if kind.lower() in ("string", "utf8_string"):
            self._skip_strings(count * width)
            self._metadata(width)
            return
        block = self._array(count * width, kind)
        on = self.on if count == self.counts.get(self.on) else "file"
        is_integer = not _TYPES[kind.lower()].startswith("f")
        components = self._metadata(width)
        if block.values.size:
            block = block._replace(values=block.values.reshape(count, width))
            self.arrays.append((unquote(name), on, block, is_integer, components))

    def _skip_strings(self, count: int) -> None:
        cursor = self.cursor
        for _ in range(count):
            if not cursor.is_binary:
                cursor.line()
                continue
            # The top two bits say how many bytes hold the length.
            size = 8 >> (cursor.content[cursor.at] >> 6)
            head = int.from_bytes(cursor.array(size, "u1").values.tobytes())
            cursor.array(head % (1 << 8 * size - 2), "u1")

    def _metadata(self, width: int) -> tuple[str, ...]:
        """Pass what follows an array, and return the names of its components if it gives them."""
        cursor, names = self.cursor, []
        if cursor.peek() != "METADATA":
            return ()
        cursor.words()
        if cursor.peek() == "COMPONENT_NAMES":
            cursor.words()
            names = [unquote(cursor.line()) for _ in range(width)]
        start = cursor.at
        while cursor.at < len(cursor.content) and cursor.line():
            pass
        # The rest is the range of the values, which would be wrong for others.
        self.ranges.append((start, cursor.at, b"INFORMATION 0\n\n"))
        return tuple(names)

    def _cell_list(self, count: int, size: int) -> tuple[np.ndarray, np.ndarray]:
        if self.cursor.peek() != "OFFSETS":
            return counted_rows(self._array(size, "int").values, count)
        offsets = self._array(count, self.cursor.words()[1]).values.astype(int)
        self._metadata(1)
        nodes = self._array(size, self.cursor.words()[1]).values.astype(int)
        self._metadata(1)
        return np.diff(offsets), nodes

    def _grid(self) -> list[int]:
        counts = [int(count) for count in self.geometry["DIMENSIONS"].values]
        check_size(3 * math.prod(max(count, 1) for count in counts))
        return counts

    def _nodes(self) -> np.ndarray:
        found = {key: block.values.astype(float) for key, block in self.geometry.items()}
        if "POINTS" in found:
            return found["POINTS"].reshape(-1, 3)
        if _AXES[0] in found:
            return lattice_nodes([found[key] for key in _AXES])
        origin, steps = found.get("ORIGIN", np.zeros(3)), found.get("SPACING", np.ones(3))
        return lattice_nodes(
            [origin[i] + steps[i] * np.arange(n) for i, n in enumerate(self._grid())]
        )

    def _cells(self) -> Cells:
        if "DIMENSIONS" in self.geometry:
            return Cells.of_lattice(self._grid())
        if "CELLS" not in self.lists:
            found = [
                (shape, *self.lists[key]) for key, shape in _POLYDATA.items() if key in self.lists
            ]
            return Cells.joined(
                [
                    Cells(np.full(len(n), SHAPE_NUMBERS[shape]), n, nodes)
                    for shape, n, nodes in found
                ]
            )
        (sizes, nodes), types = self.lists["CELLS"], self.geometry["CELL_TYPES"].values
        if len(types) != len(sizes):
            raise ValueError(f"it has {len(types)} types for {len(sizes)} cells")
        if (types == _POLYHEDRON).any():  # Such a cell lists its faces, each after its length.
            rows = np.split(nodes, np.cumsum(sizes)[:-1])
            for index in np.flatnonzero(types == _POLYHEDRON):
                rows[index] = np.unique(counted_rows(rows[index][1:], rows[index][0])[1])
            sizes, nodes = np.array([len(row) for row in rows]), np.concatenate(rows)
        return Cells(vtk_shapes(types), sizes, nodes)

    def file(self) -> MeshFile:
        mesh = Mesh(self._nodes(), self._cells())
        for on, count in self.counts.items():
            if count != mesh.count(on):
                raise ValueError(f"it has data for {count} {on}s, but {mesh.count(on)} {on}s")
        variables = [
            Variable(
                name, on, mesh, partial(np.asarray, block.values), None, is_integer, components
            )
            for name, on, block, is_integer, components in self.arrays
        ]
        return MeshFile(mesh, variables, self._write)

    def _write(self, path: Path, nodes: np.ndarray, content: Content) -> None:
        new: dict[str, np.ndarray] = {"POINTS": nodes}
        if "POINTS" not in self.geometry:
            axes = lattice_axes(nodes, self._grid())
            origin, steps = origin_and_steps(axes)
            new = dict(zip(_AXES, axes, strict=True)) | {
                "ORIGIN": origin[None],
                "SPACING": steps[None],
            }
        edits = [block.replaced(new[key]) for key, block in self.geometry.items() if key in new]
        for (_, _, block, is_integer, _), (values, _) in zip(self.arrays, content, strict=True):
            if not np.array_equal(values.ravel(), block.values.ravel()) or not is_integer:
                edits.append(block.replaced(values.astype(int) if is_integer else values))
        path.write_bytes(edited(self.cursor.content, edits + self.ranges))
