"""Designs of least integrated or maximum mean squared error (Koehler and Owen 1996, section 5.2).

The error is the posterior variance of kriging with an unknown constant mean. It is measured at
reference points that stand for the region: the candidates if there are any, and otherwise points
throughout the cube.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.stats import qmc

from emulator.arrays import Floats, Indices, one_thread
from emulator.design.arguments import as_points, check_size, without
from emulator.design.optimal.prior import Prior, whiten
from emulator.errors import InputError

_MAX_RUNS = 200
_MAX_COORDINATES = 2000
_REFERENCE = 2048
_CANDIDATES_PER_EXCHANGE = 128
_STARTS = 8
_WORK = 2e9
"""The search's budget, roughly in nanoseconds. It is counted, not timed, to be repeatable."""
_POWERS = {"imse": (1,), "mmse": (4, 20, 200)}
"""The maximum has no gradient, so it is approached through means of higher and higher powers."""
_MEAN_PRECISION = 1e-6
"""The prior precision of the mean. It is not quite zero, so that a first run can be chosen."""
_MIN_VARIANCE = 1e-12


def imse(
    runs: int,
    inputs: int,
    *,
    candidates: ArrayLike | None = None,
    existing: ArrayLike | None = None,
    correlation: str = "matern",
    parameters: Mapping[str, ArrayLike] | None = None,
    seed: int = 0,
) -> Floats:
    """Make the design of least integrated mean squared error (IMSE) under a prior.

    Use it for the least average error when you know the correlation. It is slow for many runs, and
    only as good as the correlation that you give.

    Parameters
    ----------
    runs : int
        The number of new points. With `existing`, there may be at most 200, and at most 2,000 /
        inputs.
    inputs : int
        The number of inputs, from 1.
    candidates : array_like of shape (points, inputs), optional
        The candidate set: points on the unit cube from which the runs are chosen, each at most
        once. By default a run may lie anywhere in the cube. The error is averaged over the
        candidates if they are given.
    existing : array_like of shape (points, inputs), optional
        Runs already made, on the unit cube. They count as part of the design, but are not returned.
    correlation : str, default "matern"
        The prior's correlation family, by the names that `emulator.fit` takes.
    parameters : mapping of str to float or array_like of shape (inputs,), optional
        The family's hyperparameters on the unit cube, such as `{"theta": 2}`. By default theta is 4
        for "matern", 2 for "gaussian" and 4.6 for "exponential". Other families need them given.
    seed : int, default 0
        Seeds the random numbers. The same seed gives the same design.

    Returns
    -------
    ndarray of shape (runs, inputs)
        The points, on the unit cube.

    Raises
    ------
    InputError
        If there are too many runs or too few unused candidates, or the prior is not valid.

    Notes
    -----
    The mean squared error is the posterior variance of kriging with an unknown constant mean
    (Koehler and Owen 1996, section 5.2).
    """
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
    parameters: Mapping[str, ArrayLike] | None = None,
    seed: int = 0,
) -> Floats:
    """Make the design of least maximum mean squared error (MMSE) under a prior.

    Use it to limit the worst error when you know the correlation. It is slow for many runs, and
    only as good as the correlation that you give.

    Parameters
    ----------
    runs : int
        The number of new points. With `existing`, there may be at most 200, and at most 2,000 /
        inputs.
    inputs : int
        The number of inputs, from 1.
    candidates : array_like of shape (points, inputs), optional
        The candidate set: points on the unit cube from which the runs are chosen, each at most
        once. By default a run may lie anywhere in the cube. The maximum is taken over the
        candidates if they are given.
    existing : array_like of shape (points, inputs), optional
        Runs already made, on the unit cube. They count as part of the design, but are not returned.
    correlation : str, default "matern"
        The prior's correlation family, by the names that `emulator.fit` takes.
    parameters : mapping of str to float or array_like of shape (inputs,), optional
        The family's hyperparameters on the unit cube, such as `{"theta": 2}`. By default theta is 4
        for "matern", 2 for "gaussian" and 4.6 for "exponential". Other families need them given.
    seed : int, default 0
        Seeds the random numbers. The same seed gives the same design.

    Returns
    -------
    ndarray of shape (runs, inputs)
        The points, on the unit cube.

    Raises
    ------
    InputError
        If there are too many runs or too few unused candidates, or the prior is not valid.

    Notes
    -----
    The mean squared error is the posterior variance of kriging with an unknown constant mean
    (Koehler and Owen 1996, section 5.2).
    """
    check_size(runs, inputs)
    prior = Prior(correlation, parameters, inputs)
    return _design("mmse", runs, prior, candidates, as_points("existing", existing, inputs), seed)


def _design(
    name: str, runs: int, prior: Prior, candidates: ArrayLike | None, previous: Floats, seed: int
) -> Floats:
    """Return the best design from several starts, by the criterion `name`, "imse" or "mmse"."""
    previous, inputs = np.unique(previous, axis=0), previous.shape[1]
    if runs + len(previous) > (most := min(_MAX_RUNS, _MAX_COORDINATES // inputs)):
        raise InputError(
            f"{name} can place at most {most} runs in {inputs} inputs, counting earlier ones, "
            f"got {runs + len(previous)}. Use entropy or maximin-lhs."
        )
    rng = np.random.default_rng(seed)
    if candidates is None:
        region = _reference_points(inputs, rng, edges=name == "mmse")
    else:
        region = as_points("candidates", candidates, inputs)
    pool = without(region, previous)
    if len(pool) < runs:
        raise InputError(
            f"{name} cannot choose {runs} runs from {len(pool)} unused candidates. "
            "Ask for fewer runs, or give more candidates."
        )
    search = _Search(prior, previous, rng.permutation(region)[:_REFERENCE], rng)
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


def _reference_points(inputs: int, rng: np.random.Generator, edges: bool) -> Floats:
    """Spread points over the cube, at which to measure the error.

    The greatest error is usually on the boundary, so `edges` puts some of the points there.
    """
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
    """Two ways to lower the error at the reference points, and a count of the work done."""

    def __init__(
        self, prior: Prior, previous: Floats, reference: Floats, rng: np.random.Generator
    ) -> None:
        self.prior, self.previous, self.reference, self.rng = prior, previous, reference, rng
        self.work = 0.0

    def loss(self, flat: Floats, power: int) -> tuple[float, Floats]:
        """Return log(mean(error^power)) / power at a flattened design, and its gradient.

        The kriging weights w minimise error(x) = 1 - 2 w'r(x) + w'Rw, so the gradient may treat
        them as constants.
        """
        points = flat.reshape(-1, self.previous.shape[1])
        all_points = np.vstack([self.previous, points])
        factor = self.prior.factor(all_points)
        by_runs, by_mean, mean = _covariance_factors(
            factor, self.prior.matrix(all_points, self.reference)
        )
        error = np.maximum(1 - np.sum(by_runs**2, axis=0) + by_mean**2, _MIN_VARIANCE)
        weights = whiten(factor, by_runs + np.outer(mean, by_mean), transposed=True)
        shares = (error / error.max()) ** power
        sensitivities = 2 * weights[len(self.previous) :] * (shares / shares.sum() / error)
        slopes = self.prior.kernel.slopes
        gradient = np.einsum("jab,ab->aj", slopes(points, all_points), sensitivities @ weights.T)
        gradient -= np.einsum("jab,ab->aj", slopes(points, self.reference), sensitivities)
        return float(np.log(error.max()) + np.log(shares.mean()) / power), gradient.ravel()

    def descend(self, points: Floats, power: int, work: float) -> Floats:
        """Move the points freely within the cube by L-BFGS-B, spending about `work`."""
        cost = 2e5 + 25 * (points.size + self.previous.size) * len(self.reference)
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
        return moved if len(without(moved, self.previous)) == len(moved) else points

    def exchange(self, pool: Floats, runs: int, powers: tuple[int, ...]) -> Floats:
        """Replace each run in turn by the best of a sample of candidates, until none changes."""
        usable = max(_REFERENCE, runs)
        pool = pool[np.sort(self.rng.permutation(len(pool))[:usable])]
        cross = self.prior.matrix(np.vstack([pool, self.previous]), self.reference)
        chosen = self.rng.choice(len(pool), runs, replace=False)
        for power in powers:
            changed, limit = True, self.work + _WORK / len(powers)
            while changed and self.work < limit:
                before = chosen.copy()
                for run in range(runs):
                    free = self.rng.permutation(np.setdiff1d(np.arange(len(pool)), chosen))
                    trials = np.r_[chosen[run], free[:_CANDIDATES_PER_EXCHANGE]]
                    errors = self._errors_after_adding(pool, cross, np.delete(chosen, run), trials)
                    chosen[run] = trials[_power_means(errors, power).argmin()]
                changed = bool((chosen != before).any())
        return pool[np.sort(chosen)]

    def _errors_after_adding(
        self, pool: Floats, cross: Floats, kept: Indices, trials: Indices
    ) -> Floats:
        """Return the error at each reference point x if a trial point t joins the kept runs.

        It is var(x) - cov(x, t)^2 / var(t), in an array of shape (trials, reference points).
        """
        all_points = np.vstack([pool[kept], self.previous])
        factor = self.prior.factor(all_points)
        at_x, mean_x, _ = _covariance_factors(factor, np.vstack([cross[kept], cross[len(pool) :]]))
        at_t, mean_t, _ = _covariance_factors(factor, self.prior.matrix(all_points, pool[trials]))
        errors = cross[trials] - np.vstack([at_t, -mean_t]).T @ np.vstack([at_x, mean_x])
        errors *= errors
        errors /= -np.maximum(1 - np.sum(at_t**2, axis=0) + mean_t**2, _MIN_VARIANCE)[:, None]
        errors += 1 - np.sum(at_x**2, axis=0) + mean_x**2
        self.work += 2e5 + (errors.size + at_x.size) * (12 + len(all_points) / 15)
        return np.maximum(errors, _MIN_VARIANCE, out=errors)


def _covariance_factors(factor: Floats, cross: Floats) -> tuple[Floats, Floats, Floats]:
    """Return A, u and m, where the posterior covariance is R - A'A + uu'.

    With the Cholesky factor L: A = L^-1 r, b = L^-1 1, u = (1 - b'A) / |b| and m = b / |b|.
    """
    by_runs, ones = whiten(factor, cross), whiten(factor, np.ones(len(factor)))
    length = np.sqrt(ones @ ones + _MEAN_PRECISION)
    return by_runs, (1 - ones @ by_runs) / length, ones / length


def _power_means(errors: Floats, power: int) -> Floats:
    """Return mean(error^power)^(1 / power) for each row."""
    if power == 1:
        return np.asarray(errors.mean(axis=1))
    greatest = errors.max(axis=1)
    # The floor keeps the powers clear of denormal numbers, which are slow.
    shares = np.maximum(errors / greatest[:, None], 0.05) ** power
    return np.asarray(greatest * shares.mean(axis=1) ** (1 / power))
