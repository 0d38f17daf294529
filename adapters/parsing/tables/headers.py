"""Finding tables amid other text, by the name of a column."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from adapters.errors import suggestion
from adapters.parsing.tables.fields import SPACES
from adapters.parsing.tables.layout import (
    Layout,
    candidate_layouts,
    is_blank_or_rule,
    is_hash_comment,
    is_value,
    layout_without_header,
    name_and_unit,
)
from adapters.parsing.tables.table import TableError

_LINES_SEARCHED_FOR_NAMES = 2000


@dataclass(frozen=True)
class Header:
    """The header of a table amid other text, and where the table's rows start."""

    line: int
    """The header's index among the file's lines, from 0."""
    layout: Layout
    units: tuple[str, ...]
    first_row: int | None
    """The index of the first line of values, or None if no values follow."""
    is_matched: bool
    """Whether the first row has a field for each name."""

    def heading(self, column: str) -> str | None:
        """Return the full name of a column, or None unless just one matches. `T` finds `T (K)`."""
        if column in self.layout.names:
            return column
        bare = {name: name_and_unit(name)[0] for name in self.layout.names}
        found = [name for name in bare if bare[name] == column]
        if not found and len(column) > 1:  # Case matters in one letter: T is not t.
            found = [name for name in bare if column.lower() in (name.lower(), bare[name].lower())]
        return found[0] if len(found) == 1 else None

    def unit(self, heading: str) -> str:
        """Return a column's unit, from the row of units or from its name, or "" if it has none."""
        if self.units:
            unit = self.units[self.layout.names.index(heading)]
        else:
            unit = name_and_unit(heading)[1]
        return "" if unit == "-" else unit


def find_headers(
    column: str, lines: Sequence[str], span: range, widths: tuple[int, ...] = ()
) -> list[Header]:
    """Return the headers in `span` that name `column` and have values below, and their repeats."""
    word = re.compile(rf"(?<!\w){re.escape(column)}(?!\w)")
    mentions = [index for index in span if column in lines[index] and word.search(lines[index])]
    if not mentions and len(column) > 1:
        mentions = [index for index in span if re.search(word.pattern, lines[index], re.IGNORECASE)]
    headers = [h for i in mentions if (h := _header_at(i, lines, span.stop, widths, column))]
    headers = [header for header in headers if header.first_row is not None]
    headers = [header for header in headers if header.is_matched] or headers
    headers = [h for h in headers if not any(map(is_value, h.layout.names))] or headers
    # A repeated header counts even if its rows are bad or missing. Otherwise
    # occurrence = "last" would silently read an earlier table.
    layouts = {tuple(lines[header.line].split()): header.layout for header in headers}
    found = {header.line: header for header in headers}
    return [
        found.get(index) or _with_rows(index, layout, lines, span.stop)
        for index in mentions
        if (layout := layouts.get(tuple(lines[index].split())))
    ]


def find_headerless_table(
    lines: Sequence[str], span: range, widths: tuple[int, ...] = ()
) -> Header | None:
    """Find a table whose columns are numbered. It starts at the first line of mostly values."""
    for index in span:
        if is_hash_comment(line := lines[index]) or is_blank_or_rule(line) or not line.strip("* "):
            continue
        layout = layout_without_header(line, widths)
        values = [_starts_with_value(cell) for cell in layout.cells(line) if cell]
        if values and values[0] and 2 * sum(values) > len(values):
            return Header(index, layout, (), index, is_matched=True)
    return None


def missing_column(
    column: str, lines: Sequence[str], span: range, source: str, widths: tuple[int, ...] = ()
) -> TableError:
    """Return the error for a column that no header has, suggesting the names that were found."""
    names: dict[str, None] = {}
    for index in islice(span, _LINES_SEARCHED_FOR_NAMES):
        header = _header_at(index, lines, span.stop, widths)
        if header and header.is_matched and not any(map(is_value, header.layout.names)):
            names |= dict.fromkeys(filter(None, header.layout.names))
    remedy = suggestion(column, names)
    if not names:
        remedy = (
            "No header stands above a row of values. The run may have stopped early. If the "
            "table has no header, or a line of text under it, give the column's count from 1."
        )
    return TableError(f'{source} has no column "{column}". {remedy}')


def _header_at(
    index: int, lines: Sequence[str], stop: int, widths: tuple[int, ...], column: str | None = None
) -> Header | None:
    """Read one line as a header, preferring the layout that matches the row below it.

    Returns None if the line is no header, or lacks `column`.
    """
    unmatched = None
    for layout in candidate_layouts(lines[index], widths):
        if "=" in layout.names or not layout.names:
            continue
        header = _with_rows(index, layout, lines, stop)
        if column is None or header.heading(column):
            if header.is_matched:
                return header
            unmatched = unmatched or header
        elif header.is_matched:
            # The rows confirm this layout, so `column` is only a part of a longer name.
            return None
    return unmatched


def _with_rows(index: int, layout: Layout, lines: Sequence[str], stop: int) -> Header:
    """Build a `Header` by looking below its line for a row of units and the first values."""
    units = None
    for below in _filled(lines, index + 1, stop):
        line = lines[below]
        if units is None and (units := layout.units(line)) is not None:
            continue
        if is_hash_comment(line):
            if is_hash_comment(lines[index]):
                break
            continue
        cells, width = layout.cells(line), len(layout.names)
        if "=" in cells or not any(map(_starts_with_value, cells)):
            break
        is_matched = len(cells) >= width and not any(cells[width:])
        if layout.widths:
            is_matched = width == len(layout.widths)
        elif layout.separator == SPACES and ("," in lines[index] or ";" in lines[index]):
            is_matched &= "," not in line and ";" not in line
        return Header(index, layout, units or (), below, is_matched)
    return Header(index, layout, (), None, is_matched=False)


def _starts_with_value(cell: str) -> bool:
    return any(map(is_value, cell.split()[:1]))


def _filled(lines: Sequence[str], start: int, stop: int) -> Iterator[int]:
    """Yield the indices of the lines that are neither blank nor rules."""
    return (index for index in range(start, stop) if not is_blank_or_rule(lines[index]))
