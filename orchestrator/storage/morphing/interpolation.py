"""Interpolating between the nodes of a mesh, by a cubic spline through each point's neighbours."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import Delaunay, QhullError

from orchestrator.storage.morphing.cloud import FLAT, Cloud, nearest, principal_axes

_STENCIL = {1: 4, 2: 12, 3: 20}
_BLOCK = 2000


class Interpolation:
    """Takes values at the nodes of a cloud to other points. It is exact for linear fields.

    A result stays within the range of its neighbours' values, so that a jump does not overshoot,
    except at the points marked in `beyond`. A point that is far from every node gets NaN.
    """

    def __init__(self, cloud: Cloud, points: np.ndarray, beyond: np.ndarray | None = None) -> None:
        self.cloud, self.points = cloud, points
        self.beyond = np.zeros(len(points), bool) if beyond is None else beyond
        nodes, at = cloud.tree.data, points * cloud.scales
        distances, self.stencils = nearest(cloud.tree, at, _STENCIL[cloud.dimension])
        self.nearest = self.stencils[:, 0].copy()
        self.weights, is_thin = np.empty(self.stencils.shape), np.empty(len(at), bool)
        for start in range(0, len(at), _BLOCK):
            rows = slice(start, start + _BLOCK)
            offsets = nodes[self.stencils[rows]] - at[rows, None]
            self.weights[rows], is_thin[rows] = _spline_weights(offsets, cloud.dimension)
        reach = np.linalg.norm(nodes[self.stencils] - nodes[self.nearest, None], axis=2).max(axis=1)
        self.is_outside = distances[:, 0] > reach
        if is_thin.any() and cloud.dimension == nodes.shape[1] > 1:
            self._use_simplices(np.flatnonzero(is_thin & (distances[:, 0] > 0)), at)

    def _use_simplices(self, rows: np.ndarray, at: np.ndarray) -> None:
        """Interpolate linearly in stretched cells, whose nearest nodes all lie on one side."""
        if not len(rows):
            return
        nodes = self.cloud.tree.data
        close = np.arange(len(nodes))
        if nodes.shape[1] == 3:  # A triangulation of the whole solid would be slow.
            close = np.unique(nearest(self.cloud.tree, at[rows], 200)[1])
        try:
            mesh = Delaunay(nodes[close])
        except QhullError:
            return
        found = mesh.find_simplex(at[rows])
        rows, found = rows[found >= 0], found[found >= 0]
        maps = mesh.transform[found]
        shares = (maps[:, :-1] @ (at[rows] - maps[:, -1])[..., None])[..., 0]
        corners, count = close[mesh.simplices[found]], nodes.shape[1] + 1
        self.stencils[rows], self.weights[rows] = corners[:, :1], 0
        self.stencils[rows, :count] = corners
        self.weights[rows, :count] = np.column_stack([shares, 1 - shares.sum(axis=1)])
        self.is_outside[rows] &= self.cloud.flags is not None

    @cached_property
    def _copies(self) -> csr_array:
        """Sums the values of the nodes that share a position."""
        position = self.cloud.position
        return csr_array((np.ones(len(position)), (position, np.arange(len(position)))))

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """Interpolate columns of values. A point whose nearest node has NaN gets NaN."""
        is_known = ~np.isnan(values)
        with np.errstate(invalid="ignore"):
            values = (self._copies @ np.where(is_known, values, 0)) / (
                self._copies @ (1.0 * is_known)
            )
        result = self._weighted(values)
        gaps: dict[bytes, list[int]] = {}
        for column in np.flatnonzero(np.isnan(values).any(axis=0)):
            gaps.setdefault(np.isnan(values[:, column]).tobytes(), []).append(int(column))
        for columns in gaps.values():
            known = ~np.isnan(values[:, columns[0]])
            rows = np.flatnonzero(np.isnan(result[:, columns[0]]) & known[self.nearest])
            if len(rows):
                rest = Cloud(self.cloud.points[known])
                again = Interpolation(rest, self.points[rows], self.beyond[rows])
                result[np.ix_(rows, np.array(columns))] = again(values[np.ix_(known, columns)])
        result[self.is_outside] = np.nan
        return result

    def _weighted(self, values: np.ndarray) -> np.ndarray:
        base = values[self.nearest]
        result, low, high = base.copy(), base.copy(), base.copy()
        for nodes, weights in zip(self.stencils.T, self.weights.T, strict=True):
            own = values[nodes]
            result += weights[:, None] * (own - base)
            np.minimum(low, own, out=low)
            np.maximum(high, own, out=high)
        return np.where(self.beyond[:, None], result, result.clip(low, high))


def _spline_weights(offsets: np.ndarray, dimension: int) -> tuple[np.ndarray, np.ndarray]:
    """The weights at the origin of nodes at `offsets`, and whether those fail to surround it."""
    count = offsets.shape[1]
    spreads, directions = principal_axes(offsets)
    spreads, directions = spreads[:, :dimension], directions[:, :, :dimension]
    spans = spreads > FLAT * spreads[:, :1]
    local = offsets @ (directions * (spans / spreads.clip(1e-150))[:, None])
    squares = (local**2).sum(axis=2)
    between = (squares[:, :, None] + squares[:, None] - 2 * local @ local.mT).clip(0)
    system = np.zeros((len(local), count + 1 + dimension, count + 1 + dimension))
    system[:, :count, :count] = between * np.sqrt(between) + 1e-9 * np.eye(count)
    system[:, :count, count] = system[:, count, :count] = 1
    system[:, :count, count + 1 :], system[:, count + 1 :, :count] = local, local.mT
    system[:, count + 1 :, count + 1 :] = np.eye(dimension) * ~spans[:, None]
    wanted = np.zeros(system.shape[:2])
    wanted[:, :count], wanted[:, count] = squares * np.sqrt(squares), 1
    weights = np.linalg.solve(system, wanted[..., None])[:, :count, 0]
    return weights, ~spans.all(axis=1) | (np.abs(weights).sum(axis=1) > 6)
