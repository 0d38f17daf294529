"""Morphing one mesh onto the shape of another: first the bounding box, then the boundary.

The idea is that of Casenave, Staber and Roynard (2023), "MMGP: a mesh morphing Gaussian
process-based machine learning method", here without the cells or any marks on the boundary.
"""

import numpy as np
from scipy.spatial.distance import cdist

from orchestrator.storage.morphing.cloud import FLAT, Cloud, nearest, sample, size_of, unit
from orchestrator.storage.morphing.matching import box_onto, slid_onto
from orchestrator.storage.morphing.outline import Outline, paired_parts

_HANDLES = 900
"""About the most points of the boundary that steer the rest of the mesh."""
_STEPS = 6
"""The inside follows the boundary in small steps, since a large one could turn cells over."""


def morphed(own: Cloud, other: Cloud, are_centres: bool) -> np.ndarray:
    """The points of `own` in the shape of `other`. They do not move if the shapes are the same."""
    is_rough = are_centres or own.is_scattered or other.is_scattered
    if _same_shape(own, other, is_rough):
        return own.points
    stages = [box_onto(own.points, own.points, other.points)]
    edge, outward = own.boundary
    target = _boundary(other)
    outline = Outline(stages[0][edge], outward, target.dimension)
    pairs = paired_parts(outline, target) if own.dimension == other.dimension else []
    blur = 3.0 if is_rough else 1.0
    if pairs:
        shares = np.sqrt([len(part) for part, _ in pairs])
        starts, ends = [], []
        for (part, match), share in zip(pairs, shares / shares.sum(), strict=True):
            piece, goal = outline[part], target[match]
            chosen = piece.spread_sample(max(12, int(share * _HANDLES)))
            boxed = box_onto(piece.points, piece.points, goal.points)
            starts.append(piece.points[chosen])
            boxed_piece = Outline(boxed, piece.outward, piece.dimension)
            ends.append(slid_onto(boxed_piece, chosen, goal, blur))
        stages.append(_carried(stages[-1], np.vstack(starts), np.vstack(ends)))
    if own.dimension == other.dimension < own.points.shape[1]:
        surface, goal = _surface(stages[-1], own.dimension), _surface(other.points, own.dimension)
        chosen = surface.spread_sample(_HANDLES)
        ends_here = slid_onto(surface, chosen, goal, 1.0)
        carried = _carried(stages[-1], surface.points[chosen], ends_here)
        stages.append(goal.closest(carried))
    if pairs and not is_rough:
        held = np.concatenate([edge[part] for part, _ in pairs])
        goals = [target[match].closest(stages[-1][edge[part]]) for part, match in pairs]
        stages.append(_nudged(stages[-1], held, np.vstack(goals), target.dimension))
    # If all fold, a local fold is still better than nodes that lie outside the run's shape.
    unfolded = (stage for stage in stages[:0:-1] if not _folds(own, stages[0], stage))
    return next(unfolded, stages[-1])


def _boundary(cloud: Cloud) -> Outline:
    edge, outward = cloud.boundary
    return Outline(cloud.points[edge], outward, cloud.dimension - 1)


def _surface(points: np.ndarray, dimension: int) -> Outline:
    return Outline(points, np.zeros_like(points), dimension)


def _same_shape(own: Cloud, other: Cloud, is_rough: bool) -> bool:
    """Whether the two outlines agree as well as their points can show."""
    pairs = [(_boundary(own), _boundary(other))]
    if own.dimension < own.points.shape[1]:
        pairs.append((_surface(own.points, own.dimension), _surface(other.points, own.dimension)))
    pairs = [pair for pair in pairs if len(pair[0].points) or len(pair[1].points)]
    for first, second in pairs + [pair[::-1] for pair in pairs]:
        if not len(first.points) or not len(second.points):
            return False
        rows = sample(len(first.points))
        points = first.points[rows]
        gaps = np.linalg.norm(second.closest(points) - points, axis=1)
        closest = second.tree.query(points)[1]
        spacing = np.maximum(first.spacing[rows], second.spacing[closest])
        if is_rough:
            allowed = 0.75 * spacing
        else:
            # A line between two nodes of a curved boundary misses it by about this much.
            around = nearest(second.tree, points, second.stencil)[1]
            offsets = second.points[around] - second.points[closest, None]
            allowed = 0.3 * np.linalg.norm(offsets @ second.across[closest], axis=2).max(axis=1)
        if np.mean(gaps > allowed + 1e-6 * size_of(own.points)) > 0.01:
            return False
    return bool(pairs)


def _carried(points: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Move points along with handles that go from `starts` to `ends`, by a spline in each step."""
    origin, size = starts.mean(axis=0), size_of(points)
    points, starts = (points - origin) / size, (starts - origin) / size
    step = ((ends - origin) / size - starts) / _STEPS
    if np.abs(step).max() < 1e-9:
        return points * size + origin
    count, terms = len(starts), starts.shape[1] + 1
    for done in range(_STEPS):
        handles = starts + done * step
        linear = np.column_stack([np.ones(count), handles])
        # The small diagonal terms allow handles that coincide, or that all lie in a plane.
        system = np.block(
            [
                [cdist(handles, handles) - 1e-9 * np.eye(count), linear],
                [linear.T, 1e-6 * np.eye(terms)],
            ]
        )
        weights = np.linalg.solve(system, np.vstack([step, np.zeros((terms, terms - 1))]))
        for block in np.array_split(points, len(points) // 200 + 1):
            bent = cdist(block, handles) @ weights[:count]
            block += bent + weights[count] + block @ weights[count + 1 :]
    return points * size + origin


def _nudged(points: np.ndarray, held: np.ndarray, goals: np.ndarray, dimension: int) -> np.ndarray:
    """Put the `held` points on their goals, which are close, and let the points nearby follow."""
    edge, moves = _surface(points[held], max(dimension, 1)), goals - points[held]
    distances, around = nearest(edge.tree, points, edge.stencil)
    reach = (2 * edge.spacing + 4 * np.linalg.norm(moves, axis=1)).clip(1e-12 * size_of(points))
    weights = unit(1 / (distances / size_of(points)).clip(1e-15)) ** 2
    weights *= np.exp(-((distances / reach[around]) ** 2))
    return points + (weights[..., None] * moves[around]).sum(axis=1)


def _folds(cloud: Cloud, before: np.ndarray, after: np.ndarray) -> bool:
    """Whether a move turns the neighbourhood of any point over."""
    rows = np.union1d(sample(len(before), 10_000), cloud.boundary[0][:10_000])
    around = nearest(cloud.tree, cloud.tree.data[rows], 3 * cloud.dimension + 1)[1]
    old, new = before[around] - before[rows, None], after[around] - after[rows, None]
    variances, directions = np.linalg.eigh(old.mT @ old)
    tangents = directions[:, :, -cloud.dimension :]
    spans = variances[:, -cloud.dimension] > FLAT**2 * variances[:, -1]
    return bool((np.linalg.det((old @ tangents).mT @ (new @ tangents))[spans] <= 0).any())
