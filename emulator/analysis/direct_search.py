"""A search that needs no gradient, so that levels, categories and a region's edges are no bar."""

from collections.abc import Callable

import numpy as np

from emulator.arrays import Floats

_ROUNDS = 80
_FOLLOWERS = 16
_FIRST_STEP, _LEAST_STEP = 0.1, 1e-7


def descend(cost: Callable[[Floats], Floats], starts: Floats, rng: np.random.Generator) -> Floats:
    """The best point found in the unit cube. Each start's step grows with success, else shrinks."""
    points, costs = starts.copy(), cost(starts)
    steps, rows = np.full(len(points), _FIRST_STEP), np.arange(len(points))
    for _ in range(_ROUNDS + 10 * points.shape[1]):
        noise = rng.standard_normal((len(points), _FOLLOWERS, points.shape[1]))
        noise *= rng.random(noise.shape) < rng.uniform(0.2, 1.5, (*noise.shape[:2], 1))
        tried = np.clip(points[:, None] + steps[:, None, None] * noise, 0, 1)
        found = cost(tried.reshape(-1, points.shape[1])).reshape(len(points), -1)
        best = found.argmin(axis=1)
        better = found[rows, best] < costs
        points[better], costs[better] = tried[rows, best][better], found[rows, best][better]
        steps = np.minimum(steps * np.where(better, 1.3, 0.6), 0.5)
        if steps.max() < _LEAST_STEP:
            break
    return points[costs.argmin()]
