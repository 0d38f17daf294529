"""The correlation that a design assumes before there are data to estimate one."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.linalg import lapack
from scipy.spatial.distance import cdist

from emulator.arrays import Floats
from emulator.correlation.families import FAMILIES
from emulator.correlation.kernel import Kernel
from emulator.errors import InputError

_DEFAULT_THETA = {
    "exponential": 4.6,  # Mitchell and Morris (1992), equation 2.3
    "gaussian": 2.0,  # Koehler and Owen (1996), 5.2
    "matern": 4.0,
}
_ONE_MINUS_NUGGET = 1 - 1e-10
"""Correlations are scaled by this, so that a smooth family's matrix can still be factored."""


class Prior:
    """A correlation family with fixed hyperparameters, each one number or one for each input."""

    def __init__(self, correlation: str, parameters: Mapping[str, Any] | None, inputs: int) -> None:
        if not isinstance(correlation, str) or correlation not in FAMILIES:
            raise InputError(
                f"correlation must name a family, got {correlation!r}. "
                f"Use one of {', '.join(FAMILIES)}."
            )
        family = FAMILIES[correlation]
        if parameters is None:
            default = _DEFAULT_THETA.get(family.name)
            parameters = {} if default is None else {"theta": default}
        rates, shapes = family.interpret(_for_each_input(parameters, inputs))
        if rates is None:
            raise InputError(
                f"parameters of a design must be complete, got {parameters!r}. Give theta too."
            )
        self.kernel = Kernel(family.name, rates, np.zeros(inputs) if shapes is None else shapes)

    def matrix(self, left: Floats, right: Floats) -> Floats:
        """Return the correlations between two sets of points, (len(left), len(right))."""
        if self.kernel.family == "exponential":  # several times faster than factor by factor
            distances = cdist(self.kernel.scaled(left), self.kernel.scaled(right), "cityblock")
            return _ONE_MINUS_NUGGET * np.exp(-distances)
        return _ONE_MINUS_NUGGET * self.kernel.matrix(left, right)

    def factor(self, points: Floats) -> Floats:
        """Return the lower Cholesky factor of the correlation matrix of `points`."""
        matrix = self.matrix(points, points)
        np.fill_diagonal(matrix, 1)
        factor, failed = lapack.dpotrf(matrix, lower=True)
        if failed:
            raise InputError(
                f"correlation must be positive definite on the points, got {self.kernel.family}, "
                "which is not. Keep them within the unit cube, or choose a rougher family."
            )
        return np.asarray(factor)

    def log_determinant(self, points: Floats) -> float:
        """Return the log determinant of the correlation matrix of `points`."""
        # Summing log1p keeps the digits of a determinant that is within 1e-10 of one.
        return float(np.log1p(-np.sum(np.tril(self.factor(points), -1) ** 2, axis=1)).sum())


def whiten(factor: Floats, cross: Floats, *, transposed: bool = False) -> Floats:
    """Return factor^-1 cross. It calls LAPACK, since SciPy's checks would slow the searches."""
    if not len(factor):
        return cross
    return np.asarray(lapack.dtrtrs(factor, cross, lower=True, trans=int(transposed))[0])


def explained(factor: Floats, cross: Floats) -> Floats:
    """Return the share of the prior variance that the runs explain, c' C^-1 c, for each column c.

    This is one minus the posterior variance. Working with it keeps its digits when it is tiny.
    """
    whitened = whiten(factor, cross)
    return np.asarray(np.einsum("ij,ij->j", whitened, whitened))


def _for_each_input(parameters: Mapping[str, Any], inputs: int) -> dict[str, Floats]:
    try:
        return {
            name: np.broadcast_to(np.array(value, float), inputs)
            for name, value in parameters.items()
        }
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            f"parameters must give one number, or one for each of the {inputs} inputs, by name, "
            f"got {parameters!r:.200}. Write them like {{'theta': 2}}."
        ) from None
