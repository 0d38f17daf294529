"""The five times per node of Mitchell and Morris (1992), section 3.2."""

import numpy as np

from adapters.mold.mesh import Floats
from adapters.mold.table import Tables

FILLS = (0.0, 0.25, 0.5, 0.75, 1.0)


def five_times(tables: Tables) -> Floats:
    """(nodes, 5): last printed empty; 25, 50 and 75% full; first printed full.

    A node that is full in the first table has five zeros.
    """
    times, fractions = tables.times, tables.fractions
    last_empty = times[np.maximum((fractions == 0).sum(axis=0) - 1, 0)]
    first_full = times[(fractions < 1).sum(axis=0)]
    partly = [time_to_fill(tables, fill) for fill in FILLS[1:-1]]
    return np.column_stack([last_empty, *partly, first_full])


def time_to_fill(tables: Tables, fill: float) -> Floats:
    """When each node reaches `fill`, by linear interpolation between two tables."""
    times, fractions = tables.times, tables.fractions
    nodes = np.arange(fractions.shape[1])
    after = (fractions < fill).sum(axis=0)
    before = np.maximum(after - 1, 0)
    rise = fractions[after, nodes] - fractions[before, nodes]
    share = (fill - fractions[before, nodes]) / np.where(after > 0, rise, 1)
    return times[before] + share * (times[after] - times[before])
