"""The mesh of the hood, seen from above with the windshield to the north.

Its 469 nodes are numbered by rows from the nose. The block is the square grid in its middle, where
a charge may lie. The east half is built and then mirrored. Lengths are in block spacings until they
are converted to metres at the end.
"""

from functools import cache
from itertools import pairwise

import numpy as np

from adapters.mold.mesh import Floats, Indices, Mesh, sum_by_index

BLOCK_ROWS = 11
BLOCK_COLUMNS = 13
SPACING = 0.065
"""The distance between neighbouring nodes of the block, in metres."""

_EAST_NODES = (8, 9, 9, *[10] * 5, *[11] * 8, *[12] * 5)
"""For each row, the number of nodes east of the one on the centre line."""
_MIDDLE_ROW = len(_EAST_NODES) // 2
_CENTRES = np.cumsum([2 * east + 1 for east in _EAST_NODES]) - _EAST_NODES - 1
NODES = int(_CENTRES[-1]) + _EAST_NODES[-1] + 1

# The outline, as quadratic Bezier curves.
_NOSE = ((0, -10.3), (4.2, -10.3), (8.0, -9.0))
_HEADLAMP = ((8.0, -9.0), (8.7, -6.9), (10.3, -5.9))
_FENDER = ((10.3, -5.9), (11.4, 1.0), (11.5, 11.1))
_COWL = ((0, 9.5), (6.5, 9.5), (11.5, 11.1))
_HEADLAMP_ROWS = 4

_SMOOTHING_SWEEPS = 30
_TIE = 1e-9


def block_nodes() -> Indices:
    """Return the block's nodes, counted from 0 and indexed [south to north, west to east]."""
    south = _MIDDLE_ROW - BLOCK_ROWS // 2
    columns = np.arange(BLOCK_COLUMNS) - BLOCK_COLUMNS // 2
    return _CENTRES[south : south + BLOCK_ROWS, None] + columns


@cache
def hood_mesh() -> Mesh:
    """Build the mesh, in metres and with its origin in the middle of the block."""
    rows = [
        range(centre, centre + east + 1) for centre, east in zip(_CENTRES, _EAST_NODES, strict=True)
    ]
    points, pinned = _first_guess(rows)
    # Smoothing changes which diagonals are the short ones, so the rows are joined afresh.
    for _ in range(2):
        points = _smoothed(points, _join_rows(points, rows), pinned)
    east_triangles = _join_rows(points, rows)

    mirror = np.arange(NODES)
    for row in rows:
        mirror[row] = 2 * row[0] - np.array(row)
        points[mirror[row[1:]]] = points[row[1:]] * (-1, 1)
    return Mesh(points * SPACING, np.vstack([east_triangles, mirror[east_triangles[:, ::-1]]]))


def _along(curve: tuple[tuple[float, float], ...], count: int) -> Floats:
    """Return points evenly spaced along a Bezier curve, including its ends."""
    start, control, end = np.array(curve)
    s = np.linspace(0, 1, 200)[:, None]
    fine = (1 - s) ** 2 * start + 2 * s * (1 - s) * control + s**2 * end
    distance = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(fine, axis=0).T))])
    wanted = np.linspace(0, distance[-1], count)
    return np.column_stack([np.interp(wanted, distance, axis) for axis in fine.T])


def _first_guess(rows: list[range]) -> tuple[Floats, Indices]:
    """Return a square grid with its rim moved to the outline, and the nodes that must not move."""
    points = np.zeros((NODES, 2))
    ends = [row[-1] for row in rows]
    pinned = [*rows[0], *rows[-1], *ends]
    for number, row in enumerate(rows):
        points[row] = [(column, number - _MIDDLE_ROW) for column in range(len(row))]
        # A square ring around the block gives the cells on its rim the same area as the others.
        if abs(number - _MIDDLE_ROW) <= BLOCK_ROWS // 2 + 1:
            pinned += row[: BLOCK_COLUMNS // 2 + 2]
    points[rows[0]] = _along(_NOSE, len(rows[0]))
    points[rows[-1]] = _along(_COWL, len(rows[-1]))
    points[ends[: _HEADLAMP_ROWS + 1]] = _along(_HEADLAMP, _HEADLAMP_ROWS + 1)
    points[ends[_HEADLAMP_ROWS:]] = _along(_FENDER, len(rows) - _HEADLAMP_ROWS)
    return points, np.array(pinned)


def _join_rows(points: Floats, rows: list[range]) -> Indices:
    """Triangulate between adjacent rows, from the centre line outwards, by the shorter diagonal."""
    at = (points[:, 0] + 1j * points[:, 1]).tolist()
    triangles = []
    for lower, upper in pairwise(rows):
        low, high = lower[0], upper[0]
        while low < lower[-1] or high < upper[-1]:
            if high == upper[-1] or (
                low < lower[-1] and abs(at[low + 1] - at[high]) < abs(at[high + 1] - at[low]) + _TIE
            ):
                triangles.append((low, low + 1, high))
                low += 1
            else:
                triangles.append((low, high + 1, high))
                high += 1
    return np.array(triangles)


def _smoothed(points: Floats, triangles: Indices, pinned: Indices) -> Floats:
    """Repeatedly move each free node to the mean of its triangles' centroids."""
    corners = triangles.ravel()
    touching = np.maximum(np.bincount(corners, minlength=NODES), 1)[:, None]
    for _ in range(_SMOOTHING_SWEEPS):
        centroids = np.repeat(points[triangles].mean(axis=1), 3, axis=0)
        moved = np.column_stack([sum_by_index(corners, axis, NODES) for axis in centroids.T])
        moved /= touching
        moved[_CENTRES, 0] = 0
        moved[pinned] = points[pinned]
        points = moved
    return points
