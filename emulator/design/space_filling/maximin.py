"""Maximin distance designs, without a hypercube's slices (Koehler and Owen 1996, section 5.3)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, minimize
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from emulator.arrays import Floats, one_thread
from emulator.design.arguments import as_points, check_size, without
from emulator.design.space_filling.exchange import (
    affordable_starts,
    exchange,
    farthest_first,
    unused_candidates,
)

_PRESSURES = (3e-2, 3e-3, 1e-4, 1e-6)
_POWERS = (8, 48)
_MAX_STEPS = 200
_MAX_LISTED = 5000
_WORK = 2e9


def maximin(
    runs: int,
    inputs: int,
    *,
    candidates: ArrayLike | None = None,
    existing: ArrayLike | None = None,
    seed: int = 0,
) -> Floats:
    """Make a maximin distance design: the least distance between runs is as great as possible.

    Use it to reach the region's edges. In many inputs most runs go to corners, and share their
    values in each single input; `maximin_lhs` avoids that.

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
    Distances are Euclidean. See Koehler and Owen (1996), section 5.3.

    Examples
    --------
    >>> from emulator import design
    >>> corners = [[0, 0], [0, 1], [1, 0], [1, 1]]
    >>> design.maximin(1, 2, existing=corners).round(2).tolist()
    [[0.5, 0.5]]
    """
    check_size(runs, inputs)
    previous = as_points("existing", existing, inputs)
    rng, total = np.random.default_rng(seed), runs + len(previous)
    if candidates is not None:
        pool = unused_candidates("maximin", runs, candidates, previous)
        found = [
            _from_candidates(pool, previous, runs, rng)
            for _ in affordable_starts(len(pool) * total**2, 5e7, 30)
        ]
    elif total == 1:
        return np.full((1, inputs), 0.5)
    else:
        found = []
        with one_thread():
            for start in affordable_starts(total * inputs, 1200, 4 * runs):
                # Spread starts are better on average, but random ones reach more arrangements.
                pool = rng.random((runs * (1 if start % 2 or runs > _MAX_LISTED else 5), inputs))
                points = (
                    pool[farthest_first(pool, previous, runs, rng)] if len(pool) > runs else pool
                )
                found += [points, _pack_spheres(points, previous)]
            if runs <= _MAX_LISTED:
                # In many inputs the best runs are corners, and descent cannot pass between them.
                corners = rng.random((_MAX_LISTED, inputs)).round()
                inner = rng.random((runs, inputs))
                chosen = _from_candidates(
                    without(np.vstack([corners, inner]), previous), previous, runs, rng
                )
                found += [chosen, _pack_spheres(chosen, previous)]
    return max(found, key=lambda points: _nearest_distances(points, previous).min())


def _nearest_distances(points: Floats, previous: Floats) -> Floats:
    """Return the distance from each point to the nearest other run."""
    return np.asarray(KDTree(np.vstack([points, previous])).query(points, k=2)[0][:, 1])


def _from_candidates(pool: Floats, previous: Floats, runs: int, rng: np.random.Generator) -> Floats:
    """Choose runs from `pool` by point exchange on the sum over pairs of distance^-power.

    As the power grows, the least distance comes to dominate that sum.
    """
    chosen = farthest_first(pool, previous, runs, rng)
    found = [pool[chosen]]
    for power in _POWERS:

        def energy(a: Floats, b: Floats, power: int = power) -> Floats:
            return np.asarray(-power * np.log(cdist(a, b) + 1e-300))

        chosen = exchange(pool, previous, chosen, energy)
        found.append(pool[chosen])
    return max(found, key=lambda points: _nearest_distances(points, previous).min())


def _pack_spheres(points: Floats, previous: Floats) -> Floats:
    """Spread the runs by packing spheres.

    Soft spheres around the runs are inflated until they push each other apart. The pressure is then
    lowered in steps, until they only touch.
    """
    runs, inputs = points.shape
    typical = float(np.median(_nearest_distances(points, previous)))
    steps = int(
        np.clip(_WORK / (len(_PRESSURES) * (runs + len(previous)) ** 2 * inputs), 30, _MAX_STEPS)
    )
    # The diameter is optimised too. It acts on every run, so it is scaled by sqrt(runs) to give it
    # the same curvature as one coordinate.
    state = np.append(points, typical * runs**0.5)
    bounds = Bounds(0, np.append(np.ones(points.size), np.inf))
    for pressure in _PRESSURES:
        state = minimize(
            _overlap,
            state,
            args=(previous, pressure * typical * runs * 4),
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options={"maxfun": steps, "ftol": pressure * 1e-6, "gtol": pressure * typical * 1e-2},
        ).x
    return state[:-1].reshape(points.shape)


def _overlap(state: Floats, previous: Floats, force: float) -> tuple[float, Floats]:
    """Return the packing's energy and its gradient.

    The energy is the sum over pairs of max(0, diameter - distance)^2 / 2, minus force * diameter.
    `state` holds the flattened points, and then the scaled diameter.
    """
    points = state[:-1].reshape(-1, previous.shape[1])
    runs, all_points = len(points), np.vstack([points, previous])
    diameter = state[-1] / runs**0.5
    pairs = KDTree(all_points).query_pairs(diameter, output_type="ndarray")
    first, second = pairs[pairs[:, 0] < runs].T
    offsets = all_points[first] - all_points[second]
    distances = np.linalg.norm(offsets, axis=1)
    overlaps = diameter - distances
    pushes = offsets * (overlaps / np.maximum(distances, 1e-12))[:, None]
    gradient = np.zeros_like(all_points)
    np.subtract.at(gradient, first, pushes)
    np.add.at(gradient, second, pushes)
    value = float(overlaps @ overlaps / 2 - force * diameter)
    return value, np.append(gradient[:runs], (overlaps.sum() - force) / runs**0.5)
