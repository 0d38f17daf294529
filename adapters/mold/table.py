"""The solver's output file, after Table 2 of Mitchell and Morris (1992).

`c/mold_table.c` writes the same bytes.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from adapters.mold.hood import NODES
from adapters.mold.mesh import Floats

MAX_INTERVALS = 10_000
TIME_RESOLUTION = 1e-5
"""The value of the last printed digit of a time, in seconds."""

_HEADINGS = ("Charge Information", "Node (Cell) Number  Fraction Filled")
_TIME = re.compile(r"Time = (\d{1,12}\.\d{5})")
_ROW = re.compile(r" *(\d{1,5})  (0\.\d{5}|1\.00000)")
_FIRST_ROW = 1 + len(_HEADINGS)
_TABLE_LINES = _FIRST_ROW + NODES + 1


class TableError(ValueError):
    """An output file that is missing, cut off or damaged. The message names it."""


@dataclass(frozen=True, eq=False)
class Tables:
    """The content of a mold output file: every node's fill fraction at each printed time.

    Attributes
    ----------
    times : numpy.ndarray of float, shape (tables,)
        The time of each table in seconds, from zero until the mold is full.
    fractions : numpy.ndarray of float, shape (tables, nodes)
        How full each node's cell is, from 0 to 1.
    """

    times: Floats
    fractions: Floats


def print_times(fill_time: float, interval: float) -> list[float]:
    """Return the times of the tables: zero, each multiple of the interval, and the fill time."""
    multiples = (count * interval for count in range(1, int(fill_time / interval) + 1))
    return [
        0.0,
        *(time for time in multiples if time < fill_time - TIME_RESOLUTION),
        max(fill_time, TIME_RESOLUTION),
    ]


def write_tables(path: Path | str, times: Iterable[float], fractions: Iterable[Floats]) -> None:
    """Write a table for each time, from the matching array of fill fractions."""
    rows = (f"{node:5d}  %.5f" for node in range(1, NODES + 1))
    layout = "\n".join(["Time = %.5f", *_HEADINGS, *rows, "", ""])
    with Path(path).open("w", encoding="ascii", newline="\n") as file:
        for time, filled in zip(times, fractions, strict=True):
            file.write(layout % (time, *filled.tolist()))


def read_tables(path: Path | str) -> Tables:
    """Read an output file of the mold solver or of its substitute.

    Parameters
    ----------
    path : pathlib.Path or str
        The file to read.

    Returns
    -------
    Tables
        The printed times, and the fill fractions of the 469 nodes at each.

    Raises
    ------
    ValueError
        As its subclass `TableError`, if the file cannot be read, a row is malformed, a table is
        missing, a fraction falls, or the file stops before the mold is full. The message gives the
        file and the line.

    Examples
    --------
    >>> from pathlib import Path
    >>> from adapters.mold.adapter import MoldAdapter
    >>> from adapters.mold.table import read_tables
    >>> _ = MoldAdapter().run({"t1": 1, "t2": 0, "t3": 1, "t4": 0}, Path.cwd())
    >>> tables = read_tables("mold.out")
    >>> tables.fractions.shape[1], int(tables.fractions[0].sum())
    (469, 143)
    """
    try:
        lines = Path(path).read_text(encoding="ascii", errors="replace").split("\n")
    except OSError as error:
        raise TableError(f"{path}: cannot be read: {error.strerror}.") from None
    unfinished = lines.pop()

    times, fractions = [], []
    for index, line in enumerate(lines):
        place = index % _TABLE_LINES
        node = place - _FIRST_ROW + 1
        if 1 <= node <= NODES:
            if not (row := _ROW.fullmatch(line)) or int(row[1]) != node:
                raise _unexpected(path, index, f"node {node} and its fraction", line)
            fractions.append(float(row[2]))
        elif place == 0:
            if not (heading := _TIME.fullmatch(line)):
                raise _unexpected(path, index, '"Time = " and a time', line)
            times.append(float(heading[1]))
        elif line != (wanted := _HEADINGS[place - 1] if place < _FIRST_ROW else ""):
            raise _unexpected(path, index, f'"{wanted}"' if wanted else "an empty line", line)
    if unfinished or not lines or len(lines) % _TABLE_LINES:
        raise TableError(f"{path}:{len(lines) + 1}: cut off before the end of a table.")

    tables = Tables(np.array(times), np.reshape(fractions, (-1, NODES)))
    _check_history(path, tables)
    return tables


def _unexpected(path: Path | str, index: int, wanted: str, line: str) -> TableError:
    return TableError(f"{path}:{index + 1}: damaged: expected {wanted}, got {line[:40]!a}.")


def _check_history(path: Path | str, tables: Tables) -> None:
    """Raise TableError if well-formed tables are too few, out of order or inconsistent."""
    times, fractions = tables.times, tables.fractions
    if (fractions[-1] < 1).any():
        raise TableError(
            f"{path}:{len(times) * _TABLE_LINES}: cut off at {times[-1]:g} s, "
            "before the mold is full."
        )
    if times[0] != 0 or len(times) == 1:
        raise TableError(f"{path}:1: damaged: expected a table at 0 s and at least one after it.")

    intervals = np.diff(times)
    excess = intervals - intervals[0]
    excess[-1] = max(excess[-1], 0)  # The mold may fill early in the last interval.
    if (uneven := np.flatnonzero((intervals <= 0) | (np.abs(excess) > 3 * TIME_RESOLUTION))).size:
        table = uneven[0] + 1
        raise TableError(
            f"{path}:{table * _TABLE_LINES + 1}: damaged: a table is missing or out of order, "
            f"since {times[table]:g} s follows {times[table - 1]:g} s."
        )
    if (falls := np.argwhere(np.diff(fractions, axis=0) < 0)).size:
        table, node = falls[0] + 1
        raise TableError(
            f"{path}:{table * _TABLE_LINES + _FIRST_ROW + node}: damaged: "
            f"node {node} is less full than in the table before."
        )
