"""Parsing the rows of a table amid other text: finding where they end, and rejecting bad ones."""

import re
from collections.abc import Sequence
from itertools import takewhile

from adapters.parsing.numbers import is_number, parse_number
from adapters.parsing.tables.conventions import (
    is_blank_or_rule,
    is_comment,
    is_name,
    is_summary,
    is_value,
    may_be_row,
)
from adapters.parsing.tables.fields import SEPARATOR_NAMES, SPACES
from adapters.parsing.tables.headers import Header
from adapters.parsing.tables.layout import (
    Layout,
    candidate_layouts,
    spans_of,
    wide_fields,
    with_label,
)
from adapters.parsing.tables.parsing import check_not_cut_off
from adapters.parsing.tables.search import table_starts
from adapters.parsing.tables.table import Table, TableError

_ROWS_SAMPLED = 200
_PLAIN = b"0123456789eE+-."
_BEFORE_HINT = 'Only if the table ends above it, name text of this line with before = "...".'
_IGNORE_HINT = (
    'Only if it is a remark amid the rows of one table, pass over it with ignore = "...".'
)


def parse_embedded_table(lines: Sequence[str], span: range, header: Header, source: str) -> Table:
    """Parse the table that starts on the first line of `span`, a range of indices of `lines`."""
    layout = header.layout
    if plain := _plain_rows(lines[span.start : span.stop], layout):
        rows, numbers = plain, list(range(span.start + 1, span.start + 1 + len(plain)))
    else:
        rows, numbers = _RowScanner(lines, span, header, source).rows()
    if numbers[-1] == len(lines) and lines[-1].endswith(rows[-1][-1]):
        check_not_cut_off(rows, f"{source}, line {numbers[-1]}", may_be_typed=False)
    return Table(
        source, layout.names, rows, tuple(numbers), shows_decimal=layout.separator != SPACES
    )


def _plain_rows(lines: Sequence[str], layout: Layout) -> list[list[str]] | None:
    """Split the lines quickly if all are complete rows of plain numbers. Otherwise return None."""
    lines = lines[: next((n + 1 for n in reversed(range(len(lines))) if lines[n]), 0)]
    text, separator = "".join(lines), layout.separator
    if layout.widths or "--" in text or text.encode().translate(None, _PLAIN + separator.encode()):
        return None
    rows = [line.split(None if separator == SPACES else separator) for line in lines]
    return rows if set(map(len, rows)) == {len(layout.names)} and all(map(all, rows)) else None


class _RowScanner:
    """Collects a table's rows line by line, until other text ends the table.

    The first row shows which columns hold numbers, and a later line that resembles it is a row.
    """

    def __init__(self, lines: Sequence[str], span: range, header: Header, source: str) -> None:
        self.lines, self.span, self.header, self.source = lines, span, header, source
        self.layout, self.width = header.layout, len(header.layout.names)
        self.first = self.layout.cells(lines[span.start])
        self.is_spaced = self.layout.separator == SPACES and not self.layout.widths
        self.has_long_names = self.is_spaced and len(self.first) > self.width
        if self.has_long_names:
            self.first = with_label(self.first, lines[span.start])
        self.is_named = self._has_names()
        self.numeric = [
            n for n, cell in enumerate(self.first) if is_value(cell) and n >= self.is_named
        ]
        # Trailing separators are allowed only if every row has them. In a single row they
        # suggest that its values have shifted.
        self.spare = [cell for cell in self.first[self.width :] if not cell]

    def rows(self) -> tuple[list[list[str]], list[int]]:
        """Return the cells of each row, and each row's line number from 1."""
        rows: list[list[str]] = []
        numbers: list[int] = []
        after_gap = False
        if (above := self.span.start - 1) > self.header.line and is_comment(self.lines[above]):
            self._check_is_no_row(above, after_gap)
        for index in self.span:
            line = self.lines[index]
            is_empty_cell = self.width == 1 and '"' in line
            if is_comment(line):
                self._check_is_no_row(index, after_gap)
                continue
            if is_blank_or_rule(line) and not is_empty_cell:
                after_gap = True
                continue
            cells = self._cells(index)
            if rows and not self._is_row(index, cells, after_gap):
                self._check_no_later_rows(index, after_gap, rows)
                break
            if rows and after_gap and self.width == 1:
                raise self._error(numbers[-1], "there is no value. Print one on every line.")
            rows.append(self._checked(index, cells))
            numbers.append(index + 1)
            after_gap = False
        return rows, numbers

    def _has_names(self) -> bool:
        """Whether rows start with names. The first may look like a number, as in `12`, `J1`."""
        if not is_value(self.first[0]) or is_name(self.first[0]):
            return bool(self.first[0]) and not is_number(self.first[0].replace(",", "."))
        rows = (self.layout.cells(self.lines[index]) for index in self.span[:_ROWS_SAMPLED])
        firsts = [row[0] for row in takewhile(self._has_most_values, rows)]
        names = sum(is_name(first) and not is_summary(first) for first in firsts)
        return self.first[0].isdigit() and names > (not self.header.heads_names)

    def _has_most_values(self, cells: list[str]) -> bool:
        """Whether a line has over half as many values as the first row, after its first cell."""
        return 2 * sum(map(is_value, cells[1:])) > sum(map(is_value, self.first[1:]))

    def _cells(self, index: int) -> list[str]:
        """Split a line. A name may hold spaces, and a named row's cells may be blank."""
        cells = self.layout.cells(line := self.lines[index])
        may_be_long = self.has_long_names or self.header.is_stacked or not self._fits(cells)
        if self.is_named and self.is_spaced and may_be_long:
            cells = with_label(cells, line)
        if self.is_spaced and len(cells) < self.width and "|" in line:
            barred = [cell.strip() for cell in line.strip().strip("|").split("|")]
            cells = barred if len(barred) == self.width else cells
        if self.is_named and self.is_spaced and 0 < len(cells) < self.width:
            may_be_cut_off = index == len(self.lines) - 1
            return cells if may_be_cut_off else self._aligned(cells, line)
        return cells

    def _aligned(self, cells: list[str], line: str) -> list[str]:
        """Put a short row's cells under those of the first row, if each lines up with one."""
        model = spans_of(self.first, self.lines[self.span.start])
        edges = {
            (end, True) if n in self.numeric else (start, False): n
            for n, (start, end) in enumerate(model)
        }
        row = [""] * len(model)
        for cell, (start, end) in zip(cells, spans_of(cells, line), strict=True):
            if (n := edges.get((start, False), edges.get((end, True)))) is None:
                return cells
            row[n] = cell
        return row if row[0] and len(cells) > 1 and not is_summary(row[0]) else cells

    def _check_is_no_row(self, index: int, after_gap: bool) -> None:
        """Raise TableError for a line like `#3 1.5` directly among named rows."""
        cells = self.layout.cells(line := self.lines[index])
        is_doubtful = self.is_named and not after_gap and may_be_row(line, len(cells), self.width)
        if is_doubtful and self._fits(cells):
            raise self._error(
                index,
                f'{self._quoted(index)} may be a comment or a row. Start a comment with "# ", and '
                "put such a name in quotes.",
            )

    def _fits(self, cells: list[str]) -> bool:
        """Whether a line has as many cells as the first row, with values in the same columns."""
        return len(cells) == len(self.first) and all(is_value(cells[i]) for i in self.numeric)

    def _is_row(self, index: int, cells: list[str], after_gap: bool) -> bool:
        """Whether a line belongs to the table.

        A damaged row does, so that it raises an error and does not silently end the table.
        """
        values = list(map(is_value, cells))
        if after_gap and len(cells) < self.width and not cells[0].strip("*"):
            return False  # Stars above a title are no overflow.
        if self._fits(cells) or all(is_value(cell) or not cell for cell in cells):
            return True
        if self.is_named and "" in cells and len(cells) == self.width and not after_gap:
            return True
        if values[0] and 0 in self.numeric:
            return not after_gap or len(cells) == len(self.first)
        if after_gap or re.search(r"=|:(\s|$)", self.lines[index]):
            return False
        lead = self.numeric[0] if self.numeric else 0
        starts_like_a_row = values[lead] if lead < len(cells) else index == len(self.lines) - 1
        if not starts_like_a_row and len(cells) == len(self.first) and any(values):
            raise self._error(
                index, f"{self._quoted(index)} may be a row or a summary. {_BEFORE_HINT}"
            )
        return starts_like_a_row

    def _check_no_later_rows(self, end: int, after_gap: bool, rows: list[list[str]]) -> None:
        """Raise TableError if more rows follow the table's end, unless under a new header."""
        for index in range(end, self.span.stop):
            line = self.lines[index]
            if is_blank_or_rule(line) or is_comment(line):
                after_gap = True
            elif after_gap and self._heads_another_table(line):
                return
            elif self._fits(cells := self.layout.cells(line)):
                if after_gap and self._has_own_header(end, index):
                    return
                raise self._error(
                    end,
                    f"{self._quoted(end)} interrupts the table, whose rows seem to go on at line "
                    f"{index + 1}. {self._interruption_remedy(end, rows, cells[0])}",
                )

    def _has_own_header(self, end: int, row: int) -> bool:
        """Whether a header that no remark could be taken for stands between two line indices."""
        for start in table_starts(self.lines, range(end, row + 1), self.layout.widths):
            if header := start.header:
                text = self.lines[header.line : start.row]
                is_ruled = any(line.strip() and is_blank_or_rule(line) for line in text)
                is_spaced = len(wide_fields(text[0])) == len(header.columns) > 1
                if is_ruled or is_spaced or any(len(c.headings) > 1 for c in header.columns):
                    return True
        return False

    def _interruption_remedy(self, end: int, rows: list[list[str]], following: str) -> str:
        """Return advice that neither joins two tables nor cuts one short, as far as keys show."""
        keys = [row[0] for row in rows]
        if not self.lines[end].strip("()[]{}; \t"):
            return "A bracket opens or closes a list. Put after and before around one list."
        if self.width > 1 and following == keys[0]:
            return f"They start again, so are those of another table. {_BEFORE_HINT}"
        if (
            self.width > 1
            and len(keys) > 1
            and all(map(is_number, last := [*keys[-2:], following]))
        ):
            first, second, third = map(parse_number, last)
            if abs(third - 2 * second + first) < abs(second - first) / 100:
                return _IGNORE_HINT
        return f"{_IGNORE_HINT} {_BEFORE_HINT}"

    def _heads_another_table(self, line: str) -> bool:
        return any(
            len(other.names) == self.width
            and other.names[0] == self.layout.names[0]
            and not any(map(is_value, other.names))
            for other in candidate_layouts(line, self.layout.widths)
        )

    def _checked(self, index: int, cells: list[str]) -> list[str]:
        """Return a row's cells without trailing empty ones, or raise TableError if it is ragged."""
        if self.layout.widths:
            self._check_widths(index, cells)
        if len(cells) < self.width or cells[self.width :] != self.spare:
            raise self._error(
                index,
                f"every row must have the table's {self.width} fields, separated by "
                f"{SEPARATOR_NAMES[self.layout.separator]}, got {len(cells)}. "
                + self._ragged_remedy(index, cells),
            )
        return cells[: self.width]

    def _check_widths(self, index: int, cells: list[str]) -> None:
        """Raise TableError if a row does not fit the fixed widths, or is cut short."""
        total, line = sum(self.layout.widths), self.lines[index]
        straddles_columns = any(sum(map(is_number, cell.split())) > 1 for cell in cells)
        if straddles_columns or len(cells) > len(self.layout.widths):
            raise self._error(
                index,
                f"{self._quoted(index)} does not fit widths = {list(self.layout.widths)}. "
                "Give the width of every column, with the spaces before it.",
            )
        if len(line) < total == len(self.lines[self.span.start].rstrip()):
            raise self._error(
                index, f"the row has {len(line)} of {total} characters. The file may be cut off."
            )

    def _ragged_remedy(self, index: int, cells: list[str]) -> str:
        remedies, is_long = [], len(cells) > self.width
        if not is_long and not any(map(str.strip, self.lines[index + 1 :])):
            remedies.append("The file may be cut off.")
        # Counting helps only if no number has run into the next or been split at its comma.
        is_sound = self.layout.separator != "," and all(is_number(c) or is_name(c) for c in cells)
        if index == self.span.start and is_sound and not self.header.is_numbered:
            remedies.append("If the header does not fit the rows, count a row's fields from 1.")
        if self.layout.separator == SPACES:
            remedies.append("For fields of fixed widths, give them: widths = [8, 12, 12].")
        elif is_long and self.layout.separator == ",":
            remedies.append("Write numbers like 1234.5, with no decimal comma.")
        # A line of values alone is a damaged row, and ending the table there would lose the rest.
        if index > self.span.start and any(map(is_name, cells[self.is_named :])):
            remedies.append(_BEFORE_HINT)
        return " ".join(remedies or ["Look for what damaged this row."])

    def _quoted(self, index: int) -> str:
        return f'"{self.lines[index].strip()[:60]}"'

    def _error(self, index: int, cause: str) -> TableError:
        return TableError(f"{self.source}, line {index + 1}: {cause}")
