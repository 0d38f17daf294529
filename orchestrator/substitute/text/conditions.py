"""When to write the lines that only some runs have.

Whether a run has a line is itself emulated. A table's heading follows its rows, and so does the
sentence that takes the place of an empty table.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from emulator.arrays import Indices, Mask
from orchestrator.substitute.draft import Condition, Presence, Tally

MARKER = "# NOT EMULATED: the simulator probably writes lines here, which cannot be predicted."
_MOST_UNNAMED = 0.5
"""Beside other rows, a marker is written only if more than this share of rows never recur."""
_FEWEST_COUNTS = 3
"""A number must agree with this many different counts of rows, to be taken for their count."""


@dataclass
class Conditions:
    """The conditions of a file's lines, by their indices."""

    dropped: Mask
    """The lines that only one run has."""
    of_line: dict[int, Condition] = field(default_factory=dict)
    markers: dict[int, Condition] = field(default_factory=dict)
    """When to write MARKER after a line, in place of rows that would be missing otherwise."""
    tallies: dict[bytes, tuple[int, Tally]] = field(default_factory=dict)
    """By `steps` of each table's count of rows: the first run's count, and the rows' conditions."""


def stretches(mask: ArrayLike) -> list[tuple[int, int]]:
    """The start and the end of each unbroken stretch of True."""
    edges = np.flatnonzero(np.diff(np.r_[False, mask, False])).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def steps(counts: np.ndarray) -> bytes:
    """A key that is equal for counts which differ by the same amount in every run."""
    return (counts - counts[0]).astype(float).tobytes()


def conditions_of(
    present: Mask, widths: Indices, presence: Callable[[Mask], Presence]
) -> Conditions:
    """Find the conditions, from which runs have each line, of shape (lines, runs).

    `widths` is each line's count of numbers, or 0 if none of them varies.
    """
    found = Conditions(present.sum(axis=1) < 2)
    for start, stop in stretches(~present.all(axis=1)):
        is_row = widths[start:stop] > 0
        counts = present[start:stop][is_row].sum(axis=0)
        lines = [line for line in range(start, stop) if not found.dropped[line]]
        own = {line: presence(present[line]) for line in lines}
        rows = frozenset(own[line] for line in lines if widths[line])
        some, none = presence(counts > 0), presence(counts == 0)
        for line in lines:
            if widths[line] or own[line] not in (some, none):
                found.of_line[line] = Condition(frozenset([own[line]]))
            elif own[line] == some:
                found.of_line[line] = Condition(rows | {some})
            else:
                found.of_line[line] = Condition(none_of=rows | {some})
        neighbours = {*widths[start - 1 : start].tolist(), *widths[stop : stop + 1].tolist()}
        stands_alone = neighbours.isdisjoint(widths[start:stop][is_row].tolist())
        recurs = np.count_nonzero(counts) > 1 or none in own.values()
        unnamed = (is_row & found.dropped[start:stop]).sum() > _MOST_UNNAMED * counts.sum()
        if is_row.any() and (stands_alone or unnamed) and recurs and some not in rows:
            found.markers[start + int(np.flatnonzero(is_row)[-1])] = Condition(
                frozenset([some]), rows
            )
        if len(set(counts.tolist())) >= _FEWEST_COUNTS:
            written = tuple(found.of_line[line] for line in lines if widths[line])
            found.tallies.setdefault(steps(counts), (int(counts[0]), Tally(0, written)))
    return found
