"""One Cholesky factor of a correlation matrix, shared by every response."""

from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from emulator.arrays import Floats

JITTER = 1e-12
"""Added to every diagonal, so that rounding cannot make the matrix indefinite."""


def small_inverse(matrix: Floats) -> Floats:
    """Invert a matrix. Most trends have one term, where LAPACK's overhead would slow the search."""
    return 1 / matrix if len(matrix) == 1 else np.linalg.inv(matrix)


class Cholesky:
    """The lower Cholesky factor L of a correlation matrix C, with its nugget added."""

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
        """The inverse with the trend projected out: C^-1 - C^-1 F (F' C^-1 F)^-1 F' C^-1."""
        solved = self.solve(basis)
        return self.inverse - np.dot(solved @ small_inverse(basis.T @ solved), solved.T)


class InvertedCholesky(Cholesky):
    """A faster, less exact factor for the hyperparameter search.

    It multiplies by L^-1, which is several times faster than solving with L. Its rounding error is
    harmless in a search, but too large for the final weights.
    """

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
