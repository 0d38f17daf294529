"""The nodes of a rectangular charge with sides t1..t4 (Mitchell and Morris 1992, section 3.2)."""

import math
from numbers import Real

from adapters.base import Point
from adapters.errors import RunFailure
from adapters.mold.hood import BLOCK_COLUMNS, BLOCK_ROWS, block_nodes

SIDES = {"t1": "north", "t2": "south", "t3": "east", "t4": "west"}


def charge_nodes(point: Point) -> tuple[int, ...]:
    """Return the nodes on or inside the rectangle, counted from 1, or raise RunFailure."""
    north, south = (_grid_line(point, name, BLOCK_ROWS - 1) for name in ("t1", "t2"))
    east, west = (_grid_line(point, name, BLOCK_COLUMNS - 1) for name in ("t3", "t4"))
    for high, low, reversed_sides in (("t1", "t2", north < south), ("t3", "t4", east < west)):
        if reversed_sides:
            raise RunFailure(
                f"{high} ({SIDES[high]}) must be at least {low} ({SIDES[low]}), got {point[high]} "
                f'and {point[low]}. Add "{high} > {low}" to the region.'
            )
    return tuple((block_nodes()[south : north + 1, west : east + 1].ravel() + 1).tolist())


def _grid_line(point: Point, name: str, spaces: int) -> int:
    """Return the k for which the input is k / spaces, perhaps rounded to two decimals or more."""
    value = point[name]
    if isinstance(value, Real) and math.isfinite(value):
        line = round(min(max(float(value), 0), 1) * spaces)
        if any(abs(float(value) - round(line / spaces, digits)) < 1e-9 for digits in range(2, 11)):
            return line
    raise RunFailure(
        f"{name} must lie on a grid line, k/{spaces} for k from 0 to {spaces}, got {value!r}. "
        "Give it those levels."
    )
