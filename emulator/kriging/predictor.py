"""A fitted Gaussian process: plain data, and the posterior that follows from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from emulator.arrays import Floats, Indices, Mask
from emulator.correlation.families import FAMILIES
from emulator.correlation.kernel import Kernel
from emulator.correlation.warp import unwarp, warp
from emulator.kriging import missing_values, trend
from emulator.kriging.cholesky import JITTER, Cholesky
from emulator.kriging.criteria import RESTRICTED, Criterion
from emulator.model.surface import Surface, to_correlation
from emulator.storable import stored_as


class VarianceFactors(NamedTuple):
    """What an export needs to compute the variance as `Kriging.predict` does."""

    lower: Floats
    directions: Floats
    untrend: Floats
    gaps: list[tuple[Indices, Indices, Floats]]


@stored_as("Kriging")
@dataclass(frozen=True, eq=False)
class Kriging(Surface):
    """A Gaussian process conditioned on the runs, for responses that share its kernel.

    The mean is k(t, `sites`) `weights` + trend(t) `coefficients`. `terms` names the trend's terms,
    `variance` is each response's process variance, and `missing` marks the values that were absent.
    """

    kernel: Kernel
    sites: Floats
    terms: Indices
    coefficients: Floats
    weights: Floats
    variance: Floats
    known_trend: bool
    """Whether the estimated trend is treated as exact (simple kriging), as in Currin et al."""
    bend: float = 0.0
    """The strength of the output warp. If not zero, the process models `unwarp(response, bend)`."""
    missing: Mask | None = None

    @classmethod
    def condition(
        cls,
        kernel: Kernel,
        criterion: Criterion,
        sites: Floats,
        terms: Indices,
        responses: Floats,
        bend: float = 0.0,
    ) -> "Kriging":
        """Fit each response's trend and variance under one kernel."""
        factor = Cholesky(kernel.matrix(sites, sites), kernel.nugget)
        basis, missing = trend.basis(terms, sites), np.isnan(responses)
        values = unwarp(responses, bend) if bend else responses
        if missing.any():
            values = missing_values.fill(factor.projected(basis), values)
        solution = criterion.solve(factor, basis, values)
        count = criterion.count(basis)
        variance = criterion.variance(factor, solution) * count
        variance /= np.maximum(count - missing.sum(axis=0), 1)
        known = criterion is not RESTRICTED and len(terms) == 1 and not missing.any()
        fitted = cls(
            *(kernel, sites, terms, solution.coefficients, factor.solve(solution.detrended)),
            *(variance, known, bend, missing if missing.any() else None),
        )
        fitted.__dict__["_factor"] = factor
        return fitted

    def mean(self, sites: Floats) -> Floats:
        latent = self._latent(sites, self.kernel.matrix(sites, self.sites))
        return warp(latent, self.bend)[0] if self.bend else latent

    def predict(self, sites: Floats) -> tuple[Floats, Floats]:
        """The posterior mean and standard deviation.

        The variance is sigma^2 (1 - C_tD C^-1 C_Dt), Mitchell and Morris (1992) equation 2.5, plus
        the terms for an estimated trend and for missing values.
        """
        cross = self.kernel.matrix(sites, self.sites)
        explained, unknown = self._roots(sites, cross)
        left = (
            self.kernel.variance(sites) - np.sum(explained**2, axis=0) + np.sum(unknown**2, axis=0)
        )
        variance = np.outer(np.maximum(left, JITTER), self.variance)
        if self._missing_patterns:
            shares = self._shares(explained, unknown)
            for rows, columns, covariance in self._missing_patterns:
                lost = np.sum(shares[rows] * (covariance @ shares[rows]), axis=0)
                variance[:, columns] += np.outer(np.maximum(lost, 0), self.variance[columns])
        return self._unbent(self._latent(sites, cross), np.sqrt(variance))

    def gradient(self, sites: Floats) -> Floats:
        slopes = self.kernel.slopes(sites, self.sites) @ self.weights
        slopes += trend.basis_slopes(self.terms, sites) @ self.coefficients
        if self.bend:
            slopes *= warp(self._latent(sites, self.kernel.matrix(sites, self.sites)), self.bend)[1]
        return slopes

    def correlation(self, sites: Floats) -> Floats:
        return next(self.correlations(sites))[1]

    def correlations(self, sites: Floats) -> Iterator[tuple[Any, Floats]]:
        """The posterior correlations, from equation 2.1."""
        explained, unknown = self._roots(sites, self.kernel.matrix(sites, self.sites))
        whole = self.kernel.matrix(sites, sites) - explained.T @ explained + unknown.T @ unknown
        whole.flat[:: len(sites) + 1] += self.kernel.nugget + JITTER
        yield slice(None), to_correlation(whole)
        if self._missing_patterns:
            shares = self._shares(explained, unknown)
            for rows, columns, covariance in self._missing_patterns:
                yield columns, to_correlation(whole + shares[rows].T @ covariance @ shares[rows])

    def leave_one_out(self, responses: Floats) -> tuple[Floats, Floats]:
        """Equation 2.9: a run's error is its weight over its diagonal element of the inverse."""
        values = unwarp(responses, self.bend) if self.bend else responses
        precision = self._inverse.diagonal()
        spread = np.repeat(1 / np.maximum(precision, 1e-300)[:, None], values.shape[1], axis=1)
        for rows, columns, covariance in self._missing_patterns:
            lost = np.sum(self._inverse[rows] * (covariance @ self._inverse[rows]), axis=0)
            spread[:, columns] = 1 / np.maximum(precision - lost, 1e-15 * precision)[:, None]
            spread[np.ix_(rows, columns)] = np.abs(covariance.diagonal())[:, None]
        mean = values - self.weights * spread
        if self.missing is not None:
            fitted = self._latent(self.sites, self.kernel.matrix(self.sites, self.sites))
            mean = np.where(self.missing, fitted, mean)
        spread *= self.variance
        return self._unbent(mean, np.sqrt(spread, out=spread))

    def describe(self) -> str:
        kernel = self.kernel
        traits = {
            "warped inputs": kernel.warps is not None,
            "polynomial main effects": kernel.effects is not None,
            "an oblique direction": kernel.direction is not None,
            "warped response": bool(self.bend),
            f"trend of {len(self.terms)} terms": len(self.terms) > 1,
            f"nugget {kernel.nugget:.1g}": kernel.nugget > 0,
        }
        return ", ".join([kernel.family, *(trait for trait, held in traits.items() if held)])

    def processes(self) -> list[tuple[float, Kernel]]:
        return [(1.0, self.kernel)]

    def parameters(self, origin: Floats, span: Floats) -> dict[str, Any]:
        return named_parameters(self.kernel, self.coefficients, self.variance, origin, span)

    def fitted_values(self) -> Floats:
        """The responses at the runs, recovered from the weights."""
        at_runs = self._latent(self.sites, self.kernel.matrix(self.sites, self.sites))
        return at_runs + (self.kernel.nugget + JITTER) * self.weights

    def variance_factors(self) -> VarianceFactors:
        directions, triangle = self._trend
        count = 0 if self.known_trend else len(triangle)
        untrend = np.linalg.inv(triangle.T)[:count]
        return VarianceFactors(
            self._factor.lower, directions[:, :count], untrend, self._missing_patterns
        )

    def _latent(self, sites: Floats, cross: Floats) -> Floats:
        """mu + C_tD C^-1 (y - mu): equation 2.4."""
        return cross @ self.weights + trend.basis(self.terms, sites) @ self.coefficients

    def _unbent(self, mean: Floats, sd: Floats) -> tuple[Floats, Floats]:
        """Carry a mean and standard deviation through the output warp."""
        if not self.bend:
            return mean, sd
        # The secant, because the tangent understates the spread where the warp is flat.
        return warp(mean, self.bend)[0], (
            warp(mean + sd, self.bend)[0] - warp(mean - sd, self.bend)[0]
        ) / 2

    def _roots(self, sites: Floats, cross: Floats) -> tuple[Floats, Floats]:
        """Square roots of the variance that the runs remove, and of that which the trend adds."""
        explained = self._factor.whiten(cross.T)
        if self.known_trend:
            return explained, np.empty((0, len(sites)))
        directions, triangle = self._trend
        terms = np.linalg.solve(triangle.T, trend.basis(self.terms, sites).T)
        return explained, terms - directions.T @ explained

    def _shares(self, explained: Floats, unknown: Floats) -> Floats:
        """(runs, points): each run's coefficient in each prediction."""
        return self._factor.solve_whitened(explained + self._trend[0] @ unknown)

    @cached_property
    def _factor(self) -> Cholesky:
        return Cholesky(self.kernel.matrix(self.sites, self.sites), self.kernel.nugget)

    @cached_property
    def _trend(self) -> tuple[Floats, Floats]:
        return np.linalg.qr(self._factor.whiten(trend.basis(self.terms, self.sites)))

    @cached_property
    def _inverse(self) -> Floats:
        if self.known_trend:
            return self._factor.inverse
        return self._factor.projected(trend.basis(self.terms, self.sites))

    @cached_property
    def _missing_patterns(self) -> list[tuple[Indices, Indices, Floats]]:
        found = () if self.missing is None else missing_values.patterns(self.missing)
        return [
            (rows, columns, missing_values.missing_covariance(self._inverse, rows))
            for rows, columns in found
        ]


def named_parameters(
    kernel: Kernel, coefficients: Floats, variance: Floats, origin: Floats, span: Floats
) -> dict[str, Any]:
    """The hyperparameters by the papers' names, for responses equal to origin + span * value."""
    trend_terms = coefficients * span
    trend_terms[0] += origin
    return {
        **FAMILIES[kernel.family].describe(kernel.rates, kernel.shapes),
        "nugget": kernel.nugget,
        "trend": trend_terms,
        "sigma": np.sqrt(variance) * span,
    }
