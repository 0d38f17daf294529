"""A planar triangular mesh and its control volumes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Mesh:
    """A connected triangular mesh.

    Give neighbouring nodes close numbers, to keep the band of the pressure matrix narrow.
    """

    points: Floats
    """The nodes' coordinates, of shape (nodes, 2)."""
    triangles: Indices
    """The corner nodes, counted from 0 and in either orientation, of shape (triangles, 3)."""

    @cached_property
    def triangle_areas(self) -> Floats:
        first, second, third = self.points[self.triangles.T]
        u, v = second - first, third - first
        areas = np.abs(u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]) / 2
        if not (areas > 0).all():
            raise ValueError(f"Triangle {np.argmin(areas)} has no area. Remove it from the mesh.")
        return areas

    @cached_property
    def cell_areas(self) -> Floats:
        """Each node's control volume: a third of every triangle that it touches."""
        thirds = np.repeat(self.triangle_areas / 3, 3)
        return sum_by_index(self.triangles.ravel(), thirds, len(self.points))

    @property
    def edges(self) -> Indices:
        """The two nodes of each edge, the lower number first, of shape (edges, 2)."""
        return self._edge_table[0]

    @property
    def boundary_edges(self) -> Indices:
        """The edges that belong to only one triangle."""
        return self.edges[np.bincount(self._edge_table[1]) == 1]

    @cached_property
    def conductances(self) -> Floats:
        """Each edge's w, where w (p_i - p_j) is the flow along it from cell i to cell j.

        For linear elements w = (cot a + cot b) / 2, with a and b the angles facing the edge.
        """
        corners = self.points[self.triangles]
        u, v = np.roll(corners, -1, axis=1) - corners, np.roll(corners, -2, axis=1) - corners
        cotangents = (u * v).sum(axis=2) / (2 * self.triangle_areas[:, None])
        return sum_by_index(self._edge_table[1], cotangents.ravel() / 2, len(self.edges))

    @cached_property
    def _edge_table(self) -> tuple[Indices, Indices]:
        """The edges, and the index of the edge opposite each corner of each triangle."""
        nodes = len(self.points)
        low, high = np.sort(self.triangles[:, [1, 2, 2, 0, 0, 1]].reshape(-1, 2), axis=1).T
        keys, facing = np.unique(low * nodes + high, return_inverse=True)
        return np.column_stack(np.divmod(keys, nodes)), facing


def sum_by_index(indices: Indices, values: Floats, size: int) -> Floats:
    """Return `size` sums, where each value is added to the sum that its index names."""
    return np.bincount(indices, values, size).astype(np.float64, copy=False)
