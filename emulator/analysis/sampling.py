"""Even samples of a region, for averages over it."""

import numpy as np

from emulator.arrays import Floats
from emulator.space import region
from emulator.space.space import Space

_TRIAL_POINTS = 2000


def is_dependent(space: Space) -> bool:
    """Whether the region leaves out a part of the inputs' box."""
    unit = np.random.default_rng(0).random((_TRIAL_POINTS, len(space.inputs)))
    return not space.in_region(space.from_unit(unit)).all()


def sobol_points(count: int, width: int, rng: np.random.Generator) -> Floats:
    """On the unit cube. `count` is best a power of 2."""
    from scipy.stats import qmc

    return qmc.Sobol(width, rng=rng).random_base2((count - 1).bit_length())[:count]


def in_region(space: Space, count: int, rng: np.random.Generator) -> Floats:
    """Exactly `count`, so with repeats where the region has few points."""
    everything = region.listed(space)
    if everything is not None:
        return rng.permutation(np.resize(rng.permutation(everything), (count, everything.shape[1])))
    found = np.empty((0, len(space.inputs)))
    for _ in range(100):
        drawn = space.from_unit(rng.random((max(count, 20_000), len(space.inputs))))
        if len(found := np.vstack([found, drawn[space.in_region(drawn)]])) >= count:
            break
    return np.resize(
        found if len(found) else region.sample(space, count, rng), (count, drawn.shape[1])
    )


def power_of_two(wanted: float, least: int, most: int) -> int:
    return 1 << int(np.log2(np.clip(wanted, least, most)))
