"""The fitted predictor: plain data, and the posterior that follows from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emulator.arrays import Floats
from emulator.kriging.correlations import FAMILIES
from emulator.kriging.criteria import Criterion
from emulator.kriging.factor import Factor


@dataclass(frozen=True)
class Kriging:
    family: str
    parameters: Floats
    sites: Floats
    coefficients: Floats
    weights: Floats
    variance: Floats

    @classmethod
    def condition(
        cls, family: str, parameters: Floats, criterion: Criterion, sites: Floats, responses: Floats
    ) -> "Kriging":
        """Fit each response's mean and variance under one correlation."""
        factor = Factor(FAMILIES[family].matrix(parameters, sites, sites))
        # Measured from the first run, an offset costs no digits and a constant stays exact.
        shifted = responses - responses[0]
        level = criterion.coefficients(factor, np.ones((len(sites), 1)), shifted)
        detrended = shifted - level
        weights, variance = factor.solve(detrended), criterion.variance(factor, detrended)
        return cls(family, parameters, sites, level + responses[0], weights, variance)

    @cached_property
    def _factor(self) -> Factor:
        return Factor(self._correlations(self.sites))

    def _correlations(self, sites: Floats) -> Floats:
        return FAMILIES[self.family].matrix(self.parameters, sites, self.sites)

    def mean(self, sites: Floats) -> Floats:
        """mu + C_tD C^-1 (y - mu): Mitchell and Morris (1992) equation 2.4."""
        return self.coefficients + self._correlations(sites) @ self.weights

    def sd(self, sites: Floats) -> Floats:
        """The root of sigma^2 (1 - C_tD C^-1 C_Dt): equation 2.5."""
        explained = np.sum(self._factor.whiten(self._correlations(sites).T) ** 2, axis=0)
        return np.sqrt(np.outer(np.maximum(1 - explained, 0), self.variance))

    def covariance(self, left: Floats, right: Floats) -> Floats:
        """The posterior covariance over sigma^2, the same for every response: equation 2.1."""
        a, b = (self._factor.whiten(self._correlations(sites).T) for sites in (left, right))
        return FAMILIES[self.family].matrix(self.parameters, left, right) - a.T @ b

    def leave_one_out(self) -> tuple[Floats, Floats]:
        """Each run's error (equation 2.9) and standard deviation, predicted from the others."""
        precision = self._factor.precision[:, None]
        return self.weights / precision, np.sqrt(self.variance / precision)
