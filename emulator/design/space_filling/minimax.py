"""Minimax designs (Koehler and Owen 1996, section 5.3, definition 3)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, minimize
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from emulator.arrays import Floats, Indices, one_thread
from emulator.design.arguments import as_points, check_size, without
from emulator.design.space_filling.exchange import (
    affordable_starts,
    farthest_first,
    unused_candidates,
)

_POWERS = (4, 16, 96)
_REFERENCE = 2048
_REFERENCE_PER_RUN = 20
_MAX_REFERENCE = 40_000
_CANDIDATES_PER_EXCHANGE = 48
_MAX_EXCHANGES = 300


def minimax(
    runs: int,
    inputs: int,
    *,
    candidates: ArrayLike | None = None,
    existing: ArrayLike | None = None,
    seed: int = 0,
) -> Floats:
    """Make a minimax distance design, which leaves no point of the region far from a run.

    Use it to cover the region without gaps. Its runs keep away from the edges, and it is not even
    in single inputs as `maximin_lhs` is.

    Parameters
    ----------
    runs : int
        The number of new points, from 1.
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
        finite, or there are too few unused candidates.

    Notes
    -----
    The design minimises the fill distance: the greatest Euclidean distance from a reference point
    to its nearest run (Koehler and Owen 1996, section 5.3, definition 3). The reference points are
    the candidates, or else a sample of the cube, its faces and its corners.
    """
    check_size(runs, inputs)
    previous = as_points("existing", existing, inputs)
    rng, total = np.random.default_rng(seed), runs + len(previous)
    size = max(
        _REFERENCE * min(inputs, 8) // 2, min(_REFERENCE_PER_RUN * total, _MAX_REFERENCE), 2 * total
    )
    if candidates is None:
        reference = pool = without(_reference_points(size, inputs, rng), previous)
    else:
        pool = unused_candidates("minimax", runs, candidates, previous)
        reference = rng.permutation(pool)[:size]
    found = []
    with one_thread():
        for start in affordable_starts(max(len(reference), _REFERENCE) * total * inputs, 3e5, 8):
            spread = farthest_first(reference, previous, runs, rng)
            first = reference[rng.permutation(len(reference))[:runs] if start % 2 else spread]
            points = _descend(first, previous, reference)
            if candidates is not None:
                points = pool[_exchange(_nearest_rows(points, pool), pool, previous, reference)]
            found += [points, reference[spread]]
        distinct = [points for points in found if len(without(points, previous)) == runs]
        return min(distinct, key=lambda points: _nearest_runs(points, previous, reference)[0].max())


def _reference_points(size: int, inputs: int, rng: np.random.Generator) -> Floats:
    """Sample the cube, its faces and its corners.

    The farthest point is often on the boundary, so the sample is stretched beyond it and clipped.
    """
    from scipy.stats import qmc

    inner = qmc.Halton(inputs, rng=rng).random(size)
    return np.vstack([np.clip(1.1 * inner - 0.05, 0, 1), inner[: size // 4].round()])


def _nearest_runs(points: Floats, previous: Floats, reference: Floats) -> tuple[Floats, Indices]:
    """Return the distance from each reference point to its nearest run, and that run's row."""
    all_points = np.vstack([points, previous])
    if len(all_points) > 2 ** (all_points.shape[1] + 2) or len(all_points) * len(reference) > 10**7:
        distances, nearest = KDTree(all_points).query(reference)
        return distances, nearest
    nearest = (reference @ (-2 * all_points.T) + np.sum(all_points**2, axis=1)).argmin(axis=1)
    return np.linalg.norm(reference - all_points[nearest], axis=1), nearest


def _descend(points: Floats, previous: Floats, reference: Floats) -> Floats:
    """Lower the fill distance by L-BFGS-B, on ever sharper smooth approximations of it."""

    def loss(flat: Floats, power: int) -> tuple[float, Floats]:
        """Return log(sum(d^power)) / power and its gradient. It tends to log(fill distance)."""
        moved = flat.reshape(points.shape)
        distances, nearest = _nearest_runs(moved, previous, reference)
        distances = np.maximum(distances, 1e-12)
        shares = np.maximum(distances / distances.max(), 0.01) ** power
        pulls = (np.vstack([moved, previous])[nearest] - reference).T * (shares / distances**2)
        gradient = np.column_stack([np.bincount(nearest, pull, len(moved)) for pull in pulls])
        value = np.log(distances.max()) + np.log(shares.sum()) / power
        return float(value), gradient[: len(moved)].ravel() / shares.sum()

    steps = int(np.clip(1e9 / (reference.size * (len(points) + len(previous))), 10, 60))
    bounds = Bounds(*(np.tile(end, len(points)) for end in (reference.min(0), reference.max(0))))
    flat, options = points.ravel(), {"maxfun": steps, "ftol": 1e-5}
    for power in _POWERS:
        flat = minimize(loss, flat, (power,), "L-BFGS-B", True, bounds=bounds, options=options).x
    return flat.reshape(points.shape)


def _nearest_rows(points: Floats, pool: Floats) -> Indices:
    """Match each point with the nearest row of `pool` that no earlier point has taken."""
    chosen = np.empty(len(points), dtype=np.intp)
    for run, point in enumerate(points):
        distances = cdist(point[None], pool)[0]
        distances[chosen[:run]] = np.inf
        chosen[run] = distances.argmin()
    return chosen


def _exchange(chosen: Indices, pool: Floats, previous: Floats, reference: Floats) -> Indices:
    """Lower the fill distance by exchanging one run at a time for another candidate.

    The candidates tried lie near the run, or near the point that is worst covered without it.
    """
    if len(chosen) > _MAX_EXCHANGES:
        return chosen
    tree, unchanged = KDTree(pool), 0
    for step in range(min(_MAX_EXCHANGES, 4 * len(chosen))):
        run = step % len(chosen)
        kept = np.delete(chosen, run)
        alone = not len(kept) + len(previous)
        uncovered = (
            np.full(len(reference), np.inf)
            if alone
            else _nearest_runs(pool[kept], previous, reference)[0]
        )
        near = tree.query(
            [pool[chosen[run]], reference[uncovered.argmax()]],
            min(_CANDIDATES_PER_EXCHANGE, len(pool)),
        )[1]
        trials = np.append(chosen[run], np.setdiff1d(near, kept))
        distances = np.minimum(cdist(pool[trials], reference), uncovered)
        # The mean distance breaks ties among trials that leave the fill distance unchanged.
        best = (distances.max(axis=1) + 1e-3 * distances.mean(axis=1)).argmin()
        chosen[run], unchanged = trials[best], 0 if best else unchanged + 1
        if unchanged == len(chosen):
            break
    return chosen
