"""Well separated Latin hypercubes from shifted lattices.

After the periodic designs of Husslage, Rennen, van Dam and den Hertog (2011).
"""

import numpy as np
from scipy.spatial import KDTree

from emulator.arrays import Floats, Indices, blocks

_SCREENED_VALUES = 2 * 10**7
_MEASURED_VALUES = 3 * 10**5
_MAX_PROBES = 2000


def best_shifted_lattice(slices: Floats, fixed: Floats, rng: np.random.Generator) -> Floats:
    """Reorder each column of `slices` into the best separated of many shifted lattices.

    Run i takes its rank in a column from (shift + i step) mod period. `fixed` holds the previous
    runs, in units of a slice, and the separation counts them too.
    """
    runs, inputs = slices.shape
    ordered, best, best_separation = np.sort(slices, axis=0), slices, -1.0
    tries = int(np.clip(_MEASURED_VALUES // slices.size, 2, 3 * runs))
    for period in (runs, runs + 1):
        promising = _ranked_generators(period, inputs, rng)[: 1 + tries // 4]
        shifts = rng.integers(period, size=(tries, inputs))
        # The longer period has one point too many. With these shifts that point is the origin, so
        # leaving it out makes no hole.
        shifts[: len(promising)] = promising
        for shift, steps in zip(shifts, np.resize(promising, shifts.shape), strict=True):
            phases = (shift + np.outer(range(runs), steps)) % period
            # A step that shares a factor with the period gives ties, which the ranks undo.
            ranks = phases.argsort(axis=0, kind="stable").argsort(axis=0)
            points = np.take_along_axis(ordered, ranks, axis=0)
            # A lattice looks the same from most of its points, so a sample of them is enough to
            # measure its separation.
            probes = points[:: 1 + slices.size // (3 * _MAX_PROBES)]
            separation = KDTree(np.vstack([points, fixed])).query(probes, k=2)[0][:, 1].min()
            if separation > best_separation:
                best, best_separation = points, separation
    if len(fixed):
        return best
    # Many seeds find the same lattice, so its inputs are reflected and permuted at random.
    return rng.permutation(np.where(rng.random(inputs) < 0.5, best, runs - 1 - best), axis=1)


def _ranked_generators(period: int, inputs: int, rng: np.random.Generator) -> Indices:
    """Draw generators (1, h_2, ...), those whose shortest vector on the torus is longest first."""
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
