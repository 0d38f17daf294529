"""Sobol indices, by the estimators of Saltelli et al. (2010, table 2, b and f).

Where a region ties the inputs together, they are those of Kucherenko, Tarantola and Annoni (2012):
a first-order index then includes what an input tells of the others, and a total index only what is
left to it once they are fixed.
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
_VALUES = 4_000_000
_JOINT_POINTS = 700
_DRAWS = 30
_TRIES = 100
_REACH = 2.1
"""Standard deviations to the end of a 95% interval, for so few draws."""


@dataclass(frozen=True)
class Index:
    """Shares of the variance with their 95% intervals, by input and then by response."""

    value: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True)
class Sobol:
    first: Index
    total: Index
    pooled_first: Index
    pooled_total: Index
    """Over all responses, each counting by its variance."""


@dataclass(frozen=True)
class _Design:
    points: Floats
    """(2 + inputs, count, inputs): A, B, and A with each input drawn again."""
    neighbours: list[Indices] | None
    """In a region: for each input, the row of A that is next in it."""

    @classmethod
    def of(cls, space: Space, count: int, dependent: bool, rng: np.random.Generator) -> "_Design":
        width = len(space.inputs)
        if dependent:
            a, b = np.split(sampling.in_region(space, 2 * count, rng), 2)
            moved = [_drawn_again(space, a, j, rng) for j in range(width)]
            return cls(np.array([a, b, *moved]), [_next_in(column) for column in a.T])
        a, b = map(space.from_unit, np.hsplit(sampling.sobol_points(count, 2 * width, rng), 2))
        moved = [np.where(np.arange(width) == j, b, a) for j in range(width)]
        return cls(np.array([a, b, *moved]), None)

    def indices(self, values: Callable[[int], Floats]) -> Floats:
        """(first and total, inputs, responses and then pooled), from the values at each part."""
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
    """The intervals join the sampling error with how far the emulator's errors would move them.

    `correlations` limits each replicate's points times the runs, and so the time.
    """
    space, size = quantity.model.space, quantity.model.scaling.span.size

    def means(points: Floats) -> Floats:
        return quantity.mean(points, ordered=False).reshape(len(points), -1)

    def replicate(design: _Design) -> Floats:
        return design.indices(lambda part: means(design.points[part]))

    affordable = min(_VALUES / size, correlations / len(quantity.model.points))
    count = sampling.power_of_two(affordable / (2 + len(space.inputs)), 32, 1024)
    designs = (_Design.of(space, count, dependent, rng) for _ in range(_REPLICATES))
    replicates = np.array(list(map(replicate, designs)))
    most = min(_JOINT_POINTS, _VALUES // size) / (2 + len(space.inputs))
    small = _Design.of(space, sampling.power_of_two(most, 8, 128), dependent, rng)
    points = small.points.reshape(-1, len(space.inputs))
    base = means(points)

    def on_small(values: Floats) -> Floats:
        return small.indices(values.reshape(len(small.points), -1, base.shape[1]).__getitem__)

    unmoved = on_small(base)
    moves = sum(
        (on_small(base + e) - unmoved) ** 2 for e in error_draws(quantity, points, _DRAWS, rng)
    )
    reach = _REACH * np.sqrt(moves / _DRAWS + replicates.var(axis=0, ddof=1) / _REPLICATES)
    value = replicates.mean(axis=0)
    ends = np.clip([value, value - reach, value + reach], 0, 1)
    own = ends[..., :-1].reshape(*ends.shape[:-1], *quantity.shape)
    return Sobol(*(Index(*part[:, order]) for part in (own, ends[..., -1]) for order in (0, 1)))


def _next_in(column: Floats) -> Indices:
    order = np.argsort(column, kind="stable")
    following = np.empty_like(order)
    following[order] = np.append(order[1:], order[-2])
    return following


def _drawn_again(space: Space, points: Floats, j: int, rng: np.random.Generator) -> Floats:
    """Input j drawn anew within the region, with the others held."""
    moved, waiting = points.copy(), np.arange(len(points))
    for _ in range(_TRIES):
        tried = points[waiting]
        tried[:, j] = space.inputs[j].from_unit(rng.random(len(tried)))
        inside = space.in_region(tried)
        moved[waiting[inside]], waiting = tried[inside], waiting[~inside]
    return moved
