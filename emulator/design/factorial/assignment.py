"""Assigning factors to a fraction's columns (Mitchell, Morris and Ylvisaker 1995, section 4)."""

from collections.abc import Callable, Sequence
from itertools import combinations, permutations

import numpy as np

from emulator.arrays import Floats
from emulator.design.factorial import posterior
from emulator.design.factorial.words import Word
from emulator.errors import choose

Columns = tuple[int, ...]
Loss = Callable[[Columns], float]

_MAX_TO_ENUMERATE = 7
_STARTS = 8


def loss(criterion: str, runs: int, rho: Floats, effects: Sequence[Word] | None) -> Loss:
    """Return the function of the columns that `criterion` minimises.

    It measures the posterior covariance of `effects`, or without them of the corners not run.
    """
    if effects is None:
        # The determinant for the runs times that for the other corners given the runs is a
        # constant, so maximising the first minimises the second.
        of_sites: dict[str, Loss] = {
            "generalized": lambda c: -float(np.log(posterior.eigenvalues(c, runs, rho)).sum()),
            "largest": lambda c: posterior.largest_site_variance(c, runs, rho),
        }
        return choose("criterion", criterion, of_sites)
    of_effects: dict[str, Callable[[Floats], float]] = {
        "generalized": lambda covariance: float(np.linalg.slogdet(covariance)[1]),
        "largest": lambda covariance: float(covariance.diagonal().max()),
    }
    summary = choose("criterion", criterion, of_effects)
    return lambda c: summary(posterior.effect_covariance(c, runs, rho, effects))


def best_order(columns: Columns, loss: Loss, rng: np.random.Generator) -> Columns:
    """Find the order of the columns with the least loss.

    With few columns every order is tried. With more, pairs are swapped from several starts.
    """
    if len(columns) <= _MAX_TO_ENUMERATE:
        return min(permutations(columns), key=loss)
    starts = [columns, *(tuple(rng.permutation(columns).tolist()) for _ in range(_STARTS - 1))]
    return min((_swap(start, loss) for start in starts), key=loss)


def _swap(columns: Columns, loss: Loss) -> Columns:
    """Swap pairs of columns until no swap lowers the loss."""
    least, before = loss(columns), np.inf
    while least < before:
        before = least
        for a, b in combinations(range(len(columns)), 2):
            trial = list(columns)
            trial[a], trial[b] = trial[b], trial[a]
            if (value := loss(tuple(trial))) < least:
                columns, least = tuple(trial), value
    return columns
