"""One Cholesky factor of a correlation matrix, shared by every response."""

from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from emulator.arrays import Floats

JITTER = 1e-12
"""Added to every diagonal, so that rounding cannot make the matrix indefinite."""


def small_inverse(matrix: Floats) -> Floats:
    """Most trends have one term, for which LAPACK's overhead would be a tenth of a search."""
    return 1 / matrix if len(matrix) == 1 else np.linalg.inv(matrix)


class Factor:
    def __init__(self, matrix: Floats, nugget: float = 0.0) -> None:
        """`matrix` is overwritten."""
        matrix.flat[:: len(matrix) + 1] += nugget + JITTER
        self.lower, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError("the correlation matrix is not positive definite")

    # These solve from the right, on the transpose, so that rows of many responses need no copy.

    def whiten(self, right: Floats) -> Floats:
        """L^-1 right, whose squared column norms are the quadratic forms in the inverse."""
        return blas.dtrsm(1.0, self.lower, right.T, side=1, lower=True, trans_a=True).T

    def solve_whitened(self, whitened: Floats) -> Floats:
        return blas.dtrsm(1.0, self.lower, whitened.T, side=1, lower=True).T

    def solve(self, right: Floats) -> Floats:
        return self.solve_whitened(self.whiten(right))

    @property
    def log_determinant(self) -> float:
        return 2 * float(np.log(self.lower.diagonal()).sum())

    @cached_property
    def inverse(self) -> Floats:
        half = lapack.dpotri(self.lower, lower=True)[0]
        inverse = half + half.T
        inverse.flat[:: len(inverse) + 1] /= 2
        return inverse

    @property
    def precision(self) -> Floats:
        """The reciprocal of each run's leave-one-out variance, in units of the process variance."""
        return self.inverse.diagonal()

    def projected(self, basis: Floats) -> Floats:
        """C^-1 - C^-1 F (F' C^-1 F)^-1 F' C^-1: the inverse, blind to the trend."""
        solved = self.solve(basis)
        return self.inverse - np.dot(solved @ small_inverse(basis.T @ solved), solved.T)


class QuickFactor(Factor):
    """For searching. It multiplies by the factor's inverse, which is several times faster than
    solving with the factor, and leaves residuals too large only for the final weights."""

    def __init__(self, matrix: Floats, nugget: float = 0.0) -> None:
        super().__init__(matrix, nugget)
        self._whitener = lapack.dtrtri(self.lower, lower=True)[0]

    def whiten(self, right: Floats) -> Floats:
        return self._whitener @ right

    def solve_whitened(self, whitened: Floats) -> Floats:
        return self._whitener.T @ whitened

    @cached_property
    def inverse(self) -> Floats:
        return self._whitener.T @ self._whitener
