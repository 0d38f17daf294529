"""Criteria for choosing hyperparameters (Currin et al. 1988, section 4.2).

They are maximum likelihood, restricted maximum likelihood (REML), and two leave-one-out criteria.
Each is `complexity + log(misfit) / 2`, to be minimised, where a response's misfit is a quadratic
form in its values. So many responses enter only through Y diag(w) Y'.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from emulator.arrays import Floats
from emulator.kriging.cholesky import Cholesky, small_inverse


class Solution(NamedTuple):
    """Each response's trend of least misfit (equations 4.10, 4.15, 4.17), and the residuals."""

    coefficients: Floats
    detrended: Floats
    misfits: Floats
    information: Floats
    """The information matrix of the coefficients: F' C^-1 F under the likelihoods."""


class Criterion(ABC):
    """A function of the correlation matrix and the responses, which the search minimises."""

    name: str
    pooled = False
    """Whether misfits are summed over responses, rather than each having its own variance."""

    @abstractmethod
    def root(self, factor: Cholesky, values: Floats) -> Floats:
        """A linear map of detrended responses whose mean square is their misfit."""

    @abstractmethod
    def complexity(self, factor: Cholesky, solution: Solution) -> float:
        """The part of the criterion that does not depend on the responses."""

    @abstractmethod
    def sensitivity(self, factor: Cholesky, basis: Floats, weights: Floats) -> Floats:
        """The criterion's derivative in the matrix, given weights scaled to a total misfit of 1."""

    def count(self, basis: Floats) -> int:
        """The number of runs that the criterion averages over."""
        return len(basis)

    def variance(self, factor: Cholesky, solution: Solution) -> Floats:
        """Each response's process variance, sigma^2."""
        return solution.misfits

    def solve(self, factor: Cholesky, basis: Floats, responses: Floats) -> Solution:
        """Estimate each response's trend by generalised least squares."""
        terms, residuals = self.root(factor, basis), self.root(factor, responses)
        information = terms.T @ terms
        coefficients = small_inverse(information) @ (terms.T @ residuals)
        residuals -= np.dot(terms, coefficients)
        misfits = np.einsum("ij,ij->j", residuals, residuals) / self.count(basis)
        return Solution(coefficients, responses - np.dot(basis, coefficients), misfits, information)


class Likelihood(Criterion):
    """Equation 4.19: (log det C / n + log sigma^2) / 2."""

    name = "likelihood"

    def root(self, factor: Cholesky, values: Floats) -> Floats:
        return factor.whiten(values)

    def complexity(self, factor: Cholesky, solution: Solution) -> float:
        return factor.log_determinant / (2 * len(factor.lower))

    def sensitivity(self, factor: Cholesky, basis: Floats, weights: Floats) -> Floats:
        return (factor.inverse - np.dot(weights, weights.T)) / (2 * len(weights))


class RestrictedLikelihood(Likelihood):
    """REML: the likelihood of the n - m contrasts that a trend of m terms cannot affect."""

    name = "restricted-likelihood"

    def count(self, basis: Floats) -> int:
        return len(basis) - basis.shape[1]

    def complexity(self, factor: Cholesky, solution: Solution) -> float:
        both = factor.log_determinant + np.linalg.slogdet(solution.information)[1]
        return both / (2 * (len(factor.lower) - len(solution.information)))

    def sensitivity(self, factor: Cholesky, basis: Floats, weights: Floats) -> Floats:
        return (factor.projected(basis) - np.dot(weights, weights.T)) / (2 * self.count(basis))


class PredictiveDensity(Criterion):
    """Equation 4.12: minus the mean log density of each run, predicted from the others."""

    name = "predictive-density"

    def root(self, factor: Cholesky, values: Floats) -> Floats:
        return factor.solve(values) / np.sqrt(factor.precision)[:, None]

    def complexity(self, factor: Cholesky, solution: Solution) -> float:
        return -float(np.log(factor.precision).mean()) / 2

    def sensitivity(self, factor: Cholesky, basis: Floats, weights: Floats) -> Floats:
        errors = weights / factor.precision[:, None]
        by_precision = (1 / factor.precision + np.sum(errors**2, axis=1)) / 2
        return _through_inverse(factor, weights, errors, by_precision)


class SquaredBias(Criterion):
    """Equation 4.14: the mean square of the leave-one-out errors e_i = q_i (g_i - mu w_i)."""

    name = "squared-bias"
    pooled = True

    def root(self, factor: Cholesky, values: Floats) -> Floats:
        return factor.solve(values) / factor.precision[:, None]

    def complexity(self, factor: Cholesky, solution: Solution) -> float:
        return 0.0

    def sensitivity(self, factor: Cholesky, basis: Floats, weights: Floats) -> Floats:
        errors = weights / factor.precision[:, None]
        by_precision = np.sum(errors**2, axis=1) / factor.precision
        return _through_inverse(factor, weights, errors / factor.precision[:, None], by_precision)

    def variance(self, factor: Cholesky, solution: Solution) -> Floats:
        """Equation 4.11, as Remark 4.3 advises."""
        return np.mean(factor.solve(solution.detrended) ** 2 / factor.precision[:, None], axis=0)


def _through_inverse(
    factor: Cholesky, weights: Floats, by_weights: Floats, by_precision: Floats
) -> Floats:
    """A criterion's derivative in C, by the chain rule dC^-1 = -C^-1 dC C^-1.

    The criterion is a mean over runs. `by_weights` is its derivative in the kriging weights, and
    `by_precision` is minus its derivative in the diagonal of C^-1.
    """
    cross = factor.inverse @ by_weights @ weights.T
    return ((factor.inverse * by_precision) @ factor.inverse - (cross + cross.T) / 2) / len(weights)


RESTRICTED = RestrictedLikelihood()
CRITERIA = {c.name: c for c in [Likelihood(), RESTRICTED, PredictiveDensity(), SquaredBias()]}
