"""Finding where on another outline each point of an outline belongs."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from orchestrator.storage.morphing.cloud import nearest, size_of
from orchestrator.storage.morphing.outline import Outline

_ROUNDS = 30
_WIDEST = 0.4
"""The width over which the first round smooths, as a share of the outline's size."""
_DRAG = 0.03
"""How much an outline resists sliding along itself, beside 1 for leaving the other."""


def box_onto(points: np.ndarray, own: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Stretch points along each axis, so that the bounding box of `own` becomes that of `other`."""
    sides, wanted = np.ptp(own, axis=0), np.ptp(other, axis=0)
    is_flat = sides <= 1e-9 * size_of(own)
    scales = np.where(is_flat, 1, wanted / np.where(is_flat, 1, sides))
    return (points - own.min(axis=0) - sides / 2) * scales + other.min(axis=0) + wanted / 2


def slid_onto(own: Outline, chosen: np.ndarray, other: Outline, blur: float) -> np.ndarray:
    """Move the `chosen` points of an outline onto another, keeping their order along it.

    In each round the two outlines pull on each other at their closest places, and the pull is
    smoothed over a width that shrinks to `blur` times the points' spacing. At first, places also
    have to face the same way, so that the near side of a shifted hole does not take the far side.
    """
    if own.dimension == 0:
        return other.closest(own.points[chosen])
    moving, pulling = own[chosen], other.spread_sample(len(chosen))
    targets, size = other[pulling], size_of(other.points)
    is_whole = len(chosen) == len(own.points)
    finest = (blur * moving.spacing).clip(1e-9 * size, _WIDEST * size)
    for progress in np.linspace(0, 1, _ROUNDS):
        widths = (_WIDEST * size) ** (1 - progress) * finest**progress
        facing = float(np.median(widths)) * (1 - progress)
        around = _around(moving, other, facing)
        ahead = other.closest(moving.points, around) - moving.points
        back = _around(targets, moving, facing)
        feet = moving.closest(targets.points, back)
        behind, across = targets.points - feet, other.across[np.r_[around[:, 0], pulling]]
        if not is_whole:  # Lines between a few chosen points cut the corners.
            lengths = np.linalg.norm(behind, axis=1) / moving.spacing[back[:, 0]].clip(1e-300)
            behind *= (lengths[:, None] - 0.5).clip(0, 1)
        places, pulls = np.vstack([moving.points, feet]), np.vstack([ahead, behind])
        step = _smoothed(moving.points, widths, places, pulls, across)
        moving = Outline(moving.points + step, moving.outward, moving.dimension)
    return moving.points


def _around(own: Outline, other: Outline, facing: float) -> np.ndarray:
    """Each point's neighbours on another outline, where a turn counts as a distance `facing`."""
    tree = KDTree(np.hstack([other.points, facing * other.outward]), balanced_tree=False)
    match = tree.query(np.hstack([own.points, facing * own.outward]))[1]
    # The facing is rough, so it only chooses the region, and the distance chooses within it.
    region = nearest(other.tree, other.points[match], 3 * other.stencil)[1]
    distances = ((other.points[region] - own.points[:, None]) ** 2).sum(axis=2)
    return np.take_along_axis(region, distances.argsort(axis=1)[:, : other.stencil], axis=1)


def _smoothed(
    points: np.ndarray,
    widths: np.ndarray,
    places: np.ndarray,
    pulls: np.ndarray,
    across: np.ndarray,
) -> np.ndarray:
    """The step at each point that best meets the pulls nearby, sliding freely along the outline."""
    count = points.shape[1]
    exponents = cdist(points, places, "sqeuclidean") / (-2 * widths[:, None] ** 2)
    weights = np.exp(exponents.clip(-50).astype(np.float32)).astype(float)
    lengths = (pulls**2).sum(axis=1) + (0.1 * widths.min()) ** 2
    along_pull = pulls[:, :, None] * pulls[:, None] / lengths[:, None, None]
    rest = 1 - np.trace(along_pull, axis1=1, axis2=2)
    stiffness = along_pull + rest[:, None, None] * across + _DRAG * np.eye(count)
    totals = (weights @ stiffness.reshape(len(places), -1)).reshape(-1, count, count)
    step = np.linalg.solve(totals, (weights @ pulls)[..., None])[..., 0]
    # A step that is longer than the width of its smoothing could fold the outline.
    return step / np.maximum(1, np.linalg.norm(step, axis=1) / (0.5 * widths))[:, None]
