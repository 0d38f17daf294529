"""The arguments that all designs share."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from emulator.arrays import Floats
from emulator.errors import InputError


def check_size(runs: int, inputs: int) -> None:
    for name, count in (("runs", runs), ("inputs", inputs)):
        if not isinstance(count, Integral) or count < 1:
            raise InputError(f"{name} must be a whole number from 1, got {count!r}.")


def as_points(name: str, points: ArrayLike | None, inputs: int) -> Floats:
    rows = np.empty((0, inputs)) if points is None else np.asarray(points, dtype=float)
    if rows.ndim != 2 or rows.shape[1] != inputs or not np.isfinite(rows).all():
        raise InputError(f"{name} must be finite, of shape (points, {inputs}), got {rows.shape}.")
    return rows


def without(points: Floats, taken: Floats) -> Floats:
    """The distinct rows of `points`, in order, that are not rows of `taken`."""
    first = np.unique(np.vstack([taken, points]), axis=0, return_index=True)[1]
    return points[np.sort(first[first >= len(taken)]) - len(taken)]
