"""Designs of least integrated or greatest mean squared error (Koehler and Owen 1996, 5.2).

The error is that of kriging with an unknown constant mean, at reference points that stand for
the region: the candidates if there are any, and otherwise points throughout the cube.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.stats import qmc

from emulator.arrays import Floats, Indices, one_thread
from emulator.design.arguments import as_points, check_size, without
from emulator.design.optimal.prior import Prior, whiten
from emulator.errors import InputError

_MOST_RUNS = 200
_MOST_COORDINATES = 2000
_REFERENCE = 2048
_OFFERED = 128
_STARTS = 8
_WORK = 2e9
"""Roughly in nanoseconds, but counted and not timed, so that a seed gives one design."""
_POWERS = {"imse": (1,), "mmse": (4, 20, 200)}
"""The maximum has no gradient, so it is approached through means of higher and higher powers."""
_VAGUE = 1e-6
"""The mean's prior precision: not quite zero, so that a first run can be chosen."""
_LEAST = 1e-12


def imse(
    runs: int,
    inputs: int,
    *,
    candidates: ArrayLike | None = None,
    existing: ArrayLike | None = None,
    correlation: str = "matern",
    parameters: Mapping[str, Any] | None = None,
    seed: int = 0,
) -> Floats:
    """The runs that, with `existing`, minimise the mean squared error averaged over the region."""
    check_size(runs, inputs)
    prior = Prior(correlation, parameters, inputs)
    return _design("imse", runs, prior, candidates, as_points("existing", existing, inputs), seed)


def mmse(
    runs: int,
    inputs: int,
    *,
    candidates: ArrayLike | None = None,
    existing: ArrayLike | None = None,
    correlation: str = "matern",
    parameters: Mapping[str, Any] | None = None,
    seed: int = 0,
) -> Floats:
    """The runs that, with `existing`, minimise the greatest mean squared error in the region."""
    check_size(runs, inputs)
    prior = Prior(correlation, parameters, inputs)
    return _design("mmse", runs, prior, candidates, as_points("existing", existing, inputs), seed)


def _design(
    name: str, runs: int, prior: Prior, candidates: ArrayLike | None, made: Floats, seed: int
) -> Floats:
    made, inputs = np.unique(made, axis=0), made.shape[1]
    if runs + len(made) > (most := min(_MOST_RUNS, _MOST_COORDINATES // inputs)):
        raise InputError(
            f"{name} can place at most {most} runs in {inputs} inputs, counting earlier ones, "
            f"got {runs + len(made)}. Use entropy or maximin-lhs."
        )
    rng = np.random.default_rng(seed)
    if candidates is None:
        region = _throughout(inputs, rng, edges=name == "mmse")
    else:
        region = as_points("candidates", candidates, inputs)
    pool = without(region, made)
    if len(pool) < runs:
        raise InputError(
            f"{name} cannot choose {runs} runs from {len(pool)} unused candidates. "
            "Ask for fewer runs, or give more candidates."
        )
    search = _Search(prior, made, rng.permutation(region)[:_REFERENCE], rng)
    powers = _POWERS[name]
    found: list[Floats] = []
    with one_thread():
        while len(found) < _STARTS and search.work < _WORK / 2:
            if candidates is None:
                points = qmc.LatinHypercube(inputs, seed=rng).random(runs)
                for power in powers:
                    points = search.descend(points, power, _WORK / len(powers))
            else:
                points = search.exchange(pool, runs, powers)
            found.append(points)
        return min(found, key=lambda points: search.loss(points.ravel(), powers[-1])[0])


def _throughout(inputs: int, rng: np.random.Generator, edges: bool) -> Floats:
    """The greatest error is usually on the boundary, so `edges` puts points there."""
    if inputs <= 2:
        levels = 512 if inputs == 1 else 33
        grid = np.indices((levels,) * inputs).reshape(inputs, -1).T
        return grid / (levels - 1) if edges else (grid + 0.5) / levels
    points = np.asarray(qmc.Sobol(inputs, seed=rng).random(_REFERENCE))
    if edges:
        points = np.clip(1.4 * points - 0.2, 0, 1)
        points[: _REFERENCE // 2] = points[: _REFERENCE // 2].round()
    return np.unique(points, axis=0)


class _Search:
    def __init__(
        self, prior: Prior, made: Floats, reference: Floats, rng: np.random.Generator
    ) -> None:
        self.prior, self.made, self.reference, self.rng = prior, made, reference, rng
        self.work = 0.0

    def loss(self, flat: Floats, power: int) -> tuple[float, Floats]:
        """log mean(error^power) / power at a flattened design, and its gradient.

        error(x) = 1 - 2 w'r(x) + w'Rw is least in the weights w, so they count as constants.
        """
        points = flat.reshape(-1, self.made.shape[1])
        whole = np.vstack([self.made, points])
        factor = self.prior.factor(whole)
        by_runs, by_mean, mean = _parts(factor, self.prior.matrix(whole, self.reference))
        error = np.maximum(1 - np.sum(by_runs**2, axis=0) + by_mean**2, _LEAST)
        weights = whiten(factor, by_runs + np.outer(mean, by_mean), transposed=True)
        shares = (error / error.max()) ** power
        pull = 2 * weights[len(self.made) :] * (shares / shares.sum() / error)
        slopes = self.prior.kernel.slopes
        gradient = np.einsum("jab,ab->aj", slopes(points, whole), pull @ weights.T)
        gradient -= np.einsum("jab,ab->aj", slopes(points, self.reference), pull)
        return float(np.log(error.max()) + np.log(shares.mean()) / power), gradient.ravel()

    def descend(self, points: Floats, power: int, work: float) -> Floats:
        cost = 2e5 + 25 * (points.size + self.made.size) * len(self.reference)
        result = minimize(
            self.loss,
            points.ravel(),
            args=(power,),
            jac=True,
            method="L-BFGS-B",
            bounds=[(0, 1)] * points.size,
            options={"maxfun": max(20, int(work / cost)), "ftol": 1e-6},
        )
        self.work += cost * result.nfev
        moved = np.asarray(result.x).reshape(points.shape)
        # A search cut short can leave two runs in one corner.
        return moved if len(without(moved, self.made)) == len(moved) else points

    def exchange(self, pool: Floats, runs: int, powers: tuple[int, ...]) -> Floats:
        """Replace each run in turn by the best of a sample of candidates, until none changes."""
        usable = max(_REFERENCE, runs)
        pool = pool[np.sort(self.rng.permutation(len(pool))[:usable])]
        cross = self.prior.matrix(np.vstack([pool, self.made]), self.reference)
        chosen = self.rng.choice(len(pool), runs, replace=False)
        for power in powers:
            changed, limit = True, self.work + _WORK / len(powers)
            while changed and self.work < limit:
                before = chosen.copy()
                for run in range(runs):
                    free = self.rng.permutation(np.setdiff1d(np.arange(len(pool)), chosen))
                    offered = np.r_[chosen[run], free[:_OFFERED]]
                    errors = self._errors(pool, cross, np.delete(chosen, run), offered)
                    chosen[run] = offered[_power_means(errors, power).argmin()]
                changed = bool((chosen != before).any())
        return pool[np.sort(chosen)]

    def _errors(self, pool: Floats, cross: Floats, kept: Indices, offered: Indices) -> Floats:
        """(offered, reference): var(x) - cov(x, t)^2 / var(t), once t joins the runs kept."""
        whole = np.vstack([pool[kept], self.made])
        factor = self.prior.factor(whole)
        at_x, mean_x, _ = _parts(factor, np.vstack([cross[kept], cross[len(pool) :]]))
        at_t, mean_t, _ = _parts(factor, self.prior.matrix(whole, pool[offered]))
        errors = cross[offered] - np.vstack([at_t, -mean_t]).T @ np.vstack([at_x, mean_x])
        errors *= errors
        errors /= -np.maximum(1 - np.sum(at_t**2, axis=0) + mean_t**2, _LEAST)[:, None]
        errors += 1 - np.sum(at_x**2, axis=0) + mean_x**2
        self.work += 2e5 + (errors.size + at_x.size) * (12 + len(whole) / 15)
        return np.maximum(errors, _LEAST, out=errors)


def _parts(factor: Floats, cross: Floats) -> tuple[Floats, Floats, Floats]:
    """A, u and m, where the posterior covariance is R - A'A + uu' and u = (1 - b'A) / |b|.

    With the factor L: A = L^-1 r, b = L^-1 1 and m = b / |b|.
    """
    by_runs, ones = whiten(factor, cross), whiten(factor, np.ones(len(factor)))
    length = np.sqrt(ones @ ones + _VAGUE)
    return by_runs, (1 - ones @ by_runs) / length, ones / length


def _power_means(errors: Floats, power: int) -> Floats:
    if power == 1:
        return np.asarray(errors.mean(axis=1))
    greatest = errors.max(axis=1)
    # The floor keeps the powers clear of denormal numbers, which are slow.
    shares = np.maximum(errors / greatest[:, None], 0.05) ** power
    return np.asarray(greatest * shares.mean(axis=1) ** (1 / power))
