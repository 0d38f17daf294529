"""Finding tables by their rows, whatever their columns are called."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from adapters.errors import suggestion
from adapters.parsing.tables.blocks import row_below_size_line
from adapters.parsing.tables.columns import group_fields
from adapters.parsing.tables.conventions import is_blank_or_rule, is_comment, is_value
from adapters.parsing.tables.fields import SPACES
from adapters.parsing.tables.headers import Header, header_above, starts_with_value
from adapters.parsing.tables.layout import layout_without_header, wide_fields, with_label
from adapters.parsing.tables.table import TableError

_LINES_SEARCHED_FOR_NAMES = 2000
_WORD_FIRST = re.compile(r"(?i)\s*+(?!n/?a|inf)[a-z]")
_DIGITS = frozenset("0123456789")


class Start(NamedTuple):
    """Where a table starts."""

    row: int
    """The index of its first line of values, which may be a size line."""
    header: Header | None
    is_named: bool
    """Whether that row starts with a name."""
    is_plain: bool
    """Whether this is plainly a table. Lines like `nodes 12` may as well be settings."""

    @property
    def top(self) -> int:
        return self.header.line if self.header else self.row


def table_starts(
    lines: Sequence[str], span: range, widths: tuple[int, ...] = ()
) -> Iterator[Start]:
    """Yield the start of every table in `span`. A table goes on until a line of other text."""
    current, floor = None, span.start
    for index in span:
        line = lines[index]
        if is_blank_or_rule(line) or is_comment(line) or not line.strip("* ()[]{}"):
            continue
        if current and current.is_plain and is_value(line.split(maxsplit=1)[0].strip("*")):
            floor = index + 1
            continue
        if (kind := row_kind(line, widths)) is None:
            current = None
            continue
        if not (current and (current.is_plain or kind == "named")):
            yield (current := _start(index, kind == "named", lines, floor, widths))
        # A line like "x 10 20" may still be the header of the next one.
        floor = index + current.is_plain if current else floor


def row_kind(line: str, widths: tuple[int, ...] = ()) -> str | None:
    """Return "numbers" for a line of mostly values, "named" for another row, and else None."""
    if _DIGITS.isdisjoint(line) and not any(map(is_value, line.replace(",", " ").split()[:1])):
        return None
    # Most lines of a log are statements, and need not be split.
    if "=" in line and _WORD_FIRST.match(line):
        return None
    layout = layout_without_header(line, widths)
    cells = [cell for cell in layout.cells(line) if cell]
    values = list(map(starts_with_value, cells))
    if values and values[0] and 2 * sum(values) > len(values):
        return "numbers"
    is_statement = any("=" in cell or cell.endswith(":") for cell in cells)
    if is_statement or not any(is_value(cell) and cell.strip("*") for cell in cells):
        return None
    if layout.separator == SPACES:
        values = list(map(is_value, with_label(cells, line)))
    is_spaced = layout.separator != SPACES or 2 * len(wide_fields(line)) > len(cells) + 1
    return "named" if 2 * sum(values) >= len(values) or is_spaced else None


def first_table(
    lines: Sequence[str], span: range, widths: tuple[int, ...] = (), only_plain: bool = False
) -> Start | None:
    """Return the start of the first table in `span`, or else of the first lines like `nodes 12`.

    With `only_plain`, neither such lines nor a lone line of numbers without a header count.
    """
    fallback = None
    for start in table_starts(lines, span, widths):
        following = lines[start.row + 1] if start.row + 1 in span else ""
        width, next_width = (
            len(line.replace(",", " ").split()) for line in (lines[start.row], following)
        )
        goes_on = width == next_width and row_kind(following, widths) is not None
        if start.is_named:
            counts = {_values_after_name(line) for line in (lines[start.row], following)}
            is_table = start.is_plain or (len(counts) == 1 and min(counts) > 1)
            is_table |= is_value(lines[start.row].split()[0]) and are_like_rows(lines, start.row)
        else:
            has_header = start.header is not None and len(start.header.columns) > 1
            is_list = row_below_size_line(start.row, lines) is not None
            is_table = not only_plain or goes_on or has_header or is_list
        if is_table:
            return start
        fallback = fallback or start
    return None if only_plain else fallback


def are_like_rows(lines: Sequence[str], first: int) -> bool:
    """Whether three lines from `first` have two values or more, and all in the same fields."""
    rows = lines[first : first + 3]
    kinds = {tuple(map(is_value, row.replace(",", " ").split())) for row in rows}
    is_text = any("=" in row or is_comment(row) for row in rows)
    return len(rows) == 3 and len(kinds) == 1 and sum(*kinds) > 1 and not is_text


def numbered_header(start: Start, lines: Sequence[str], widths: tuple[int, ...] = ()) -> Header:
    """Return the header of a table whose columns are called "1", "2" and so on."""
    line = lines[row_below_size_line(start.row, lines) or start.row]
    layout = layout_without_header(line, widths)
    cells = layout.cells(line)[: len(layout.names)]
    if start.is_named and layout.separator == SPACES and not widths:
        cells = with_label(cells, line)
    columns = tuple(group.under([str(group.fields[0] + 1)]) for group in group_fields(cells, line))
    layout = replace(layout, names=layout.names[: len(cells)])
    heading = start.header.columns[0].name if start.header else ""
    return Header(
        start.top,
        layout,
        columns,
        start.row,
        is_matched=True,
        is_numbered=True,
        first_heading=heading,
    )


def has_rows(lines: Sequence[str], span: range) -> bool:
    """Whether any line could be a row, even of a table whose form is not understood."""
    return any(
        row_kind(lines[n]) for n in span if not is_comment(lines[n]) and lines[n].strip("* ")
    )


def is_set_apart(header: Header, lines: Sequence[str]) -> bool:
    """Whether a header's form shows that it is one: it is ruled, spaced out or a comment."""
    text = lines[header.line : header.first_row]
    if header.is_stacked or len(header.columns) > 2 or is_comment(text[0]):
        return True
    is_ruled = any(line.strip() and is_blank_or_rule(line) for line in text)
    return is_ruled or header.layout.separator != SPACES or len(wide_fields(text[0])) > 1


def missing_column(
    column: str, lines: Sequence[str], span: range, source: str, widths: tuple[int, ...] = ()
) -> TableError:
    """Return the error for a column that no header has, suggesting the names that were found."""
    starts = table_starts(lines, span[:_LINES_SEARCHED_FOR_NAMES], widths)
    headers = [start.header for start in islice(starts, _LINES_SEARCHED_FOR_NAMES) if start.header]
    names = dict.fromkeys(c.name for header in headers for c in header.columns if c.name)
    remedy = suggestion(column, names)
    if not names:
        remedy = (
            "No header stands above a row of values. The run may have stopped early. If the "
            "table has no header, or a line of text under it, count the fields of a row from 1."
        )
    return TableError(f'{source} has no column "{column}". {remedy}')


def _values_after_name(line: str) -> int:
    """Count the values in a row that holds a name and then values alone. It is 0 for others."""
    cells = with_label(line.replace(",", " ").split(), line)
    return len(cells) - 1 if row_kind(line) == "named" and all(map(is_value, cells[1:])) else 0


def _start(
    row: int, is_named: bool, lines: Sequence[str], floor: int, widths: tuple[int, ...]
) -> Start:
    header = header_above(row, lines, floor, widths)
    is_plain = not is_named or (header is not None and is_set_apart(header, lines))
    return Start(row, header, is_named, is_plain)
