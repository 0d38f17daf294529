"""The points of a boundary or a surface, the parts that it falls into, and distances to it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from orchestrator.storage.morphing.cloud import nearest, principal_axes, size_of, unit

_FEWEST = 5
"""A part of a boundary with fewer points is an accident of the mesh."""


@dataclass(frozen=True)
class Outline:
    """Points on ends (`dimension` 0), curves (1) or surfaces (2), and their outward directions."""

    points: np.ndarray
    outward: np.ndarray
    dimension: int

    def __getitem__(self, rows: np.ndarray) -> "Outline":
        return Outline(self.points[rows], self.outward[rows], self.dimension)

    @cached_property
    def tree(self) -> KDTree:
        """A search tree of the points."""
        return KDTree(self.points)

    @property
    def stencil(self) -> int:
        """How many of the nearest points describe the outline at one place."""
        return (1, 4, 7)[self.dimension]

    @cached_property
    def spacing(self) -> np.ndarray:
        """About how far each point is from the next."""
        return nearest(self.tree, self.points, 2 * self.dimension + 1)[0][:, -1]

    @cached_property
    def across(self) -> np.ndarray:
        """For each point, the matrix that removes a vector's part along the outline."""
        groups = self.points[nearest(self.tree, self.points, self.stencil)[1]]
        normals = principal_axes(groups)[1][:, :, self.dimension :]
        return normals @ normals.mT

    def closest(self, points: np.ndarray, around: np.ndarray | None = None) -> np.ndarray:
        """The closest places on the lines or triangles between each point's neighbours here."""
        if around is None:
            around = nearest(self.tree, points, self.stencil)[1]
        origin = self.points[around[:, 0]]
        edges, wanted = self.points[around] - origin[:, None], (points - origin)[:, None]
        along = (edges * wanted).sum(axis=2) / (edges**2).sum(axis=2).clip(1e-300)
        places = along.clip(0, 1)[..., None] * edges
        if self.dimension == 2 and around.shape[1] > 2:
            first, second = np.transpose(list(combinations(range(1, around.shape[1]), 2)))
            feet = _feet(edges[:, first], edges[:, second], wanted)
            places = np.concatenate([places, feet], axis=1)
        best = ((places - wanted) ** 2).sum(axis=2).argmin(axis=1)
        return origin + places[np.arange(len(points)), best]

    def parts(self) -> list[np.ndarray]:
        """The indices of each connected part, such as the outside and each hole."""
        if self.dimension == 0 or len(self.points) < 2 * _FEWEST:
            return [np.arange(len(self.points))] if len(self.points) else []
        distances, around = nearest(self.tree, self.points, 2 * self.stencil)
        # The two sides of a narrow gap face away from each other.
        agree = (self.outward[around] * self.outward[:, None]).sum(axis=2) > -0.3
        rows, columns = np.nonzero(agree & (distances <= 2 * self.spacing[:, None]))
        links = coo_array((np.ones(len(rows)), (rows, around[rows, columns])), (len(around),) * 2)
        labels = connected_components(links, directed=False)[1]
        parts = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
        return [part for part in parts if len(part) >= _FEWEST]

    def spread_sample(self, count: int) -> np.ndarray:
        """The indices of up to `count` points that cover the outline, closer where it is finer."""
        if len(self.points) <= count:
            return np.arange(len(self.points))
        chosen, gaps = [0], np.full(len(self.points), np.inf)
        weights = 1 / self.spacing.clip(1e-300)
        while len(chosen) < count:
            np.minimum(gaps, cdist(self.points[chosen[-1:]], self.points)[0] * weights, out=gaps)
            chosen.append(int(gaps.argmax()))
        return np.unique(chosen)


def _feet(one: np.ndarray, other: np.ndarray, point: np.ndarray) -> np.ndarray:
    """The foot of a point on the triangle of two edges, or the origin if it falls outside."""
    normal = np.cross(one, other)
    area = (normal**2).sum(axis=2)
    is_proper = area > 1e-6 * (one**2).sum(axis=2) * (other**2).sum(axis=2)
    area = np.where(is_proper, area, 1)
    s = (np.cross(point, other) * normal).sum(axis=2) / area
    t = (np.cross(one, point) * normal).sum(axis=2) / area
    inside = is_proper & (s >= 0) & (t >= 0) & (s + t <= 1)
    return (s * inside)[..., None] * one + (t * inside)[..., None] * other


def paired_parts(own: Outline, other: Outline) -> list[tuple[np.ndarray, np.ndarray]]:
    """Pair the parts of two outlines by place and size. A part that only one has is left out."""
    parts, others = own.parts(), other.parts()
    if not parts or not others:
        return []
    costs = cdist(_boxes(own, parts), _boxes(other, others), "sqeuclidean")
    pairs = [(parts[i], others[j]) for i, j in zip(*linear_sum_assignment(costs), strict=True)]
    if len(parts) == len(others):
        return pairs
    # Either a hole is new, or parts that are apart in one outline have been joined in the other.
    kept, kept_others = _near(own, parts, other), _near(other, others, own)
    if len(kept) == len(kept_others) == len(pairs) or not kept or not kept_others:
        return pairs
    if max(len(kept), len(kept_others)) <= len(pairs):
        return pairs
    return [(np.concatenate(kept), np.concatenate(kept_others))]


def _boxes(outline: Outline, parts: list[np.ndarray]) -> np.ndarray:
    return np.array([np.r_[outline.points[p].min(0), outline.points[p].max(0)] for p in parts])


def _near(outline: Outline, parts: list[np.ndarray], other: Outline) -> list[np.ndarray]:
    """The parts that have points of `other` nearby which face the same way."""
    distances, closest = other.tree.query(outline.points)
    facing = (unit(outline.outward) * other.outward[closest]).sum(axis=1) > 0
    return [
        part
        for part in parts
        if np.mean(facing[part] & (distances[part] < 0.3 * size_of(outline.points[part]))) > 0.6
    ]
