"""Putting curves and named rows that differ between runs onto one grid, without extrapolating."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adapters.base import Field
from emulator.arrays import Indices

_ROUNDING = 1e-9
"""A curve still covers a grid if it stops short by no more than this share of its extent."""
_SHARED = 0.9
"""Runs are on one lattice if this share of their points are common to several of them."""
_MOST_GROWTH = 4
"""An even grid has at most this many times the points of a typical run."""


def curve_axes(output: Field) -> dict[str, np.ndarray]:
    """The coordinate of each dimension that can be resampled: one that is real and monotonic."""
    own = ((dimension, keys_of(output, dimension)) for dimension in output.dimensions)
    return {dimension: grid for dimension, grid in own if grid is not None and is_curve(grid)}


def keys_of(output: Field, dimension: str) -> np.ndarray | None:
    """The coordinate that has a dimension's own name, if there is one."""
    found = output.coordinates.get(dimension)
    return None if found is None else np.asarray(found[1])


def is_curve(grid: np.ndarray) -> bool:
    if grid.dtype.kind != "f" or len(grid) < 2 or grid[0] == grid[-1]:
        return False
    steps = np.diff(grid)
    return bool((steps >= 0).all() or (steps <= 0).all())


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
    """One grid for all these curves, over the range that most of them cover.

    It is the grid that most have, or else the lattice from which they take their points. Failing
    that it is evenly spaced, with as many points as the longest.
    """
    for grid in grids[: len(grids) // 2 + 1]:
        if 2 * sum(same_values(other, grid) for other in grids) > len(grids):
            return grid
    lows, highs = np.sort([g.min() for g in grids]), np.sort([g.max() for g in grids])[::-1]
    middle = len(grids) // 2 if lows[len(grids) // 2] < highs[len(grids) // 2] else 0
    low, high = lows[middle], highs[middle]
    inside = np.concatenate([np.unique(g[(low <= g) & (g <= high)]) for g in grids])
    _, firsts, counts = np.unique(_rounded(inside), return_index=True, return_counts=True)
    shared = counts >= max(2, len(grids) / 4)
    if shared.sum() > 1 and counts[shared].sum() >= _SHARED * len(inside):
        common = inside[firsts[shared]]
    else:
        lengths = [len(grid) for grid in grids]
        common = np.linspace(low, high, min(max(lengths), _MOST_GROWTH * int(np.median(lengths))))
    return common if 2 * sum(g[0] < g[-1] for g in grids) >= len(grids) else common[::-1]


def common_keys(keys: Sequence[np.ndarray]) -> np.ndarray | None:
    """Every key that some run has, in the runs' order. None if these are not keys of rows."""
    keys = [own for own in keys if len(own)] or keys[:1]
    if len({own.dtype.kind == "U" for own in keys}) > 1 or not all(map(_are_distinct, keys)):
        return None
    following: dict[object, object] = {}  # A linked list, which starts at None.
    for own in keys:
        previous = None
        for key in own.tolist():
            if key not in following:
                following[previous], following[key] = key, following.get(previous)
            previous = key
    union, key = [], following.get(None)
    while key is not None:
        union.append(key)
        key = following[key]
    if keys[0].dtype.kind == "f" and len(union) > 2 * max(map(len, keys)):
        return None
    return np.array(union) if union else keys[0]


def positions(own: np.ndarray, keys: np.ndarray) -> Indices | None:
    """Where each of a run's keys is among `keys`, or -1. None if they cannot be matched."""
    if not len(own) or not len(keys):
        return np.full(len(own), -1)
    if (own.dtype.kind == "U") != (keys.dtype.kind == "U") or not _are_distinct(own):
        return None
    own, keys = _rounded(own), _rounded(keys)
    order = np.argsort(keys)
    found = order[np.searchsorted(keys, own, sorter=order).clip(max=len(keys) - 1)]
    return np.where(keys[found] == own, found, -1)


def rearranged(
    output: Field, dimension: str, keys: np.ndarray, places: Indices, fill: float
) -> Field:
    """An output with its rows moved to their `places` among `keys`, and `fill` in the others."""
    rows = np.moveaxis(np.asarray(output.values), axis := output.dimensions.index(dimension), 0)
    values = np.full((len(keys), *rows.shape[1:]), fill, dtype=float)
    values[places[places >= 0]] = rows[places >= 0]
    return _on(output, dimension, keys, np.moveaxis(values, 0, axis))


def resampled(output: Field, dimension: str, grid: np.ndarray) -> Field:
    """Interpolate an output linearly onto `grid`, with NaN where the curve does not reach."""
    own, axis = curve_axes(output)[dimension], output.dimensions.index(dimension)
    order = slice(None, None, 1 if own[0] < own[-1] else -1)
    outside = beyond(grid, own)

    def interpolate(values: np.ndarray) -> np.ndarray:
        return np.where(outside, np.nan, np.interp(grid, own[order], values[order]))

    values = np.apply_along_axis(interpolate, axis, np.asarray(output.values))
    return _on(output, dimension, grid, values)


def beyond(points: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """Which points lie outside a grid's range."""
    slack = _ROUNDING * np.ptp(grid)
    return (points < grid.min() - slack) | (points > grid.max() + slack)


def _on(output: Field, dimension: str, grid: np.ndarray, values: np.ndarray) -> Field:
    others = {name: pair for name, pair in output.coordinates.items() if pair[0] != dimension}
    return replace(output, values=values, coordinates={dimension: (dimension, grid), **others})


def _are_distinct(keys: np.ndarray) -> bool:
    return len(np.unique(keys)) == len(keys)


def _rounded(keys: np.ndarray) -> np.ndarray:
    """Keys without the last bits of a float, in which 0.1 + 0.2 differs from 0.3."""
    if keys.dtype.kind != "f":
        return keys
    mantissa, exponent = np.frexp(keys)
    return np.ldexp(np.round(mantissa, 12), exponent)
