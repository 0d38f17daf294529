"""A Gaussian process's prior covariance with all its hyperparameters, as plain data."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from emulator.arrays import Floats
from emulator.correlation.families import FAMILIES
from emulator.correlation.warp import warp
from emulator.storable import stored_as


@stored_as("Kernel")
@dataclass(frozen=True)
class Kernel:
    """A correlation family with its hyperparameters. The covariance is

        family(rates * warp(t)) + sum over j, k of effects[j, k]^2 P_k(t_j) P_k(s_j)

    plus the `nugget` at a run. `rates` are inverse length scales, `shapes` the family's second
    hyperparameter, and `warps` the strengths of the input warps. The P_k are Legendre polynomials
    from degree 1, which give each input a random main effect.
    """

    family: str
    rates: Floats
    shapes: Floats
    nugget: float = 0.0
    warps: Floats | None = None
    effects: Floats | None = None
    direction: Floats | None = None
    """For a radial family: one more coordinate, `direction` . warp(t), for a response that changes
    mostly along an oblique line, as one that depends on a dimensionless group does."""

    @property
    def length_scales(self) -> Floats:
        """Each predictor's length scale, as a share of its range."""
        return FAMILIES[self.family].length_factor / self.rates

    def scaled(self, sites: Floats) -> Floats:
        """The sites warped and multiplied by the rates, as the family takes them."""
        return self.stretched(sites if self.warps is None else warp(sites, self.warps)[0])

    def stretched(self, warped: Floats) -> Floats:
        if self.direction is None:
            return warped * self.rates
        return np.column_stack([warped * self.rates, warped @ self.direction])

    def features(self, sites: Floats) -> Floats:
        """(sites, terms): the main effects' polynomials times their standard deviations."""
        if self.effects is None:
            return np.empty((len(sites), 0))
        return (polynomials(sites, self.effects.shape[1]) * self.effects).reshape(len(sites), -1)

    def matrix(self, left: Floats, right: Floats) -> Floats:
        """The prior covariances. The nugget is left out: it belongs to a run, not to a point."""
        matrix = FAMILIES[self.family].matrix(self.scaled(left), self.scaled(right), self.shapes)
        if self.effects is not None:
            matrix += self.features(left) @ self.features(right).T
        return matrix

    def variance(self, sites: Floats) -> Floats:
        return 1 + self.nugget + np.sum(self.features(sites) ** 2, axis=1)

    def slopes(self, left: Floats, right: Floats) -> Floats:
        """(predictors, left, right): the matrix's derivative in each coordinate of `left`."""
        by_scaled = FAMILIES[self.family].slopes(self.scaled(left), self.scaled(right), self.shapes)
        slopes = self.rates[:, None, None] * by_scaled[: len(self.rates)]
        if self.direction is not None:
            slopes += self.direction[:, None, None] * by_scaled[-1]
        if self.warps is not None:
            slopes *= warp(left, self.warps)[1].T[:, :, None]
        if self.effects is not None:
            degree = self.effects.shape[1]
            derivatives = 2 * legendre.legval(2 * left - 1, legendre.legder(np.eye(degree + 1)))[1:]
            others = polynomials(right, degree) * self.effects**2
            slopes += np.einsum("kaj,bjk->jab", derivatives, others)
        return slopes


def polynomials(sites: Floats, degree: int) -> Floats:
    """(sites, predictors, degree): Legendre polynomials on [0, 1], from degree 1."""
    return legendre.legvander(2 * sites - 1, degree)[:, :, 1:]
