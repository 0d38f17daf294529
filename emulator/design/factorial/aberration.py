"""Word lengths, and the search for a fraction with the fewest short words (Fries and Hunter 1980).

Both rest on a table: counts[j, s] is the number of effects of j factors whose column is s. The
words are the effects in column 0, and a new factor in column s makes counts[j - 1, s] more of
length j. So one look at the table ranks every column that a factor could move to.
"""

from collections.abc import Sequence
from math import comb
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.arrays import Indices

_MOST_STARTS = 200
_FEWEST_STARTS = 4
_EFFORT = 400_000
"""Starts times factors times runs, so that large searches make fewer starts."""


def word_lengths(columns: Sequence[int], runs: int) -> dict[int, int]:
    counts = _count(columns, runs, len(columns), object)
    return {length: int(counts[length, 0]) for length in range(3, len(columns) + 1)}


def least_aberration(runs: int, inputs: int, rng: np.random.Generator) -> list[int]:
    """The best of many descents. It is a search, and no proof that none is better."""
    basic = [1 << bit for bit in range(runs.bit_length() - 1)]
    if inputs == len(basic):
        return basic
    others = np.setdiff1d(np.arange(1, runs), basic)
    # Columns with an odd number of bits make no words of odd length. Descents from anywhere
    # else seldom find resolution IV when it is only just possible.
    odd = others[np.bitwise_count(others) % 2 == 1]
    pools = [others, odd] if inputs <= runs // 2 else [others]
    # Words too many to count in 64 bits are far too long to matter.
    depth = next((j for j in range(inputs) if comb(inputs, j + 1) >= 2**63), inputs)
    found = []
    for start in range(min(_MOST_STARTS, max(_FEWEST_STARTS, _EFFORT // (runs * inputs)))):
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

    Ties are broken at random, to cross plateaus. Runs never come to repeat: that would need a
    factor that is in no word to move to where it is in some.
    """
    counts = _count(columns, runs, depth, np.int64)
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
    for row in counts:
        words = row[choices]
        choices = choices[words == words.min()]
        if len(choices) == 1:
            break
    return int(choices[rng.integers(len(choices))])


def _count(columns: Sequence[int], runs: int, depth: int, dtype: type) -> NDArray[Any]:
    counts: NDArray[Any] = np.zeros((depth + 1, runs), dtype=dtype)
    counts[0, 0] = 1
    for column in columns:
        counts[1:] += counts[:-1, np.arange(runs) ^ column]
    return counts
