"""The posterior of a Gaussian process on the cube's corners, once a fraction has been run.

The prior has mean 0, variance 1 and the correlation R(s, t) = prod of rho_j where s_j and t_j
differ. Equation numbers are those of Mitchell, Morris and Ylvisaker (1995). N is the number of
runs, and V_A is the prior variance of the effect A.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from emulator.arrays import Floats
from emulator.design.constructions.galois import digits
from emulator.design.factorial.words import Word, column_of, dependent
from emulator.errors import InputError

_MAX_FACTORS = 16


def correlations(rho: ArrayLike, inputs: int) -> Floats:
    """Check `rho`, and return it with one value for each factor."""
    values = np.asarray(rho)
    if (
        values.dtype.kind not in "fiu"
        or values.shape not in ((), (inputs,))
        or not ((values >= 0) & (values < 1)).all()
    ):
        raise InputError(
            f"rho must be from 0 to just under 1, got {rho!r}. "
            f"Give one number, or one for each of the {inputs} factors."
        )
    return np.broadcast_to(values.astype(float), inputs)


def eigenvalues(columns: Sequence[int], runs: int, rho: Floats) -> Floats:
    """Return the eigenvalues of the runs' correlation matrix, lambda = E R(1, .) (3.5).

    Each is N times the sum of V_A over the effects in its column. That sum has no negative terms,
    so small eigenvalues keep their digits.
    """
    return runs * _aliased_sums(columns, runs, rho, np.ones((1, len(rho))))[0]


def effect_covariance(
    columns: Sequence[int], runs: int, rho: Floats, effects: Sequence[Word]
) -> Floats:
    """Return the posterior covariance matrix of the effects.

    Its entries are V_A [A = B] - N V_A V_B / lambda [A aliased with B]. This is Proposition 3.3,
    with the factor N that the paper omits. From (2.2),
    V_A = prod_{j in A} (1 - rho_j) / 2 * prod_{j not in A} (1 + rho_j) / 2.
    """
    ratios = (1 - rho) / (1 + rho)
    prior = np.prod((1 + rho) / 2) * np.array([ratios[list(word)].prod() for word in effects])
    where = np.array([column_of(word, columns) for word in effects])
    share = runs * prior / eigenvalues(columns, runs, rho)[where]
    return np.diag(prior) - np.outer(prior, np.minimum(share, 1)) * (where[:, None] == where)


def largest_site_variance(columns: Sequence[int], runs: int, rho: Floats) -> float:
    """Return the largest posterior variance of the response at any corner.

    At the corner t it is 1 - N sum_i (sum_{A in column i} V_A A(t))^2 / lambda_i. Corners that
    differ by a run of the fraction have the same variance, so only the dependent factors are
    varied.
    """
    if len(columns) > _MAX_FACTORS:
        raise InputError(
            f"The largest variance of prediction visits every corner, so needs at most "
            f'{_MAX_FACTORS} factors, got {len(columns)}. Use criterion="generalized".'
        )
    varied = list(dependent(columns))
    corners = np.ones((2 ** len(varied), len(columns)))
    corners[:, varied] = 1 - 2 * digits(2, len(varied))
    sums = _aliased_sums(columns, runs, rho, corners)
    return float(1 - np.sum(sums**2 / sums[0], axis=1).min())


def _aliased_sums(columns: Sequence[int], runs: int, rho: Floats, corners: Floats) -> Floats:
    """Return sum_{A in column i} V_A A(t), for each corner t and each column i.

    `corners` holds signs. The sums are built up one factor at a time.
    """
    sums, every = np.zeros((len(corners), runs)), np.arange(runs)
    sums[:, 0] = 1
    for column, r, signs in zip(columns, rho, corners.T, strict=True):
        sums = (1 + r) / 2 * sums + (1 - r) / 2 * signs[:, None] * sums[:, every ^ column]
    return sums
