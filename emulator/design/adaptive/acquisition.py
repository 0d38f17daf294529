"""Designs that use a fitted model. Each picks rows of a set of candidates.

A batch is chosen one point at a time, each as if those before it had been run. That needs no
results, since a run lowers the posterior variance by the same amount whatever it returns.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from emulator.arrays import Floats
from emulator.model.model import Model

_ROUNDING = 1e-10
_NEIGHBOURS = 4
_SWEEPS = 3
_SPACINGS = 2


class Doubt:
    """The covariance of the models' errors at the candidates, pooled over every response.

    Each output counts relative to its range over the runs. `tried` points count as run.
    """

    def __init__(self, models: Sequence[Model], candidates: Floats, tried: Floats) -> None:
        points = np.vstack([tried, candidates])
        self.covariance = np.zeros((len(points), len(points)))
        for model in models:
            sites = model.coordinates.sites(points)
            spans = model.scaling.span / (model.scaling.span.max() or 1)
            sd = model.unit_posterior(sites)[1] * spans
            for group in model.groups:
                pooled = np.sqrt(np.sum(sd[:, group.responses] ** 2, axis=1) / np.sum(spans**2))
                self.covariance += group.surface.correlation(sites) * np.outer(pooled, pooled)
        self._floor = _ROUNDING * self.covariance.diagonal().max() + 1e-300
        for row in range(len(tried)):
            self.observe(row)
        self.covariance = self.covariance[len(tried) :, len(tried) :].copy()

    @property
    def variance(self) -> Floats:
        return np.maximum(self.covariance.diagonal(), self._floor)

    def localise(self, model: Model, candidates: Floats) -> None:
        """Let a run speak only for places within a few spacings of it.

        A smooth model believes that a run tells it of the far side of the region, and would answer
        a local fault from anywhere. A product of covariances is still one.
        """
        sites, made = model.coordinates.sites(candidates), model.coordinates.sites(model.points)
        reach = _SPACINGS * np.median(cdist(sites, made).min(axis=1)) + 1e-12
        self.covariance *= np.exp(-cdist(sites, sites, "sqeuclidean") / (2 * reach**2))

    def observe(self, row: int) -> None:
        column = self.covariance[row] / np.sqrt(self.variance[row])
        self.covariance -= np.outer(column, column)

    def choose(self, runs: int, worth: Callable[[list[int]], Floats]) -> list[int]:
        """`worth` scores every candidate, given those already chosen."""
        chosen: list[int] = []
        for _ in range(runs):
            scores = np.array(worth(chosen))
            scores[chosen] = -np.inf
            chosen.append(int(scores.argmax()))
            self.observe(chosen[-1])
        return chosen


def variance(runs: int, doubt: Doubt) -> list[int]:
    """Where the variance is greatest, which is mostly at the region's edge."""
    return doubt.choose(runs, lambda _: doubt.variance)


def imse(runs: int, doubt: Doubt, weights: Floats | None = None) -> list[int]:
    """Where a run most lowers the variance summed over the region: sum_i w_i C_ij^2 / C_jj."""
    weighted = np.ones(len(doubt.variance)) if weights is None else weights
    return doubt.choose(runs, lambda _: weighted @ doubt.covariance**2 / doubt.variance)


def entropy(runs: int, doubt: Doubt) -> list[int]:
    """The batch whose posterior covariance has the greatest determinant (Currin et al., 3.1)."""
    covariance = doubt.covariance + np.diag(_ROUNDING * doubt.variance)
    chosen = variance(runs, doubt)
    for _ in range(_SWEEPS * runs):
        others = chosen[1:]
        cross = covariance[others]
        left = covariance.diagonal() - np.sum(
            cross * np.linalg.lstsq(cross[:, others], cross)[0], 0
        )
        left[others] = -np.inf
        chosen = [*others, int(left.argmax())]
    return chosen


def surprise(models: Sequence[Model], candidates: Floats) -> Floats:
    """How far the leave-one-out errors near each candidate exceed their variance.

    A stationary model spreads its variance evenly over a response that is flat here and steep
    there. Its errors know better.
    """
    ratios = []
    for model in models:
        if model.groups:
            left_out, runs = model.loo(), len(model.points)
            missed = np.nansum(((left_out.mean - model.observed) ** 2).reshape(runs, -1), axis=1)
            expected = np.sum((left_out.sd**2).reshape(runs, -1), axis=1)
            sites = model.coordinates.sites
            distances = cdist(sites(candidates), sites(model.points)) + 1e-12
            nearness = (distances.min(axis=1, keepdims=True) / distances) ** _NEIGHBOURS
            ratio = nearness @ (missed / (expected + 1e-300)) / nearness.sum(axis=1)
            ratios.append(ratio / (ratio.mean() or 1))
    return np.mean(ratios, axis=0) if ratios else np.ones(len(candidates))


def expected_improvement(mean: Floats, sd: Floats, best: float) -> Floats:
    """Below `best`: s (z Phi(z) + phi(z)), with z = (best - mean) / s."""
    z = np.clip((best - mean) / (sd + 1e-150), -30, 1e150)
    return sd * (z * ndtr(z) + _density(z))


def improvement(runs: int, doubt: Doubt, mean: Floats, sd: Floats, best: float) -> list[int]:
    """The batch's own points are believed to return their predictions."""
    before = doubt.variance

    def worth(chosen: list[int]) -> Floats:
        left = sd * np.sqrt(doubt.variance / before)
        return expected_improvement(mean, left, mean[chosen].min(initial=best))

    return doubt.choose(runs, worth)


def contour(runs: int, doubt: Doubt, gaps: Floats, sd: Floats) -> list[int]:
    """`imse` over the places that may lie on the wrong side of a threshold.

    `gaps` and `sd` are (candidates, responses): the mean less the threshold, and its error.
    """
    z = np.minimum(np.abs(gaps) / (2 * sd + 1e-150), 30)
    return imse(runs, doubt, _density(z).mean(axis=1))


def _density(z: Floats) -> Floats:
    return np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
