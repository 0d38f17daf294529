"""Full factorial grids and sparse grids. Neither is random."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from emulator.arrays import Floats
from emulator.checks import check_flag, require_size
from emulator.design.arguments import check_size
from emulator.design.constructions.galois import digits


def grid(runs: int, inputs: int, *, centred: bool = False, seed: int = 0) -> Floats:
    """Make a full grid: every combination of k evenly spaced levels of each input.

    Use it to draw a picture in two or three inputs. In more inputs it wastes runs.

    Parameters
    ----------
    runs : int
        The number of points. It must be k^inputs, for a whole number of levels k.
    inputs : int
        The number of inputs, from 1.
    centred : bool, default False
        If true, the levels are the middles of k equal slices. Otherwise they run from 0 to 1. A
        single level is always 0.5.
    seed : int, default 0
        Has no effect. It is accepted so that every design can be called alike.

    Returns
    -------
    ndarray of shape (runs, inputs)
        The points, on the unit cube.

    Raises
    ------
    InputError
        If `runs` is not k^inputs. The message gives the nearest numbers of runs that are possible.

    Notes
    -----
    See Koehler and Owen (1996), section 7.1.

    Examples
    --------
    >>> from emulator import design
    >>> design.grid(4, 2, centred=True).tolist()
    [[0.25, 0.25], [0.25, 0.75], [0.75, 0.25], [0.75, 0.75]]
    """
    check_size(runs, inputs)
    check_flag("centred", centred)
    rule = f"grid needs k^{inputs} runs, for k levels of each input"
    levels = 1 + require_size(runs, (k ** int(inputs) for k in count(1)), rule)
    steps = digits(levels, inputs)[:, ::-1]
    return (steps + 0.5) / levels if centred or levels == 1 else steps / (levels - 1)


def sparse_grid(runs: int, inputs: int, *, boundary: bool = False, seed: int = 0) -> Floats:
    """Make a Smolyak sparse grid, also called hyperbolic cross points.

    Use it for a smooth response with few interactions. It has few points off the cube's central
    axes, so it does not suit strong interactions.

    Parameters
    ----------
    runs : int
        The number of points. It must complete a level of the grid: in two inputs, without
        `boundary`, that is 1, 5, 17, 49 and so on.
    inputs : int
        The number of inputs, from 1.
    boundary : bool, default False
        Whether the grid includes points on the faces of the cube.
    seed : int, default 0
        Has no effect. It is accepted so that every design can be called alike.

    Returns
    -------
    ndarray of shape (runs, inputs)
        The points, on the unit cube. Each smaller sparse grid forms the leading rows.

    Raises
    ------
    InputError
        If `runs` does not complete a level. The message gives the nearest numbers of runs that are
        possible.

    Notes
    -----
    One input has the value 1/2 at depth 0, gains 1/4 and 3/4 at depth 1, then the odd eighths, and
    so on. With `boundary`, 0 and 1 come in at depth 1, before the quarters. The design is every
    point whose depths sum to at most a limit (Smolyak 1963; Koehler and Owen 1996, section 5.4).
    """
    check_size(runs, inputs)
    check_flag("boundary", boundary)
    rule = f"sparse-grid needs enough runs to complete a level in {inputs} inputs"
    limit = require_size(runs, _sizes(inputs, boundary), rule)
    # layers[s] holds the points, in the inputs so far, whose depths sum to s.
    layers = [_new_levels(depth, boundary)[:, None] for depth in range(limit + 1)]
    for _ in range(inputs - 1):
        layers = [
            np.vstack(
                [_cartesian_product(layers[s - d], _new_levels(d, boundary)) for d in range(s + 1)]
            )
            for s in range(limit + 1)
        ]
    return np.vstack(layers)


def _new_levels(depth: int, boundary: bool) -> Floats:
    """Return the values that one input gains at this depth."""
    if boundary and depth == 1:
        return np.array([0.0, 1.0])
    size = _count_new_levels(depth, boundary)
    return (np.arange(size) + 0.5) / size


def _count_new_levels(depth: int, boundary: bool) -> int:
    return 2 ** (depth - 1 if boundary and depth > 1 else depth)


def _sizes(inputs: int, boundary: bool) -> Iterator[int]:
    """Yield the number of points in each sparse grid, from the smallest, without end."""
    for depths in count(1):
        counts = [_count_new_levels(depth, boundary) for depth in range(depths)]
        layers = counts
        for _ in range(inputs - 1):
            layers = [sum(layers[s - d] * counts[d] for d in range(s + 1)) for s in range(depths)]
        yield sum(layers)


def _cartesian_product(points: Floats, values: Floats) -> Floats:
    return np.column_stack([np.repeat(points, len(values), axis=0), np.tile(values, len(points))])
