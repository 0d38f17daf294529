"""Matching the rows of a table whose length differs between runs."""

from collections.abc import Sequence

import numpy as np

from emulator.arrays import Floats, Indices
from orchestrator.storage import grids
from orchestrator.substitute.text.printout import Printout
from orchestrator.substitute.text.resampling import (
    Rows,
    correct_counts,
    new_coordinates,
    positions_of,
)

Table = Sequence[tuple[Printout, Indices]]
"""The lines of a table, in each run that has it."""
_SHARED_KEYS = 0.8
_FEWEST_ROWS = 3
_FEWEST_WORDED_ROWS = 10


def rows_by_key(table: Table, is_worded: bool) -> list[Indices] | None:
    """Each run's rows' places among all rows, if the first number of a row is a shared key."""
    if _width(table) < 2:
        return None
    keys = [printout.values[printout.firsts[lines]] for printout, lines in table]
    listed = [own.tolist() for own in keys]
    longest = max(listed, key=len)
    # Lines that only count iterations are better matched so that the last is always written.
    if is_worded and all(own == longest[: len(own)] for own in listed):
        return None
    together = np.concatenate(keys)
    if np.isnan(together).any():
        return None
    is_whole = not (together % 1).any()
    _, counts = np.unique(together, return_counts=True)
    if counts[counts > 1].sum() < (0.5 if is_whole else _SHARED_KEYS) * len(together):
        return None
    if is_whole:
        keys = [own.astype(int) for own in keys]
    if (union := grids.common_keys(keys)) is None:
        return None
    if all((np.diff(own) > 0).all() for own in keys):
        union = np.sort(union)
    places = [grids.positions(own, union) for own in keys]
    return [own for own in places if own is not None]


def rows_in_turn(table: Table) -> list[Indices]:
    """Each run's rows' places among all rows, counted from the first. The last matches the last."""
    most = max(len(lines) for _, lines in table)
    return [np.array([*range(len(lines) - 1), most - 1]) for _, lines in table]


def rows_to_resample(table: Table, is_worded: bool) -> list[Rows] | None:
    """How to give each run's table the same rows, or None if it is no table of numbers."""
    counts, width = [len(lines) for _, lines in table], _width(table)
    if not width or min(counts) < (_FEWEST_WORDED_ROWS if is_worded else _FEWEST_ROWS):
        return None
    firsts = [printout.firsts[lines] for printout, lines in table]
    columns = [
        [printout.values[own + place] for (printout, _), own in zip(table, firsts, strict=True)]
        for place in range(min(width - 1, 2))
    ]
    place = next((n for n, own in enumerate(columns) if all(map(_is_coordinate, own))), None)
    if place is None and is_worded:
        return None
    coordinates = [np.linspace(0, 1, n) for n in counts] if place is None else columns[place]
    found = []
    for own, old, new in zip(firsts, coordinates, new_coordinates(coordinates), strict=True):
        span, known = (int(own[0]), int(own[-1]) + width), {} if place is None else {place: new}
        found.append(Rows(*span, own, width, positions_of(new, old), width, known))
    correct_counts([(own, rows) for (own, _), rows in zip(table, found, strict=True)], counts)
    return found


def _is_coordinate(column: Floats) -> bool:
    """Whether a column rises or falls throughout, and does more than count the rows."""
    return grids.is_curve(column) and not (np.diff(column) == 1).all()


def _width(table: Table) -> int:
    printout, lines = table[0]
    return int(printout.firsts[lines[0] + 1] - printout.firsts[lines[0]])
