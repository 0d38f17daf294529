"""Finding the header and the first row in a file that holds one table."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from adapters.parsing.numbers import split_run_together
from adapters.parsing.tables.conventions import is_comment, is_value, shows_units
from adapters.parsing.tables.fields import SPACES, separator_of, split_fields
from adapters.parsing.tables.layout import Layout
from adapters.parsing.tables.table import TableError, is_missing

Line = tuple[int, str]
_SAMPLED = 50
_MAX_PREAMBLE_LINES = 10_000
_DECIMAL_COMMA = re.compile(r"[-+\N{MINUS SIGN}]?[0-9.]+,[0-9]+(?:[eEdD][-+]?[0-9]+)?")


class TableStart(NamedTuple):
    """A table's header line, its separator, and where its rows begin."""

    header: Line
    separator: str
    first_row: int
    """The index of the first row among the lines given to `find_start`."""


class _BodyShape(NamedTuple):
    """The separator, number of columns and numeric columns that a table's last rows have."""

    separator: str
    width: int
    numeric: list[int]


def find_start(lines: Sequence[Line], source: str, separator: str | None) -> TableStart:
    """Find the header and the first row among the non-blank lines, or raise TableError.

    Titles and comments may stand above the header, and units below it. So the shape of the table is
    learnt from its last rows, and the header is the line above the values that fits that shape.
    """
    written = [index for index, (_, line) in enumerate(lines) if not is_comment(line)]
    if not written:
        raise TableError(f"{source} is empty. It needs a header row, and a row of values below.")
    sample = [lines[index][1] for index in written[len(written) // 2 :][-_SAMPLED:]]
    body = _body_shape(sample, lines[written[0]][1], separator)
    if not body.numeric:
        return TableStart(
            lines[written[0]], separator or separator_of(lines[written[0]][1]), written[0] + 1
        )
    headers: list[int] = []
    for index in written[:_MAX_PREAMBLE_LINES]:
        cells = _cells(lines[index][1], body.separator)
        values = [j < len(cells) and _is_value(cells[j]) for j in body.numeric]
        if all(values) and any(cells[j] for j in body.numeric):
            break
        if headers and _is_units(lines[index][1], lines[headers[-1]][1], body):
            continue
        if headers and not _is_title(lines[headers[-1]][1], cells, body):
            break
        if _could_be_header(cells, body):
            headers.append(index)
    # A candidate with a blank line below it may be a title, with the true header in a comment.
    # It is accepted only further down, if no comment fits.
    if headers and lines[min(headers[-1] + 1, index)][0] <= lines[headers[-1]][0] + 1:
        header = lines[headers[-1]]
        if _could_be_header(_cells(header[1], body.separator), body, exactly=True):
            return TableStart(header, body.separator, index)
    for number, line in reversed(lines[headers[-1] if headers else 0 : index]):
        text = re.sub(r"^\s*[#%!]+ *", "", line)
        fits = _could_be_header(_cells(text, body.separator), body, exactly=bool(headers))
        if is_comment(line) and fits and not _is_units(text, "", body):
            return TableStart((number, text), body.separator, index)
    if headers:
        return TableStart(lines[headers[-1]], body.separator, index)
    if index == written[0]:
        raise TableError(
            f"{source}, line {lines[index][0]}: the first row must name the columns, got "
            f'"{lines[index][1][:60]}". Add a header row.'
        )
    # No line fits as a header. Take the last one above the rows, so that parsing the rows
    # reports the mismatch.
    last = written[written.index(index) - 1]
    return TableStart(lines[last], separator or separator_of(lines[last][1]), index)


def _body_shape(sample: list[str], top: str, separator: str | None) -> _BodyShape:
    """Infer the table's shape from a sample of rows. `top` is its first line that is no comment."""
    separator = separator or Counter(map(separator_of, sample)).most_common(1)[0][0]
    words = [word for line in sample for word in line.split()]
    # In "1,5 2,5" the commas are decimal marks, unless the table's first line has one too.
    if (
        separator == ","
        and "," not in top
        and all("," not in w or _DECIMAL_COMMA.fullmatch(w) for w in words)
    ):
        separator = SPACES
    rows = [_cells(line, separator) for line in sample]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    rows = [row for row in rows if len(row) == width]
    while width > 1 and not any(row[width - 1] for row in rows):
        width -= 1
    numeric = [j for j in range(width) if 2 * sum(_is_value(row[j]) for row in rows) > len(rows)]
    return _BodyShape(
        separator, width, numeric if any(is_value(c) for row in rows for c in row) else []
    )


def _cells(line: str, separator: str) -> list[str]:
    try:
        cells = split_fields(line, separator)
    except csv.Error:
        cells = split_fields(line.replace('"', ""), separator)
    if separator == SPACES:
        return [piece for cell in cells for piece in split_run_together(cell)]
    return cells


def _is_value(cell: str) -> bool:
    return is_missing(cell) or is_value(cell)


def _could_be_header(cells: list[str], body: _BodyShape, *, exactly: bool = False) -> bool:
    """Whether a line has enough names to be the header.

    Unless `exactly`, one name may be lacking, as that of an index column often is. There may also
    be names of columns that have no values.
    """
    named = sum(map(bool, cells))
    if body.separator == SPACES:
        words = named - sum(cell.startswith(("(", "[")) for cell in cells)
        return words == body.width or (words == body.width - 1 > 0 and not exactly)
    return named >= max(body.width - (not exactly or not cells[0]), 1)


def _is_units(line: str, header: str, body: _BodyShape) -> bool:
    """Whether a line is a row of units under `header`.

    In a row without numbers, one recognized unit is enough to accept the other cells as units.
    """
    cells = _cells(line, body.separator)
    if not any(cell and not _is_value(cell) for cell in cells):
        return False
    if Layout(body.separator, ("",) * len(cells)).units(line) is not None:
        return not header or _could_be_header(_cells(header, body.separator), body, exactly=True)
    has_header = _could_be_header(_cells(header, body.separator), body, exactly=True)
    return has_header and body.separator != SPACES and shows_units(cells)


def _is_title(earlier: str, cells: list[str], body: _BodyShape) -> bool:
    """Whether the `earlier` candidate for the header is a title, given the next line's cells."""
    if any(map(is_value, cells)):
        return False
    is_full = _could_be_header(_cells(earlier, body.separator), body, exactly=True)
    is_prose = body.separator == SPACES or " " in earlier.strip()
    return not is_full or (is_prose and _could_be_header(cells, body, exactly=True))
