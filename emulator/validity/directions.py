"""The directions in which a failure zone's edge is sought, each with the cost of choosing it.

A direction weighs the predictors and their squares. Its cost is minus the logarithm of its prior
probability, so that a shape with many ways to fit chance needs as much more evidence.
"""

from collections.abc import Iterator
from itertools import combinations, product
from math import comb, log

import numpy as np
from scipy.special import expit

from emulator.arrays import Floats, Indices, Mask
from emulator.space.zones import axis

_AXIS, _DIAGONAL, _OTHER = -log(0.6), -log(0.15), -log(0.05)
"""The cost of each kind of direction. Most simulators fail beyond some value of one input."""
_MOST_PAIRED, _MOST_COMBINED = 5, 10
_SLOPES = (0.25, 0.5, 2, 4)
_CENTRES = (0.1, 0.3, 0.5, 0.7, 0.9)
_RIDGE, _NEWTON_STEPS = 1e-3, 9


def directions(sites: Floats, failed: Mask) -> tuple[Floats, Floats]:
    """Return weights of shape (directions, terms), and their costs.

    The second half of the rows are the first half reversed.
    """
    weights, costs = map(np.array, zip(*_candidates(sites, failed), strict=True))
    return np.vstack([weights, -weights]), np.tile(costs + log(2), 2)


def _candidates(sites: Floats, failed: Mask) -> Iterator[tuple[Floats, float]]:
    runs, width = sites.shape
    varying = np.flatnonzero(np.ptp(sites, axis=0) > 0)
    count = len(varying)

    def weights(columns: list[int], values: Floats | list[float]) -> Floats:
        row = np.zeros(2 * width + 1)
        row[columns] = values
        return row

    def fitted(columns: list[int], squares: bool) -> tuple[Floats, float]:
        """A logistic regression. It costs the number of ways in which it can split the runs."""
        own, places = sites[:, columns], columns + [j + width for j in columns] * squares
        found = _logistic(np.hstack([own, own**2]) if squares else own, failed)
        splits = comb(runs + len(places), len(places)) / (runs + 1)
        return weights(places, found), _OTHER + log(comb(count, len(columns)) * splits)

    for j in varying.tolist():
        yield axis(width, j), _AXIS + log(count)
    # A category has no slope, so it enters a zone only as a cut of its own.
    varying = varying[~np.isin(sites[:, varying], (0, 1)).all(axis=0)]
    if (count := len(varying)) < 2:
        return
    pair_cost = log(comb(count, 2))
    for i, j in combinations(varying[_by_dependence(sites[:, varying], failed)[:_MOST_PAIRED]], 2):
        for sign in (1, -1):
            yield weights([i, j], [1, sign]), _DIAGONAL + pair_cost + log(2)
            for slope in _SLOPES:
                yield weights([i, j], [1, sign * slope]), _OTHER + pair_cost + log(2 * len(_SLOPES))
        for a, b in product(_CENTRES, repeat=2):
            disc = weights([i, j, i + width, j + width], [-2 * a, -2 * b, 1, 1])
            yield disc, _OTHER + pair_cost + 2 * log(len(_CENTRES))
        yield fitted([i, j], False)
        yield fitted([i, j], True)
    slopes = _logistic(sites[:, varying], failed, ridge=0.5)
    order = np.argsort(-np.abs(slopes) * sites[:, varying].std(axis=0))
    for size in range(3, min(count, _MOST_COMBINED) + 1):
        columns = varying[order[:size]].tolist()
        signs = np.where(slopes[order[:size]] < 0, -1.0, 1.0)
        yield weights(columns, signs), _OTHER + log(comb(count, size) * 2**size)
        yield fitted(columns, False)
        yield fitted(varying[_by_dependence(sites[:, varying], failed)[:size]].tolist(), True)


def _by_dependence(sites: Floats, failed: Mask) -> Indices:
    """The columns, in order of how much of the failures a parabola in each explains."""
    centred, outcome = sites - sites.mean(axis=0), failed - failed.mean()
    bowl = centred**2 - np.mean(centred**2, axis=0)
    explained = sum((outcome @ x) ** 2 / (np.sum(x**2, axis=0) + 1e-9) for x in (centred, bowl))
    return np.argsort(-explained, kind="stable")


def _logistic(columns: Floats, failed: Mask, ridge: float = _RIDGE) -> Floats:
    """The slopes of a ridge logistic regression, by Newton's method."""
    spread = columns.std(axis=0) + 1e-9
    X = np.column_stack([(columns - columns.mean(axis=0)) / spread, np.ones(len(columns))])
    slopes = np.zeros(X.shape[1])
    for _ in range(_NEWTON_STEPS):
        chance = expit(X @ slopes)
        curvature = X.T * (chance * (1 - chance)) @ X + ridge * np.eye(len(slopes))
        slopes += np.linalg.solve(curvature, X.T @ (failed - chance) - ridge * slopes)
    return slopes[:-1] / spread
