"""XDMF, versions 2 and 3: single grids, and series of them in time.

meshio refuses structured grids and hyperslabs, and reads a series on its first mesh even if that
moves. Of several series in one file, as FEniCSx writes them, it gives only the last.
"""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from adapters.formats.meshes.blocks import printed
from adapters.formats.meshes.cells import SHAPE_NUMBERS, SHAPES, Cells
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
from adapters.formats.meshes.xdmf_items import Items, attribute, heavy_place

_TOPOLOGIES = {
    **{"polyv": "vertex", "polyl": "polyline", "polyg": "polygon", "edge": "line"},
    **{"tri": "triangle", "quad": "quad", "tet": "tetra", "pyr": "pyramid"},
    **{"wedge": "wedge", "hex": "hexahedron"},
}
_MIXED = {
    **{1: ("vertex", 0), 2: ("polyline", 0), 3: ("polygon", 0), 4: ("triangle", 3), 5: ("quad", 4)},
    **{6: ("tetra", 4), 7: ("pyramid", 5), 8: ("wedge", 6), 9: ("hexahedron", 8), 34: ("line", 3)},
    **{
        35: ("quad", 9),
        36: ("triangle", 6),
        37: ("quad", 8),
        38: ("tetra", 10),
        39: ("pyramid", 13),
    },
    **{40: ("wedge", 15), 41: ("wedge", 18), 48: ("hexahedron", 20), 50: ("hexahedron", 27)},
}
"""The shape and size for each code of a mixed topology. A size of 0 follows in the file."""
_CENTRES: dict[str, Where] = {"node": "node", "cell": "cell", "grid": "file"}
_SYMMETRIC = ("xx", "xy", "xz", "yy", "yz", "zz")


def heavy_files(content: bytes) -> list[str]:
    """The files in which an XDMF file keeps its numbers, as it names them."""
    places = map(heavy_place, ElementTree.fromstring(content.lstrip()).iter("DataItem"))
    return list(dict.fromkeys(place[0] for place in places if place))


def read_xdmf(content: bytes, folder: Path, stack: ExitStack) -> MeshFile:
    """Read an XDMF file in `folder`. Its variables can be loaded until `stack` is closed."""
    return _Xdmf(content, folder, stack).file()


class _Xdmf:
    def __init__(self, content: bytes, folder: Path, stack: ExitStack) -> None:
        self.root = ElementTree.fromstring(content.lstrip())
        self.items = Items(self.root, folder, stack)
        self.meshes: dict[tuple[Element, Element], Mesh] = {}
        self.variables: list[Variable] = []
        self.sources: list[tuple[Element, Element | None]] = []

    def _children(self, parent: Element) -> Iterator[Element]:
        """An element's children, with those that it includes from elsewhere in the file."""
        for child in parent:
            if not child.tag.endswith("}include"):
                yield self.items.resolved(child)
                continue
            if child.get("href") or not (pointer := child.get("xpointer", "")).startswith(
                "xpointer("
            ):
                raise MeshError("includes other XML files, which is not read. Name one of those.")
            path, _, choice = pointer.removeprefix("xpointer(")[:-1].partition("/*[self::")
            found = self.items.find(path)
            yield from (e for e in found[0] if e.tag in choice) if choice else found

    def _walk(self, grid: Element, time: float | None, clock: Element | None) -> None:
        children = list(self._children(grid))
        grids, listed = [child for child in children if child.tag in ("Grid", "Domain")], None
        for child in children:
            if child.tag == "Time" and "Value" in child.attrib:
                time, clock = float(child.attrib["Value"]), child
            elif child.tag == "Time" and len(child):
                listed = self.items.values(self.items.of(child)[0]).ravel()
                if attribute(child, "TimeType", "Type") == "hyperslab":
                    listed = listed[0] + listed[1] * np.arange(len(grids))
        is_series = attribute(grid, "CollectionType") == "temporal"
        before = len(self.variables)
        for index, child in enumerate(grids):
            self._walk(child, time if listed is None else float(listed[index]), clock)
        if grids and grid.tag == "Grid" and not is_series:
            names = [(v.name, v.on, v.time) for v in self.variables[before:] if v.on != "file"]
            if len(set(names)) < len(names):
                raise MeshError("holds its mesh in several parts. Have the simulator join them.")
        if not grids and grid.tag == "Grid":
            self._add(children, time, clock)

    def _add(self, children: list[Element], time: float | None, clock: Element | None) -> None:
        found = {child.tag: child for child in children}
        if (key := (found["Topology"], found["Geometry"])) not in self.meshes:
            mesh = Mesh(self._nodes(*key), self._cells(key[0]))
            latest = next(reversed(self.meshes.values()), mesh)
            self.meshes[key] = latest if latest.same_as(mesh) else mesh
        for child in children:
            if child.tag != "Attribute":
                continue
            item, name = self.items.of(child)[0], child.get("Name", "")
            load = partial(self.items.values, item)
            if (centre := attribute(child, "Center", default="node")) not in _CENTRES:
                load = partial(_refuse, name, centre)
            names = _SYMMETRIC if attribute(child, "AttributeType", "Type") == "tensor6" else ()
            on, is_integer = _CENTRES.get(centre, "node"), self.items.is_integer(item)
            self.variables.append(
                Variable(name, on, self.meshes[key], load, time, is_integer, names)
            )
            self.sources.append((item, clock))

    def _nodes(self, topology: Element, geometry: Element) -> np.ndarray:
        kind = attribute(geometry, "GeometryType", "Type", default="xyz")
        arrays = [self.items.values(item).ravel() for item in self.items.of(geometry)]
        if kind in ("xy", "xyz"):
            return in_space(arrays[0].reshape(-1, len(kind)))
        if kind in ("x_y", "x_y_z"):
            return in_space(np.column_stack(arrays))
        if kind in ("vxvy", "vxvyvz"):
            return lattice_nodes(arrays)
        if kind not in ("origin_dxdy", "origin_dxdydz"):
            raise ValueError(f'the geometry "{kind[:30]}" is not known')
        # The origin and the steps are listed as the grid's lengths are, with x last.
        axes = zip(arrays[0][::-1], arrays[1][::-1], _grid(topology), strict=True)
        return lattice_nodes([origin + step * np.arange(count) for origin, step, count in axes])

    def _cells(self, topology: Element) -> Cells:
        kind = attribute(topology, "TopologyType", "Type")
        if kind.endswith("mesh"):
            return Cells.of_lattice(_grid(topology))
        shape = next((shape for start, shape in _TOPOLOGIES.items() if kind.startswith(start)), "")
        if shape == "vertex" and not len(topology):
            return Cells.alike(shape, np.arange(math.prod(_grid(topology)))[:, None])
        table = self.items.values(self.items.of(topology)[0]).astype(int)
        if kind == "mixed":
            return _mixed(table.ravel().tolist())
        if not shape:
            raise ValueError(f'the topology "{kind[:30]}" is not known')
        size = topology.get("NodesPerElement") or kind.partition("_")[2] or SHAPES[shape].corners
        table = table.reshape(-1, int(size) or (table.shape[-1] if table.ndim > 1 else 1))
        return Cells.alike(shape, table - int(topology.get("BaseOffset", 0)))

    def file(self) -> MeshFile:
        self._walk(self.root, None, None)
        if not self.meshes:
            raise ValueError("it has no Grid")
        mesh = self.variables[0].mesh if self.variables else next(iter(self.meshes.values()))
        return MeshFile(mesh, self.variables, partial(self._write, mesh))

    def _write(self, mesh: Mesh, path: Path, nodes: np.ndarray, content: Content) -> None:
        new: dict[Element, np.ndarray] = {}
        for (topology, geometry), own in self.meshes.items():
            if not own.same_as(mesh):
                raise MeshError("holds several meshes. Have the simulator write only the last.")
            items, kind = self.items.of(geometry), attribute(geometry, "GeometryType", "Type")
            arrays = [nodes[:, : len(kind) or 3]] if len(items) == 1 else list(nodes.T)
            if kind.startswith(("vx", "origin")):
                arrays = lattice_axes(nodes, _grid(topology))
            if kind.startswith("origin"):
                arrays = [array[::-1] for array in origin_and_steps(arrays)]
            new |= zip(items, arrays, strict=False)
        for variable, (item, clock), (values, time) in zip(
            self.variables, self.sources, content, strict=True
        ):
            new[item] = values
            if clock is not None:
                clock.set("Value", printed([float(time or 0)]))
            elif time != variable.time:
                raise MeshError(
                    "lists times that differ between runs. Give each Grid its own Time."
                )
        self.items.write(path.parent, new)
        path.write_bytes(ElementTree.tostring(self.root, "utf-8", xml_declaration=True) + b"\n")


def _grid(topology: Element) -> list[int]:
    """The number of nodes along each axis of a structured grid, from x."""
    counts = [int(n) for n in attribute(topology, "Dimensions", "NumberOfElements").split()][::-1]
    check_size(3 * math.prod(max(count, 1) for count in counts))
    return counts


def _mixed(numbers: list[int]) -> Cells:
    shapes, sizes, nodes, at = [], [], [], 0
    while at < len(numbers):
        if numbers[at] not in _MIXED:
            raise ValueError(f"the cell type {numbers[at]} is not known")
        shape, size = _MIXED[numbers[at]]
        at += 1 if size else 2
        size = size or max(numbers[at - 1], 0)
        shapes.append(SHAPE_NUMBERS[shape])
        sizes.append(size)
        nodes += numbers[at : at + size]
        at += size
    return Cells(np.array(shapes, int), np.array(sizes, int), np.array(nodes, int))


def _refuse(name: str, centre: str) -> np.ndarray:
    raise MeshError(
        f'has {name} with Center="{centre}", which is not read. Have the simulator write its '
        "values at the nodes or the cells."
    )
