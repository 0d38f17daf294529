"""Giving a table the same rows in every run, by interpolating between the rows that each has."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from emulator.arrays import Floats, Indices
from orchestrator.storage import grids
from orchestrator.substitute.text.printout import Printout

_HEADER_NUMBERS = 8
_MOST_RUNS = 0.75


@dataclass
class Rows:
    """A table in one run, and where among its rows the new ones lie."""

    start: int
    stop: int
    """With `start`, the range of the printout's numbers that the table holds."""
    firsts: Indices
    """The first number of each row that is laid out as usual."""
    width: int
    """The count of numbers from one row's first to the next one's."""
    positions: Floats
    """Each new row's fractional index in `firsts`, or NaN if it lies beyond them."""
    last_width: int
    """The count in the last row, which lacks those that only stand between rows."""
    values: dict[int, Floats] = field(default_factory=dict)
    responses: dict[int, Indices] = field(default_factory=dict)
    """With `values`, what is known of the new rows, by a number's place in its row."""


def new_coordinates(coordinates: Sequence[Floats], keep_ends: bool = False) -> list[Floats]:
    """The coordinate of the new rows in each run.

    It is one grid if most runs span that. Otherwise each run keeps its own span, so that its last
    row is still the last.
    """
    grid = grids.common_grid(coordinates)
    spanning = np.mean([grids.same_values(own[[0, -1]], grid[[0, -1]]) for own in coordinates])
    if spanning >= (1 if keep_ends else _MOST_RUNS):
        return [grid] * len(coordinates)
    count = int(np.median([len(own) for own in coordinates]))
    return [np.linspace(own[0], own[-1], count) for own in coordinates]


def positions_of(wanted: Floats, coordinate: Floats) -> Floats:
    order = slice(None, None, 1 if coordinate[0] < coordinate[-1] else -1)
    found = np.interp(wanted, coordinate[order], np.arange(len(coordinate))[order])
    return np.where(grids.beyond(wanted, coordinate), np.nan, found)


def correct_counts(tables: Sequence[tuple[Printout, Rows]], counts: Sequence[int]) -> None:
    """Correct a number before a table that says how many rows it has, as `counts` in each run."""
    if len(set(counts)) == 1:
        return
    for back in range(1, min(_HEADER_NUMBERS, *(rows.start for _, rows in tables)) + 1):
        if [printout.values[rows.start - back] for printout, rows in tables] == list(counts):
            for printout, rows in tables:
                printout.values[rows.start - back] = len(rows.positions)
                printout.is_interpolated[rows.start - back] = True


def resampled(printout: Printout, tables: Sequence[Rows]) -> Printout:
    """A printout with new rows in these tables. Each has the text of the real row nearest to it."""
    if not tables:
        return printout
    parts, done = [], 0
    for rows in sorted(tables, key=lambda rows: rows.start):
        if rows.start >= done:
            parts += [_unchanged(printout, done, rows.start), _new_rows(printout, rows)]
            done = rows.stop
    parts.append(_unchanged(printout, done, len(printout.values)))
    gaps, shown, values, responses = map(np.concatenate, zip(*parts, strict=True))
    before = np.r_[0, printout.ends]
    spans = np.column_stack(
        [before[gaps], printout.starts[gaps], printout.starts[shown], printout.ends[shown]]
    ).reshape(-1, 2)
    text = "".join([*(printout.text[a:b] for a, b in spans.tolist()), printout.text[before[-1] :]])
    starts, ends = np.cumsum(spans[:, 1] - spans[:, 0]).reshape(-1, 2).T
    is_level, is_needed = printout.is_level[shown], printout.is_needed[shown]
    values = np.where(is_level, printout.values[shown], values)
    differs = ~np.isclose(values, printout.values[shown], 0, 0, equal_nan=True)
    differs |= printout.is_interpolated[shown]
    return Printout(
        printout.run, text, starts, ends, values, is_level, responses, is_needed, differs
    )


def _unchanged(printout: Printout, start: int, stop: int) -> tuple[np.ndarray, ...]:
    own = np.arange(start, stop)
    return own, own, printout.values[own], printout.responses[own]


def _new_rows(printout: Printout, rows: Rows) -> tuple[np.ndarray, ...]:
    """For each new number: the ones that lend it a gap and a text, its value and its response."""
    numbers = rows.firsts[:, None] + np.arange(rows.width)
    old = np.where(numbers < rows.stop, printout.values[numbers.clip(max=rows.stop - 1)], np.nan)
    known = np.nan_to_num(rows.positions)
    low, share = known.astype(int), (known % 1)[:, None]
    high = np.minimum(low + 1, len(old) - 1)
    values = np.where(share > 0, old[low] + share * (old[high] - old[low]), old[low])
    values[np.isnan(rows.positions)] = np.nan
    responses = np.full(values.shape, -1)
    for place, own in rows.values.items():
        values[:, place] = own
    for place, indices in rows.responses.items():
        responses[:, place] = indices
    whole = np.flatnonzero(numbers[:, -1] < rows.stop)
    lenders = whole[np.searchsorted(whole, known.round()).clip(max=len(whole) - 1)]
    shown = numbers[lenders]
    # The gap before the first row holds the heading, and others may hold a page's header.
    gaps = [printout.gap_before(first).replace(" ", "") for first in rows.firsts.tolist()]
    usual = Counter(gaps[1:]).most_common(1)[0][0]
    plain = np.flatnonzero([gap == usual for gap in gaps[1:]]) + 1
    after = shown.copy()
    after[:, 0] = rows.firsts[plain[np.searchsorted(plain, lenders).clip(max=len(plain) - 1)]]
    after[0, 0] = rows.start
    count = values.size - rows.width + rows.last_width
    return tuple(part.ravel()[:count] for part in (after, shown, values, responses))
