"""The search for correlation parameters, at a cost that does not grow with the responses."""

import numpy as np
from scipy.optimize import minimize

from emulator.arrays import Floats
from emulator.kriging.correlations import ProductFamily
from emulator.kriging.criteria import Criterion
from emulator.kriging.factor import Factor

_STARTS = 20
_REWEIGHTINGS = 3
_INDEFINITE = 1e6


def search(
    family: ProductFamily, criterion: Criterion, sites: Floats, responses: Floats, seed: int
) -> Floats:
    """The parameters that minimise the criterion, from several starts."""
    rng = np.random.default_rng(seed)
    starts = rng.uniform(*family.starts, size=(_STARTS, sites.shape[1]))
    varying = responses[:, np.ptp(responses, axis=0) > 0]
    if not varying.size:
        return starts[0]
    varying = varying - varying.mean(axis=0)
    scales = np.abs(varying).max(axis=None if criterion.pooled else 0)

    def descend(start: Floats, compressed: Floats) -> tuple[float, Floats]:
        found = minimize(
            objective,
            start,
            args=(family, criterion, sites, compressed),
            jac=True,
            method="L-BFGS-B",
            bounds=[family.bounds] * len(start),
        )
        return found.fun, found.x

    compressed = compress(varying / scales)
    best = min((descend(start, compressed) for start in starts), key=lambda found: found[0])[1]
    if criterion.pooled or varying.shape[1] == 1:
        return best
    # Weighting each response by its own variance, and searching again, descends their likelihood.
    for _ in range(_REWEIGHTINGS):
        factor = Factor(family.matrix(best, sites, sites))
        scales = np.sqrt(criterion.variance(factor, _detrend(criterion, factor, varying)))
        best = descend(best, compress(varying / scales))[1]
    return best


def compress(responses: Floats) -> Floats:
    """At most one column a run, with the same Y Y' and so the same summed misfit."""
    if responses.shape[1] <= len(responses):
        return responses
    energies, directions = np.linalg.eigh(responses @ responses.T)
    return directions * np.sqrt(np.maximum(energies, 0))


def objective(
    parameters: Floats,
    family: ProductFamily,
    criterion: Criterion,
    sites: Floats,
    responses: Floats,
) -> tuple[float, Floats]:
    """The criterion for responses of one common variance, and its gradient."""
    matrix, pullback = family.differentiate(parameters, sites)
    try:
        factor = Factor(matrix)
    except np.linalg.LinAlgError:
        return _INDEFINITE, np.zeros_like(parameters)
    detrended = _detrend(criterion, factor, responses)
    misfit = np.sum(criterion.root(factor, detrended) ** 2) / len(sites)
    # The trend minimises the misfit, so its own change drops out of the gradient.
    sensitivity = criterion.sensitivity(factor, factor.solve(detrended) / np.sqrt(misfit))
    return criterion.complexity(factor) + np.log(misfit) / 2, pullback(sensitivity)


def _detrend(criterion: Criterion, factor: Factor, responses: Floats) -> Floats:
    return responses - criterion.coefficients(factor, np.ones((len(responses), 1)), responses)
