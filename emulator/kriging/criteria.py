"""Criteria for choosing the correlation (Currin et al. 1988, section 4.2).

Each is `complexity + log(misfit) / 2`, to be minimised, where a response's misfit is a quadratic
form in it. So many responses enter only through Y diag(w) Y'.
"""

from abc import ABC, abstractmethod

import numpy as np

from emulator.arrays import Floats
from emulator.kriging.factor import Factor


class Criterion(ABC):
    name: str
    pooled = False
    """Whether misfits are summed over responses, rather than each having its own variance."""

    @abstractmethod
    def root(self, factor: Factor, values: Floats) -> Floats:
        """A linear map of detrended responses whose mean square is their misfit."""

    @abstractmethod
    def complexity(self, factor: Factor) -> float: ...

    @abstractmethod
    def sensitivity(self, factor: Factor, weights: Floats) -> Floats:
        """The criterion's derivative in the matrix, given weights scaled to a total misfit of 1."""

    def variance(self, factor: Factor, detrended: Floats) -> Floats:
        return np.mean(self.root(factor, detrended) ** 2, axis=0)

    def coefficients(self, factor: Factor, basis: Floats, responses: Floats) -> Floats:
        """The trend of least misfit: equations 4.15 and 4.17."""
        return np.linalg.pinv(self.root(factor, basis)) @ self.root(factor, responses)


class Likelihood(Criterion):
    """Equation 4.19: (log det C / n + log sigma^2) / 2."""

    name = "likelihood"

    def root(self, factor: Factor, values: Floats) -> Floats:
        return factor.whiten(values)

    def complexity(self, factor: Factor) -> float:
        return factor.log_determinant / (2 * len(factor.lower))

    def sensitivity(self, factor: Factor, weights: Floats) -> Floats:
        return (factor.inverse - weights @ weights.T) / (2 * len(weights))


class SquaredBias(Criterion):
    """Equation 4.14: the mean square of the leave-one-out errors e_i = q_i (g_i - mu w_i)."""

    name = "squared-bias"
    pooled = True

    def root(self, factor: Factor, values: Floats) -> Floats:
        return factor.solve(values) / factor.precision[:, None]

    def complexity(self, factor: Factor) -> float:
        return 0.0

    def sensitivity(self, factor: Factor, weights: Floats) -> Floats:
        inverse, precision = factor.inverse, factor.precision[:, None]
        errors = weights / precision
        through_precision = (inverse * np.sum(errors**2 / precision, axis=1)) @ inverse
        through_weights = inverse @ (errors / precision) @ weights.T
        return (through_precision - (through_weights + through_weights.T) / 2) / len(weights)

    def variance(self, factor: Factor, detrended: Floats) -> Floats:
        """Equation 4.11, as Remark 4.3 advises."""
        return np.mean(factor.solve(detrended) ** 2 / factor.precision[:, None], axis=0)


CRITERIA = {criterion.name: criterion for criterion in [Likelihood(), SquaredBias()]}
