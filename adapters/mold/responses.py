"""The five times per node of Mitchell and Morris (1992), section 3.2."""

import numpy as np

from adapters.mold.mesh import Floats
from adapters.mold.table import Tables

FILLS = (0.0, 0.25, 0.5, 0.75, 1.0)


def five_times(tables: Tables) -> Floats:
    """Reduce the output tables to the five times at which each node fills.

    Parameters
    ----------
    tables : Tables
        The output of the solver or the substitute, from `read_tables`.

    Returns
    -------
    numpy.ndarray of float, shape (nodes, 5)
        For each node, in seconds: the time of the last table in which it is empty; the times at
        which it is 25, 50 and 75% full, by linear interpolation; and the time of the first table in
        which it is full. A node that is full in the first table has five zeros.

    Notes
    -----
    These are the responses of Mitchell and Morris (1992), section 3.2.

    Examples
    --------
    >>> import numpy as np
    >>> from adapters.mold.responses import five_times
    >>> from adapters.mold.table import Tables
    >>> fractions = np.array([[1.0, 0.0], [1.0, 0.5], [1.0, 1.0]])
    >>> five_times(Tables(np.array([0.0, 2.0, 4.0]), fractions)).tolist()
    [[0.0, 0.0, 0.0, 0.0, 0.0], [0.0, 1.0, 2.0, 3.0, 4.0]]
    """
    times, fractions = tables.times, tables.fractions
    last_empty = times[np.maximum((fractions == 0).sum(axis=0) - 1, 0)]
    first_full = times[(fractions < 1).sum(axis=0)]
    partly = [time_to_fill(tables, fill) for fill in FILLS[1:-1]]
    return np.column_stack([last_empty, *partly, first_full])


def time_to_fill(tables: Tables, fill: float) -> Floats:
    """Return when each node reaches the fraction `fill`, interpolating linearly between tables."""
    times, fractions = tables.times, tables.fractions
    nodes = np.arange(fractions.shape[1])
    after = (fractions < fill).sum(axis=0)
    before = np.maximum(after - 1, 0)
    rise = fractions[after, nodes] - fractions[before, nodes]
    share = (fill - fractions[before, nodes]) / np.where(after > 0, rise, 1)
    return times[before] + share * (times[after] - times[before])
