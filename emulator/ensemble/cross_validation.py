"""Cross-validation that does not flatter.

Leaving a run out while keeping parameters that were tuned on it understates a flexible model's
error, often severalfold. So each fold searches again, unless runs far outnumber parameters.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from emulator.arrays import Floats, Indices
from emulator.ensemble.map_estimate import Evidence, Mode
from emulator.kriging.predictor import Kriging
from emulator.training.progress import Progress

_FOLDS = 10
_MOVES = 9
_PLENTY = 20
"""Independent values for each parameter."""
_MOST_RUNS = 450
_NEAR = 0.02
"""Of the design's spacing."""

Posterior = tuple[Floats, Floats]


class Trial(NamedTuple):
    """One member's mean and standard deviation at each run."""

    without_fold: Posterior
    without_run: Posterior | None
    """With the fold's parameters. None where there was no search, and the two are the same."""


def cross_validate(
    modes: list[Mode],
    members: list[Kriging],
    evidence: Evidence,
    values: Floats,
    rng: np.random.Generator,
    progress: Progress,
) -> list[Trial]:
    sites, terms = members[0].sites, members[0].terms
    parameters = max(len(mode.vector) for mode in modes)
    clusters = _clusters(sites)
    crowded = clusters.max() + 1 < len(sites)
    scarce = len(sites) <= min(_MOST_RUNS, _PLENTY * parameters / evidence.weight)
    folds = _deal(clusters, rng)
    if not (scarce or crowded) or not all(_leaves_enough(values, f, len(terms)) for f in folds):
        return [Trial(member.leave_one_out(values), None) for member in members]
    trials = []
    for mode in modes:
        apart, alone = np.empty((2, 2, *values.shape))
        for number, fold in enumerate(folds, 1):
            progress(f"cross-validating {mode.form.correlation}, fold {number} of {len(folds)}")
            rest = np.delete(np.arange(len(sites)), fold)
            refit = mode.climb(evidence.among(rest), _MOVES, learn=False) if scarce else mode
            apart[:, fold] = refit.condition(sites[rest], terms, values[rest]).predict(sites[fold])
            if not crowded:
                mean, sd = refit.condition(sites, terms, values).leave_one_out(values)
                alone[:, fold] = mean[fold], sd[fold]
        alone = apart if crowded else alone
        trials.append(Trial((apart[0], apart[1]), (alone[0], alone[1])))
    return trials


def freedom(runs: int, predictors: int) -> float:
    """Degrees of freedom for the intervals. Errors have heavier tails than n - 1 would allow,
    the more so as parameters take up the runs."""
    return max(3.0, (runs - 1 - 2 * predictors) / 3)


def _clusters(sites: Floats) -> Indices:
    """Runs far closer than the design's spacing count as one, or each would give the other away."""
    spacing = np.linalg.norm(sites.std(axis=0)) * len(sites) ** (-1 / sites.shape[1])
    near = cdist(sites, sites) <= _NEAR * spacing
    if np.count_nonzero(near) == len(sites):
        return np.arange(len(sites))
    return connected_components(near, directed=False)[1]


def _deal(clusters: Indices, rng: np.random.Generator) -> list[Indices]:
    folds = rng.permutation(clusters.max() + 1)[clusters] % _FOLDS
    return [np.flatnonzero(folds == fold) for fold in np.unique(folds)]


def _leaves_enough(values: Floats, fold: Indices, terms: int) -> bool:
    rest = np.delete(values, fold, axis=0)
    return len(rest) > terms + 1 and bool((~np.isnan(rest)).any(axis=0).all())
