"""Choosing rows of a list of candidates, by exchanging one run at a time."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from emulator.arrays import Floats, Indices, blocks
from emulator.design.arguments import as_points, without
from emulator.errors import InputError

_MOST_SWEEPS = 10
_SWEPT_VALUES = 10**8


def unused(name: str, runs: int, candidates: ArrayLike, made: Floats) -> Floats:
    pool = without(as_points("candidates", candidates, made.shape[1]), made)
    if len(pool) < runs:
        raise InputError(
            f"{name} cannot choose {runs} runs from {len(pool)} unused candidates. "
            "Ask for fewer runs, or give more candidates."
        )
    return pool


def farthest_first(pool: Floats, made: Floats, runs: int, rng: np.random.Generator) -> Indices:
    """A random row, then always the farthest: at least half the best separation (Gonzalez 1985)."""
    room = KDTree(made).query(pool)[0] if len(made) else np.full(len(pool), np.inf)
    chosen = np.empty(runs, dtype=np.intp)
    for run in range(runs):
        chosen[run] = room.argmax() if run or len(made) else rng.integers(len(pool))
        room = np.minimum(room, cdist(pool[chosen[run], None], pool)[0])
        room[chosen[run]] = -1
    return chosen


def exchange(
    pool: Floats, made: Floats, chosen: Indices, energy: Callable[[Floats, Floats], Floats]
) -> Indices:
    """Lower a sum over pairs. `energy(a, b)` gives the logarithms of its terms, as (a, b)."""
    chosen, total = chosen.copy(), len(chosen) + len(made)
    sweeps = min(_MOST_SWEEPS, _SWEPT_VALUES // (len(pool) * total * len(chosen)))
    if total == 1 or not sweeps:
        return chosen
    whole = np.vstack([pool[chosen], made])
    terms = np.hstack([energy(whole, pool[rows]) for rows in blocks(len(pool), whole.size)])
    scale = np.median(terms)

    def relative(logarithms: Floats) -> Floats:
        return np.exp(np.clip(logarithms - scale, -600, 600))

    terms = relative(terms)
    for _ in range(sweeps):
        before = chosen.copy()
        for run in range(len(chosen)):
            # Summed afresh, since subtracting a huge term would leave only rounding.
            cost = terms[:run].sum(axis=0) + terms[run + 1 :].sum(axis=0)
            cost[np.delete(chosen, run)] = np.inf
            if cost.min() < cost[chosen[run]]:
                chosen[run] = cost.argmin()
                terms[run] = relative(energy(pool[chosen[run], None], pool)[0])
        if (chosen == before).all():
            break
    return chosen


def starts(cost: float, budget: float, most: int) -> range:
    """As many as the budget pays for. Work is counted, not timed, so a seed gives one design."""
    return range(int(np.clip(budget // cost, 1, most)))
