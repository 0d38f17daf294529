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
    """Make a randomized orthogonal array, which is even in every pair of inputs.

    Use it when interactions between pairs of inputs matter. It comes in few sizes, and is even in a
    single input only down to q slices; `oa_lhs` improves on that.

    Parameters
    ----------
    runs : int
        The number of points. It must be q^strength, where the number of levels q is a prime or a
        power of a prime, and at least inputs - 1. At strength 1 any number will do.
    inputs : int
        The number of inputs, from 1.
    strength : int, default 2
        Any this many inputs show each combination of their levels once. A strength above `inputs`
        is lowered to it.
    centred : bool, default False
        If true, each point lies at the centre of its cell, and otherwise at random within it.
    seed : int, default 0
        Seeds the random numbers. The same seed gives the same design.

    Returns
    -------
    ndarray of shape (runs, inputs)
        The points, on the unit cube.

    Raises
    ------
    InputError
        If no such array has `runs` points. The message gives the nearest numbers of runs that are
        possible.

    Notes
    -----
    The points are x_ij = (pi_j(A_ij) + U_ij) / q. Here A is the array of Bush (1952), pi_j is a
    random permutation of the levels, and U is uniform on [0, 1), or 1/2 if `centred`. See Koehler
    and Owen (1996), section 7.

    Examples
    --------
    Any two inputs show all nine combinations of three levels:

    >>> from emulator import design
    >>> levels = (3 * design.oa(9, 4)).astype(int)
    >>> len({(a, b) for a, b in levels[:, :2]})
    9
    """
    rng = np.random.default_rng(seed)
    array = _randomized_array(runs, inputs, strength, rng)
    return _within_cells(array, centred, rng)


def oa_lhs(
    runs: int, inputs: int, *, strength: int = 2, centred: bool = False, seed: int = 0
) -> Floats:
    """Make a Latin hypercube that is also an orthogonal array.

    Use it to be even in each input and in every pair of inputs. It comes in few sizes, so for any
    other number of runs use `maximin_lhs`.

    Parameters
    ----------
    runs : int
        The number of points. It must be q^strength, where the number of levels q is a prime or a
        power of a prime, and at least inputs - 1. At strength 1 any number will do.
    inputs : int
        The number of inputs, from 1.
    strength : int, default 2
        Any this many inputs show each combination of their q levels once. A strength above `inputs`
        is lowered to it.
    centred : bool, default False
        If true, each point lies at the centre of its slices, and otherwise at random within them.
    seed : int, default 0
        Seeds the random numbers. The same seed gives the same design.

    Returns
    -------
    ndarray of shape (runs, inputs)
        The points, on the unit cube.

    Raises
    ------
    InputError
        If no such array has `runs` points. The message gives the nearest numbers of runs that are
        possible.

    Notes
    -----
    The runs that share a level of an input take that level's finer slices in random order (Tang
    1993).
    """
    rng = np.random.default_rng(seed)
    array = _randomized_array(runs, inputs, strength, rng)
    ranks = (array * runs + rng.permuted(np.indices(array.shape)[0], axis=0)).argsort(0).argsort(0)
    return _within_cells(ranks, centred, rng)


def _within_cells(cells: Indices, centred: bool, rng: np.random.Generator) -> Floats:
    """Turn whole-numbered levels into points of the unit cube, one inside each cell."""
    check_flag("centred", centred)
    return (cells + (0.5 if centred else rng.random(cells.shape))) / (cells.max() + 1)


def _randomized_array(runs: int, inputs: int, strength: int, rng: np.random.Generator) -> Indices:
    """Return an orthogonal array, (runs, inputs), with each input's levels permuted at random."""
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
    array = _bush_array(levels, strength, inputs)
    return np.column_stack([rng.permutation(levels)[column] for column in array])


def _bush_array(levels: int, strength: int, inputs: int) -> list[Indices]:
    """Return the columns of the orthogonal array of Bush (1952).

    Each run is a polynomial over GF(q) of degree below the strength. The run's levels are the
    polynomial's leading coefficient and its values, and any `strength` of those determine it.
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
