"""Even samples of a region, for averages over it."""

import numpy as np

from emulator.arrays import Floats
from emulator.space import region
from emulator.space.space import Space

_TRIAL_POINTS = 2000


def is_dependent(space: Space) -> bool:
    """Whether the inputs are dependent, because the region leaves out a part of their box."""
    unit = np.random.default_rng(0).random((_TRIAL_POINTS, len(space.inputs)))
    return not space.in_region(space.from_unit(unit)).all()


def sobol_points(count: int, width: int, rng: np.random.Generator) -> Floats:
    """Return scrambled Sobol points on the unit cube, (count, width). A power of 2 is most even."""
    from scipy.stats import qmc

    return qmc.Sobol(width, rng=rng).random_base2((count - 1).bit_length())[:count]


def in_region(space: Space, count: int, rng: np.random.Generator) -> Floats:
    """Return exactly `count` random points of the region, with repeats if it has too few."""
    all_points = region.listed(space)
    if all_points is not None:
        return rng.permutation(np.resize(rng.permutation(all_points), (count, all_points.shape[1])))
    found = np.empty((0, len(space.inputs)))
    for _ in range(100):
        drawn = space.from_unit(rng.random((max(count, 20_000), len(space.inputs))))
        if len(found := np.vstack([found, drawn[space.in_region(drawn)]])) >= count:
            break
    return np.resize(
        found if len(found) else region.sample(space, count, rng), (count, drawn.shape[1])
    )


def power_of_two(wanted: float, least: int, most: int) -> int:
    """Clip `wanted` to the given bounds, and round it down to a power of 2."""
    return 1 << int(np.log2(np.clip(wanted, least, most)))
