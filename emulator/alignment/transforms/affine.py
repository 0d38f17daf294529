"""Shifting and stretching each run to match one template.

It suits oscillations, whose number of fronts in the window varies. The ends of the axis move too,
so each run covers only a part of the template.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from emulator.alignment.field import Field
from emulator.alignment.transforms.transform import Transform, along
from emulator.arrays import Floats, Mask

_POINTS = 400
_KNOTS = 13
"""Two would fix the line, but the doubt about it is least at a feature and greatest at the ends."""
_BLURS = (12.0, 4.0, 1.0)
_STEPS = 4
_REFITS = 3
_MOST_MEMBERS = 6
_LARGEST_MOVE = 0.05
"""The most that one Gauss-Newton step may move an end of the axis."""
_MOST_STRETCH = 4.0


@dataclass(frozen=True)
class Affine(Transform):
    """Knots at even steps along the template, each at `shift + stretch * step` in a run."""

    may_scout = False

    @classmethod
    def candidates(cls, field: Field) -> Iterator[Transform]:
        if len(field.lines) == 1:
            yield cls()

    def knots(self, field: Field) -> list[Floats]:
        profile = field.profile(0, shared=True)
        members = profile.curves[:, 0]
        members = members[:, np.argsort(members.var(axis=2).sum(axis=0))[-_MOST_MEMBERS:]]
        even = np.linspace(0, 1, _POINTS)
        nodes = np.interp(even, profile.places, np.linspace(0, 1, len(profile.places)))
        curves = _sample(members, nodes[None])
        last = np.ones(len(curves))
        if field.missing is not None:
            known = ~field.missing.all(axis=1)
            last = np.max(field.lines[0] * known, axis=1)
        shift, stretch = _along_tree(curves, last)
        for _ in range(_REFITS):
            low, high = _reach(shift, stretch)
            reach = np.linspace(low, high, 2 * _POINTS)
            places = shift[:, None] + stretch[:, None] * reach
            seen = ((places >= 0) & (places <= last[:, None]))[:, None]
            template = np.sum(_sample(curves, places) * seen, axis=0) / (seen.sum(axis=0) + 1e-12)
            shared = seen.sum(axis=0) > 1
            shift, stretch = _match(curves, last, template[None], reach, shared, shift, stretch)
        low, high = _reach(shift, stretch)
        return [(shift[:, None] + stretch[:, None] * np.linspace(low, high, _KNOTS))[:, None]]

    def describe(self, field: Field) -> str:
        return f"shifted and stretched to match {along(field, True)}"


def _reach(shift: Floats, stretch: Floats) -> Floats:
    """The ends of the template: the furthest that any run's axis reaches."""
    return np.array([np.min(-shift / stretch), np.max((1 - shift) / stretch)])


def _along_tree(curves: Floats, last: Floats) -> tuple[Floats, Floats]:
    """Match each run to a similar one, blurred and then sharp, and chain the matches together.

    Runs that are far apart could slip by a whole cycle, so the pairs form a minimum spanning tree.
    """
    count, even = len(curves), np.linspace(0, 1, _POINTS)
    centred = (curves - curves.mean(axis=2, keepdims=True)).reshape(count, -1)
    centred /= np.linalg.norm(centred, axis=1, keepdims=True) + 1e-300
    distances = 1.001 - centred @ centred.T
    root = int(distances.sum(axis=1).argmin())
    order, parents = breadth_first_order(minimum_spanning_tree(distances), root, directed=False)
    parents[root] = root
    shift: Floats = np.zeros(count)
    stretch, seen = shift + 1, even <= last[parents, None]
    for blur in _BLURS:
        blurred = gaussian_filter1d(curves, blur, mode="nearest")
        shift, stretch = _match(blurred, last, blurred[parents], even, seen, shift, stretch)
    for run in order[1:]:
        shift[run] += stretch[run] * shift[parents[run]]
        stretch[run] *= stretch[parents[run]]
    return shift.clip(-2, 2), stretch.clip(1 / _MOST_STRETCH, _MOST_STRETCH)


def _match(
    curves: Floats,
    last: Floats,
    targets: Floats,
    reach: Floats,
    seen: Mask,
    shift: Floats,
    stretch: Floats,
) -> tuple[Floats, Floats]:
    """Gauss-Newton steps towards curve(shift + stretch * reach) = level + gain * target."""
    slopes = np.gradient(curves, 1 / (_POINTS - 1), axis=2)
    for _ in range(_STEPS):
        places = shift[:, None] + stretch[:, None] * reach
        overlap = (seen * (places >= 0) * (places <= last[:, None]))[:, None]
        values, slope = _sample(curves, places), _sample(slopes, places)
        terms = np.array(np.broadcast_arrays(-slope, -slope * reach, targets, values))
        # Centring each member over the overlap removes its level.
        means = np.sum(terms * overlap, axis=3, keepdims=True) / (overlap.sum(2) + 1e-12)[..., None]
        terms = ((terms - means) * overlap).reshape(4, len(curves), -1).transpose(1, 0, 2)
        products = terms @ terms.mT
        normal = products[:, :3, :3] * (1 + 1e-6 * np.eye(3)) + 1e-30 * np.eye(3)
        moves = np.linalg.solve(normal, products[:, :3, 3:])[:, :2, 0]
        largest = np.abs(moves[:, :1] + moves[:, 1:] * reach[[0, -1]]).max(axis=1, keepdims=True)
        moves *= _LARGEST_MOVE / np.maximum(largest, _LARGEST_MOVE)
        shift = shift + moves[:, 0]
        stretch = np.clip(stretch + moves[:, 1], 1 / _MOST_STRETCH, _MOST_STRETCH)
    return shift, stretch


def _sample(curves: Floats, places: Floats) -> Floats:
    """Evenly spaced (runs, members, nodes) curves, at (runs, places) on [0, 1]."""
    nodes = places.clip(0, 1)[:, None] * (curves.shape[2] - 1)
    before = np.minimum(nodes.astype(int), curves.shape[2] - 2)
    left, right = (np.take_along_axis(curves, before + k, 2) for k in (0, 1))
    return left + (nodes - before) * (right - left)
