"""Where the header of a table that fills its file stands, and where its rows begin."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from adapters.parsing.numbers import split_run_together
from adapters.parsing.tables.fields import SPACES, separator_of, split_fields
from adapters.parsing.tables.layout import Layout, is_remark, is_unit, is_value
from adapters.parsing.tables.table import TableError, is_missing

Line = tuple[int, str]
_SAMPLED = 50
_MOST_LINES = 10_000
_DECIMAL_COMMA = re.compile(r"[-+\N{MINUS SIGN}]?[0-9.]+,[0-9]+(?:[eEdD][-+]?[0-9]+)?")


class Start(NamedTuple):
    header: Line
    separator: str
    first_row: int
    """An index of the lines."""


class _Body(NamedTuple):
    """What the last rows of a table show."""

    separator: str
    width: int
    numeric: list[int]


def is_comment(line: str) -> bool:
    return is_remark(line) or re.match(r"\s*%(?![,;\t])", line) is not None


def find_start(lines: Sequence[Line], source: str, separator: str | None) -> Start:
    """Titles and comments may stand above the header, and units below it."""
    written = [index for index, (_, line) in enumerate(lines) if not is_comment(line)]
    if not written:
        raise TableError(f"{source} is empty. It needs a header row, and a row of values below.")
    sample = [lines[index][1] for index in written[len(written) // 2 :][-_SAMPLED:]]
    body = _body(sample, lines[written[0]][1], separator)
    if not body.numeric:
        return Start(
            lines[written[0]], separator or separator_of(lines[written[0]][1]), written[0] + 1
        )
    headers: list[int] = []
    for index in written[:_MOST_LINES]:
        cells = _cells(lines[index][1], body.separator)
        values = [j < len(cells) and _is_value(cells[j]) for j in body.numeric]
        if all(values) and any(cells[j] for j in body.numeric):
            break
        if headers and _is_units(lines[index][1], lines[headers[-1]][1], body):
            continue
        if headers and not _gives_way(lines[headers[-1]][1], cells, body):
            break
        if _could_name(cells, body):
            headers.append(index)
    # With a blank line below it, it may be a title above a header that is behind a comment's mark.
    if headers and lines[min(headers[-1] + 1, index)][0] <= lines[headers[-1]][0] + 1:
        header = lines[headers[-1]]
        if _could_name(_cells(header[1], body.separator), body, exactly=True):
            return Start(header, body.separator, index)
    for number, line in reversed(lines[headers[-1] if headers else 0 : index]):
        text = re.sub(r"^\s*[#%]+ *", "", line)
        fits = _could_name(_cells(text, body.separator), body, exactly=bool(headers))
        if is_comment(line) and fits and not _is_units(text, "", body):
            return Start((number, text), body.separator, index)
    if headers:
        return Start(lines[headers[-1]], body.separator, index)
    if index == written[0]:
        raise TableError(
            f"{source}, line {lines[index][0]}: the first row must name the columns, got "
            f'"{lines[index][1][:60]}". Add a header row.'
        )
    # No line fits the rows, so the last before them is taken, for the rows' own complaint.
    last = written[written.index(index) - 1]
    return Start(lines[last], separator or separator_of(lines[last][1]), index)


def _body(sample: list[str], top: str, separator: str | None) -> _Body:
    separator = separator or Counter(map(separator_of, sample)).most_common(1)[0][0]
    words = [word for line in sample for word in line.split()]
    # In "1,5 2,5" the commas are decimal marks, unless the table's top has one too.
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
    return _Body(separator, width, numeric if any(is_value(c) for row in rows for c in row) else [])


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


def _could_name(cells: list[str], body: _Body, *, exactly: bool = False) -> bool:
    """An index may lack its name, and a column its values."""
    named = sum(map(bool, cells))
    if body.separator == SPACES:
        words = named - sum(cell.startswith(("(", "[")) for cell in cells)
        return words == body.width or (words == body.width - 1 > 0 and not exactly)
    return named >= max(body.width - (not exactly or not cells[0]), 1)


def _is_units(line: str, header: str, body: _Body) -> bool:
    """One unit that is known vouches for the rest of a row that has no number."""
    cells = _cells(line, body.separator)
    if not any(cell and not _is_value(cell) for cell in cells):
        return False
    if Layout(body.separator, ("",) * len(cells)).units(line) is not None:
        return not header or _could_name(_cells(header, body.separator), body, exactly=True)
    is_text = not any(is_value(cell) and cell != "1" for cell in cells)
    has_header = _could_name(_cells(header, body.separator), body, exactly=True)
    vouches = (is_unit(cell) and cell not in ("1", "-") for cell in cells)
    return is_text and has_header and body.separator != SPACES and any(vouches)


def _gives_way(earlier: str, cells: list[str], body: _Body) -> bool:
    """Whether what seemed the header was a title, since a line of names follows it."""
    if any(map(is_value, cells)):
        return False
    is_full = _could_name(_cells(earlier, body.separator), body, exactly=True)
    is_prose = body.separator == SPACES or " " in earlier.strip()
    return not is_full or (is_prose and _could_name(cells, body, exactly=True))
