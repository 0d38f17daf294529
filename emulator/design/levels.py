"""Moving a few points of a design, so that the runs reach every category and level."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from scipy.spatial import KDTree

from emulator.arrays import Floats, Mask
from emulator.design.arguments import without
from emulator.design.request import DesignRequest
from emulator.space import region

_TRIES = 2
"""A level at which this many runs failed, and none succeeded, is not tried again."""
_DRAWS, _BATCHES, _CHOICES = 20_000, 10, 500


def reaching_every_level(request: DesignRequest, points: Floats, most_levels: int) -> Floats:
    """The points, with one moved to each level that the region allows and no run has reached.

    That is done for every category, and for numeric inputs with at most `most_levels` levels. A
    point that alone reaches some level is never moved, so too few points leave levels unreached.
    """
    space, points = request.space, points.copy()
    columns = [
        j
        for j, variable in enumerate(space.inputs)
        if variable.categories or 0 < len(variable.levels) <= most_levels
    ]
    good = request.previous if request.failed is None else request.previous[~request.failed]
    listed = cache(lambda: region.listed(space))
    for j in columns:
        for level in np.setdiff1d(space.inputs[j].levels, np.append(good[:, j], points[:, j])):
            # A template may have rounded the level of an earlier run.
            reached = np.isclose(np.append(good[:, j], points[:, j]), level, atol=0).any()
            if reached or np.isclose(request.failures[:, j], level, atol=0).sum() >= _TRIES:
                continue
            spare = np.flatnonzero(_spare(points, good, [j]))
            if not len(spare):
                break
            # A move along this input alone, from the nearest level, best keeps the design.
            spare = spare[np.argsort(np.abs(points[spare, j] - level), kind="stable")]
            moved, taken = points[spare], np.vstack([request.previous, points])
            moved[:, j] = level
            if len(usable := _usable(request, moved, taken)):
                points[spare[(moved == usable[0]).all(axis=1).argmax()]] = usable[0]
                continue
            spare = spare[_spare(points, good, columns)[spare]]
            if len(spare) and len(pool := next(_pools(request, j, level, taken, listed()), usable)):
                distances = KDTree(request.sites(taken)).query(request.sites(pool))[0]
                points[spare[0]] = pool[distances.argmax()]
    return points


def _spare(points: Floats, good: Floats, columns: list[int]) -> Mask:
    """Which points share their level of each of these inputs with another run."""
    spare = np.ones(len(points), dtype=bool)
    for column in np.vstack([points, good])[:, columns].T:
        _, places, counts = np.unique(column, return_inverse=True, return_counts=True)
        spare &= counts[places[: len(points)]] > 1
    return spare


def _usable(request: DesignRequest, points: Floats, taken: Floats) -> Floats:
    points = points[request.space.in_region(points)]
    points = points[~request.in_failure_zone(points)][:_CHOICES]
    return without(request.space.shortened(points), taken) if len(points) else points


def _pools(
    request: DesignRequest, j: int, level: float, taken: Floats, listed: Floats | None
) -> Iterator[Floats]:
    """Yield sets of new points of the region that have this level of input `j`."""
    space = request.space
    for _ in range(_BATCHES if listed is None else 1):
        if listed is None:
            drawn = space.from_unit(request.rng.random((_DRAWS, len(space.inputs))))
            drawn[:, j] = level
        else:
            drawn = request.rng.permutation(listed[listed[:, j] == level])
        if len(pool := _usable(request, drawn, taken)):
            yield pool
