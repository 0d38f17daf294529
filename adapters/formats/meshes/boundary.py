"""Finding the boundary of a mesh from its cells."""

import numpy as np

from adapters.formats.meshes.cells import SHAPES, Cells, sides_of


def boundary_of(nodes: np.ndarray, cells: Cells) -> tuple[np.ndarray, np.ndarray] | None:
    """Mark the nodes and the cells on sides that only one cell has. None if sides are unknown."""
    top = cells.dimensions.max(initial=0)
    groups = [group for group in cells.groups if SHAPES[group[0]].dimension == top]
    if not groups or not all(sides_of(name, table.shape[1]) for name, _, table in groups):
        return None
    # Some writers give each cell nodes of its own, so sides are compared by position.
    grain = 1e-9 * (np.ptp(nodes, axis=0).max() or 1)
    position = _numbered(np.rint((nodes - nodes.min(axis=0)) / grain))
    sides = [
        (rows, table, s) for name, rows, table in groups for s in sides_of(name, table.shape[1])
    ]
    corners = np.vstack(
        [np.pad(position[table[:, s]], [(0, 0), (0, 4 - len(s))], "edge") for _, table, s in sides]
    )
    corners.sort(axis=1)
    corners[:, 1:][corners[:, 1:] == corners[:, :-1]] = -1
    corners.sort(axis=1)
    same = _numbered(corners)
    is_single = (np.bincount(same)[same] == 1) & ((corners >= 0).sum(axis=1) >= top)
    singles = np.split(is_single, np.cumsum([len(rows) for rows, _, _ in sides])[:-1])
    free = [(rows[m], table[m], s) for (rows, table, s), m in zip(sides, singles, strict=True)]
    on_node, on_cell = np.zeros(len(nodes), bool), cells.dimensions < top
    for rows, table, side in _without_hanging(nodes, position, free) if top > 1 else free:
        on_cell[rows], on_node[position[table[:, side]]] = True, True
        if len(rows) and 0 < list(SHAPES.values())[cells.shapes[rows[0]]].corners < table.shape[1]:
            on_node[position[_middle_nodes(nodes, table, side)]] = True
    return on_node[position], on_cell


_Free = list[tuple[np.ndarray, np.ndarray, list[int]]]
"""Groups of sides that only one cell has: the cells, their nodes, and the side's corners."""


def _without_hanging(nodes: np.ndarray, position: np.ndarray, free: _Free) -> _Free:
    """Leave out the sides where a cell meets smaller ones, which have a corner at its middle."""
    from scipy.spatial import KDTree

    corners = np.unique(np.concatenate([table[:, side].ravel() for _, table, side in free]))
    tree, is_hanging, are_split = KDTree(nodes[corners]), np.zeros(len(nodes), bool), []
    for _, table, side in free:
        points = nodes[table[:, side]]
        distances, found = tree.query(points.mean(axis=1))
        are_split.append(distances < 1e-4 * np.ptp(points, axis=1).max(axis=1))
        is_hanging[position[corners[found[are_split[-1]]]]] = True
    kept = []
    for (rows, table, side), is_split in zip(free, are_split, strict=True):
        is_outer = ~is_split & ~is_hanging[position[table[:, side]]].any(axis=1)
        kept.append((rows[is_outer], table[is_outer], side))
    return kept


def _middle_nodes(nodes: np.ndarray, table: np.ndarray, side: list[int]) -> np.ndarray:
    """The nodes of curved cells that are closest to the middles of a side and of its edges."""
    points = nodes[table[:, side]]
    middles = (points + np.roll(points, 1, axis=1)) / 2
    if table.shape[1] in (14, 18, 27) and len(side) == 4:
        middles = np.concatenate([middles, points.mean(axis=1, keepdims=True)], axis=1)
    distances = np.linalg.norm(nodes[table][:, None] - middles[:, :, None], axis=3)
    return np.take_along_axis(table, distances.argmin(axis=2), axis=1)


def _numbered(table: np.ndarray) -> np.ndarray:
    """A number for each row, which equal rows share."""
    order = np.lexsort(table.T)
    numbers = np.empty(len(table), int)
    numbers[order] = np.cumsum(np.r_[False, np.diff(table[order], axis=0).any(axis=1)])
    return numbers
