"""The papers' plain model: one named family for all responses, by one criterion, with no prior."""

import numpy as np

from emulator.arrays import Floats, Indices
from emulator.correlation.kernel import Kernel
from emulator.errors import bad_setting, warn
from emulator.kriging import missing_values, trend
from emulator.kriging.cholesky import Cholesky
from emulator.kriging.criteria import CRITERIA, Criterion
from emulator.kriging.hyperparameters import HyperparameterSpace
from emulator.kriging.objective import Objective, compress
from emulator.kriging.predictor import Kriging
from emulator.kriging.search import TOLERANCE, best_of_starts, descend, start_at
from emulator.training.data import TrainingData
from emulator.training.progress import Progress
from emulator.training.settings import Settings

_REWEIGHTINGS = 3


def fit_plain(runs: TrainingData, settings: Settings, progress: Progress) -> Kriging:
    """Search the hyperparameters that the user has not fixed, and condition on the runs."""
    search_space = settings.hyperparameter_space(runs.sites.shape[1], runs.noisy)
    criterion = CRITERIA[settings.criterion or "likelihood"]
    terms = trend.choose_terms(settings.trend or "constant", runs.sites)
    if criterion.name in ("squared-bias", "predictive-density") and (
        len(runs.sites) < 2 * search_space.table.shape[1]
    ):
        warn(
            f"{criterion.name} tunes {search_space.table.shape[1]} parameters to the "
            "leave-one-out errors "
            f"of {len(runs.sites)} runs, so those errors will flatter the model, perhaps greatly. "
            "Add runs, or use the default fit."
        )
    try:
        kernel = _search(search_space, criterion, runs, terms, settings, progress)
        return Kriging.condition(kernel, criterion, runs.sites, terms, runs.values)
    except np.linalg.LinAlgError:
        raise bad_setting(
            "correlation",
            f" {search_space.correlation} gives a singular matrix on these runs. Widen `domain` "
            'to hold them all, choose a rougher family, or set nugget = "estimated".',
        ) from None


def _search(
    search_space: HyperparameterSpace,
    criterion: Criterion,
    runs: TrainingData,
    terms: Indices,
    settings: Settings,
    progress: Progress,
) -> Kernel:
    if not search_space.blocks:
        return search_space.decode(np.empty(0))[0]
    sites, values = runs.sites, runs.values
    basis, incomplete = trend.basis(terms, sites), np.isnan(values).any()
    weights = runs.spans if criterion.pooled else 1.0

    def objective(responses: Floats) -> Objective:
        centred = responses - responses.mean(axis=0)
        return Objective(search_space, criterion, sites, basis, compress(centred * weights))

    def factor_at(vector: Floats) -> Cholesky:
        kernel = search_space.decode(vector)[0]
        return Cholesky(kernel.matrix(sites, sites), kernel.nugget)

    if incomplete:
        values = missing_values.fill(
            factor_at(start_at(search_space, 0.7)).projected(basis), values
        )
    best = best_of_starts(
        objective(values), search_space, len(sites), settings.starts, settings.seed, progress
    )
    # Each response has its own variance. Dividing by it and searching again raises the joint
    # likelihood.
    reweight = not criterion.pooled and values.shape[1] > 1
    for _ in range(_REWEIGHTINGS if reweight or incomplete else 0):
        factor = factor_at(best)
        if incomplete:
            values = missing_values.fill(factor.projected(basis), runs.values)
        if reweight:
            misfits = criterion.solve(factor, basis, values).misfits
            weights = 1 / np.sqrt(misfits + 1e-20)
        best = descend(objective(values), search_space, best, TOLERANCE)[1]
    return search_space.decode(best)[0]
