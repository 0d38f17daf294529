"""Telling a lattice from scattered runs."""

import numpy as np
from scipy.spatial import KDTree

from emulator.arrays import Floats

DENSE = 1000
"""The lines of a lattice of more runs lie too close to hide anything."""
_TRIED_STEPS = 50
_SAME_PLACE = 1e-4


def on_a_lattice(sites: Floats) -> bool:
    """Whether one slanting step leads from most runs to another run, as no grid's shortest does.

    Such runs lie on a few parallel lines. Each is then predicted from its own line, and
    cross-validation never tests the places between the lines.
    """
    if not 12 <= len(sites) <= DENSE:
        return False
    tree = KDTree(sites)
    some = sites[:: 1 + len(sites) // _TRIED_STEPS]
    steps = sites[tree.query(some, k=2)[1][:, 1]] - some
    steps = steps[(np.abs(steps) > 10 * _SAME_PLACE).sum(axis=1) > 1]
    found = (tree.query(sites + step, distance_upper_bound=_SAME_PLACE)[0] for step in steps)
    return any(np.isfinite(distances).mean() > 0.6 for distances in found)
