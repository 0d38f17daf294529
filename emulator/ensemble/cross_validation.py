"""Cross-validation that repeats the hyperparameter search in each fold.

Leaving a run out, but keeping hyperparameters that were tuned on it, understates a flexible model's
error, often severalfold. So each fold searches again, unless the runs far outnumber the
hyperparameters.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from emulator.arrays import Floats, Indices
from emulator.ensemble.map_estimate import MapEstimate, SearchData
from emulator.kriging.predictor import Kriging
from emulator.training.progress import Progress

_FOLDS = 10
_ITERATIONS = 9
_VALUES_PER_PARAMETER = 20
"""With more independent values than this for each hyperparameter, the folds do not search."""
_MOST_RUNS = 450
_NEAR = 0.02
"""Runs closer than this share of the design's spacing go into one fold."""

Posterior = tuple[Floats, Floats]


class HeldOutPredictions(NamedTuple):
    """One member's mean and standard deviation at each run."""

    without_fold: Posterior
    """Predicted from the runs of the other folds."""
    without_run: Posterior | None
    """Predicted from all other runs, with the hyperparameters found without the run's fold.
    None if there was no search; `without_fold` then holds plain leave-one-out predictions."""


def cross_validate(
    estimates: list[MapEstimate],
    members: list[Kriging],
    data: SearchData,
    values: Floats,
    rng: np.random.Generator,
    progress: Progress,
    may_search: bool = True,
) -> list[HeldOutPredictions]:
    """Each member's predictions of the runs, made without them."""
    sites, terms = members[0].sites, members[0].terms
    parameters = max(len(estimate.vector) for estimate in estimates)
    clusters = _clusters(sites)
    clustered = clusters.max() + 1 < len(sites)
    most_runs = min(_MOST_RUNS, _VALUES_PER_PARAMETER * parameters / data.weight)
    search_again = may_search and len(sites) <= most_runs
    folds = _assign_folds(clusters, rng)
    if not (search_again or clustered) or not all(
        _leaves_enough(values, f, len(terms)) for f in folds
    ):
        return [HeldOutPredictions(member.leave_one_out(values), None) for member in members]
    held_out = []
    for estimate in estimates:
        family = estimate.search_space.correlation
        apart, alone = np.empty((2, 2, *values.shape))
        for number, fold in enumerate(folds, 1):
            progress(f"cross-validating {family}, fold {number} of {len(folds)}")
            rest = np.delete(np.arange(len(sites)), fold)
            refit = (
                estimate.optimize(data.subset(rest), _ITERATIONS, update_steps=False)
                if search_again
                else estimate
            )
            apart[:, fold] = refit.condition(sites[rest], terms, values[rest]).predict(sites[fold])
            if not clustered:
                mean, sd = refit.condition(sites, terms, values).leave_one_out(values)
                alone[:, fold] = mean[fold], sd[fold]
        alone = apart if clustered else alone
        held_out.append(HeldOutPredictions((apart[0], apart[1]), (alone[0], alone[1])))
    return held_out


def freedom(runs: int, predictors: int) -> float:
    """The degrees of freedom of the intervals' Student t.

    Errors have heavier tails than n - 1 would give, and more so with few runs for each predictor.
    """
    return max(3.0, (runs - 1 - 2 * predictors) / 3)


def _clusters(sites: Floats) -> Indices:
    """A label for each run. Near-duplicates share one, or each would predict the other too well."""
    spacing = np.linalg.norm(sites.std(axis=0)) * len(sites) ** (-1 / sites.shape[1])
    near = cdist(sites, sites) <= _NEAR * spacing
    if np.count_nonzero(near) == len(sites):
        return np.arange(len(sites))
    return connected_components(near, directed=False)[1]


def _assign_folds(clusters: Indices, rng: np.random.Generator) -> list[Indices]:
    folds = rng.permutation(clusters.max() + 1)[clusters] % _FOLDS
    return [np.flatnonzero(folds == fold) for fold in np.unique(folds)]


def _leaves_enough(values: Floats, fold: Indices, terms: int) -> bool:
    rest = np.delete(values, fold, axis=0)
    return len(rest) > terms + 1 and bool((~np.isnan(rest)).any(axis=0).all())
