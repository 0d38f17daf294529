"""The interface of a correlation family, and its two forms: product and radial."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist, squareform

from emulator.arrays import Floats, blocks
from emulator.errors import bad_setting

Pullback = Callable[[Floats], tuple[Floats, Floats]]
"""Reverse-mode differentiation: maps a criterion's (symmetric) derivative in the correlation
matrix to its derivatives in the sites and in the shapes."""

_VALUES_IN_CACHE = 14_000
_VALUES_KEPT = 2**23


class Family(ABC):
    """A parametric family of correlation functions.

    Its methods take sites that are already multiplied by their rates (inverse length scales).
    `shapes` has an entry for each predictor.
    """

    name: str
    rate_bounds = (1e-3, 1e3)
    rate_starts = (0.1, 3.0)
    shape_bounds: tuple[float, float] | None = None
    """For the coordinate in which the shape is searched; None if the family has no shape."""
    length_factor = 1.0
    """A length scale is this over the rate, by the conventions of Rasmussen and Williams (2006,
    section 4.2), which scikit-learn shares."""
    smooth = True
    """Whether the process has a derivative."""

    @abstractmethod
    def matrix(self, left: Floats, right: Floats, shapes: Floats) -> Floats:
        """(left, right): the correlation of each pair of sites."""

    @abstractmethod
    def differentiate(self, sites: Floats, shapes: Floats) -> tuple[Floats, Pullback]:
        """The sites' correlation matrix, and the function that differentiates through it."""

    @abstractmethod
    def slopes(self, left: Floats, right: Floats, shapes: Floats) -> Floats:
        """(predictors, left, right): the matrix's derivative in each coordinate of `left`."""

    def shapes(self, rates: Floats, searched: Floats) -> tuple[Floats, Any, Any]:
        """The shapes, with their derivatives in the log rates and in the searched coordinates."""
        return searched, 0.0, 1.0

    def describe(self, rates: Floats, shapes: Floats) -> dict[str, Floats]:
        """The parameters as the papers name them."""
        return {"theta": rates}

    def interpret(self, named: Mapping[str, Floats]) -> tuple[Floats | None, Floats | None]:
        """The rates and shapes for parameters as the papers name them; None if left free."""
        return self.require(named, theta=(0, np.inf))[0], None

    def require(self, named: Mapping[str, Floats], **limits: tuple[float, float]) -> list[Floats]:
        """The named parameters, which must be exactly these and lie strictly within limits."""
        if named.keys() != limits.keys():
            raise bad_setting(
                "parameters",
                f" of {self.name} must be {' and '.join(limits)}, "
                f"got {', '.join(named) or 'none'}.",
            )
        for name, (low, high) in limits.items():
            if not ((named[name] > low) & (named[name] < high)).all():
                raise bad_setting(
                    "parameters",
                    f": {name} must lie between {low:g} and {high:g}, got {named[name].tolist()}.",
                )
        return [named[name] for name in limits]


class Product(Family):
    """R(d) = prod_j R_j(d_j): Currin et al. (1988), equation 2.13."""

    @abstractmethod
    def factor(self, difference: Floats, shape: Floats) -> Floats:
        """R_j at signed, scaled differences."""

    @abstractmethod
    def log_slope(self, difference: Floats, shape: Floats, factor: Floats) -> Floats:
        """The derivative of log R_j in the difference; any finite number where R_j is zero."""

    def log_shape_slope(self, difference: Floats, shape: Floats, factor: Floats) -> Floats:
        """The derivative of log R_j in the shape, for a family that has one."""
        raise NotImplementedError

    def matrix(self, left: Floats, right: Floats, shapes: Floats) -> Floats:
        matrix = np.empty((len(left), len(right)))
        for rows in blocks(len(left), 32 * right.size):
            differences = _differences(left[rows], right)
            matrix[rows] = self.factor(differences, shapes[:, None, None]).prod(axis=0)
        return matrix

    def slopes(self, left: Floats, right: Floats, shapes: Floats) -> Floats:
        differences, shape = _differences(left, right), shapes[:, None, None]
        factors = self.factor(differences, shape)
        return factors.prod(axis=0) * self.log_slope(differences, shape, factors)

    def differentiate(self, sites: Floats, shapes: Floats) -> tuple[Floats, Pullback]:
        """Works on each pair of runs once, in blocks that stay in the processor's cache."""
        shape, pairs = shapes[:, None], _pairs(*sites.shape)

        def evaluate() -> Iterator[tuple[Floats, Floats]]:
            for _, subtract, _ in pairs:
                differences = (subtract @ sites).T.copy()
                yield differences, self.factor(differences, shape)

        kept = list(evaluate()) if len(sites) * sites.size <= 2 * _VALUES_KEPT else None
        upper = np.concatenate([factors.prod(axis=0) for _, factors in kept or evaluate()])
        matrix = squareform(upper, checks=False)
        matrix.flat[:: len(sites) + 1] = 1

        def pullback(sensitivity: Floats) -> tuple[Floats, Floats]:
            weights = 2 * squareform(sensitivity, checks=False) * upper
            by_site, by_shape = np.zeros_like(sites), np.zeros_like(shapes)
            for (span, _, scatter), (differences, factors) in zip(
                pairs, kept or evaluate(), strict=True
            ):
                by_site += scatter @ (self.log_slope(differences, shape, factors) * weights[span]).T
                if self.shape_bounds:
                    by_shape += self.log_shape_slope(differences, shape, factors) @ weights[span]
            return by_site, by_shape

        return matrix, pullback


class Radial(Family):
    """R(d) = k(|d|^2), a function of the Euclidean distance."""

    @abstractmethod
    def profile(self, squared: Floats) -> tuple[Floats, Floats]:
        """k and its derivative in the squared distance, which may be anything finite at zero."""

    def matrix(self, left: Floats, right: Floats, shapes: Floats) -> Floats:
        return self.profile(cdist(left, right, "sqeuclidean"))[0]

    def slopes(self, left: Floats, right: Floats, shapes: Floats) -> Floats:
        return 2 * _differences(left, right) * self.profile(cdist(left, right, "sqeuclidean"))[1]

    def differentiate(self, sites: Floats, shapes: Floats) -> tuple[Floats, Pullback]:
        matrix, slope = self.profile(cdist(sites, sites, "sqeuclidean"))

        def pullback(sensitivity: Floats) -> tuple[Floats, Floats]:
            weights = sensitivity * slope
            weights.flat[:: len(sites) + 1] = 0
            by_site = 4 * (weights.sum(axis=1)[:, None] * sites - weights @ sites)
            return by_site, np.zeros_like(shapes)

        return matrix, pullback


def _differences(left: Floats, right: Floats) -> Floats:
    return left.T[:, :, None] - np.ascontiguousarray(right.T)[:, None, :]


@lru_cache(maxsize=6)
def _pairs(runs: int, predictors: int) -> list[tuple[slice, Any, Any]]:
    """All pairs of runs, in blocks.

    Each block has its slice, the sparse matrix that takes its differences, and that matrix's
    transpose.
    """
    ends = np.column_stack(np.triu_indices(runs, 1)).astype(np.int32)
    found = []
    size = max(500, _VALUES_IN_CACHE // predictors)
    for start in range(0, len(ends), size):
        block = ends[start : start + size]
        entries = np.tile([1.0, -1.0], len(block)), block.ravel(), np.arange(0, block.size + 1, 2)
        subtract = sparse.csr_array(entries, shape=(len(block), runs))
        found.append((slice(start, start + len(block)), subtract, subtract.T))
    return found
