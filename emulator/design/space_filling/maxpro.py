"""Maximum projection designs (Joseph, Gul and Ba 2015), spread in every subset of the inputs."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, minimize
from scipy.special import logsumexp

from emulator.arrays import Floats, one_thread
from emulator.design.arguments import as_points, check_size
from emulator.design.space_filling.exchange import (
    affordable_starts,
    exchange,
    farthest_first,
    unused_candidates,
)
from emulator.design.space_filling.latin_hypercube import lhs
from emulator.errors import InputError

_MAX_RUNS = 2000
_MAX_MOVES = 40_000
_PARTNERS_PER_SWAP = 48
_MIN_GAP = 1e-9


def maxpro(
    runs: int,
    inputs: int,
    *,
    candidates: ArrayLike | None = None,
    existing: ArrayLike | None = None,
    seed: int = 0,
) -> Floats:
    """Make a maximum projection (MaxPro) design, which is spread in every subset of the inputs.

    Use it when only a few inputs will matter, and you do not know which. If all of them matter,
    `maximin_lhs` separates the runs better.

    Parameters
    ----------
    runs : int
        The number of new points. With `existing`, there may be at most 2,000.
    inputs : int
        The number of inputs, from 1.
    candidates : array_like of shape (points, inputs), optional
        The candidate set: points on the unit cube from which the runs are chosen, each at most
        once. By default a run may lie anywhere in the cube.
    existing : array_like of shape (points, inputs), optional
        Runs already made, on the unit cube. They count as part of the design, but are not returned.
    seed : int, default 0
        Seeds the random numbers. The same seed gives the same design.

    Returns
    -------
    ndarray of shape (runs, inputs)
        The points, on the unit cube.

    Raises
    ------
    InputError
        If `runs` or `inputs` is not a whole number from 1, an array has another shape or is not
        finite, or there are too many runs or too few unused candidates.

    Notes
    -----
    The design minimises the sum over pairs of runs x and y of 1 / prod_j (x_j - y_j)^2 (Joseph, Gul
    and Ba 2015).
    """
    check_size(runs, inputs)
    previous = as_points("existing", existing, inputs)
    rng, total = np.random.default_rng(seed), runs + len(previous)
    if total > _MAX_RUNS:
        raise InputError(
            f"maxpro can place at most {_MAX_RUNS} runs, counting earlier ones, got {total}. "
            "Use maximin-lhs or sobol."
        )
    found, offsets = [], np.full(inputs, _MIN_GAP)
    with one_thread():
        if candidates is not None:
            pool = unused_candidates("maxpro", runs, candidates, previous)
            # Candidates may share a level, which would make a term infinite. So 1 / levels is added
            # to each gap (Joseph, Gul and Ba 2020).
            offsets = 1 / np.array([len(np.unique(column)) for column in pool.T])
            energy = partial(_energy, offsets=offsets)
            for _ in affordable_starts(len(pool) * total**2, 2e7, 20):
                chosen = exchange(pool, previous, farthest_first(pool, previous, runs, rng), energy)
                found.append(pool[chosen])
        elif total == 1:
            return np.full((1, inputs), 0.5)
        else:
            for _ in affordable_starts(total * inputs, 150, 4):
                points = lhs(runs, inputs, existing=previous, seed=int(rng.integers(2**32)))
                found.append(_descend(_swap_within_columns(points, previous, rng), previous))
        return min(found, key=lambda points: logsumexp(_pair_terms(points, previous, offsets)))


def _energy(a: Floats, b: Floats, offsets: Floats) -> Floats:
    """Return the logarithm of the criterion's term for each pair, (len(a), len(b))."""
    terms = np.zeros((len(a), len(b)))
    for x, y, offset in zip(a.T, b.T, offsets, strict=True):
        terms -= 2 * np.log(np.abs(x[:, None] - y) + offset)
    return terms


def _pair_terms(points: Floats, previous: Floats, offsets: Floats) -> Floats:
    """Return the logarithms of all terms, (runs, all runs), halving those that appear twice."""
    terms = _energy(points, np.vstack([points, previous]), offsets)
    terms[:, : len(points)] -= np.log(2)
    np.fill_diagonal(terms, -np.inf)
    return terms


def _swap_within_columns(points: Floats, previous: Floats, rng: np.random.Generator) -> Floats:
    """Lower the criterion by swapping two runs' values of one input at a time.

    Gradient descent cannot carry one value past another, so this settles each column's order first.
    """
    runs, inputs = points.shape
    all_points, offsets = np.vstack([points, previous]), np.full(inputs, _MIN_GAP)
    terms = _energy(points, all_points, offsets)
    np.fill_diagonal(terms, -np.inf)
    terms = np.exp(terms - terms.max())
    for _ in range(min(8 * points.size, _MAX_MOVES * 100 // max(len(all_points), 200))):
        run, column = rng.integers(runs), rng.integers(inputs)
        partners, values = rng.permutation(runs)[:_PARTNERS_PER_SWAP], all_points[:, column]
        # A swap scales the terms of one run by this ratio, and those of the other by its inverse.
        ratio = (
            (abs(values[run] - values) + _MIN_GAP)
            / (abs(values[partners, None] - values) + _MIN_GAP)
        ) ** 2
        ratio[:, run] = ratio[np.arange(len(partners)), partners] = 1
        changes = (terms[run] * (ratio - 1) + terms[partners] * (1 / ratio - 1)).sum(axis=1)
        if changes[best := changes.argmin()] < 0:
            pair = [run, partners[best]]
            values[pair] = values[pair[::-1]]
            terms[pair] *= [ratio[best], 1 / ratio[best]]
            terms[:, pair] = terms[pair, :runs].T
    return all_points[:runs]


def _descend(points: Floats, previous: Floats) -> Floats:
    """Lower the criterion's logarithm by L-BFGS-B."""
    runs, inputs = points.shape
    # The unit is a tenth of a slice, so that the first step does not throw runs onto each other.
    scale = 10 * (runs + len(previous))

    def loss(flat: Floats) -> tuple[float, Floats]:
        moved = flat.reshape(points.shape) / scale
        terms = _pair_terms(moved, previous, np.full(inputs, _MIN_GAP))
        shares = np.exp(terms - terms.max())
        weights = shares / shares.sum()
        weights[:, :runs] *= 2
        gradient = np.empty_like(moved)
        for j, column in enumerate(np.vstack([moved, previous]).T):
            gaps = moved[:, j, None] - column
            gradient[:, j] = -2 * np.sum(weights / (gaps + np.copysign(_MIN_GAP, gaps)), axis=1)
        return float(terms.max() + np.log(shares.sum())), gradient.ravel() / scale

    steps = int(np.clip(2e8 / (points.size * (runs + len(previous))), 3, 150))
    options = {"maxfun": steps, "gtol": 1e-9, "ftol": 1e-7}
    flat, bounds = scale * points.ravel(), Bounds(0, scale)
    result = minimize(loss, flat, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return np.asarray(result.x).reshape(points.shape) / scale
