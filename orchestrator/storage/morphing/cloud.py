"""What the nodes of a mesh say about it: their spacing, their dimension and their boundary."""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

_COINCIDENT = 1e-9
"""Nodes closer than this share of the mesh's size are one node."""
FLAT = 0.15
"""Points do not span a direction in which they spread less than this share of their most."""
_NEIGHBOURS = {1: 6, 2: 16, 3: 32}
_SAMPLE = 2000


def size_of(points: np.ndarray) -> float:
    """The longest side of the bounding box, or 1 for a single point."""
    return float(np.ptp(points, axis=0).max()) or 1.0


def nearest(tree: KDTree, points: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The distances and indices of up to `count` neighbours, with a row for each point."""
    return tree.query(points, list(range(1, min(count, tree.n) + 1)))


def principal_axes(groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The spreads of each group of points, widest first, and their directions as columns."""
    centred = groups - groups.mean(axis=1, keepdims=True)
    variances, directions = np.linalg.eigh(centred.mT @ centred / groups.shape[1])
    return np.sqrt(variances[:, ::-1].clip(0)), directions[:, :, ::-1]


def unit(vectors: np.ndarray) -> np.ndarray:
    """Scale vectors along the last axis to length 1. Zero stays zero."""
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(1e-300)


def sample(count: int, most: int = _SAMPLE) -> np.ndarray:
    """Up to `most` indices below `count`, the same on every call."""
    return np.sort(np.random.default_rng(0).permutation(count)[:most])


def merged(nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One index for each distinct position, and for each node the number of its position."""
    cells = np.rint((nodes - nodes.min(axis=0)) / (_COINCIDENT * size_of(nodes)))
    order = np.lexsort(cells.T)
    is_new = np.r_[True, np.diff(cells[order], axis=0).any(axis=1)]
    position = np.empty(len(nodes), int)
    position[order] = np.cumsum(is_new) - 1
    return order[is_new], position


class Cloud:
    """The distinct nodes of a mesh, in an order that does not depend on their numbering.

    `flags` marks the nodes on the boundary, where that is known.
    """

    def __init__(self, nodes: np.ndarray, flags: np.ndarray | None = None) -> None:
        first, self.position = merged(nodes)
        self.points = nodes[first]
        self.flags = None
        if flags is not None:
            # Each copy of a node on a seam between two parts is flagged, though it lies inside.
            self.flags = np.bincount(self.position, flags != 0) > 0
            self.has_seams = bool((np.bincount(self.position)[self.flags] > 1).any())

    @cached_property
    def scales(self) -> np.ndarray:
        """Factors for the axes that bring widely spaced layers of nodes as close as the nodes."""
        points, scales = self.points, np.ones(self.points.shape[1])
        step = np.median(nearest(KDTree(points), points[sample(len(points))], 2)[0][:, -1])
        for axis, values in enumerate(points.T):
            layers, counts = np.unique(np.rint(values / size_of(points) * 1e7), return_counts=True)
            if len(layers) > 1 and counts.min() >= max(3, counts.max() / 4):
                gap = np.median(np.diff(layers)) * size_of(points) / 1e7
                scales[axis] = min(1, 1.5 * step / gap)
        return scales

    @cached_property
    def tree(self) -> KDTree:
        """A search tree of the points times `scales`."""
        return KDTree(self.points * self.scales)

    @cached_property
    def dimension(self) -> int:
        """1 for a curve, 2 for a plane or a curved surface, and 3 for a solid."""
        points = self.tree.data
        groups = points[nearest(self.tree, points[sample(len(points))], 14)[1]]
        spreads = principal_axes(groups)[0]
        ratios = np.quantile(spreads / spreads[:, :1].clip(1e-300), 0.75, axis=0)
        return max(1, int((ratios > 0.35).sum()))

    @cached_property
    def is_scattered(self) -> bool:
        """Whether the points lie as if at random, with gaps that are not holes."""
        points = self.tree.data
        distances = nearest(self.tree, points[sample(len(points))], 5)[0]
        closeness = distances[:, min(1, len(points) - 1)] / distances[:, -1].clip(1e-300)
        return bool(np.quantile(closeness, 0.1) < 0.3 and np.quantile(closeness, 0.9) > 0.6)

    @cached_property
    def boundary(self) -> tuple[np.ndarray, np.ndarray]:
        """The indices of the points on the boundary, and roughly their outward directions.

        Without flags, a point is on the boundary if an empty ball wider than a cell touches it.
        """
        points = self.tree.data
        found = np.arange(len(points)) if self.flags is None else np.flatnonzero(self.flags)
        count = _NEIGHBOURS[self.dimension] * (4 if self.is_scattered else 1)
        outward, is_open = np.zeros((len(found), points.shape[1])), np.zeros(len(found), bool)
        for start in range(0, len(found), 10_000):
            rows = slice(start, start + 10_000)
            own = points[found[rows]]
            distances, neighbours = nearest(self.tree, own, count)
            offsets = points[neighbours] - own[:, None]
            away = -(offsets / distances[..., None].clip(1e-300)).mean(axis=1)
            if self.dimension < points.shape[1]:
                tangents = principal_axes(offsets)[1][:, :, : self.dimension]
                away = (tangents @ (tangents.mT @ away[..., None]))[..., 0]
            outward[rows], radius = unit(away), 0.6 * distances[:, -1]
            lopsided = np.flatnonzero(np.linalg.norm(away, axis=1) > 0.12)
            centres = (own + radius[:, None] * outward[rows])[lopsided]
            is_open[start + lopsided] = self.tree.query(centres)[0] > 0.85 * radius[lopsided]
        if self.flags is not None and not self.has_seams:
            is_open[:] = True
        return found[is_open], unit(outward[is_open] * self.scales)
