"""Carrying values from a mesh's scattered nodes to a regular grid that covers them."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from emulator.arrays import Floats, blocks

_GRID_POINTS_PER_NODE = 4
_MOST_GRID_POINTS = 60_000
_NEIGHBOURS_PER_DIMENSION = 8
_RIDGE = 1e-9


class MeshGrid:
    """A grid over nodes of shape (nodes, 2 or 3), which lie in the unit square or cube.

    It needs no elements. Each grid point gets the cubic polyharmonic spline through its nearest
    nodes, which also continues the field smoothly past the mesh's edge.
    """

    def __init__(self, nodes: Floats) -> None:
        count, dimensions = nodes.shape
        side = min(_GRID_POINTS_PER_NODE * count, _MOST_GRID_POINTS) ** (1 / dimensions)
        even = np.linspace(0, 1, round(side))
        # Halfway to the nodes' quantiles, so that the grid is finer where the mesh is.
        self.lines = tuple((even + np.quantile(column, even)) / 2 for column in nodes.T)
        self.shape = (len(even),) * dimensions
        points = np.stack(np.meshgrid(*self.lines, indexing="ij"), axis=-1).reshape(-1, dimensions)
        tree = KDTree(nodes)
        distances, near = tree.query(points, min(count, _NEIGHBOURS_PER_DIMENSION * dimensions))
        spacing = tree.query(nodes, 2 * dimensions + 1)[0][:, -1]
        self.nearest = near[:, 0].reshape(self.shape)
        self.inside = (distances[:, 0] <= 0.75 * spacing[near[:, 0]]).reshape(self.shape)
        weights = np.empty(near.shape)
        for rows in blocks(len(points), near.shape[1] ** 2 * dimensions):
            weights[rows] = _spline_weights(nodes[near[rows]] - points[rows, None])
        starts = np.arange(0, near.size + 1, near.shape[1])
        self._matrix = csr_array((weights.ravel(), near.ravel(), starts), (len(points), count))

    def __call__(self, values: Floats) -> Floats:
        """Values of shape (..., nodes) on the grid."""
        rows = values.reshape(-1, values.shape[-1])
        low, high = rows.min(axis=1, keepdims=True), rows.max(axis=1, keepdims=True)
        margin = (high - low) / 4
        gridded = np.clip((self._matrix @ rows.T).T, low - margin, high + margin)
        return gridded.reshape(*values.shape[:-1], *self.shape)


def _spline_weights(offsets: Floats) -> Floats:
    """Each neighbour's weight at the origin, from (points, neighbours, dimensions) offsets.

    The spline is sum_i a_i |x - x_i|^3 plus a plane. The ridge allows repeated or collinear nodes.
    """
    points, count, dimensions = offsets.shape
    offsets = offsets / (np.abs(offsets).max(axis=(1, 2), keepdims=True) + 1e-300)
    squares = np.sum(offsets**2, axis=2)
    apart = np.maximum(squares[:, None] + squares[..., None] - 2 * offsets @ offsets.mT, 0)
    plane = np.concatenate([np.ones((points, count, 1)), offsets], axis=2)
    size = count + dimensions + 1
    system, wanted = np.zeros((points, size, size)), np.zeros((points, size, 1))
    system[:, :count, :count] = apart * np.sqrt(apart)
    system[:, :count, count:], system[:, count:, :count] = plane, plane.mT
    system += np.diag(np.where(np.arange(size) < count, _RIDGE, -_RIDGE))
    wanted[:, :count, 0], wanted[:, count] = squares**1.5, 1
    return np.linalg.solve(system, wanted)[:, :count, 0]
