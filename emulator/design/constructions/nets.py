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
    """A (0, m, inputs)-net: b^m runs, one in every box of volume b^-m with sides b^-k.

    The base b is a prime no less than `inputs`. Unless given, it is the one that `runs` implies.
    """
    check_size(runs, inputs)
    base, power = _base_and_power(runs, inputs, base)
    rng = np.random.default_rng(seed)
    index = digits(base, power)
    cells = [_scramble(index @ _pascal(j, base, power) % base, base, rng) for j in range(inputs)]
    return (np.column_stack(cells) + rng.random((runs, inputs))) / runs


def _base_and_power(runs: int, inputs: int, base: int | None) -> tuple[int, int]:
    if base is None:
        # Every prime is a size, so the nearest sizes are close by and the count can start near.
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
    """Faure (1982): input j has the jth power of Pascal's matrix, C(r, c) j^(r - c) mod b."""
    matrix = np.zeros((size, size), dtype=np.intp)
    for row in range(size):
        for column in range(row + 1):
            matrix[row, column] = comb(row, column) * exponent ** (row - column) % base
    return matrix


def _scramble(expansions: Indices, base: int, rng: np.random.Generator) -> Indices:
    """Owen (1995): permute each digit, by a permutation that depends on the digits before it."""
    cells = np.zeros(len(expansions), dtype=np.intp)
    for depth, digit in enumerate(expansions.T):
        permutations = rng.permuted(np.tile(np.arange(base), (base**depth, 1)), axis=1)
        cells = cells * base + permutations[cells, digit]
    return cells
