"""Randomized orthogonal arrays (Koehler and Owen 1996, section 7).

In an array of strength t on q levels, any t inputs show each of the q^t combinations once.
"""

from itertools import count

import numpy as np

from emulator.arrays import Floats, Indices
from emulator.checks import check_flag, check_whole, require_size
from emulator.design.arguments import check_size
from emulator.design.constructions.galois import digits, field, prime_power


def oa(
    runs: int, inputs: int, *, strength: int = 2, centred: bool = False, seed: int = 0
) -> Floats:
    """x_ij = (pi_j(A_ij) + U_ij) / q, with U uniform, or 1/2 if `centred`."""
    rng = np.random.default_rng(seed)
    array = _randomized(runs, inputs, strength, rng)
    return _within_cells(array, centred, rng)


def oa_lhs(
    runs: int, inputs: int, *, strength: int = 2, centred: bool = False, seed: int = 0
) -> Floats:
    """A Latin hypercube that is also an orthogonal array (Tang 1993).

    The runs that share a level of an input take that level's finer slices in random order.
    """
    rng = np.random.default_rng(seed)
    array = _randomized(runs, inputs, strength, rng)
    ranks = (array * runs + rng.permuted(np.indices(array.shape)[0], axis=0)).argsort(0).argsort(0)
    return _within_cells(ranks, centred, rng)


def _within_cells(cells: Indices, centred: bool, rng: np.random.Generator) -> Floats:
    check_flag("centred", centred)
    return (cells + (0.5 if centred else rng.random(cells.shape))) / (cells.max() + 1)


def _randomized(runs: int, inputs: int, strength: int, rng: np.random.Generator) -> Indices:
    check_size(runs, inputs)
    check_whole("strength", strength, 1)
    strength = int(min(strength, inputs))
    if strength == 1:
        return np.column_stack([rng.permutation(runs) for _ in range(inputs)])
    least = max(2, int(inputs) - 1)
    require_size(
        runs,
        (q**strength for q in count(least) if prime_power(q)),
        f"An orthogonal array of strength {strength} in {inputs} inputs needs q^{strength} runs, "
        f"for q a prime or a prime's power, from {least}",
    )
    levels = round(runs ** (1 / strength))
    array = _bush(levels, strength, inputs)
    return np.column_stack([rng.permutation(levels)[column] for column in array])


def _bush(levels: int, strength: int, inputs: int) -> list[Indices]:
    """Bush (1952): a run is a polynomial over GF(q) of degree below the strength.

    Its levels are its leading coefficient and its values. Any `strength` of those determine it.
    """
    sums, products = field(*(prime_power(levels) or (levels, 1)))
    leading, *others = digits(levels, strength).T
    columns = [leading]
    for argument in range(inputs - 1):
        value = leading
        for coefficient in others:
            value = sums[products[value, argument], coefficient]
        columns.append(value)
    return columns
