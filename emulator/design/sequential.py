"""Designs that use a fitted model."""

import numpy as np

from emulator.arrays import Floats
from emulator.model import ModelSet

_ROUNDING = 1e-24


def variance(runs: int, candidates: Floats, models: ModelSet, failed: Floats) -> Floats:
    """The candidates of greatest variance, each chosen as if those before it had been run.

    So are the `failed` points, or the design would return to them for ever. Each output counts by
    its variance relative to its range over the runs.
    """
    points = np.vstack([failed, candidates])
    covariances = []
    for model in models.values():
        sites = model.coordinates.sites(points)
        spans = model.scaling.span / (model.scaling.span.max() or 1)
        sd = model.unit_posterior(sites)[1] * spans
        for group in model.groups:
            pooled = np.sqrt(np.sum(sd[:, group.responses] ** 2, axis=1) / np.sum(spans**2))
            covariances.append(group.surface.correlation(sites) * np.outer(pooled, pooled))
    chosen: list[int] = []
    for step in range(len(failed) + runs):
        score = sum((covariance.diagonal() for covariance in covariances), np.zeros(len(points)))
        score[chosen] = -np.inf
        chosen.append(best := step if step < len(failed) else int(score.argmax()))
        for covariance in covariances:
            if covariance[best, best] > _ROUNDING:
                covariance -= np.outer(covariance[best], covariance[best] / covariance[best, best])
    return points[chosen[len(failed) :]]
