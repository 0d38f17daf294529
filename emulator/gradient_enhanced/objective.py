"""The likelihood of values and derivatives as a function of the hyperparameters."""

from dataclasses import dataclass

import numpy as np

from emulator.arrays import Floats
from emulator.gradient_enhanced.covariance import Observations, standardise
from emulator.kriging.cholesky import JITTER
from emulator.kriging.criteria import Criterion
from emulator.kriging.hyperparameters import HyperparameterSpace
from emulator.kriging.objective import INDEFINITE


@dataclass(frozen=True, eq=False)
class Objective:
    """The function that the search minimises, with its analytic gradient.

    The responses share one process variance. `basis` and `observed` have a row for each
    observation.
    """

    search_space: HyperparameterSpace
    criterion: Criterion
    observations: Observations
    basis: Floats
    observed: Floats

    def __call__(self, vector: Floats) -> tuple[float, Floats]:
        search_space, criterion, kernel = (
            self.search_space,
            self.criterion,
            self.search_space.decode(vector)[0],
        )
        matrix, pullback = self.observations.matrix(kernel)
        try:
            factor, sd = standardise(matrix, kernel.nugget)
        except np.linalg.LinAlgError:
            return INDEFINITE, np.zeros_like(vector)
        basis = self.basis / sd
        solution = criterion.solve(factor, basis, self.observed / sd)
        misfit = solution.misfits.sum() + 1e-300
        value = criterion.complexity(factor, solution) + np.log(misfit) / 2
        value += np.log(sd).sum() / criterion.count(basis)

        weights = factor.solve(solution.detrended) / np.sqrt(misfit)
        sensitivity = criterion.sensitivity(factor, basis, weights)
        slopes = {"nugget": kernel.nugget * sensitivity.trace()}
        # The nugget is a share of the diagonal, and so moves with it.
        sensitivity.flat[:: len(sd) + 1] *= 1 + kernel.nugget + JITTER
        slopes["rates"], slopes["shapes"] = pullback(sensitivity / sd / sd.T)
        return value, search_space.gradient(vector, kernel, slopes)
