"""Putting curves whose grids differ between runs onto one grid, without extrapolating."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adapters.base import Field

_ROUNDING = 1e-9
"""A curve still covers a grid if it stops short by no more than this share of its extent."""


def curve_axes(output: Field) -> dict[str, np.ndarray]:
    """The coordinate of each dimension that can be resampled: one that is real and monotonic."""
    axes = {}
    for dimension in output.dimensions:
        grid = np.asarray(output.coordinates.get(dimension, ("", ()))[1])
        if grid.dtype.kind == "f" and len(grid) > 1 and grid[0] != grid[-1]:
            steps = np.diff(grid)
            if (steps >= 0).all() or (steps <= 0).all():
                axes[dimension] = grid
    return axes


def same_values(given: object, grid: np.ndarray) -> bool:
    """Whether two coordinates are equal, apart from rounding error."""
    values = np.asarray(given)
    if values.shape != grid.shape:
        return False
    if (
        values.tobytes() == grid.tobytes()
        or grid.dtype.kind != "f"
        or values.dtype.kind not in "fiu"
    ):
        return bool((values == grid).all())
    return bool(np.allclose(values, grid, rtol=1e-12, atol=0))


def common_grid(grids: Sequence[np.ndarray]) -> np.ndarray:
    """One grid for all these curves.

    If their grids differ, it has as many evenly spaced points as the longest, and spans their
    overlap (or their union, if they do not overlap).
    """
    if all(same_values(grid, grids[0]) for grid in grids):
        return grids[0]
    lows, highs = [grid.min() for grid in grids], [grid.max() for grid in grids]
    ends = (max(lows), min(highs)) if max(lows) < min(highs) else (min(lows), max(highs))
    even = np.linspace(*ends, max(map(len, grids)))
    return even if grids[0][0] < grids[0][-1] else even[::-1]


def resampled(output: Field, dimension: str, grid: np.ndarray) -> Field:
    """Interpolate an output linearly onto `grid`, with NaN where the curve does not reach."""
    own, axis = curve_axes(output)[dimension], output.dimensions.index(dimension)
    order = slice(None, None, 1 if own[0] < own[-1] else -1)
    slack = _ROUNDING * np.ptp(own)
    beyond = (grid < own.min() - slack) | (grid > own.max() + slack)

    def interpolate(values: np.ndarray) -> np.ndarray:
        return np.where(beyond, np.nan, np.interp(grid, own[order], values[order]))

    others = {name: pair for name, pair in output.coordinates.items() if pair[0] != dimension}
    values = np.apply_along_axis(interpolate, axis, np.asarray(output.values))
    return replace(output, values=values, coordinates={dimension: (dimension, grid), **others})
