"""Main effects and interactions as averages over the other inputs (Sacks et al. 1989)."""

from dataclasses import dataclass

import numpy as np

from emulator.analysis import sampling
from emulator.analysis.answers import InputValue
from emulator.analysis.joint_errors import sd_of_sums
from emulator.arrays import Floats
from emulator.model.quantities import Quantity
from emulator.space.variables import Input

_STEPS, _PAIR_STEPS = 15, 7
_MAX_VALUES = 4_000_000
_JOINT_POINTS = 400


@dataclass(frozen=True)
class Curve:
    """One input's main effect: the output's average over the other inputs, as this one varies.

    Attributes
    ----------
    at : list of float, int or str
        The input's values, in its own units: up to 15 across its range, or its levels.
    mean : ndarray of shape (len(at), *output_shape)
        The average at each of those values, in the output's units.
    sd : ndarray of shape (len(at), *output_shape)
        The average's standard deviation from the emulator's uncertainty, in the same units.
    """

    at: list[InputValue]
    mean: Floats
    sd: Floats


@dataclass(frozen=True)
class Interaction:
    """What two inputs do together, beyond the sum of their main effects.

    Attributes
    ----------
    inputs : tuple of two str
        The inputs' names.
    at : tuple of two lists
        Each input's values, in its own units: seven Gauss-Legendre nodes, or its levels.
    mean : ndarray of shape (len(at[0]), len(at[1]), *output_shape)
        The output's average over the other inputs, less the overall mean and the two main effects,
        in the output's units.
    sd : ndarray of the same shape
        Its standard deviation from the emulator's uncertainty, in the same units.
    share : float
        The interaction's share of the output's variance, from 0 to 1, pooled over the responses.
    """

    inputs: tuple[str, str]
    at: tuple[list[InputValue], list[InputValue]]
    mean: Floats
    sd: Floats
    share: float


def main_effect(quantity: Quantity, j: int, dependent: bool, rng: np.random.Generator) -> Curve:
    """Compute the main effect of input j.

    If the inputs are dependent, a sample of the region is binned by that input, and each bin is
    averaged.
    """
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
    """Compute the interaction of inputs i and j. The inputs must be independent."""
    space = quantity.model.space
    (rows, row_weights), (columns, column_weights) = (_quadrature(space.inputs[k]) for k in (i, j))
    count = min(_sample_size(quantity, len(rows) * len(columns)), 64)
    others = space.from_unit(sampling.sobol_points(count, len(space.inputs), rng))
    cells = np.tile(others, (len(rows), len(columns), 1, 1))
    cells[..., i], cells[..., j] = rows[:, None, None], columns[:, None]
    cells = cells.reshape(-1, *others.shape)
    centring = np.kron(
        np.eye(len(row_weights)) - row_weights, np.eye(len(column_weights)) - column_weights
    )
    mean, sd = _averages(quantity, cells, centring)
    spread = sampling.sobol_points(_sample_size(quantity, 1), len(space.inputs), rng)
    variance = quantity.mean(space.from_unit(spread), ordered=False).var(axis=0).sum()
    shape = (len(rows), len(columns), *quantity.shape)
    return Interaction(
        (space.names[i], space.names[j]),
        (list(map(space.inputs[i].shown, rows)), list(map(space.inputs[j].shown, columns))),
        mean.reshape(shape),
        sd.reshape(shape),
        min(float(np.sum(np.kron(row_weights, column_weights) @ mean**2) / variance), 1.0)
        if variance
        else 0.0,
    )


def _grid(variable: Input, unit: Floats) -> Floats:
    """Return an input's levels if they are few, and else its values at the positions `unit`."""
    if 0 < len(variable.levels) <= 2 * len(unit):
        return np.array(variable.levels, dtype=float)
    return np.unique(variable.from_unit(unit))


def _quadrature(variable: Input) -> tuple[Floats, Floats]:
    """Return nodes and weights for averaging over an input: Gauss-Legendre's, or its levels."""
    if variable.levels:
        grid = _grid(variable, (np.arange(_PAIR_STEPS) + 0.5) / _PAIR_STEPS)
        return grid, np.full(len(grid), 1 / len(grid))
    nodes, weights = np.polynomial.legendre.leggauss(_PAIR_STEPS)
    return variable.from_unit((nodes + 1) / 2), weights / 2


def _sample_size(quantity: Quantity, cells: int) -> int:
    """Choose how many points to average in each of so many cells, within a fixed cost."""
    cost = max(quantity.model.scaling.span.size, 10 * len(quantity.model.points))
    return sampling.power_of_two(_MAX_VALUES / cells / cost, 16, 256)


def _averages(quantity: Quantity, cells: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Average the predictions in each cell, and return weighted sums of those with their sds.

    `cells` has shape (cells, points, inputs), and `weights` has shape (sums, cells).
    """
    means = np.array(
        [quantity.mean(points, ordered=False).mean(axis=0).ravel() for points in cells]
    )
    subsample = cells[:, : max(4, _JOINT_POINTS // len(cells))]
    spread = np.repeat(weights, subsample.shape[1], axis=1) / subsample.shape[1]
    return weights @ means, sd_of_sums(quantity, subsample.reshape(-1, cells.shape[2]), spread)
