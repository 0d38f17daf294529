"""Maximum projection designs (Joseph, Gul and Ba 2015), spread in every subset of the inputs."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, minimize
from scipy.special import logsumexp

from emulator.arrays import Floats, one_thread
from emulator.design.arguments import as_points, check_size
from emulator.design.space_filling.exchange import exchange, farthest_first, starts, unused
from emulator.design.space_filling.latin_hypercube import lhs
from emulator.errors import InputError

_MOST_RUNS = 2000
_MOST_MOVES = 40_000
_OFFERED = 48
_TIE = 1e-9


def maxpro(
    runs: int,
    inputs: int,
    *,
    candidates: ArrayLike | None = None,
    existing: ArrayLike | None = None,
    seed: int = 0,
) -> Floats:
    """The runs that, with `existing`, minimise the sum over pairs of 1 / prod_j (x_j - y_j)^2."""
    check_size(runs, inputs)
    made = as_points("existing", existing, inputs)
    rng, total = np.random.default_rng(seed), runs + len(made)
    if total > _MOST_RUNS:
        raise InputError(
            f"maxpro can place at most {_MOST_RUNS} runs, counting earlier ones, got {total}. "
            "Use maximin-lhs or sobol."
        )
    found, offsets = [], np.full(inputs, _TIE)
    with one_thread():
        if candidates is not None:
            pool = unused("maxpro", runs, candidates, made)
            # Runs must share levels, so gaps count 1 / levels more (Joseph, Gul and Ba 2020).
            offsets = 1 / np.array([len(np.unique(column)) for column in pool.T])
            energy = partial(_energy, offsets=offsets)
            for _ in starts(len(pool) * total**2, 2e7, 20):
                chosen = exchange(pool, made, farthest_first(pool, made, runs, rng), energy)
                found.append(pool[chosen])
        elif total == 1:
            return np.full((1, inputs), 0.5)
        else:
            for _ in starts(total * inputs, 150, 4):
                points = lhs(runs, inputs, existing=made, seed=int(rng.integers(2**32)))
                found.append(_descend(_swap(points, made, rng), made))
        return min(found, key=lambda points: logsumexp(_pairs(points, made, offsets)))


def _energy(a: Floats, b: Floats, offsets: Floats) -> Floats:
    terms = np.zeros((len(a), len(b)))
    for x, y, offset in zip(a.T, b.T, offsets, strict=True):
        terms -= 2 * np.log(np.abs(x[:, None] - y) + offset)
    return terms


def _pairs(points: Floats, made: Floats, offsets: Floats) -> Floats:
    """(runs, all runs): logarithms of the terms, halved where a pair appears twice."""
    terms = _energy(points, np.vstack([points, made]), offsets)
    terms[:, : len(points)] -= np.log(2)
    np.fill_diagonal(terms, -np.inf)
    return terms


def _swap(points: Floats, made: Floats, rng: np.random.Generator) -> Floats:
    """Descent cannot carry one value past another, so swaps first settle each column's order."""
    runs, inputs = points.shape
    whole, offsets = np.vstack([points, made]), np.full(inputs, _TIE)
    terms = _energy(points, whole, offsets)
    np.fill_diagonal(terms, -np.inf)
    terms = np.exp(terms - terms.max())
    for _ in range(min(8 * points.size, _MOST_MOVES * 100 // max(len(whole), 200))):
        run, column = rng.integers(runs), rng.integers(inputs)
        among, values = rng.permutation(runs)[:_OFFERED], whole[:, column]
        # A swap scales the terms of one run by this ratio, and those of the other by its inverse.
        ratio = (
            (abs(values[run] - values) + _TIE) / (abs(values[among, None] - values) + _TIE)
        ) ** 2
        ratio[:, run] = ratio[np.arange(len(among)), among] = 1
        changes = (terms[run] * (ratio - 1) + terms[among] * (1 / ratio - 1)).sum(axis=1)
        if changes[best := changes.argmin()] < 0:
            pair = [run, among[best]]
            values[pair] = values[pair[::-1]]
            terms[pair] *= [ratio[best], 1 / ratio[best]]
            terms[:, pair] = terms[pair, :runs].T
    return whole[:runs]


def _descend(points: Floats, made: Floats) -> Floats:
    runs, inputs = points.shape
    # In units of a tenth of a slice, the first step does not throw runs onto each other.
    scale = 10 * (runs + len(made))

    def loss(flat: Floats) -> tuple[float, Floats]:
        moved = flat.reshape(points.shape) / scale
        terms = _pairs(moved, made, np.full(inputs, _TIE))
        shares = np.exp(terms - terms.max())
        weights = shares / shares.sum()
        weights[:, :runs] *= 2
        gradient = np.empty_like(moved)
        for j, column in enumerate(np.vstack([moved, made]).T):
            gaps = moved[:, j, None] - column
            gradient[:, j] = -2 * np.sum(weights / (gaps + np.copysign(_TIE, gaps)), axis=1)
        return float(terms.max() + np.log(shares.sum())), gradient.ravel() / scale

    steps = int(np.clip(2e8 / (points.size * (runs + len(made))), 3, 150))
    options = {"maxfun": steps, "gtol": 1e-9, "ftol": 1e-7}
    flat, bounds = scale * points.ravel(), Bounds(0, scale)
    result = minimize(loss, flat, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return np.asarray(result.x).reshape(points.shape) / scale
