"""The limit of the Gaussian predictor as theta tends to zero: Lim et al. (2002), Theorem 4.

Equation 24 fits every monomial below some degree, and of that degree takes the combination with
the least sum of delta! coefficient^2. Solved as printed it squares the condition number, and is
singular on a grid. So we eliminate one degree at a time: the contrasts that lower degrees leave
over pick out, by an SVD, the combinations of this degree's x^delta / sqrt(delta!) that the runs can
see. Where equation 24 has a solution this is it, and on other designs it is still the limit.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from emulator.arrays import Floats
from emulator.errors import bad_setting
from emulator.polynomial import terms

_RESOLVED = 1e-10
"""A singular value below this share of the monomials' size is taken for rounding."""
_REMEDY = 'Use fewer runs, or correlation = "gaussian".'


def centred(points: Floats, sites: Floats) -> tuple[Floats, float]:
    """Shift and scale the points so that the sites would lie in [-1, 1]. Also returns the scale.

    The limit is unchanged, so long as every predictor has the same scale.
    """
    scale = 2 / float(np.ptp(sites, axis=0).max())
    return (points - (sites.min(axis=0) + sites.max(axis=0)) / 2) * scale, scale


def powers(points: Floats, degree: int) -> Floats:
    """(points, predictors, degree + 1): x^k / sqrt(k!)."""
    table = np.ones((*points.shape, degree + 1))
    table[:, :, 1:] = np.cumprod(points[:, :, None] / np.sqrt(np.arange(1, degree + 1)), axis=2)
    return table


class Interpolation:
    """The limit's polynomial interpolation at distinct, centred sites.

    It holds the monomials to one degree above those that it fits, for the error bar.
    """

    def __init__(self, sites: Floats) -> None:
        self.sites = sites
        self.contrasts: list[Floats] = []
        """For each degree, orthonormal combinations of runs that no lower degree affects."""
        self._directions: list[Floats] = []
        self._strengths: list[Floats] = []
        left: Floats = np.eye(len(sites))
        while left.size:
            left = self._eliminate(len(self.contrasts), left)
        self.degree = len(self.contrasts) - 1
        by_degree = [terms.of_degree(d, sites.shape[1]) for d in range(self.degree + 2)]
        self.exponents = np.vstack(by_degree)
        self.monomials = self.monomials_at(sites)

    def monomials_at(self, points: Floats) -> Floats:
        return terms.products(self.exponents, powers(points, self.degree + 1))

    def coefficients(self, responses: Floats) -> Floats:
        """The monomials' coefficients, up to `degree`, in the polynomial through each response."""
        directions = block_diag(*self._directions)
        basis = self.monomials[:, : len(directions)] @ directions
        return directions @ np.linalg.solve(basis, responses)

    def shares(self, monomials: Floats) -> Floats:
        """(points, runs): the paper's c*(x), from the monomials at the points."""
        return monomials[:, : len(self._lagrange)] @ self._lagrange

    def left_out(self) -> Floats:
        """(runs, runs): maps responses to each run's error when predicted from the others."""
        # As in kriging this is C^-1 over its diagonal, and the top degree comes to dominate C^-1.
        root = self.contrasts[-1] / self._strengths[-1]
        errors = root @ root.T
        for run in np.flatnonzero(np.linalg.norm(self.contrasts[-1], axis=1) < 1e-7):
            # The top degree does not involve this run, so only a fit without it will do.
            others = Interpolation(np.delete(self.sites, run, axis=0))
            shares = others.shares(others.monomials_at(self.sites[[run]]))
            errors[run] = np.insert(-shares, run, 1)
        return errors / errors.diagonal()[:, None]

    @cached_property
    def _lagrange(self) -> Floats:
        return self.coefficients(np.eye(len(self.sites)))

    def _eliminate(self, degree: int, left: Floats) -> Floats:
        runs, predictors = self.sites.shape
        if (count := terms.count_up_to(degree + 1, predictors)) > terms.MAX_TERMS:
            raise bad_setting(
                "correlation",
                f' "limit" takes at most {terms.MAX_TERMS:,} monomials, and {runs} runs '
                f"in {predictors} predictors need {count:,} or more. {_REMEDY}",
            )
        monomials = terms.products(terms.of_degree(degree, predictors), powers(self.sites, degree))
        seen = left.T @ monomials
        mixes, strengths, directions = np.linalg.svd(seen, full_matrices=len(seen) > seen.shape[1])
        rank = np.count_nonzero(strengths > _RESOLVED * np.linalg.norm(monomials))
        if not rank:
            raise bad_setting(
                "correlation",
                ' "limit" must pass a polynomial through every run, and rounding '
                f"takes over at degree {degree}: the runs are too many or too close. {_REMEDY}",
            )
        self.contrasts.append(left @ mixes[:, :rank])
        self._directions.append(directions[:rank].T)
        self._strengths.append(strengths[:rank])
        return left @ mixes[:, rank:]
