"""Checks of the arguments that all designs share, and removal of points already taken."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from emulator.arrays import Floats
from emulator.errors import InputError


def check_size(runs: int, inputs: int) -> None:
    """Raise `InputError` unless the numbers of runs and inputs are whole numbers from 1."""
    for name, count in (("runs", runs), ("inputs", inputs)):
        if not isinstance(count, Integral) or count < 1:
            raise InputError(f"{name} must be a whole number from 1, got {count!r}.")


def as_points(name: str, points: ArrayLike | None, inputs: int) -> Floats:
    """Convert the argument called `name` to finite rows, (points, inputs). None gives no rows."""
    rows = np.empty((0, inputs)) if points is None else np.asarray(points, dtype=float)
    if rows.ndim != 2 or rows.shape[1] != inputs or not np.isfinite(rows).all():
        raise InputError(f"{name} must be finite, of shape (points, {inputs}), got {rows.shape}.")
    return rows


def without(points: Floats, taken: Floats) -> Floats:
    """Return the distinct rows of `points` that are not rows of `taken`, in their order."""
    first = np.unique(np.vstack([taken, points]), axis=0, return_index=True)[1]
    return points[np.sort(first[first >= len(taken)]) - len(taken)]
