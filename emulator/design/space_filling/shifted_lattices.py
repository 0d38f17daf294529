"""Well separated Latin hypercubes from shifted lattices.

After the periodic designs of Husslage, Rennen, van Dam and den Hertog (2011).
"""

import numpy as np
from scipy.spatial import KDTree

from emulator.arrays import Floats, Indices, blocks

_SCREENED_VALUES = 2 * 10**7
_MEASURED_VALUES = 3 * 10**5
_MOST_PROBES = 2000


def best_periodic(slices: Floats, fixed: Floats, rng: np.random.Generator) -> Floats:
    """Each column of `slices` in the order of (shift + i step) mod period, for runs i."""
    runs, inputs = slices.shape
    ordered, best, widest = np.sort(slices, axis=0), slices, -1.0
    tries = int(np.clip(_MEASURED_VALUES // slices.size, 2, 3 * runs))
    for period in (runs, runs + 1):
        promising = _steps(period, inputs, rng)[: 1 + tries // 4]
        shifts = rng.integers(period, size=(tries, inputs))
        # With these shifts the spare point of the longer period is the origin, and leaves no hole.
        shifts[: len(promising)] = promising
        for shift, steps in zip(shifts, np.resize(promising, shifts.shape), strict=True):
            phases = (shift + np.outer(range(runs), steps)) % period
            # A step that shares a factor with the period gives ties, which the ranks undo.
            ranks = phases.argsort(axis=0, kind="stable").argsort(axis=0)
            points = np.take_along_axis(ordered, ranks, axis=0)
            # A lattice looks the same from most of its points, so some of them speak for all.
            probes = points[:: 1 + slices.size // (3 * _MOST_PROBES)]
            gap = KDTree(np.vstack([points, fixed])).query(probes, k=2)[0][:, 1].min()
            if gap > widest:
                best, widest = points, gap
    if len(fixed):
        return best
    # Many seeds find the same lattice, so each turns it its own way.
    return rng.permutation(np.where(rng.random(inputs) < 0.5, best, runs - 1 - best), axis=1)


def _steps(period: int, inputs: int, rng: np.random.Generator) -> Indices:
    """Generators (1, h_2, ...), those with the longest shortest vector on the torus first."""
    # The first coordinate of a vector is its lag, so longer lags than this cannot be shortest.
    lags = np.arange(1, min(period // 2, int(inputs**0.5 * period ** (1 - 1 / inputs))) + 1)
    count = int(np.clip(_SCREENED_VALUES // (len(lags) * inputs), 8, 40 * period))
    steps = rng.integers(1, period // 2 + 1, size=(count, inputs))
    steps[:, 0] = 1
    steps = np.unique(steps, axis=0)
    shortest = np.empty(len(steps))
    for rows in blocks(len(steps), len(lags) * inputs):
        offsets = steps[rows, :, None] * lags % period
        shortest[rows] = (np.minimum(offsets, period - offsets) ** 2).sum(axis=1).min(axis=1)
    return steps[np.argsort(-shortest, kind="stable")]
