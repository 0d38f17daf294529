"""What the polynomial predictors share: a mean that is a sum of terms."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from emulator.arrays import Floats, Indices, blocks
from emulator.model.surface import Surface
from emulator.polynomial.terms import products


@dataclass(frozen=True, eq=False)
class Expansion(Surface):
    """A sum of terms, each a product of one polynomial in each predictor, by its `exponents`."""

    sites: Floats
    exponents: Indices
    coefficients: Floats
    """(terms, responses)"""

    @abstractmethod
    def table(self, sites: Floats) -> Floats:
        """(points, predictors, degrees): each predictor's own polynomials."""

    @abstractmethod
    def table_slopes(self, sites: Floats) -> Floats:
        """The derivatives of `table`."""

    @abstractmethod
    def error_variance(self, sites: Floats) -> Floats:
        """(points, responses): the variance of the prediction's error."""

    @property
    def degree(self) -> int:
        return int(self.exponents.sum(axis=1).max())

    def mean(self, sites: Floats) -> Floats:
        return self._sum(self.table(sites))

    def predict(self, sites: Floats) -> tuple[Floats, Floats]:
        return self.mean(sites), np.sqrt(self.error_variance(sites))

    def gradient(self, sites: Floats) -> Floats:
        table, slopes = self.table(sites), self.table_slopes(sites)
        along = np.eye(sites.shape[1], dtype=bool)[:, :, None]
        return np.array([self._sum(np.where(chosen, slopes, table)) for chosen in along])

    def _sum(self, table: Floats) -> Floats:
        total = np.empty((len(table), self.coefficients.shape[1]))
        for rows in blocks(len(table), len(self.exponents)):
            total[rows] = products(self.exponents, table[rows]) @ self.coefficients
        return total
