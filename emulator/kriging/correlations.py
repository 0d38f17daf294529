"""Families of correlation functions, with gradients in their parameters."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from emulator.arrays import Floats

Pullback = Callable[[Floats], Floats]
"""From a criterion's derivative in the matrix to its derivative in the parameters."""


class ProductFamily(ABC):
    """R(d) = prod_j R_j(d_j), Currin et al. (1988) equation 2.13.

    Parameters are held in the coordinates in which they are searched, a column for each predictor.
    """

    name: str
    bounds: tuple[float, float]
    starts: tuple[float, float]

    @abstractmethod
    def profile(self, distance: Floats, parameter: float) -> Floats:
        """R_j at the distances |d_j|."""

    @abstractmethod
    def log_derivative(self, distance: Floats, parameter: float) -> Floats:
        """The derivative of log R_j in its parameter; any finite number where R_j is zero."""

    def matrix(self, parameters: Floats, left: Floats, right: Floats) -> Floats:
        matrix = np.ones((len(left), len(right)))
        for a, b, parameter in zip(left.T, right.T, parameters, strict=True):
            matrix *= self.profile(np.abs(a[:, None] - b), parameter)
        return matrix

    def differentiate(self, parameters: Floats, sites: Floats) -> tuple[Floats, Pullback]:
        matrix = self.matrix(parameters, sites, sites)

        def pullback(sensitivity: Floats) -> Floats:
            weighted = sensitivity * matrix
            return np.array(
                [
                    np.vdot(weighted, self.log_derivative(np.abs(t[:, None] - t), parameter))
                    for t, parameter in zip(sites.T, parameters, strict=True)
                ]
            )

        return matrix, pullback


class PiecewiseCubic(ProductFamily):
    """Mitchell and Morris (1992) equation 2.7, with s = |d| / theta, searched in log theta:

    1 - 6 s^2 + 6 s^3 below s = 1/2, then 2 (1 - s)^3, and zero from s = 1.
    """

    name = "piecewise-cubic"
    bounds = (np.log(0.02), np.log(1000.0))
    starts = (np.log(0.5), np.log(30.0))

    def profile(self, distance: Floats, parameter: float) -> Floats:
        s = np.minimum(distance / np.exp(parameter), 1.0)
        return np.where(s < 0.5, 1 - 6 * s * s * (1 - s), 2 * (1 - s) ** 3)

    def log_derivative(self, distance: Floats, parameter: float) -> Floats:
        s = np.minimum(distance / np.exp(parameter), 1 - 1e-12)
        inner = 6 * s * s * (2 - 3 * s) / (1 - 6 * s * s * (1 - s))
        return np.where(s < 0.5, inner, 3 * s / (1 - s))


FAMILIES = {family.name: family for family in [PiecewiseCubic()]}
