"""Least squares on orthonormal Legendre polynomials: Koehler and Owen (1996), section 6.

The response has no noise, so the coefficients vary only with the draw of the design. Their
variance is equation 15 with the residual in place of Y, as befits the least-squares estimate:

    (Z'Z)^-1 Z' diag(e^2) Z (Z'Z)^-1

Here e are the leave-one-out errors, because fitted residuals are smallest just where a run has
most sway. A prediction's variance adds the lack of fit, the residuals' mean square.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import qr

from emulator.arrays import Floats, Indices
from emulator.errors import bad_setting
from emulator.model.surface import to_correlation
from emulator.polynomial import terms
from emulator.polynomial.expansion import Expansion
from emulator.storable import stored_as
from emulator.training.data import TrainingData

_DISTINCT = 1e-7
_PATIENCE = 4
_ROUNDING = 1e-12


@stored_as("Regression")
@dataclass(frozen=True, eq=False)
class Regression(Expansion):
    """A least-squares polynomial. `lack_of_fit` is each response's mean squared residual."""

    errors: Floats
    """(runs, responses): the leave-one-out errors."""
    lack_of_fit: Floats

    def table(self, sites: Floats) -> Floats:
        return _legendre(sites, self.degree)

    def table_slopes(self, sites: Floats) -> Floats:
        slopes = legendre.legval(2 * sites - 1, legendre.legder(np.diag(_norms(self.degree))))
        return 2 * np.moveaxis(slopes, 0, -1)

    def error_variance(self, sites: Floats) -> Floats:
        return self._shares(sites) ** 2 @ self.errors**2 + self.lack_of_fit

    def correlation(self, sites: Floats) -> Floats:
        """The responses' errors are pooled, and the lack of fit is independent between points."""
        pooled = np.mean(self.errors**2 / (self.lack_of_fit + 1e-300), axis=1)
        shares = self._shares(sites)
        return to_correlation(shares * pooled @ shares.T + np.eye(len(sites)))

    def leave_one_out(self, responses: Floats) -> tuple[Floats, Floats]:
        """The degree is held, and so are the other runs' errors in the sampling variance."""
        shares, squares = self._shares(self.sites), self.errors**2
        rest, spare = 1 - shares.diagonal()[:, None], len(self.sites) - len(self.exponents)
        np.fill_diagonal(shares, 0)
        lack_of_fit = np.maximum(spare * self.lack_of_fit - rest * squares, 0) / max(spare - 1, 1)
        return responses - self.errors, np.sqrt((shares / rest) ** 2 @ squares + lack_of_fit)

    def describe(self) -> str:
        size = len(self.exponents)
        return f"regression on polynomials to degree {self.degree}, {size} term{'s' * (size > 1)}"

    def parameters(self, origin: Floats, span: Floats) -> dict[str, Any]:
        trend = self.coefficients * span
        trend[0] += origin
        return {
            "degree": self.degree,
            "exponents": self.exponents,
            "trend": trend,
            "trend_sd": np.sqrt(self._estimator**2 @ self.errors**2) * span,
            "sigma": np.sqrt(self.lack_of_fit) * span,
        }

    def _shares(self, sites: Floats) -> Floats:
        """(points, runs): each run's weight in each prediction."""
        return terms.products(self.exponents, self.table(sites)) @ self._estimator

    @cached_property
    def _estimator(self) -> Floats:
        """(Z'Z)^-1 Z'"""
        spanned, triangle = np.linalg.qr(terms.products(self.exponents, self.table(self.sites)))
        return np.linalg.solve(triangle, spanned.T)


def fit_regression(runs: TrainingData, degree: int | None) -> tuple[Regression, float]:
    """The predictor, and the degrees of freedom of its intervals."""
    exponents, spanned = _best_basis(runs) if degree is None else _basis_of(degree, runs.sites)
    basis = terms.products(exponents, _legendre(runs.sites, int(exponents.max())))
    coefficients = np.linalg.solve(spanned.T @ basis, spanned.T @ runs.values)
    residuals, errors = _residuals(spanned, runs.values)
    spare = len(basis) - len(exponents)
    lack_of_fit = np.sum(residuals**2, axis=0) / spare
    return Regression(runs.sites, exponents, coefficients, errors, lack_of_fit), float(spare)


def _best_basis(runs: TrainingData) -> tuple[Indices, Floats]:
    """The basis of the degree with the least leave-one-out error, pooled in the user's units."""
    least, chosen = np.inf, 0
    for degree, basis in enumerate(_bases(runs.sites)):
        error = np.sqrt(np.mean((_residuals(basis[1], runs.values)[1] * runs.spans) ** 2))
        if error < least - _ROUNDING:
            least, chosen, best = error, degree, basis
        elif degree - chosen >= _PATIENCE:
            break
    return best


def _basis_of(degree: int, sites: Floats) -> tuple[Indices, Floats]:
    for reached, basis in enumerate(_bases(sites)):
        if reached == degree:
            return basis
    raise bad_setting(
        "degree",
        f" must be at most {reached} for these {len(sites)} runs, got {degree}, which has "
        f"{terms.count_up_to(degree, sites.shape[1]):,} terms. Lower it, leave it out, or "
        "add runs.",
    )


def _bases(sites: Floats) -> Iterator[tuple[Indices, Floats]]:
    """Yield the exponents and an orthonormal basis of each degree, while leave-one-out is possible.

    A term that is linearly dependent at the runs, as a square is on two levels, is left out.
    """
    runs, predictors = sites.shape
    exponents, spanned = terms.of_degree(0, predictors), np.full((runs, 1), runs**-0.5)
    for degree in count(1):
        yield exponents, spanned
        if terms.count_up_to(degree, predictors) > terms.MAX_TERMS:
            return
        added = terms.of_degree(degree, predictors)
        columns = terms.products(added, _legendre(sites, degree))
        for _ in range(2):  # The second pass removes what rounding left of the first.
            columns -= spanned @ (spanned.T @ columns)
        directions, triangle, order = qr(columns, mode="economic", pivoting=True)
        rank = np.count_nonzero(np.abs(triangle.diagonal()) > _DISTINCT * np.sqrt(runs))
        exponents = np.vstack([exponents, added[np.sort(order[:rank])]])
        spanned = np.hstack([spanned, directions[:, :rank]])
        if not rank or len(exponents) > runs - 2 or np.sum(spanned**2, axis=1).max() > 1 - 1e-10:
            return


def _residuals(spanned: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The residuals e_i, and the leave-one-out errors e_i / (1 - leverage_i)."""
    residuals = values - spanned @ (spanned.T @ values)
    return residuals, residuals / (1 - np.sum(spanned**2, axis=1))[:, None]


def _legendre(sites: Floats, degree: int) -> Floats:
    return legendre.legvander(2 * sites - 1, degree) * _norms(degree)


def _norms(degree: int) -> Floats:
    """The factors that give each Legendre polynomial a mean square of one on [0, 1]."""
    return np.sqrt(2 * np.arange(degree + 1) + 1)
