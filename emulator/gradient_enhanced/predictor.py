"""Gradient-enhanced kriging: the fitted predictor from values and derivatives."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from emulator.arrays import Floats, Indices, blocks
from emulator.correlation.kernel import Kernel
from emulator.gradient_enhanced.covariance import Observations, standardise
from emulator.kriging import missing_values, trend
from emulator.kriging.cholesky import JITTER, Cholesky
from emulator.kriging.criteria import Criterion
from emulator.kriging.predictor import named_parameters
from emulator.model.surface import Surface, to_correlation
from emulator.storable import stored_as


@stored_as("GradientKriging")
@dataclass(frozen=True, eq=False)
class GradientKriging(Surface):
    """A Gaussian process conditioned on values at `sites`, and on derivatives.

    Each derivative is taken at the run in `owners`, along its row of `directions`.
    """

    kernel: Kernel
    sites: Floats
    owners: Indices
    directions: Floats
    terms: Indices
    coefficients: Floats
    weights: Floats
    """(observations, responses)"""
    variance: Floats
    widening: float = 1.0
    """The factor on the standard deviation that leave-one-out called for."""

    @classmethod
    def condition(
        cls,
        kernel: Kernel,
        criterion: Criterion,
        observations: Observations,
        terms: Indices,
        observed: Floats,
    ) -> "GradientKriging":
        factor, sd = standardise(observations.matrix(kernel)[0], kernel.nugget)
        solution = criterion.solve(factor, observations.basis(terms) / sd, observed / sd)
        return cls(
            *(kernel, observations.sites, observations.owners, observations.directions, terms),
            *(solution.coefficients, factor.solve(solution.detrended) / sd, solution.misfits),
        )

    def mean(self, sites: Floats) -> Floats:
        mean = trend.basis(self.terms, sites) @ self.coefficients
        for rows in self._blocks(sites):
            mean[rows] += self._observations.cross(self.kernel, sites[rows]) @ self.weights
        return mean

    def predict(self, sites: Floats) -> tuple[Floats, Floats]:
        left = self.kernel.variance(sites)
        for rows in self._blocks(sites):
            explained, unknown = self._roots(sites[rows])
            left[rows] += np.sum(unknown**2, axis=0) - np.sum(explained**2, axis=0)
        return self.mean(sites), self._sd(left)

    def gradient(self, sites: Floats) -> Floats:
        slopes = trend.basis_slopes(self.terms, sites) @ self.coefficients
        for rows in self._blocks(sites):
            slopes[:, rows] += (
                self._observations.cross_slopes(self.kernel, sites[rows]) @ self.weights
            )
        return slopes

    def correlation(self, sites: Floats) -> Floats:
        explained, unknown = self._roots(sites)
        prior = self.kernel.matrix(sites, sites) + (self.kernel.nugget + JITTER) * np.eye(
            len(sites)
        )
        return to_correlation(prior - explained.T @ explained + unknown.T @ unknown)

    def leave_one_out(self, responses: Floats) -> tuple[Floats, Floats]:
        """A run is left out with its derivatives, which would otherwise give its value away."""
        factor, sd = self._standardised
        inverse, weights = (
            factor.projected(self._observations.basis(self.terms) / sd),
            self.weights * sd,
        )
        mean, left = responses.copy(), np.empty(len(responses))
        for run in range(len(responses)):
            rows = np.append(run, len(responses) + np.flatnonzero(self.owners == run))
            with_value = missing_values.missing_covariance(inverse, rows)[0]
            mean[run] -= with_value @ weights[rows]
            left[run] = with_value[0]
        return mean, self._sd(left)

    def describe(self) -> str:
        traits = {
            f"{len(self.owners):,} derivatives observed": True,
            f"trend of {len(self.terms)} terms": len(self.terms) > 1,
            f"nugget {self.kernel.nugget:.1g}": self.kernel.nugget > 0,
            f"error bars scaled by {self.widening:.2f}": self.widening > 1,
        }
        return ", ".join([self.kernel.family, *(trait for trait, held in traits.items() if held)])

    def processes(self) -> list[tuple[float, Kernel]]:
        return [(1.0, self.kernel)]

    def parameters(self, origin: Floats, span: Floats) -> dict[str, Any]:
        return named_parameters(self.kernel, self.coefficients, self.variance, origin, span)

    def _blocks(self, sites: Floats) -> Iterator[slice]:
        return blocks(len(sites), len(self.weights) * sites.shape[1])

    def _sd(self, left: Floats) -> Floats:
        return self.widening * np.sqrt(np.outer(np.maximum(left, JITTER), self.variance))

    def _roots(self, sites: Floats) -> tuple[Floats, Floats]:
        """Square roots of the variance that the runs remove, and of that which the trend adds."""
        (factor, sd), (spanned, triangle) = self._standardised, self._trend
        explained = factor.whiten(self._observations.cross(self.kernel, sites).T / sd)
        terms = np.linalg.solve(triangle.T, trend.basis(self.terms, sites).T)
        return explained, terms - spanned.T @ explained

    @cached_property
    def _observations(self) -> Observations:
        return Observations(self.sites, self.owners, self.directions)

    @cached_property
    def _standardised(self) -> tuple[Cholesky, Floats]:
        return standardise(self._observations.matrix(self.kernel)[0], self.kernel.nugget)

    @cached_property
    def _trend(self) -> tuple[Floats, Floats]:
        factor, sd = self._standardised
        return np.linalg.qr(factor.whiten(self._observations.basis(self.terms) / sd))
