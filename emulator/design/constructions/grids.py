"""Full and sparse grids. Neither is random: `seed` is taken only to match the other designs."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from emulator.arrays import Floats
from emulator.checks import check_flag, require_size
from emulator.design.arguments import check_size
from emulator.design.constructions.galois import digits


def grid(runs: int, inputs: int, *, centred: bool = False, seed: int = 0) -> Floats:
    """Every combination of k even levels (Koehler and Owen 1996, section 7.1).

    The levels run from 0 to 1, or with `centred` are the middles of k equal slices.
    """
    check_size(runs, inputs)
    check_flag("centred", centred)
    rule = f"grid needs k^{inputs} runs, for k levels of each input"
    levels = 1 + require_size(runs, (k ** int(inputs) for k in count(1)), rule)
    steps = digits(levels, inputs)[:, ::-1]
    return (steps + 0.5) / levels if centred or levels == 1 else steps / (levels - 1)


def sparse_grid(runs: int, inputs: int, *, boundary: bool = False, seed: int = 0) -> Floats:
    """Hyperbolic cross points (Smolyak 1963; Koehler and Owen 1996, section 5.4).

    One input gains 1/2 at depth 0, then 1/4 and 3/4, then the odd eighths, and so on. The design
    is every point whose depths sum to at most a limit, and starts with each smaller such design.
    With `boundary`, 0 and 1 come in at depth 1, before the quarters.
    """
    check_size(runs, inputs)
    check_flag("boundary", boundary)
    rule = f"sparse-grid needs enough runs to complete a level in {inputs} inputs"
    limit = require_size(runs, _sizes(inputs, boundary), rule)
    # layers[s] holds the points, in the inputs so far, whose depths sum to s.
    layers = [_gained(depth, boundary)[:, None] for depth in range(limit + 1)]
    for _ in range(inputs - 1):
        layers = [
            np.vstack([_cross(layers[s - d], _gained(d, boundary)) for d in range(s + 1)])
            for s in range(limit + 1)
        ]
    return np.vstack(layers)


def _gained(depth: int, boundary: bool) -> Floats:
    if boundary and depth == 1:
        return np.array([0.0, 1.0])
    size = _number_gained(depth, boundary)
    return (np.arange(size) + 0.5) / size


def _number_gained(depth: int, boundary: bool) -> int:
    return 2 ** (depth - 1 if boundary and depth > 1 else depth)


def _sizes(inputs: int, boundary: bool) -> Iterator[int]:
    for depths in count(1):
        gained = [_number_gained(depth, boundary) for depth in range(depths)]
        layers = gained
        for _ in range(inputs - 1):
            layers = [sum(layers[s - d] * gained[d] for d in range(s + 1)) for s in range(depths)]
        yield sum(layers)


def _cross(points: Floats, values: Floats) -> Floats:
    return np.column_stack([np.repeat(points, len(values), axis=0), np.tile(values, len(points))])
