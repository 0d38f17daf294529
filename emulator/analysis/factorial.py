"""The predictive factorial analysis of Currin et al. (1988), section 5.4."""

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from emulator.analysis.joint_errors import sd_of_sums
from emulator.analysis.sampling import sobol_points
from emulator.arrays import Floats
from emulator.model.quantities import Quantity

_MOST_FULL = 10
_MOST_PAIRED = 30


@dataclass(frozen=True)
class Factorial:
    inputs: tuple[str, ...]
    mean: Floats
    sd: Floats


def factorial_effects(quantity: Quantity, rng: np.random.Generator) -> list[Factorial]:
    """The largest first; none if a corner is outside the region.

    An effect is the mean at the corners where its inputs' signs multiply to plus, less that at the
    others. Beyond ten inputs the corners are a fraction of 1,024.
    """
    space = quantity.model.space
    count = len(space.inputs)
    if count <= _MOST_FULL:
        high = np.array(list(product([False, True], repeat=count)))
    else:
        high = sobol_points(2**_MOST_FULL, count, rng) > 0.5
    corners = space.from_unit(high.astype(float))
    if not space.in_region(corners).all():
        return []
    orders = range(1, 2 + (count <= _MOST_PAIRED) + (count <= _MOST_FULL))
    words = [word for order in orders for word in combinations(range(count), order)]
    weights = np.array([np.prod(2.0 * high[:, word] - 1, axis=1) for word in words]) * 2 / len(high)
    means = weights @ quantity.mean(corners).reshape(len(corners), -1)
    sds = sd_of_sums(quantity, corners, weights)
    return [
        Factorial(
            tuple(space.names[j] for j in words[k]),
            means[k].reshape(quantity.shape),
            sds[k].reshape(quantity.shape),
        )
        for k in np.argsort(-np.sum(means**2, axis=1), kind="stable")
    ]
