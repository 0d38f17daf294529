"""VTK's XML formats: .vtu, .vtp, .vts, .vtr and .vti, in one piece or several.

meshio reads only .vtu. It keeps the cells of the last piece alone, drops voxels, and mixes up the
offsets of raw appended arrays at some sizes.
"""

import math
from functools import partial
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from adapters.formats.meshes.blocks import printed
from adapters.formats.meshes.cells import SHAPE_NUMBERS, Cells, vtk_shapes
from adapters.formats.meshes.mesh import (
    Content,
    Mesh,
    MeshError,
    MeshFile,
    Variable,
    Where,
    check_size,
    in_space,
    lattice_axes,
    lattice_nodes,
    origin_and_steps,
)
from adapters.formats.meshes.vtk_arrays import Document

_KINDS = ("UnstructuredGrid", "PolyData", "StructuredGrid", "RectilinearGrid", "ImageData")
_POLYDATA = {"Verts": "vertex", "Lines": "polyline", "Polys": "polygon", "Strips": "strip"}
_SECTIONS: dict[str, Where] = {"PointData": "node", "CellData": "cell"}


def read_vtk_xml(content: bytes) -> MeshFile:
    """Read one of VTK's XML files."""
    return _Xml(content).file()


def _child(parent: Element, path: str) -> Element:
    if (child := parent.find(path)) is None:
        raise ValueError(f"its {parent.tag} has no {path}")
    return child


def _numbers(element: Element, key: str, default: str = "") -> np.ndarray:
    return np.array(element.get(key, default).split(), float)


class _Xml:
    def __init__(self, content: bytes) -> None:
        self.document = Document(content)
        if (kind := self.document.root.get("type")) not in _KINDS:
            raise MeshError(
                f'is of the type "{kind}", which is not read. Have the simulator write the whole '
                "mesh to one .vtu file, or name one of the files that this one lists."
            )
        self.data_set = _child(self.document.root, kind)
        self.pieces = self.data_set.findall("Piece")
        self.meshes = [
            Mesh(self._nodes(p), self._cells(p)) for p in self.pieces if not _is_empty(p)
        ]
        self.pieces = [piece for piece in self.pieces if not _is_empty(piece)]
        self.arrays: list[list[Element]] = []

    def _grid(self, piece: Element) -> list[np.ndarray]:
        extent = _numbers(piece, "Extent").astype(int).reshape(3, 2).tolist()
        check_size(3 * math.prod(max(high - low + 1, 1) for low, high in extent))
        return [np.arange(low, high + 1) for low, high in extent]

    def _direction(self) -> np.ndarray:
        return _numbers(self.data_set, "Direction", "1 0 0 0 1 0 0 0 1").reshape(3, 3)

    def _nodes(self, piece: Element) -> np.ndarray:
        if self.data_set.tag == "RectilinearGrid":
            return lattice_nodes([self.document.values(a) for a in _child(piece, "Coordinates")])
        if self.data_set.tag == "ImageData":
            steps = lattice_nodes(self._grid(piece)) * _numbers(self.data_set, "Spacing", "1 1 1")
            return _numbers(self.data_set, "Origin", "0 0 0") + steps @ self._direction().T
        array = _child(piece, "Points/DataArray")
        nodes = self.document.values(array).reshape(-1, int(array.get("NumberOfComponents", 3)))
        if len(nodes) != int(piece.get("NumberOfPoints", len(nodes))):
            raise ValueError(f"it has {len(nodes)} of {piece.get('NumberOfPoints')} points")
        return in_space(nodes)

    def _cells(self, piece: Element) -> Cells:
        if "Extent" in piece.attrib:
            return Cells.of_lattice([len(axis) for axis in self._grid(piece)])
        parts = []
        for tag in ("Cells", *_POLYDATA):
            if count := int(piece.get(f"NumberOf{tag}", 0)):
                found = {a.get("Name"): a for a in _child(piece, tag)}
                ends, nodes = (
                    self.document.values(found[key]) for key in ("offsets", "connectivity")
                )
                if tag == "Cells":
                    shapes = vtk_shapes(self.document.values(found["types"]))
                else:
                    shapes = np.full(len(ends), SHAPE_NUMBERS[_POLYDATA[tag]])
                if not len(ends) == len(shapes) == count:
                    raise ValueError(f"it has {len(ends)} of {count} cells")
                parts.append(Cells(shapes, np.diff(ends.astype(int), prepend=0), nodes.astype(int)))
        return Cells.joined(parts)

    def file(self) -> MeshFile:
        starts = np.cumsum([0] + [len(mesh.nodes) for mesh in self.meshes])
        parts = [
            Cells(mesh.cells.shapes, mesh.cells.sizes, mesh.cells.nodes + start)
            for mesh, start in zip(self.meshes, starts, strict=False)
        ]
        nodes = np.vstack([np.zeros((0, 3)), *(mesh.nodes for mesh in self.meshes)])
        mesh, variables = Mesh(nodes, Cells.joined(parts)), []
        found: list[tuple[Where, list[Element]]] = []
        for tag, on in _SECTIONS.items():
            columns = [piece.findall(f"{tag}/DataArray") for piece in self.pieces]
            found += [(on, list(arrays)) for arrays in zip(*columns, strict=True)]
        found += [("file", [array]) for array in self.data_set.findall("FieldData/DataArray")]
        for on, arrays in found:
            first, name = arrays[0], arrays[0].get("Name", "")
            if any(array.get("Name", "") != name for array in arrays):
                raise ValueError("its pieces have different arrays")
            if first.get("type") == "String" or first.get("NumberOfTuples") == "0":
                continue
            width = int(first.get("NumberOfComponents") or 1)
            check_size(width * 1000)
            names = tuple(first.get(f"ComponentName{index}", "") for index in range(width))
            is_integer = "int" in first.attrib["type"].lower()
            load = partial(self._joined, arrays, on, width)
            variables.append(Variable(name, on, mesh, load, None, is_integer, names))
            self.arrays.append(arrays)
        return MeshFile(mesh, variables, partial(self._write, variables))

    def _joined(self, arrays: list[Element], on: Where, width: int) -> np.ndarray:
        parts = [self.document.values(array) for array in arrays]
        for part, mesh in zip(parts, self.meshes, strict=False):
            if on != "file" and part.size != (wanted := width * mesh.count(on)):
                raise ValueError(f"{arrays[0].get('Name')} has {part.size} of {wanted} numbers")
        return np.concatenate(parts)

    def _write(
        self, variables: list[Variable], path: Path, nodes: np.ndarray, content: Content
    ) -> None:
        """Write every array as text. This changes the document, so it is the last use of it."""
        root = self.document.root
        new = {a: self.document.values(a) for a in root.iter() if a.tag in ("DataArray", "Array")}
        for variable, arrays, (values, _) in zip(variables, self.arrays, content, strict=True):
            parts = self._split(values.astype(int) if variable.is_integer else values, variable.on)
            new |= zip(arrays, parts, strict=True)
        for piece, own in zip(self.pieces, self._split(nodes, "node"), strict=True):
            new |= self._placed(piece, own)
        for array, values in new.items():
            for key in ("offset", "RangeMin", "RangeMax"):
                array.attrib.pop(key, None)
            array[:], array.text = [], f"\n{printed(values)}\n"
            array.set("format", "ascii")
        root.attrib.pop("compressor", None)
        path.write_bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n")

    def _split(self, values: np.ndarray, on: Where) -> list[np.ndarray]:
        if on == "file":
            return [values]
        return np.split(values, np.cumsum([mesh.count(on) for mesh in self.meshes])[:-1])

    def _placed(self, piece: Element, nodes: np.ndarray) -> dict[Element, np.ndarray]:
        """The arrays that put a piece's nodes in new places. An image has attributes instead."""
        if (array := piece.find("Points/DataArray")) is not None:
            return {array: nodes[:, : int(array.get("NumberOfComponents", 3))]}
        grid, direction = self._grid(piece), self._direction()
        axes = lattice_axes(nodes @ direction, [len(axis) for axis in grid])
        if self.data_set.tag == "RectilinearGrid":
            return dict(zip(_child(piece, "Coordinates"), axes, strict=True))
        first, steps = origin_and_steps(axes)
        origin = direction @ (first - steps * [axis[0] for axis in grid])
        self.data_set.attrib.update(Origin=printed(origin[None]), Spacing=printed(steps[None]))
        return {}


def _is_empty(piece: Element) -> bool:
    return int(piece.get("NumberOfPoints", 1)) == 0
