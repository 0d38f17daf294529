"""The predictive factorial analysis of Currin et al. (1988), section 5.4."""

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from emulator.analysis.joint_errors import sd_of_sums
from emulator.analysis.sampling import sobol_points
from emulator.arrays import Floats
from emulator.model.quantities import Quantity

_MAX_FULL_FACTORIAL = 10
_MAX_WITH_PAIRS = 30


@dataclass(frozen=True)
class Factorial:
    """One factorial effect, computed from the predictions at the corners of the inputs' box.

    Each input has the sign - at its low end or first category, and + at its high end or last. The
    effect is the mean at the corners where its inputs' signs multiply to +, minus the mean at the
    other corners (Currin et al. 1988, section 5.4).

    Attributes
    ----------
    inputs : tuple of str
        The names of the effect's inputs. There are up to three; beyond 10 inputs in the model, up
        to two; and beyond 30, one.
    mean : ndarray of the output's shape
        The effect, in the output's units.
    sd : ndarray of the output's shape
        Its standard deviation from the emulator's uncertainty, in the same units.
    """

    inputs: tuple[str, ...]
    mean: Floats
    sd: Floats


def factorial_effects(quantity: Quantity, rng: np.random.Generator) -> list[Factorial]:
    """Return the factorial effects, the largest first, or none if a corner is outside the region.

    Beyond ten inputs, a sample of 1,024 corners stands for them all.
    """
    space = quantity.model.space
    count = len(space.inputs)
    if count <= _MAX_FULL_FACTORIAL:
        high = np.array(list(product([False, True], repeat=count)))
    else:
        high = sobol_points(2**_MAX_FULL_FACTORIAL, count, rng) > 0.5
    corners = space.from_unit(high.astype(float))
    if not space.in_region(corners).all():
        return []
    orders = range(1, 2 + (count <= _MAX_WITH_PAIRS) + (count <= _MAX_FULL_FACTORIAL))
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
