"""Table 1 of Mitchell, Morris and Ylvisaker (1995), and conditioning by dense matrices."""

from itertools import product

import numpy as np

from emulator.design.factorial import Fraction

TABLE_1 = Fraction(8, 5, generators=["ABC", "CDE"])


CORNERS = np.array(list(product([0, 1], repeat=5)))


RHO = np.array([0.3, 0.7, 0.1, 0.5, 0.85])


def correlation(left, right, rho):
    return np.prod(np.where(left[:, None] != right, rho, 1), axis=2)


def conditioned(points, rho, effects=None):
    """The posterior covariance of the effects, or else of the corners that were not run."""
    cross = correlation(points, CORNERS, rho)
    covariance = correlation(CORNERS, CORNERS, rho)
    covariance -= cross.T @ np.linalg.solve(correlation(points, points, rho), cross)
    if effects is None:
        unrun = cross.max(axis=0) < 1
        return covariance[unrun][:, unrun]
    contrasts = np.array([(2 * CORNERS[:, list(e)] - 1).prod(axis=1) for e in effects]) / 32
    return contrasts @ covariance @ contrasts.T
