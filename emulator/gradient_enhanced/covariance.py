"""Covariances of values and directional derivatives: Koehler and Owen (1996), equations 9 to 11.

With d = s - t, and derivatives along a at s and along b at t:

    Cov(Y_a(s), Y(t)) = a' grad R(d)        Cov(Y_a(s), Y_b(t)) = -a' Hessian R(d) b
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from emulator.arrays import Floats, Indices
from emulator.correlation.kernel import Kernel
from emulator.gradient_enhanced.jet import Jet, jet
from emulator.kriging import trend
from emulator.kriging.cholesky import Cholesky

Pullback = Callable[[Floats], tuple[Floats, Floats]]
"""Maps a criterion's derivative in the matrix to its derivatives in the log rates and shapes."""


@dataclass(frozen=True, eq=False)
class Observations:
    """What was observed: a value at each site, then a derivative for each entry of `owners`."""

    sites: Floats
    owners: Indices
    """The run at which each derivative is taken."""
    directions: Floats
    """(derivatives, predictors)"""

    def basis(self, terms: Indices) -> Floats:
        slopes = trend.basis_slopes(terms, self.sites)[:, self.owners]
        return np.vstack(
            [trend.basis(terms, self.sites), np.einsum("mp,pmt->mt", self.directions, slopes)]
        )

    def cross(self, kernel: Kernel, sites: Floats) -> Floats:
        """(points, observations): the covariances of the values at `sites`."""
        pairs = jet(kernel, sites, self.sites)[0]
        slopes = -pairs.slope[:, self.owners] * self._along(kernel, pairs)
        return np.hstack([pairs.value, slopes])

    def cross_slopes(self, kernel: Kernel, sites: Floats) -> Floats:
        """(predictors, points, observations): the derivatives of `cross`."""
        pairs, owners = jet(kernel, sites, self.sites)[0], self.owners
        bends = pairs.axis[:, :, owners] * pairs.curvature[:, owners] * self._along(kernel, pairs)
        bends += pairs.diagonal[:, :, owners] * (self.directions * kernel.rates).T[:, None]
        both = np.concatenate([pairs.slope * pairs.axis, -bends], axis=2)
        return both * kernel.rates[:, None, None]

    def matrix(self, kernel: Kernel) -> tuple[Floats, Pullback]:
        """The observations' covariance, without the nugget."""
        (pairs, to_parameters), owners = jet(kernel, self.sites, self.sites), self.owners
        # The axis changes sign with the gap, so this is each direction on its own run's axes.
        along = -self._along(kernel, pairs).T
        between, curvature = along[:, owners], pairs.curvature[owners][:, owners]
        outer, mixed = between * between.T, pairs.slope[owners] * along
        derivatives = curvature * outer
        for (rows, moves), rate, part in zip(
            self._moves, kernel.rates, pairs.diagonal, strict=True
        ):
            block = moves @ (moves @ part).T
            derivatives[np.ix_(rows, rows)] -= rate**2 * block

        def pullback(sensitivity: Floats) -> tuple[Floats, Floats]:
            runs, gather = len(self.sites), self._gather
            by_mixed, by_derivatives = 2 * sensitivity[runs:, :runs], sensitivity[runs:, runs:]
            by_along = by_mixed * pairs.slope[owners]
            by_along += 2 * (gather @ (by_derivatives * curvature * between)).T
            by_axis, by_diagonal = np.empty((2, *pairs.axis.shape))
            for j, ((rows, moves), rate) in enumerate(zip(self._moves, kernel.rates, strict=True)):
                back, block = moves.T, by_derivatives[np.ix_(rows, rows)]
                by_axis[j] = rate * (back @ by_along[rows])
                by_diagonal[j] = -(rate**2) * (back @ (back @ block).T)
            by_slope = gather @ (by_mixed * along)
            by_curvature = gather @ (gather @ (by_derivatives * outer)).T
            by_rate, by_shape = to_parameters(
                Jet(sensitivity[:runs, :runs], by_slope, by_curvature, by_axis, by_diagonal)
            )
            # The rates scale the directions as well as the gaps.
            by_rate += np.sum(by_axis * pairs.axis + 2 * by_diagonal * pairs.diagonal, axis=(1, 2))
            return by_rate, by_shape

        return np.block([[pairs.value, mixed.T], [mixed, derivatives]]), pullback

    def _along(self, kernel: Kernel, pairs: Jet) -> Floats:
        """(points, derivatives): each scaled direction, dotted with the axis from its run."""
        along = np.zeros((len(pairs.value), len(self.owners)))
        for (rows, moves), rate, axis in zip(self._moves, kernel.rates, pairs.axis, strict=True):
            along[:, rows] += rate * (moves @ axis.T).T
        return along

    @cached_property
    def _gather(self) -> Any:
        """(runs, derivatives): sums over each run's derivatives."""
        count = len(self.owners)
        entries = np.ones(count), (self.owners, np.arange(count))
        return sparse.csr_array(entries, shape=(len(self.sites), count))

    @cached_property
    def _moves(self) -> list[tuple[Indices, Any]]:
        """For each predictor: the derivatives with a component along it, and those components.

        The components form a sparse (derivatives, runs) matrix, with each in its own run's column.
        """
        moving = [(np.flatnonzero(column), column) for column in self.directions.T]
        return [(rows, (self._gather * column).T.tocsr()[rows]) for rows, column in moving]


def standardise(matrix: Floats, nugget: float) -> tuple[Cholesky, Floats]:
    """The factor of the observations' correlation, and their standard deviations as a column.

    A derivative's variance grows with the square of the rate, so the nugget must be a share of each
    observation's own variance.
    """
    sd = np.sqrt(matrix.diagonal())[:, None]
    return Cholesky(matrix / sd / sd.T, nugget), sd
