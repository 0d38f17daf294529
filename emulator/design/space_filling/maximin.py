"""Maximin designs of free points (Koehler and Owen 1996, section 5.3)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, minimize
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from emulator.arrays import Floats, one_thread
from emulator.design.arguments import as_points, check_size, without
from emulator.design.space_filling.exchange import exchange, farthest_first, starts, unused

_PRESSURES = (3e-2, 3e-3, 1e-4, 1e-6)
_POWERS = (8, 48)
_MOST_STEPS = 200
_MOST_LISTED = 5000
_WORK = 2e9


def maximin(
    runs: int,
    inputs: int,
    *,
    candidates: ArrayLike | None = None,
    existing: ArrayLike | None = None,
    seed: int = 0,
) -> Floats:
    """The runs whose least distance to each other and to `existing` is greatest."""
    check_size(runs, inputs)
    made = as_points("existing", existing, inputs)
    rng, total = np.random.default_rng(seed), runs + len(made)
    if candidates is not None:
        pool = unused("maximin", runs, candidates, made)
        found = [_choose(pool, made, runs, rng) for _ in starts(len(pool) * total**2, 5e7, 30)]
    elif total == 1:
        return np.full((1, inputs), 0.5)
    else:
        found = []
        with one_thread():
            for start in starts(total * inputs, 1200, 4 * runs):
                # Spread starts are better on average, but random ones reach more arrangements.
                pool = rng.random((runs * (1 if start % 2 or runs > _MOST_LISTED else 5), inputs))
                points = pool[farthest_first(pool, made, runs, rng)] if len(pool) > runs else pool
                found += [points, _inflate(points, made)]
            if runs <= _MOST_LISTED:
                # In many inputs the best runs are corners, and descent cannot pass between them.
                corners = rng.random((_MOST_LISTED, inputs)).round()
                inner = rng.random((runs, inputs))
                chosen = _choose(without(np.vstack([corners, inner]), made), made, runs, rng)
                found += [chosen, _inflate(chosen, made)]
    return max(found, key=lambda points: _gaps(points, made).min())


def _gaps(points: Floats, made: Floats) -> Floats:
    return np.asarray(KDTree(np.vstack([points, made])).query(points, k=2)[0][:, 1])


def _choose(pool: Floats, made: Floats, runs: int, rng: np.random.Generator) -> Floats:
    """By the sum of distance^-power, which the least distance rules as the power grows."""
    chosen = farthest_first(pool, made, runs, rng)
    found = [pool[chosen]]
    for power in _POWERS:

        def energy(a: Floats, b: Floats, power: int = power) -> Floats:
            return np.asarray(-power * np.log(cdist(a, b) + 1e-300))

        chosen = exchange(pool, made, chosen, energy)
        found.append(pool[chosen])
    return max(found, key=lambda points: _gaps(points, made).min())


def _inflate(points: Floats, made: Floats) -> Floats:
    """Swell soft balls about the runs, then ease the pressure until they only touch."""
    runs, inputs = points.shape
    typical = float(np.median(_gaps(points, made)))
    steps = int(
        np.clip(_WORK / (len(_PRESSURES) * (runs + len(made)) ** 2 * inputs), 30, _MOST_STEPS)
    )
    # The diameter pulls on every run, so it is stretched to be as stiff as one coordinate.
    state = np.append(points, typical * runs**0.5)
    bounds = Bounds(0, np.append(np.ones(points.size), np.inf))
    for pressure in _PRESSURES:
        state = minimize(
            _overlap,
            state,
            args=(made, pressure * typical * runs * 4),
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options={"maxfun": steps, "ftol": pressure * 1e-6, "gtol": pressure * typical * 1e-2},
        ).x
    return state[:-1].reshape(points.shape)


def _overlap(state: Floats, made: Floats, force: float) -> tuple[float, Floats]:
    """sum max(0, diameter - d)^2 / 2 - force diameter, over pairs, and its gradient."""
    points = state[:-1].reshape(-1, made.shape[1])
    runs, whole = len(points), np.vstack([points, made])
    diameter = state[-1] / runs**0.5
    pairs = KDTree(whole).query_pairs(diameter, output_type="ndarray")
    first, second = pairs[pairs[:, 0] < runs].T
    offsets = whole[first] - whole[second]
    distances = np.linalg.norm(offsets, axis=1)
    overlaps = diameter - distances
    pushes = offsets * (overlaps / np.maximum(distances, 1e-12))[:, None]
    gradient = np.zeros_like(whole)
    np.subtract.at(gradient, first, pushes)
    np.add.at(gradient, second, pushes)
    value = float(overlaps @ overlaps / 2 - force * diameter)
    return value, np.append(gradient[:runs], (overlaps.sum() - force) / runs**0.5)
