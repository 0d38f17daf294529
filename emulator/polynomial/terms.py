"""Products of one polynomial in each predictor. A term is a row of exponents."""

from itertools import combinations_with_replacement
from math import comb

import numpy as np

from emulator.arrays import Floats, Indices

MAX_TERMS = 20_000


def count_up_to(degree: int, predictors: int) -> int:
    """The number of terms up to a degree: Lim et al. (2002), equation 5."""
    return comb(degree + predictors, degree)


def of_degree(degree: int, predictors: int) -> Indices:
    """(terms, predictors): the exponents that sum to `degree`."""
    choices = combinations_with_replacement(range(predictors), degree)
    return np.array([np.bincount(np.array(c, np.intp), minlength=predictors) for c in choices])


def products(exponents: Indices, table: Floats) -> Floats:
    """(points, terms), from each predictor's polynomials as (points, predictors, degrees)."""
    values = np.ones((len(table), len(exponents)))
    for j, powers in enumerate(exponents.T):
        values *= table[:, j, powers]
    return values
