"""Acquisition functions. Each design here returns row numbers in a candidate set.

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
_DISTANCE_POWER = 4
_SWEEPS = 3
_TAPER_SPACINGS = 2


class PosteriorCovariance:
    """The emulator's posterior covariance between the candidates, pooled over every response.

    Each output is scaled by its range over the runs. The points in `failures` are treated as if
    they had been run, so that they are not tried again.
    """

    def __init__(self, models: Sequence[Model], candidates: Floats, failures: Floats) -> None:
        points = np.vstack([failures, candidates])
        self.covariance = np.zeros((len(points), len(points)))
        for model in models:
            sites = model.coordinates.sites(points)
            spans = model.scaling.span / (model.scaling.span.max() or 1)
            sd = model.unit_posterior(sites)[1] * spans
            for group in model.groups:
                pooled = np.sqrt(np.sum(sd[:, group.responses] ** 2, axis=1) / np.sum(spans**2))
                self.covariance += group.surface.correlation(sites) * np.outer(pooled, pooled)
        self._floor = _ROUNDING * self.covariance.diagonal().max() + 1e-300
        for row in range(len(failures)):
            self.condition_on(row)
        self.covariance = self.covariance[len(failures) :, len(failures) :].copy()

    @property
    def variance(self) -> Floats:
        """The posterior variance at each candidate, kept above rounding error."""
        return np.maximum(self.covariance.diagonal(), self._floor)

    def taper(self, model: Model, candidates: Floats) -> None:
        """Taper the covariance, so that a run informs only points within a few run spacings.

        Under a smooth correlation a run seems to inform the far side of the region too, so a design
        could try to cure a local error from anywhere. The taper is a Gaussian kernel, and a product
        of two covariances is still a covariance.
        """
        sites, previous = model.coordinates.sites(candidates), model.coordinates.sites(model.points)
        length_scale = _TAPER_SPACINGS * np.median(cdist(sites, previous).min(axis=1)) + 1e-12
        self.covariance *= np.exp(-cdist(sites, sites, "sqeuclidean") / (2 * length_scale**2))

    def condition_on(self, row: int) -> None:
        """Update the covariance as if the candidate in `row` had been run."""
        column = self.covariance[row] / np.sqrt(self.variance[row])
        self.covariance -= np.outer(column, column)

    def choose_batch(self, runs: int, acquisition: Callable[[list[int]], Floats]) -> list[int]:
        """Choose `runs` candidates greedily, conditioning on each before choosing the next.

        `acquisition` takes the rows chosen so far, and scores every candidate. The highest wins.
        """
        chosen: list[int] = []
        for _ in range(runs):
            scores = np.array(acquisition(chosen))
            scores[chosen] = -np.inf
            chosen.append(int(scores.argmax()))
            self.condition_on(chosen[-1])
        return chosen


def variance(runs: int, posterior: PosteriorCovariance) -> list[int]:
    """Choose the points of greatest posterior variance, which are mostly at the region's edge."""
    return posterior.choose_batch(runs, lambda _: posterior.variance)


def imse(runs: int, posterior: PosteriorCovariance, weights: Floats | None = None) -> list[int]:
    """Choose the points that most lower the integrated mean squared error.

    Running candidate j lowers the weighted sum of the variances by sum_i w_i C_ij^2 / C_jj.
    """
    weighted = np.ones(len(posterior.variance)) if weights is None else weights
    return posterior.choose_batch(
        runs, lambda _: weighted @ posterior.covariance**2 / posterior.variance
    )


def entropy(runs: int, posterior: PosteriorCovariance) -> list[int]:
    """Choose the batch whose posterior covariance has the greatest determinant.

    This is the criterion of Currin et al. (1988), section 3.1. The batch starts as that of
    `variance`, and each of its points in turn is then exchanged for the best candidate.
    """
    covariance = posterior.covariance + np.diag(_ROUNDING * posterior.variance)
    chosen = variance(runs, posterior)
    for _ in range(_SWEEPS * runs):
        others = chosen[1:]
        cross = covariance[others]
        remaining = covariance.diagonal() - np.sum(
            cross * np.linalg.lstsq(cross[:, others], cross)[0], 0
        )
        remaining[others] = -np.inf
        chosen = [*others, int(remaining.argmax())]
    return chosen


def loo_error_ratio(models: Sequence[Model], candidates: Floats) -> Floats:
    """For each candidate, the ratio of nearby squared leave-one-out errors to their variance.

    A stationary model spreads its variance evenly, even over a response that is flat in one place
    and steep in another. The leave-one-out errors show where it is really wrong. The runs' ratios
    are averaged by inverse distance weighting, and scaled to a mean of 1 for each output.
    """
    ratios = []
    for model in models:
        if model.groups:
            left_out, runs = model.loo(), len(model.points)
            squared_errors = np.nansum(
                ((left_out.mean - model.observed) ** 2).reshape(runs, -1), axis=1
            )
            expected = np.sum((left_out.sd**2).reshape(runs, -1), axis=1)
            sites = model.coordinates.sites
            distances = cdist(sites(candidates), sites(model.points)) + 1e-12
            closeness = (distances.min(axis=1, keepdims=True) / distances) ** _DISTANCE_POWER
            ratio = closeness @ (squared_errors / (expected + 1e-300)) / closeness.sum(axis=1)
            ratios.append(ratio / (ratio.mean() or 1))
    return np.mean(ratios, axis=0) if ratios else np.ones(len(candidates))


def expected_improvement(mean: Floats, sd: Floats, best: float) -> Floats:
    """The expected amount by which a normal prediction falls below `best`.

    It is sd (z Phi(z) + phi(z)), with z = (best - mean) / sd.
    """
    z = np.clip((best - mean) / (sd + 1e-150), -30, 1e150)
    return sd * (z * ndtr(z) + _normal_density(z))


def improvement(
    runs: int, posterior: PosteriorCovariance, mean: Floats, sd: Floats, best: float
) -> list[int]:
    """Choose the points of greatest expected improvement on `best`, the least value so far.

    Each chosen point is assumed to return its predicted mean (the "kriging believer" rule).
    """
    before = posterior.variance

    def acquisition(chosen: list[int]) -> Floats:
        remaining = sd * np.sqrt(posterior.variance / before)
        return expected_improvement(mean, remaining, mean[chosen].min(initial=best))

    return posterior.choose_batch(runs, acquisition)


def contour(runs: int, posterior: PosteriorCovariance, gaps: Floats, sd: Floats) -> list[int]:
    """Choose by `imse`, weighted towards points that may lie on either side of a threshold.

    `gaps` is the predicted mean minus the threshold, and `sd` the prediction's standard deviation.
    Both have shape (candidates, responses).
    """
    z = np.minimum(np.abs(gaps) / (2 * sd + 1e-150), 30)
    return imse(runs, posterior, _normal_density(z).mean(axis=1))


def _normal_density(z: Floats) -> Floats:
    return np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
