"""Sobol indices, by the estimators of Saltelli et al. (2010, table 2, b and f).

Where a region makes the inputs dependent, the indices are those of Kucherenko, Tarantola and Annoni
(2012). A first-order index then includes what an input tells of the others, and a total index only
what is left to the input once the others are fixed.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from emulator.analysis import sampling
from emulator.analysis.joint_errors import error_draws
from emulator.arrays import Floats, Indices
from emulator.model.quantities import Quantity
from emulator.space.space import Space

_REPLICATES = 8
_MAX_VALUES = 4_000_000
_JOINT_POINTS = 700
_DRAWS = 30
_TRIES = 100
_INTERVAL_SDS = 2.1
"""The half-width of a 95% interval in standard deviations, widened for so few draws."""


@dataclass(frozen=True)
class Index:
    """One kind of Sobol index for every input: shares of the output's variance, from 0 to 1.

    Attributes
    ----------
    value : ndarray of shape (inputs, *output_shape), or (inputs,) if pooled
        The estimates, in the order of `Effects.inputs`.
    low, high : ndarray of the same shape
        The ends of their 95% intervals, which allow for the sampling error and the emulator's.
    """

    value: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True)
class Sobol:
    """The Sobol sensitivity indices of one output.

    Attributes
    ----------
    first : Index
        The first-order indices of each response: the share of its variance that an input explains
        alone.
    total : Index
        The total indices of each response, which include all of an input's interactions.
    pooled_first, pooled_total : Index
        The same over all responses together, each weighted by its variance.
    """

    first: Index
    total: Index
    pooled_first: Index
    pooled_total: Index


@dataclass(frozen=True)
class _PickFreeze:
    """The sample on which the indices are estimated, by the pick-freeze scheme.

    Attributes
    ----------
    points : ndarray of shape (2 + inputs, count, inputs)
        Two independent samples A and B, and then for each input a copy of A with that input drawn
        again.
    neighbours : list of ndarray, or None
        Only for dependent inputs: for each input, and each row of A, the row with the next value of
        that input.
    """

    points: Floats
    neighbours: list[Indices] | None

    @classmethod
    def of(
        cls, space: Space, count: int, dependent: bool, rng: np.random.Generator
    ) -> "_PickFreeze":
        width = len(space.inputs)
        if dependent:
            a, b = np.split(sampling.in_region(space, 2 * count, rng), 2)
            moved = [_resample_input(space, a, j, rng) for j in range(width)]
            return cls(np.array([a, b, *moved]), [_next_by_value(column) for column in a.T])
        a, b = map(space.from_unit, np.hsplit(sampling.sobol_points(count, 2 * width, rng), 2))
        moved = [np.where(np.arange(width) == j, b, a) for j in range(width)]
        return cls(np.array([a, b, *moved]), None)

    def indices(self, values: Callable[[int], Floats]) -> Floats:
        """Estimate the indices, where `values(k)` gives the output at `points[k]`.

        The result has shape (2, inputs, responses + 1). It holds the first-order and then the total
        indices, and its last column is pooled.
        """
        a, b = values(0), values(1)
        centre = (a.mean(axis=0) + b.mean(axis=0)) / 2
        a, b = a - centre, b - centre
        parts = []
        for j in range(len(self.points) - 2):
            change = values(j + 2) - centre - a
            first = a * (a[self.neighbours[j]] - b) if self.neighbours else b * change
            parts.append([first.mean(axis=0), np.mean(change**2, axis=0) / 2])
        variance = np.mean(a**2 + b**2, axis=0) / 2
        variance[variance < (1e-13 * centre) ** 2] = 0
        shares = np.dstack([np.swapaxes(parts, 0, 1), np.sum(parts, axis=2).T])
        whole = np.append(variance, variance.sum())
        return shares / np.where(whole > 0, whole, np.inf)


def sobol_indices(
    quantity: Quantity, dependent: bool, rng: np.random.Generator, correlations: int = 2_000_000
) -> Sobol:
    """Estimate a quantity's Sobol indices.

    The intervals combine the sampling error, from replicates, with how far draws of the emulator's
    error move the indices. `correlations` limits the time: it caps each replicate's number of
    points times the number of runs.
    """
    space, size = quantity.model.space, quantity.model.scaling.span.size

    def means(points: Floats) -> Floats:
        return quantity.mean(points, ordered=False).reshape(len(points), -1)

    def replicate(design: _PickFreeze) -> Floats:
        return design.indices(lambda part: means(design.points[part]))

    affordable = min(_MAX_VALUES / size, correlations / len(quantity.model.points))
    count = sampling.power_of_two(affordable / (2 + len(space.inputs)), 32, 1024)
    designs = (_PickFreeze.of(space, count, dependent, rng) for _ in range(_REPLICATES))
    replicates = np.array(list(map(replicate, designs)))
    most = min(_JOINT_POINTS, _MAX_VALUES // size) / (2 + len(space.inputs))
    small = _PickFreeze.of(space, sampling.power_of_two(most, 8, 128), dependent, rng)
    points = small.points.reshape(-1, len(space.inputs))
    base = means(points)

    def on_small(values: Floats) -> Floats:
        return small.indices(values.reshape(len(small.points), -1, base.shape[1]).__getitem__)

    without_error = on_small(base)
    squared_shifts = sum(
        (on_small(base + e) - without_error) ** 2
        for e in error_draws(quantity, points, _DRAWS, rng)
    )
    half_width = _INTERVAL_SDS * np.sqrt(
        squared_shifts / _DRAWS + replicates.var(axis=0, ddof=1) / _REPLICATES
    )
    value = replicates.mean(axis=0)
    ends = np.clip([value, value - half_width, value + half_width], 0, 1)
    own = ends[..., :-1].reshape(*ends.shape[:-1], *quantity.shape)
    return Sobol(*(Index(*part[:, order]) for part in (own, ends[..., -1]) for order in (0, 1)))


def _next_by_value(column: Floats) -> Indices:
    """For each row, return the row with the next greater value. The last takes the one before."""
    order = np.argsort(column, kind="stable")
    following = np.empty_like(order)
    following[order] = np.append(order[1:], order[-2])
    return following


def _resample_input(space: Space, points: Floats, j: int, rng: np.random.Generator) -> Floats:
    """Draw input j again within the region, holding the other inputs fixed."""
    moved, waiting = points.copy(), np.arange(len(points))
    for _ in range(_TRIES):
        tried = points[waiting]
        tried[:, j] = space.inputs[j].from_unit(rng.random(len(tried)))
        inside = space.in_region(tried)
        moved[waiting[inside]], waiting = tried[inside], waiting[~inside]
    return moved
