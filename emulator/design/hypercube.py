"""Latin hypercubes."""

import numpy as np
from numpy.typing import ArrayLike

from emulator.arrays import Floats
from emulator.design.arguments import as_points, check_size

_SWAPS_PER_VALUE = 40
_MAX_SWAPS = 20_000
_POWER = 8


def lhs(runs: int, inputs: int, *, existing: ArrayLike | None = None, seed: int = 0) -> Floats:
    """One run in each slice of every input. New runs take slices that `existing` left empty."""
    check_size(runs, inputs)
    made = as_points("existing", existing, inputs)
    rng = np.random.default_rng(seed)
    return (_empty_slices(runs, made, rng) + rng.random((runs, inputs))) / (runs + len(made))


def maximin_lhs(
    runs: int, inputs: int, *, existing: ArrayLike | None = None, seed: int = 0
) -> Floats:
    """A Latin hypercube whose runs keep far from each other and from `existing`.

    Swaps within a column are kept when they lower the sum of distance^-16 over pairs, a smooth
    stand-in for the least distance.
    """
    check_size(runs, inputs)
    made = as_points("existing", existing, inputs)
    rng = np.random.default_rng(seed)
    points = np.vstack([(_empty_slices(runs, made, rng) + 0.5) / (runs + len(made)), made])

    def crowding(pair: list[int]) -> float:
        squared = np.sum((points[pair, None] - points) ** 2, axis=2)
        squared[:, pair] = np.inf
        return float(np.sum(squared**-_POWER))

    swaps = min(_SWAPS_PER_VALUE * runs * inputs, _MAX_SWAPS)
    for a, b, column in rng.integers([runs, runs, inputs], size=(swaps, 3)):
        before = crowding([a, b])
        points[[a, b], column] = points[[b, a], column]
        if crowding([a, b]) > before:
            points[[a, b], column] = points[[b, a], column]
    return points[:runs]


def _empty_slices(runs: int, made: Floats, rng: np.random.Generator) -> Floats:
    slices = np.arange(runs + len(made))
    occupied = np.minimum(np.floor(made * len(slices)), slices[-1])
    columns = [rng.permutation(np.setdiff1d(slices, taken))[:runs] for taken in occupied.T]
    return np.column_stack(columns).astype(float)
