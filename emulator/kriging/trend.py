"""Polynomial trends. A term is a pair of columns of [1, t_1, ..., t_p], to be multiplied."""

from itertools import combinations_with_replacement

import numpy as np

from emulator.arrays import Floats, Indices
from emulator.errors import bad_setting

DEGREES = {"constant": 0, "linear": 1, "quadratic": 2}


def choose_terms(trend: str, sites: Floats) -> Indices:
    """The trend's terms, without those that are linearly dependent on earlier ones at the runs."""
    pairs = combinations_with_replacement(range(sites.shape[1] + 1), 2)
    terms = np.array([pair for pair in pairs if np.count_nonzero(pair) <= DEGREES[trend]])
    kept, spanned = [], np.empty((len(sites), 0))
    for term, column in zip(terms, basis(terms, sites).T, strict=True):
        rest = column - spanned @ np.linalg.lstsq(spanned, column)[0]
        if np.linalg.norm(rest) > 1e-6 * np.linalg.norm(column):
            kept.append(term)
            spanned = np.column_stack([spanned, rest / np.linalg.norm(rest)])
    if len(kept) > max(1, len(sites) - 2):
        raise bad_setting(
            "trend",
            f' = "{trend}" has {len(terms)} terms, too many for {len(sites)} runs. '
            "Choose a lower trend, or add runs.",
        )
    return np.array(kept)


def basis(terms: Indices, sites: Floats) -> Floats:
    """(sites, terms): the value of each term."""
    columns = _columns(sites)
    return columns[:, terms[:, 0]] * columns[:, terms[:, 1]]


def basis_slopes(terms: Indices, sites: Floats) -> Floats:
    """(predictors, sites, terms): the derivatives of `basis`."""
    columns, (first, second) = _columns(sites), terms.T
    along = np.arange(1, columns.shape[1])[:, None, None]
    return (first == along) * columns[:, second] + (second == along) * columns[:, first]


def _columns(sites: Floats) -> Floats:
    return np.column_stack([np.ones(len(sites)), sites])
