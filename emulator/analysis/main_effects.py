"""Main effects and interactions as averages over the other inputs (Sacks et al. 1989)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from emulator.analysis import sampling
from emulator.analysis.joint_errors import sd_of_sums
from emulator.arrays import Floats
from emulator.model.quantities import Quantity
from emulator.space.variables import Input

_STEPS, _PAIR_STEPS = 15, 7
_VALUES = 4_000_000
_JOINT_POINTS = 400


@dataclass(frozen=True)
class Curve:
    at: list[Any]
    mean: Floats
    """The output's average over the other inputs, at each of `at`."""
    sd: Floats


@dataclass(frozen=True)
class Interaction:
    inputs: tuple[str, str]
    at: tuple[list[Any], list[Any]]
    mean: Floats
    """What the two main effects leave of the average over the other inputs."""
    sd: Floats
    share: float
    """Of the variance, pooled over the responses."""


def main_effect(quantity: Quantity, j: int, dependent: bool, rng: np.random.Generator) -> Curve:
    space = quantity.model.space
    variable, count = space.inputs[j], _sample_size(quantity, _STEPS)
    grid = _grid(variable, np.linspace(0, 1, _STEPS))
    if dependent:
        points = sampling.in_region(space, 8 * count * len(grid), rng)
        gaps = np.abs(variable.to_unit(points[:, j])[:, None] - variable.to_unit(grid))
        bins = [points[gaps.argmin(axis=1) == k] for k in range(len(grid))]
        cells = np.array([np.resize(own, (count, points.shape[1])) for own in bins if len(own)])
        grid = np.sort(cells[:, :, j], axis=1)[:, count // 2]
    else:
        others = space.from_unit(sampling.sobol_points(count, len(space.inputs), rng))
        cells = np.tile(others, (len(grid), 1, 1))
        cells[:, :, j] = grid[:, None]
    mean, sd = _averages(quantity, cells, np.eye(len(grid)))
    shape = (len(grid), *quantity.shape)
    return Curve(list(map(variable.shown, grid)), mean.reshape(shape), sd.reshape(shape))


def interaction(quantity: Quantity, i: int, j: int, rng: np.random.Generator) -> Interaction:
    space = quantity.model.space
    (rows, down), (columns, across) = (_nodes(space.inputs[k]) for k in (i, j))
    count = min(_sample_size(quantity, len(rows) * len(columns)), 64)
    others = space.from_unit(sampling.sobol_points(count, len(space.inputs), rng))
    cells = np.tile(others, (len(rows), len(columns), 1, 1))
    cells[..., i], cells[..., j] = rows[:, None, None], columns[:, None]
    cells = cells.reshape(-1, *others.shape)
    centring = np.kron(np.eye(len(down)) - down, np.eye(len(across)) - across)
    mean, sd = _averages(quantity, cells, centring)
    spread = sampling.sobol_points(_sample_size(quantity, 1), len(space.inputs), rng)
    variance = quantity.mean(space.from_unit(spread), ordered=False).var(axis=0).sum()
    shape = (len(rows), len(columns), *quantity.shape)
    return Interaction(
        (space.names[i], space.names[j]),
        (list(map(space.inputs[i].shown, rows)), list(map(space.inputs[j].shown, columns))),
        mean.reshape(shape),
        sd.reshape(shape),
        min(float(np.sum(np.kron(down, across) @ mean**2) / variance), 1.0) if variance else 0.0,
    )


def _grid(variable: Input, unit: Floats) -> Floats:
    if 0 < len(variable.levels) <= 2 * len(unit):
        return np.array(variable.levels, dtype=float)
    return np.unique(variable.from_unit(unit))


def _nodes(variable: Input) -> tuple[Floats, Floats]:
    """Gauss and Legendre's, with their weights; or the levels."""
    if variable.levels:
        grid = _grid(variable, (np.arange(_PAIR_STEPS) + 0.5) / _PAIR_STEPS)
        return grid, np.full(len(grid), 1 / len(grid))
    nodes, weights = np.polynomial.legendre.leggauss(_PAIR_STEPS)
    return variable.from_unit((nodes + 1) / 2), weights / 2


def _sample_size(quantity: Quantity, cells: int) -> int:
    cost = max(quantity.model.scaling.span.size, 10 * len(quantity.model.points))
    return sampling.power_of_two(_VALUES / cells / cost, 16, 256)


def _averages(quantity: Quantity, cells: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Weighted sums of the averages over each cell's points, and their standard deviations."""
    means = np.array(
        [quantity.mean(points, ordered=False).mean(axis=0).ravel() for points in cells]
    )
    few = cells[:, : max(4, _JOINT_POINTS // len(cells))]
    spread = np.repeat(weights, few.shape[1], axis=1) / few.shape[1]
    return weights @ means, sd_of_sums(quantity, few.reshape(-1, cells.shape[2]), spread)
