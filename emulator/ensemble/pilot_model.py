"""A cheap, single Gaussian process, used to weight and group responses and to impute gaps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emulator.arrays import Floats, Indices, blocks
from emulator.ensemble.map_estimate import MapEstimate, SearchData
from emulator.kriging import missing_values
from emulator.kriging.cholesky import InvertedCholesky
from emulator.kriging.criteria import RESTRICTED
from emulator.kriging.objective import compress

_SAMPLE = 1000
_ITERATIONS = 30
_TOLERANCE_FACTOR = 20
_IMPUTATIONS = 2


@dataclass(frozen=True, eq=False)
class PilotModel:
    """One set of hyperparameters on the runs' sites. `basis` holds the trend's terms there."""

    estimate: MapEstimate
    sites: Floats
    basis: Floats

    @cached_property
    def factor(self) -> InvertedCholesky:
        kernel = self.estimate.search_space.decode(self.estimate.vector)[0]
        return InvertedCholesky(kernel.matrix(self.sites, self.sites), max(kernel.nugget, 1e-11))

    def costs(self, values: Floats) -> Floats:
        """Minus each response's restricted log likelihood, per run."""
        costs = np.empty(values.shape[1])
        for columns in blocks(len(costs), len(values)):
            solution = RESTRICTED.solve(self.factor, self.basis, values[:, columns])
            costs[columns] = np.log(solution.misfits + 1e-30) / 2
        return costs + RESTRICTED.complexity(self.factor, solution)

    def errors(self, values: Floats) -> Floats:
        """Each response's sum of squared leave-one-out errors."""
        projected = self.factor.projected(self.basis)
        return np.sum((projected @ values / projected.diagonal()[:, None]) ** 2, axis=0)

    def search_data(self, values: Floats, spans: Floats | None = None) -> SearchData:
        """The responses for a search. They count equally or, given `spans`, by their variance."""
        if values.shape[1] == 1:
            return SearchData(self.sites, self.basis, values)
        solution = RESTRICTED.solve(self.factor, self.basis, values)
        weights = 1 / np.sqrt(solution.misfits + 1e-30) if spans is None else spans / spans.max()
        responses = compress(solution.detrended * weights)
        # The participation ratio of the residuals' spectrum: 1 for copies, q for independent ones.
        whitened = self.factor.whiten(responses / np.abs(responses).max(initial=1e-300))
        products = whitened.T @ whitened
        weight = products.trace() ** 2 / (np.sum(products**2) + 1e-300)
        return SearchData(self.sites, self.basis, responses, max(1.0, weight))

    def optimized(self, search_data: SearchData, iterations: int = _ITERATIONS) -> "PilotModel":
        """The pilot model after a rough search on these data."""
        estimate = (
            self.estimate
            if self.estimate.cost < np.inf
            else MapEstimate.start(self.estimate.search_space, search_data)
        )
        return PilotModel(
            estimate.optimize(search_data, iterations, tolerance_factor=_TOLERANCE_FACTOR),
            self.sites,
            self.basis,
        )


def impute_missing(pilot: PilotModel, values: Floats, rng: np.random.Generator) -> Floats:
    """Fill missing values with posterior draws, refined by stochastic EM, for the search alone.

    Filling them with the posterior mean would make the responses look smoother than they are.
    """
    missing = np.isnan(values)
    if not missing.any():
        return values
    for round_ in range(_IMPUTATIONS + 1):
        projected = pilot.factor.projected(pilot.basis)
        filled = missing_values.fill(projected, values)
        misfits = RESTRICTED.solve(pilot.factor, pilot.basis, filled).misfits
        noise = pilot.factor.lower @ rng.standard_normal(values.shape)
        noise -= missing_values.fill(projected, np.where(missing, np.nan, noise))
        filled += noise * np.sqrt(misfits / (1 - missing.mean(axis=0)))
        if round_ < _IMPUTATIONS:
            pilot = pilot.optimized(pilot.search_data(filled[:, sample_of(filled.shape[1], rng)]))
    return filled


def sample_of(count: int, rng: np.random.Generator) -> Indices:
    """At most 1,000 random responses, which estimate a correlation as well as all of them do."""
    return np.sort(rng.permutation(count)[:_SAMPLE])
