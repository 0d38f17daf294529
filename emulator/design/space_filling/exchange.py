"""Point exchange: choosing runs from a candidate set by replacing one run at a time."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from emulator.arrays import Floats, Indices, blocks
from emulator.design.arguments import as_points, without
from emulator.errors import InputError

_MAX_SWEEPS = 10
_SWEPT_VALUES = 10**8


def unused_candidates(name: str, runs: int, candidates: ArrayLike, previous: Floats) -> Floats:
    """Return the distinct candidates not yet run, of which there must be at least `runs`."""
    pool = without(as_points("candidates", candidates, previous.shape[1]), previous)
    if len(pool) < runs:
        raise InputError(
            f"{name} cannot choose {runs} runs from {len(pool)} unused candidates. "
            "Ask for fewer runs, or give more candidates."
        )
    return pool


def farthest_first(pool: Floats, previous: Floats, runs: int, rng: np.random.Generator) -> Indices:
    """Choose rows of `pool` greedily, each the farthest from all runs so far.

    Without previous runs, the first row is random. The separation is at least half the best
    possible (Gonzalez 1985).
    """
    distances = KDTree(previous).query(pool)[0] if len(previous) else np.full(len(pool), np.inf)
    chosen = np.empty(runs, dtype=np.intp)
    for run in range(runs):
        chosen[run] = distances.argmax() if run or len(previous) else rng.integers(len(pool))
        distances = np.minimum(distances, cdist(pool[chosen[run], None], pool)[0])
        distances[chosen[run]] = -1
    return chosen


def exchange(
    pool: Floats, previous: Floats, chosen: Indices, energy: Callable[[Floats, Floats], Floats]
) -> Indices:
    """Exchange the `chosen` rows of `pool` for others, to lower a sum over all pairs of runs.

    `energy(a, b)` returns the logarithms of the sum's terms, with shape (len(a), len(b)).
    """
    chosen, total = chosen.copy(), len(chosen) + len(previous)
    sweeps = min(_MAX_SWEEPS, _SWEPT_VALUES // (len(pool) * total * len(chosen)))
    if total == 1 or not sweeps:
        return chosen
    all_points = np.vstack([pool[chosen], previous])
    terms = np.hstack(
        [energy(all_points, pool[rows]) for rows in blocks(len(pool), all_points.size)]
    )
    scale = np.median(terms)

    def relative(logarithms: Floats) -> Floats:
        return np.exp(np.clip(logarithms - scale, -600, 600))

    terms = relative(terms)
    for _ in range(sweeps):
        before = chosen.copy()
        for run in range(len(chosen)):
            # The terms are summed afresh, since subtracting a huge one from a running total would
            # leave only rounding error.
            cost = terms[:run].sum(axis=0) + terms[run + 1 :].sum(axis=0)
            cost[np.delete(chosen, run)] = np.inf
            if cost.min() < cost[chosen[run]]:
                chosen[run] = cost.argmin()
                terms[run] = relative(energy(pool[chosen[run], None], pool)[0])
        if (chosen == before).all():
            break
    return chosen


def affordable_starts(cost: float, budget: float, most: int) -> range:
    """Return a range over the starts that `budget` pays for: at least 1, and at most `most`.

    Work is counted and not timed, so that a seed always gives the same design.
    """
    return range(int(np.clip(budget // cost, 1, most)))
