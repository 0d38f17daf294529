"""Scrambled nets in a prime base (Koehler and Owen 1996, section 7)."""

from itertools import count
from math import comb

import numpy as np

from emulator.arrays import Floats, Indices
from emulator.checks import check_whole, require_size
from emulator.design.arguments import check_size
from emulator.design.constructions.galois import digits, prime_power
from emulator.errors import InputError


def net(runs: int, inputs: int, *, base: int | None = None, seed: int = 0) -> Floats:
    """Make a scrambled (0, m, s)-net: b^m runs, one in every box that has one run's volume.

    Use it for averages over the inputs. It comes in few sizes when there are many inputs, and it
    does not keep runs apart as `maximin_lhs` does.

    Parameters
    ----------
    runs : int
        The number of points. It must be a power of the base.
    inputs : int
        The number of inputs, from 1.
    base : int, optional
        The base b, a prime no less than `inputs`. By default it is the prime of which `runs` is a
        power.
    seed : int, default 0
        Seeds the random numbers. The same seed gives the same design.

    Returns
    -------
    ndarray of shape (runs, inputs)
        The points, on the unit cube.

    Raises
    ------
    InputError
        If `base` is not such a prime, or `runs` is not a power of one. The message gives the
        nearest values that are possible.

    Notes
    -----
    The boxes have volume b^-m, and each of their sides is b^-k for a whole k. The net is that of
    Faure (1982), scrambled as in Owen (1995). See Koehler and Owen (1996), section 7.
    """
    check_size(runs, inputs)
    base, power = _base_and_power(runs, inputs, base)
    rng = np.random.default_rng(seed)
    index = digits(base, power)
    cells = [_scramble(index @ _pascal(j, base, power) % base, base, rng) for j in range(inputs)]
    return (np.column_stack(cells) + rng.random((runs, inputs))) / runs


def _base_and_power(runs: int, inputs: int, base: int | None) -> tuple[int, int]:
    """Return b and m with runs = b^m, or raise `InputError` with the nearest possible sizes."""
    if base is None:
        # Every large enough prime is a possible size, so the nearest sizes are close to `runs` and
        # the search for them need not start from 2.
        start = max(2, runs - 1000)
        sizes = (n for n in count(start) if (found := prime_power(n)) and found[0] >= inputs)
        require_size(runs, sizes, f"net needs b^m runs, for a prime b from {max(2, inputs)}")
        return prime_power(runs) or (runs, 1)
    check_whole("base", base, 2)
    prime = next(b for b in count(int(max(base, inputs))) if prime_power(b) == (b, 1))
    if base != prime:
        raise InputError(
            f"base must be a prime no less than the {inputs} inputs, got {base}. Use {prime}."
        )
    sizes = (prime**m for m in count())
    return prime, require_size(runs, sizes, f"net in base {prime} needs a power of {prime} runs")


def _pascal(exponent: int, base: int, size: int) -> Indices:
    """Return a power of Pascal's matrix, which generates one input of Faure's (1982) net.

    Input j has the jth power, whose entries are C(r, c) j^(r - c) mod b.
    """
    matrix = np.zeros((size, size), dtype=np.intp)
    for row in range(size):
        for column in range(row + 1):
            matrix[row, column] = comb(row, column) * exponent ** (row - column) % base
    return matrix


def _scramble(expansions: Indices, base: int, rng: np.random.Generator) -> Indices:
    """Permute each digit, by a permutation that depends on the digits before it (Owen 1995)."""
    cells = np.zeros(len(expansions), dtype=np.intp)
    for depth, digit in enumerate(expansions.T):
        permutations = rng.permuted(np.tile(np.arange(base), (base**depth, 1)), axis=1)
        cells = cells * base + permutations[cells, digit]
    return cells
