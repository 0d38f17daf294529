"""One Cholesky factor of a correlation matrix, shared by every response."""

from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from emulator.arrays import Floats

JITTER = 1e-12
"""Added to every diagonal, so that rounding cannot make the matrix indefinite."""


class Factor:
    def __init__(self, matrix: Floats) -> None:
        padded = matrix.copy()
        padded.flat[:: len(matrix) + 1] += JITTER
        self.lower, failed = lapack.dpotrf(padded.T, lower=True, overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError("the correlation matrix is not positive definite")

    def solve(self, right: Floats) -> Floats:
        return lapack.dpotrs(self.lower, right, lower=True)[0]

    def whiten(self, right: Floats) -> Floats:
        """L^-1 right, whose squared column norms are the quadratic forms in the inverse."""
        return lapack.dtrtrs(self.lower, right, lower=True)[0]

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
