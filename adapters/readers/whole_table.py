"""Telling whether a file is one table, and which keys of the column reader then read all of it."""

from collections.abc import Sequence
from itertools import islice, pairwise
from typing import Any

from adapters.parsing.tables import TableError
from adapters.parsing.tables.blocks import Block, blocks_from, check_block
from adapters.parsing.tables.cells import Cells
from adapters.parsing.tables.columns import columns_called
from adapters.parsing.tables.conventions import is_blank_or_rule, is_comment, is_value
from adapters.parsing.tables.rows import parse_embedded_table
from adapters.parsing.tables.search import numbered_header, table_starts
from adapters.parsing.times import is_time
from adapters.readers.column import EVERY_COLUMN

_MAX_PREAMBLE_LINES = 20
_MIN_ROWS_OF_CURVE = 4
"""Fewer results may rise by chance, in some runs and not in others."""
_SWEPT = ("time", "t", "step", "timestep", "iteration", "iter", "alpha", "frequency", "freq")


def whole_table_keys(lines: Sequence[str]) -> dict[str, Any] | None:
    """Return the keys of a `ColumnReader` that read a file which is one table, or else None.

    A few lines may stand above the header, as in a polar, but only comments below the rows. The
    first column is the coordinate if it names the rows, is a time or the like, or is monotonic.
    """
    written = (index for index, line in enumerate(lines) if _has_text(line))
    head = range(max(islice(written, _MAX_PREAMBLE_LINES), default=-1) + 1)
    if not (start := next((s for s in table_starts(lines, head) if s.is_plain), None)):
        return None
    header = start.header or numbered_header(start, lines)
    if not start.header and any(map(_has_value, filter(_has_text, lines[: start.top]))):
        return None
    below = range(start.row, len(lines))
    block, *others = blocks_from(below, lines) or [Block(below)]
    if others or not block.rows:
        return None
    try:
        table = parse_embedded_table(lines, block.rows, header, "")
        check_block(block, table, lines, may_hide_size=header.is_numbered)
        if any(map(_has_text, lines[table.lines[-1] :])):
            return None
        cells = Cells(header, table, lines, allows_gaps=True)
        over = _key_column(cells)
        cells.value_columns(cells.column(over) if over else None)
    except TableError:
        return None
    return {"column": EVERY_COLUMN} | ({"over": over} if over else {})


def _key_column(cells: Cells) -> str | int | None:
    """Return the first column's name or count, if it can be the coordinate."""
    first, *others = cells.header.columns
    if not others or first.components:
        return None
    texts = cells.texts(first)
    # OpenFOAM's probes have "Probe" above "Time", and the upper word heads the other columns.
    name = "Time" if first.headings[-1:] == ("Time",) else first.name
    if cells.holds_names(first) or name.lower() in _SWEPT:
        is_key = len(set(texts)) == len(texts)
    elif len(texts) < _MIN_ROWS_OF_CURVE and not is_time(texts[0]):
        is_key = False
    else:
        rises = {(a < b) - (a > b) for a, b in pairwise(cells.coordinate(first).tolist())}
        is_key = rises in ({1}, {-1}, set())
    if not is_key:
        return None
    is_unique = name and columns_called(name, cells.header.columns) == [first]
    return name if is_unique and not cells.header.is_numbered else 1


def _has_text(line: str) -> bool:
    return not (is_blank_or_rule(line) or is_comment(line)) and bool(line.strip("()[]{}; \t"))


def _has_value(line: str) -> bool:
    return any(map(is_value, line.replace("=", " ").split()))
