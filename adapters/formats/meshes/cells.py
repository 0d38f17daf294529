"""The cells of a mesh: their shapes, their centres and the boundary that they leave."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np


class _Shape(NamedTuple):
    dimension: int
    corners: int
    """How many of a cell's nodes, from the first, are corners. 0 stands for all of them."""
    sides: str = ""


SHAPES = {
    "vertex": _Shape(0, 0),
    "line": _Shape(1, 2, "0 1"),
    "polyline": _Shape(1, 0),
    "triangle": _Shape(2, 3, "01 12 20"),
    "quad": _Shape(2, 4, "01 12 23 30"),
    "pixel": _Shape(2, 4, "01 13 32 20"),
    "polygon": _Shape(2, 0),
    "strip": _Shape(2, 0),
    "tetra": _Shape(3, 4, "012 013 023 123"),
    "pyramid": _Shape(3, 5, "0123 014 124 234 304"),
    "wedge": _Shape(3, 6, "012 345 0143 1254 2035"),
    "hexahedron": _Shape(3, 8, "0123 4567 0154 1265 2376 3047"),
    "voxel": _Shape(3, 8, "0132 4576 0154 1375 3267 2046"),
    "polyhedron": _Shape(3, 0),
}
SHAPE_NUMBERS = {name: number for number, name in enumerate(SHAPES)}
_VTK_TYPES = {
    "vertex": (1, 2),
    "line": (3, 21, 35, 68, 75),
    "polyline": (4,),
    "triangle": (5, 22, 34, 69, 76),
    "strip": (6,),
    "polygon": (7,),
    "pixel": (8,),
    "quad": (9, 23, 28, 30, 70, 77),
    "tetra": (10, 24, 71, 78),
    "voxel": (11,),
    "hexahedron": (12, 25, 29, 33, 72, 79),
    "wedge": (13, 26, 31, 32, 73, 80),
    "pyramid": (14, 27, 37, 74, 81),
    "polyhedron": (15, 16, 41, 42),
}


@dataclass(frozen=True, eq=False)
class Cells:
    """Each cell's shape from `SHAPE_NUMBERS` and its size, and all their nodes in turn."""

    shapes: np.ndarray
    sizes: np.ndarray
    nodes: np.ndarray

    @classmethod
    def alike(cls, shape: str, table: np.ndarray) -> "Cells":
        """Cells of one shape, from a table with a row of nodes for each."""
        count, size = table.shape
        shapes = np.full(count, SHAPE_NUMBERS[shape])
        return cls(shapes, np.full(count, size), np.asarray(table, int).ravel())

    @classmethod
    def joined(cls, parts: Sequence["Cells"]) -> "Cells":
        """The cells of all the parts, in turn."""
        columns = [(part.shapes, part.sizes, part.nodes) for part in parts]
        return cls(
            *(np.concatenate([np.zeros(0, int), *(c[i] for c in columns)]) for i in range(3))
        )

    @classmethod
    def of_lattice(cls, counts: Sequence[int]) -> "Cells":
        """The cells of a grid with these numbers of nodes along its axes, the fastest first."""
        grid = np.arange(np.prod(counts)).reshape([n for n in counts[::-1] if n > 1])
        ends = product((slice(None, -1), slice(1, None)), repeat=grid.ndim)
        table = np.column_stack([np.ravel(grid[end]) for end in ends])
        return cls.alike(("vertex", "line", "pixel", "voxel")[grid.ndim], table)

    @cached_property
    def dimensions(self) -> np.ndarray:
        """0 for each point, 1 for a line, 2 for a face and 3 for a solid."""
        return np.array([shape.dimension for shape in SHAPES.values()])[self.shapes]

    def same_as(self, other: "Cells") -> bool:
        """Whether other cells have the same shapes and nodes, in the same order."""
        pairs = (self.shapes, other.shapes), (self.sizes, other.sizes), (self.nodes, other.nodes)
        return all(np.array_equal(*pair) for pair in pairs)

    @cached_property
    def groups(self) -> list[tuple[str, np.ndarray, np.ndarray]]:
        """For each shape and size: the shape's name, its cells, and a row of nodes for each."""
        starts, kinds = np.cumsum(self.sizes) - self.sizes, self.sizes * len(SHAPES) + self.shapes
        groups = []
        for kind in np.unique(kinds):
            size, shape = divmod(int(kind), len(SHAPES))
            cells, name = np.flatnonzero(kinds == kind), list(SHAPES)[shape]
            if size < SHAPES[name].corners:
                raise ValueError(f"a {name} has only {size} nodes")
            groups.append((name, cells, self.nodes[starts[cells, None] + np.arange(size)]))
        return groups


def vtk_shapes(types: np.ndarray) -> np.ndarray:
    """The shapes for VTK's numbers of cell types."""
    known = {code: SHAPE_NUMBERS[name] for name, codes in _VTK_TYPES.items() for code in codes}
    codes, places = np.unique(types.astype(int), return_inverse=True)
    if unknown := set(codes.tolist()) - set(known):
        raise ValueError(f"the cell type {min(unknown)} is not known")
    return np.array([known[code] for code in codes], int)[places]


def centres_of(nodes: np.ndarray, cells: Cells) -> np.ndarray:
    """The mean of each cell's corners."""
    centres = np.empty((len(cells.sizes), 3))
    for name, rows, table in cells.groups:
        centres[rows] = nodes[table[:, : SHAPES[name].corners or None]].mean(axis=1)
    return centres


def orientations(nodes: np.ndarray, cells: Cells) -> np.ndarray:
    """A face's area as a vector, or a solid's signed volume along x, up to a constant factor."""
    result, centres = np.zeros((len(cells.sizes), 3)), centres_of(nodes, cells)
    for name, rows, table in cells.groups:
        sides = sides_of(name, table.shape[1])
        arms = nodes[table] - centres[rows, None]
        if SHAPES[name].dimension == 2:
            result[rows] = sum(np.cross(arms[:, a], arms[:, b]) for a, b in sides)
        elif SHAPES[name].dimension == 3 and sides:
            result[rows, 0] = np.linalg.det(arms[:, sides[0][:3]])
    return result


def sides_of(name: str, size: int) -> list[list[int]]:
    """The corners of each side of a cell with `size` nodes, or none if they are unknown."""
    if name == "polygon":
        return [[corner, (corner + 1) % size] for corner in range(size)]
    if name == "polyline":
        return [[0], [size - 1]]
    return [[int(corner) for corner in side] for side in SHAPES[name].sides.split()]
