"""Finding the header of a table amid other text: by a column's name, or above a row."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from adapters.parsing.tables.blocks import row_below_size_line
from adapters.parsing.tables.columns import Column, columns_called, group_fields
from adapters.parsing.tables.conventions import (
    are_row_names,
    bare_unit,
    heads_names,
    is_blank_or_rule,
    is_comment,
    is_value,
    shows_units,
    uncommented,
)
from adapters.parsing.tables.fields import SPACES
from adapters.parsing.tables.layout import Layout, candidate_layouts
from adapters.parsing.tables.stacked import stack_above

_MAX_HEADER_LINES = 12


@dataclass(frozen=True)
class Header:
    """The header of a table amid other text, and where the table's rows start."""

    line: int
    """The header's index among the file's lines, from 0. Of several lines, it is the top one."""
    layout: Layout
    columns: tuple[Column, ...]
    first_row: int | None
    """The index of the first line of values, or None if no values follow."""
    is_matched: bool
    """Whether the first row has a field for each name."""
    is_stacked: bool = False
    """Whether names were matched to columns by their position."""
    is_numbered: bool = False
    """Whether the columns are called "1", "2" and so on, whatever stands above them."""
    first_heading: str = ""
    """What stands above the first of the numbered columns."""

    @property
    def heads_names(self) -> bool:
        """Whether the first column's heading says that it holds names."""
        return heads_names(self.first_heading or self.columns[0].name)

    def has(self, column: str) -> bool:
        return bool(columns_called(column, self.columns))

    @property
    def is_of_words(self) -> bool:
        """Whether no name is a number."""
        return not any(is_value(column.full_name) for column in self.columns)


def find_headers(
    column: str, lines: Sequence[str], span: range, widths: tuple[int, ...] = ()
) -> list[Header]:
    """Return the headers in `span` that name `column` and have values below, and their repeats."""
    mentions = _mentions(column, lines, span)
    plain = [h for i in mentions if (h := _header_at(i, lines, span.stop, widths, column))]
    plain = [header for header in plain if header.first_row is not None]
    headers = [h for h in plain if h.is_matched and h.is_of_words]
    headers = [_with_stack(header, lines, span.start, column) for header in headers]
    if not widths:
        rows = {header.first_row for header in headers}
        others = _stacked_headers(column, lines, span, rows)
        headers += [header for header in others if header.is_of_words or not headers]
    headers = headers or [header for header in plain if header.is_matched] or plain
    headers = [header for header in headers if header.is_of_words] or headers
    return _with_repeats(headers, lines, span)


def header_above(
    row: int, lines: Sequence[str], start: int, widths: tuple[int, ...] = ()
) -> Header | None:
    """Return the header that names the columns of a first row, from line index `start` on."""
    stacked = None if widths else _stacked(row, lines, start)
    if stacked and any(len(column.fields) > 1 for column in stacked.columns):
        return stacked
    plain = None
    for index in range(row - 1, max(start, row - _MAX_HEADER_LINES) - 1, -1):
        if is_blank_or_rule(lines[index]):
            continue
        header = _header_at(index, lines, row + 1, widths)
        if header and header.is_matched and header.first_row == row:
            if header.is_of_words or is_comment(lines[index]):
                plain = header
        elif plain or (not is_comment(lines[index]) and index < row - 3):
            break
    if plain and stacked and (stacked.line < plain.line or not plain.is_of_words):
        return stacked
    if stacked and not (stacked.is_of_words or is_comment(lines[stacked.line])):
        return plain
    return plain or stacked


def header_without_rows(column: str | int | None, lines: Sequence[str], span: range) -> bool:
    """Whether all that `span` holds is a header, which names the column, and is not cut off."""
    text = [lines[index] for index in span if not is_blank_or_rule(lines[index])]
    if not text or lines[-1].strip() or any(map(_is_row, text)):
        return False
    if not isinstance(column, str):
        return any(len(layout.names) > 1 for layout in candidate_layouts(text[-1]))
    layouts = (layout for line in text[-_MAX_HEADER_LINES:] for layout in candidate_layouts(line))
    return any(columns_called(column, _columns(layout, None, [], "")) for layout in layouts)


def _mentions(text: str, lines: Sequence[str], span: range) -> list[int]:
    """Return the indices of the lines that hold the text as whole words, in its own case if any."""
    word = re.compile(rf"(?<!\w){re.escape(text)}(?!\w)")
    found = [index for index in span if text in lines[index] and word.search(lines[index])]
    if not found and len(text) > 1:
        word, lower = re.compile(word.pattern, re.IGNORECASE), text.lower()
        found = [n for n in span if lower in lines[n].lower() and word.search(lines[n])]
    return [index for index in found if not is_blank_or_rule(lines[index])]


def _stacked_headers(
    column: str, lines: Sequence[str], span: range, known: set[int | None]
) -> Iterator[Header]:
    """Yield the headers that name the column by position, but for those above `known` rows."""
    word, searched = re.split(r"[\s_]", column.strip())[0].lower(), span.start
    alone = re.compile(rf"(?<![^\W_]){re.escape(word)}(?![^\W_])")
    for index in span:
        if index < searched or word not in (line := lines[index].lower()):
            continue
        if "=" in line.replace("==", "").split() or not alone.search(line) or _is_row(line):
            continue
        below = range(index + 1, min(index + 1 + _MAX_HEADER_LINES, span.stop))
        row = next((n for n in below if _is_row(lines[n])), None)
        searched = index if row is None else row
        if row is not None and row not in known and (header := _stacked(row, lines, span.start)):
            is_header = header.is_of_words or is_comment(lines[header.line])
            if is_header and header.has(column):
                yield header


def _is_row(line: str) -> bool:
    """Whether a line has a value, and so ends a header. The 1000 of `1000 m3` is no value."""
    words = re.split(r"[\s,;|()]+", re.sub(r"\b1000 (?=[a-z])", "", line))
    return not is_comment(line) and any(is_value(word) and word.strip("*") for word in words)


def _stacked(row: int, lines: Sequence[str], start: int) -> Header | None:
    if "=" in lines[row] or not (stack := stack_above(row, lines, start)):
        return None
    return Header(stack.top, stack.layout, stack.columns, row, is_matched=True, is_stacked=True)


def _with_stack(header: Header, lines: Sequence[str], start: int, column: str) -> Header:
    """Add the lines above a header, if they belong to it and it still gives the same column."""
    assert header.first_row is not None
    if header.layout.widths or not (stacked := _stacked(header.first_row, lines, start)):
        return header
    if stacked.line >= header.line or len(stacked.layout.names) != len(header.layout.names):
        return header
    own, other = (columns_called(column, h.columns) for h in (header, stacked))
    is_same = [c.fields for c in own] == [c.fields for c in other]
    joined = {field for c in stacked.columns if len(c.fields) > 1 for field in c.fields}
    kept = (stacked.has(c.full_name) or c.fields[0] in joined for c in header.columns)
    if not is_same or not all(kept):
        return header
    return replace(stacked, layout=header.layout)


def _with_repeats(headers: list[Header], lines: Sequence[str], span: range) -> list[Header]:
    """Add each repeat of a header, even if its rows are bad or missing.

    Otherwise occurrence = "last" would silently read an earlier table.
    """
    found = {header.line: header for header in headers}
    models = {tuple(lines[header.line].split()): header for header in headers}
    firsts = {words[0] for words in models}
    for index in span if headers else ():
        words = lines[index].split(maxsplit=1)
        if index in found or not words or words[0] not in firsts:
            continue
        if not (model := models.get(tuple(lines[index].split()))):
            continue
        if not model.is_stacked:
            found[index] = _with_rows(index, model.layout, lines, span.stop)
        elif _repeats_stack(index, model, lines, span.stop):
            row = index + (model.first_row or 0) - model.line
            has_row = row < span.stop and _is_row(lines[row])
            found[index] = replace(model, line=index, first_row=row if has_row else None)
    return [found[index] for index in sorted(found)]


def _repeats_stack(index: int, model: Header, lines: Sequence[str], stop: int) -> bool:
    """Whether the lines from `index` repeat a header of several lines, as far as the file goes."""
    text = lines[model.line : model.first_row]
    again = lines[index : min(index + len(text), stop)]
    return all(old.startswith(new.rstrip()) for old, new in zip(text, again, strict=False))


def _header_at(
    index: int, lines: Sequence[str], stop: int, widths: tuple[int, ...], column: str | None = None
) -> Header | None:
    """Read one line as a header, preferring the layout that matches the row below it.

    Returns None if the line is no header, or lacks `column`.
    """
    unmatched = None
    for layout in dict.fromkeys(candidate_layouts(lines[index], widths)):
        if "=" in layout.names or not layout.names:
            continue
        header = _with_rows(index, layout, lines, stop)
        if column is None or header.has(column):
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
        if units is None and (units := _units(line, layout)) is not None:
            continue
        if is_comment(line):
            if is_comment(lines[index]):
                break
            continue
        if is_comment(lines[index]):
            line = lines[row_below_size_line(below, lines) or below]
        cells, width = layout.cells(line), len(layout.names)
        if "=" in cells or not any(map(starts_with_value, cells)):
            break
        # Only quotes show that a name has no heading, and that no heading is lacking elsewhere.
        is_quoted = uncommented(lines[index]).lstrip().startswith('"') and '"' in line
        if len(cells) == width + 1 and is_quoted and cells[-1] and are_row_names(cells[:1], line):
            layout, width = replace(layout, names=("", *layout.names)), width + 1
        is_matched = len(cells) >= width and not any(cells[width:])
        if layout.widths:
            is_matched = width == len(layout.widths)
        elif layout.separator == SPACES and ("," in lines[index] or ";" in lines[index]):
            is_matched &= "," not in line and ";" not in line
        return Header(index, layout, _columns(layout, units, cells, line), below, is_matched)
    return Header(index, layout, _columns(layout, None, [], ""), None, is_matched=False)


def _units(line: str, layout: Layout) -> tuple[str, ...] | None:
    """Return the units in a line below a header, or None if it is no row of units."""
    units = layout.units(line)
    if units is None and layout.separator != SPACES:
        cells = layout.cells(uncommented(line))
        if len(cells) == len(layout.names) and shows_units(cells):
            return tuple(cells)
    return units


def _columns(
    layout: Layout, units: tuple[str, ...] | None, cells: list[str], line: str
) -> tuple[Column, ...]:
    """Return a column for each name. `Date` and `Time` side by side both give the whole time."""
    groups = group_fields(cells, line) if ":" in line or "(" in line else []
    times = {n: group.fields for group in groups if not group.components for n in group.fields}
    columns = [Column(times.get(n, (n,))).under([name]) for n, name in enumerate(layout.names)]
    if units and len(units) == len(columns):
        columns = [replace(c, unit=bare_unit(u)) for c, u in zip(columns, units, strict=True)]
    # A header may bracket the names of a tuple's components, as in "(f_x f_y f_z)".
    for group in reversed(groups):
        own = slice(group.fields[0], group.fields[-1] + 1)
        heading = " ".join(layout.names[own])
        if group.components and heading.startswith("(") and heading.endswith(")"):
            columns[own] = [group.under([heading])]
    return tuple(columns)


def starts_with_value(cell: str) -> bool:
    return any(map(is_value, cell.split(maxsplit=1)[:1]))


def _filled(lines: Sequence[str], start: int, stop: int) -> Iterator[int]:
    """Yield the indices of the lines that are neither blank nor rules."""
    return (index for index in range(start, stop) if not is_blank_or_rule(lines[index]))
