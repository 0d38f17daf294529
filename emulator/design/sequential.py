"""Designs that use a fitted model."""

import numpy as np

from emulator.arrays import Floats
from emulator.model import ModelSet
from emulator.space.predictors import sites_of

_ROUNDING = 1e-14


def variance(runs: int, candidates: Floats, models: ModelSet, failed: Floats) -> Floats:
    """The candidates of greatest variance, each chosen as if those before it had been run.

    So are the `failed` points, or the design would return to them for ever. Each output counts by
    its variance relative to its spread over the runs.
    """
    points = np.vstack([failed, candidates])
    covariances, importances = [], []
    for model in models.values():
        sites = sites_of(model.space, model.predictors, points)
        covariances.append(model.kriging.covariance(sites, sites))
        spread = model.observed.var(axis=0).sum()
        importances.append(model.kriging.variance.sum() / spread if spread else _ROUNDING)
    chosen: list[int] = []
    for step in range(len(failed) + runs):
        score = np.array(importances) @ [covariance.diagonal() for covariance in covariances]
        score[chosen] = -np.inf
        chosen.append(best := step if step < len(failed) else int(score.argmax()))
        for covariance in covariances:
            if covariance[best, best] > _ROUNDING:
                covariance -= np.outer(covariance[best], covariance[best] / covariance[best, best])
    return points[chosen[len(failed) :]]
