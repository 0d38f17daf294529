"""Word lengths, and the search for a fraction of minimum aberration (Fries and Hunter 1980).

Both use one table: counts[j, s] is the number of effects of j factors whose column is s. The words
of the defining relation are the effects in column 0, so a new factor in column s adds counts[j - 1,
s] words of length j. The table thus ranks every column that a factor could move to.
"""

from collections.abc import Sequence
from math import comb
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.arrays import Indices

_MAX_STARTS = 200
_MIN_STARTS = 4
_EFFORT = 400_000
"""The budget for starts times factors times runs, so that large searches make fewer starts."""


def word_lengths(columns: Sequence[int], runs: int) -> dict[int, int]:
    """Count the words of the defining relation by their length, from 3."""
    counts = _count_effects(columns, runs, len(columns), object)
    return {length: int(counts[length, 0]) for length in range(3, len(columns) + 1)}


def minimum_aberration(runs: int, inputs: int, rng: np.random.Generator) -> list[int]:
    """Search for the columns that give the fewest short words.

    The result is the best of many local searches, which does not prove that none is better.
    """
    basic = [1 << bit for bit in range(runs.bit_length() - 1)]
    if inputs == len(basic):
        return basic
    others = np.setdiff1d(np.arange(1, runs), basic)
    # Columns with an odd number of bits make no words of odd length. Descents from anywhere
    # else seldom find resolution IV when it is only just possible.
    odd = others[np.bitwise_count(others) % 2 == 1]
    pools = [others, odd] if inputs <= runs // 2 else [others]
    # Words are counted only up to the length at which 64 bits could overflow. Longer ones are far
    # too long to matter.
    depth = next((j for j in range(inputs) if comb(inputs, j + 1) >= 2**63), inputs)
    found = []
    for start in range(min(_MAX_STARTS, max(_MIN_STARTS, _EFFORT // (runs * inputs)))):
        added = rng.choice(pools[start % len(pools)], inputs - len(basic), replace=False)
        if start == 0 and inputs > runs // 2:
            # Past half the columns, good fractions hold all the odd ones (Butler 2003).
            added = np.r_[odd, rng.permutation(np.setdiff1d(others, odd))][: len(added)]
        found.append(_descend([*basic, *added.tolist()], runs, depth, rng))
    return min(found)[1]


def _descend(
    columns: list[int], runs: int, depth: int, rng: np.random.Generator
) -> tuple[list[int], list[int]]:
    """Move one factor at a time to its best column, until a round of moves gains nothing.

    Return the counts of words by length, and the columns. Ties are broken at random, to cross
    plateaus. No move makes two runs equal: for that, a factor that is in no word would have to move
    to a column where it is in some, which is never better.
    """
    counts = _count_effects(columns, runs, depth, np.int64)
    every = np.arange(runs)
    before = None
    while (pattern := counts[1:, 0].tolist()) != before:
        before = pattern
        for j in rng.permutation(len(columns)):
            partner = every ^ columns[j]
            for length in range(1, depth + 1):
                counts[length] -= counts[length - 1, partner]
            columns[j] = _best_column(counts[:-1], every, rng)
            counts[1:] += counts[:-1, every ^ columns[j]]
    return pattern, columns


def _best_column(counts: NDArray[Any], choices: Indices, rng: np.random.Generator) -> int:
    """Choose the column that adds the fewest words, comparing the shortest words first."""
    for row in counts:
        words = row[choices]
        choices = choices[words == words.min()]
        if len(choices) == 1:
            break
    return int(choices[rng.integers(len(choices))])


def _count_effects(columns: Sequence[int], runs: int, depth: int, dtype: type) -> NDArray[Any]:
    """Build the table counts[j, s], for effects of up to `depth` factors."""
    counts: NDArray[Any] = np.zeros((depth + 1, runs), dtype=dtype)
    counts[0, 0] = 1
    for column in columns:
        counts[1:] += counts[:-1, np.arange(runs) ^ column]
    return counts
