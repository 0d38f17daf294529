"""What a mesh file holds, whatever its format: nodes, cells, and variables on them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np

from adapters.formats.meshes.boundary import boundary_of
from adapters.formats.meshes.cells import Cells, centres_of
from adapters.parsing.text import MAX_BYTES

Where = Literal["node", "cell", "file"]
"""What a variable has one row for. It is "file" for one that is not on the mesh."""
_COMPONENTS = {2: "x y", 3: "x y z", 6: "xx yy zz xy yz xz", 9: "xx xy xz yx yy yz zx zy zz"}


class MeshError(Exception):
    """A mesh file cannot be read or rewritten. The message goes on from the file's name."""


def check_size(count: int) -> None:
    """Raise MeshError if an array of `count` numbers is too large to load."""
    if count * 8 > MAX_BYTES:
        raise MeshError(
            f"has {count:,} numbers in one array, which is over the limit of {MAX_BYTES // 10**6} "
            "MB. Have the simulator write fewer."
        )


@dataclass(frozen=True, eq=False)
class Mesh:
    """Nodes of shape (n, 3), and the cells that join them."""

    nodes: np.ndarray
    cells: Cells

    def __post_init__(self) -> None:
        used = self.cells.nodes
        if not len(self.nodes) or not np.isfinite(self.nodes).all():
            raise MeshError("has no nodes, or a node whose position is not a finite number.")
        if used.size and not 0 <= used.min() <= used.max() < len(self.nodes):
            raise ValueError("a cell names a node that the file lacks")
        if (self.cells.sizes < 1).any() or self.cells.sizes.sum() != len(used):
            raise ValueError("the lengths of the cells do not fit the list of their nodes")

    def count(self, on: Where) -> int:
        """The number of nodes or of cells."""
        return len(self.nodes if on == "node" else self.cells.sizes)

    def same_as(self, other: "Mesh") -> bool:
        """Whether another mesh has the same nodes and cells."""
        return self is other or (np.array_equal(self.nodes, other.nodes) and self.same_cells(other))

    def same_cells(self, other: "Mesh") -> bool:
        """Whether another mesh has the same cells on the same numbered nodes, wherever they are."""
        return len(self.nodes) == len(other.nodes) and self.cells.same_as(other.cells)

    @cached_property
    def _boundary(self) -> tuple[np.ndarray, np.ndarray] | None:
        return boundary_of(self.nodes, self.cells)

    def rows(self, on: Where, values: np.ndarray) -> np.ndarray:
        """Mark the nodes or cells of a field. Its last axes are the mesh and the components.

        Those without a value are left out if they only helped to draw the geometry, as the
        centre of a hole or the lines around a surface do.
        """
        dimensions, is_given = self.cells.dimensions, ~np.ma.getmaskarray(values)
        has_value = is_given.swapaxes(0, -2).reshape(values.shape[-2], -1).any(axis=1)
        if on == "cell":
            return np.isin(dimensions, dimensions[has_value])
        in_top = np.repeat(dimensions == dimensions.max(initial=0), self.cells.sizes)
        return has_value | np.isin(np.arange(len(self.nodes)), self.cells.nodes[in_top])

    def coordinates(self, on: Where, rows: np.ndarray) -> dict[str, tuple[str, np.ndarray]]:
        """The x, y, z and boundary of some nodes or cells. A flat mesh has no z."""
        points = (self.nodes if on == "node" else centres_of(self.nodes, self.cells))[rows]
        sides = np.ptp(self.nodes, axis=0)
        names = "xyz" if sides[2] > 1e-9 * sides.max() else "xy"
        coordinates = {name: (str(on), points[:, axis].copy()) for axis, name in enumerate(names)}
        if self._boundary is not None:
            coordinates["boundary"] = (on, self._boundary[on == "cell"][rows].astype(np.int8))
        return coordinates


@dataclass(frozen=True, eq=False)
class Variable:
    """One array of a file at one time. `load` gives its numbers, masked where there are none."""

    name: str
    on: Where
    mesh: Mesh
    load: Callable[[], np.ndarray]
    time: float | None = None
    is_integer: bool = False
    components: tuple[str, ...] = ()

    @property
    def is_tag(self) -> bool:
        """Whether the array numbers the mesh's regions or parts, and so is no result."""
        return self.is_integer or self.name.startswith("gmsh:")

    def values(self) -> np.ma.MaskedArray:
        """The numbers as floats: a row for each node or cell, and a column for each component."""
        values = np.ma.asarray(self.load()).astype(float)
        count = values.size if self.on == "file" else self.mesh.count(self.on)
        if not values.size or not count or values.size % count:
            raise ValueError(f"{self.name} has {values.size} numbers for {count} {self.on}s")
        return np.ma.reshape(values, (count, -1))

    def component_names(self, count: int) -> list[str]:
        """The file's names for the components, or else the usual ones of a vector or tensor."""
        if len(set(self.components) - {""}) == len(self.components) == count:
            return list(self.components)
        return _COMPONENTS[count].split() if count in _COMPONENTS else [*map(str, range(count))]


Content = Sequence[tuple[np.ndarray, float | None]]
"""New values and a new time for each variable of a file, in the file's order."""


@dataclass(frozen=True)
class MeshFile:
    """An open file. `write(path, nodes, content)` writes a copy with other numbers."""

    mesh: Mesh
    variables: list[Variable]
    write: Callable[[Path, np.ndarray, Content], None] = field(repr=False)


def in_space(points: np.ndarray) -> np.ndarray:
    """Give points of one or two coordinates all three."""
    return np.pad(np.asarray(points, float), [(0, 0), (0, 3 - points.shape[1])])


def lattice_nodes(axes: Sequence[np.ndarray]) -> np.ndarray:
    """The nodes of a rectangular grid, with x varying fastest."""
    check_size(3 * int(np.prod([float(len(axis)) for axis in axes])))
    grids = np.meshgrid(*axes[::-1], indexing="ij")[::-1]
    return in_space(np.column_stack([grid.ravel() for grid in grids]))


def lattice_axes(nodes: np.ndarray, counts: Sequence[int]) -> list[np.ndarray]:
    """Undo `lattice_nodes`. Raise MeshError if the nodes no longer form such a grid."""
    strides = np.cumprod([1, *counts])
    axes = [nodes[: strides[i + 1] : strides[i], i] for i in range(len(counts))]
    if np.abs(lattice_nodes(axes) - nodes).max() > 1e-5 * np.ptp(nodes, axis=0).max():
        raise MeshError("is a rectangular grid, which cannot take the other run's shape.")
    return axes


def origin_and_steps(axes: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The first value and the step of each evenly spaced axis."""
    steps = [(axis[-1] - axis[0]) / (len(axis) - 1) if len(axis) > 1 else 1.0 for axis in axes]
    return np.array([axis[0] for axis in axes]), np.array(steps)
