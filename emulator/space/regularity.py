"""Detecting runs that lie on a lattice, where cross-validation is too optimistic."""

import numpy as np
from scipy.spatial import KDTree

from emulator.arrays import Floats

DENSE = 1000
"""With more runs than this, a lattice's lines are too close together to hide an error."""
_TRIED_STEPS = 50
_SAME_PLACE = 1e-4


def on_a_lattice(sites: Floats) -> bool:
    """Whether one diagonal step leads from most runs to another run.

    Such runs lie on a few parallel lines. Each is then predicted from its own line, and cross-
    validation never tests the places between the lines. A full grid does not count, since its
    shortest steps follow the axes.
    """
    if not 12 <= len(sites) <= DENSE:
        return False
    tree = KDTree(sites)
    some = sites[:: 1 + len(sites) // _TRIED_STEPS]
    steps = sites[tree.query(some, k=2)[1][:, 1]] - some
    steps = steps[(np.abs(steps) > 10 * _SAME_PLACE).sum(axis=1) > 1]
    found = (tree.query(sites + step, distance_upper_bound=_SAME_PLACE)[0] for step in steps)
    return any(np.isfinite(distances).mean() > 0.6 for distances in found)
