"""Minimax designs (Koehler and Owen 1996, section 5.3, definition 3)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, minimize
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from emulator.arrays import Floats, Indices, one_thread
from emulator.design.arguments import as_points, check_size, without
from emulator.design.space_filling.exchange import farthest_first, starts, unused

_POWERS = (4, 16, 96)
_PLACES = 2048
_PLACES_PER_RUN = 20
_MOST_PLACES = 40_000
_OFFERED = 48
_MOST_EXCHANGES = 300


def minimax(
    runs: int,
    inputs: int,
    *,
    candidates: ArrayLike | None = None,
    existing: ArrayLike | None = None,
    seed: int = 0,
) -> Floats:
    """The runs that, with `existing`, leave the farthest place nearest to a run.

    The places are the `candidates`, or else a sample of the cube, its faces and its corners.
    """
    check_size(runs, inputs)
    made = as_points("existing", existing, inputs)
    rng, total = np.random.default_rng(seed), runs + len(made)
    size = max(_PLACES * min(inputs, 8) // 2, min(_PLACES_PER_RUN * total, _MOST_PLACES), 2 * total)
    if candidates is None:
        places = pool = without(_throughout(size, inputs, rng), made)
    else:
        pool = unused("minimax", runs, candidates, made)
        places = rng.permutation(pool)[:size]
    found = []
    with one_thread():
        for start in starts(max(len(places), _PLACES) * total * inputs, 3e5, 8):
            spread = farthest_first(places, made, runs, rng)
            first = places[rng.permutation(len(places))[:runs] if start % 2 else spread]
            points = _descend(first, made, places)
            if candidates is not None:
                points = pool[_exchange(_nearest_rows(points, pool), pool, made, places)]
            found += [points, places[spread]]
        distinct = [points for points in found if len(without(points, made)) == runs]
        return min(distinct, key=lambda points: _reach(points, made, places)[0].max())


def _throughout(size: int, inputs: int, rng: np.random.Generator) -> Floats:
    """The farthest place is often on a face or corner, so the sample spills over and is clipped."""
    from scipy.stats import qmc

    inner = qmc.Halton(inputs, rng=rng).random(size)
    return np.vstack([np.clip(1.1 * inner - 0.05, 0, 1), inner[: size // 4].round()])


def _reach(points: Floats, made: Floats, places: Floats) -> tuple[Floats, Indices]:
    """The distance from each place to its nearest run, and that run."""
    whole = np.vstack([points, made])
    if len(whole) > 2 ** (whole.shape[1] + 2) or len(whole) * len(places) > 10**7:
        distances, nearest = KDTree(whole).query(places)
        return distances, nearest
    nearest = (places @ (-2 * whole.T) + np.sum(whole**2, axis=1)).argmin(axis=1)
    return np.linalg.norm(places - whole[nearest], axis=1), nearest


def _descend(points: Floats, made: Floats, places: Floats) -> Floats:
    def loss(flat: Floats, power: int) -> tuple[float, Floats]:
        """log sum(d^power) / power, which tends to the logarithm of the radius."""
        moved = flat.reshape(points.shape)
        distances, nearest = _reach(moved, made, places)
        distances = np.maximum(distances, 1e-12)
        shares = np.maximum(distances / distances.max(), 0.01) ** power
        pulls = (np.vstack([moved, made])[nearest] - places).T * (shares / distances**2)
        gradient = np.column_stack([np.bincount(nearest, pull, len(moved)) for pull in pulls])
        value = np.log(distances.max()) + np.log(shares.sum()) / power
        return float(value), gradient[: len(moved)].ravel() / shares.sum()

    steps = int(np.clip(1e9 / (places.size * (len(points) + len(made))), 10, 60))
    bounds = Bounds(*(np.tile(end, len(points)) for end in (places.min(0), places.max(0))))
    flat, options = points.ravel(), {"maxfun": steps, "ftol": 1e-5}
    for power in _POWERS:
        flat = minimize(loss, flat, (power,), "L-BFGS-B", True, bounds=bounds, options=options).x
    return flat.reshape(points.shape)


def _nearest_rows(points: Floats, pool: Floats) -> Indices:
    chosen = np.empty(len(points), dtype=np.intp)
    for run, point in enumerate(points):
        distances = cdist(point[None], pool)[0]
        distances[chosen[:run]] = np.inf
        chosen[run] = distances.argmin()
    return chosen


def _exchange(chosen: Indices, pool: Floats, made: Floats, places: Floats) -> Indices:
    """Offer each run the candidates near it and near the place that is worst served without it."""
    if len(chosen) > _MOST_EXCHANGES:
        return chosen
    tree, unchanged = KDTree(pool), 0
    for step in range(min(_MOST_EXCHANGES, 4 * len(chosen))):
        run = step % len(chosen)
        kept = np.delete(chosen, run)
        alone = not len(kept) + len(made)
        room = np.full(len(places), np.inf) if alone else _reach(pool[kept], made, places)[0]
        near = tree.query([pool[chosen[run]], places[room.argmax()]], min(_OFFERED, len(pool)))[1]
        offered = np.append(chosen[run], np.setdiff1d(near, kept))
        distances = np.minimum(cdist(pool[offered], places), room)
        # The mean breaks the ties among offers that leave the farthest place as it is.
        best = (distances.max(axis=1) + 1e-3 * distances.mean(axis=1)).argmin()
        chosen[run], unchanged = offered[best], 0 if best else unchanged + 1
        if unchanged == len(chosen):
            break
    return chosen
