"""Derivative-free minimisation, which copes with levels, categories and a region's edges."""

from collections.abc import Callable

import numpy as np

from emulator.arrays import Floats

_ROUNDS = 80
_TRIALS_PER_START = 16
_FIRST_STEP, _MIN_STEP = 0.1, 1e-7


def descend(cost: Callable[[Floats], Floats], starts: Floats, rng: np.random.Generator) -> Floats:
    """Minimise `cost` over the unit cube by random search, and return the best point found.

    `cost` takes many points at once. Each row of `starts` tries random steps, whose size grows
    after a success and shrinks after a failure.
    """
    points, costs = starts.copy(), cost(starts)
    steps, rows = np.full(len(points), _FIRST_STEP), np.arange(len(points))
    for _ in range(_ROUNDS + 10 * points.shape[1]):
        noise = rng.standard_normal((len(points), _TRIALS_PER_START, points.shape[1]))
        noise *= rng.random(noise.shape) < rng.uniform(0.2, 1.5, (*noise.shape[:2], 1))
        tried = np.clip(points[:, None] + steps[:, None, None] * noise, 0, 1)
        found = cost(tried.reshape(-1, points.shape[1])).reshape(len(points), -1)
        best = found.argmin(axis=1)
        better = found[rows, best] < costs
        points[better], costs[better] = tried[rows, best][better], found[rows, best][better]
        steps = np.minimum(steps * np.where(better, 1.3, 0.6), 0.5)
        if steps.max() < _MIN_STEP:
            break
    return points[costs.argmin()]
