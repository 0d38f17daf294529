"""Parsing the rows of a table amid other text: finding where they end, and rejecting bad ones."""

import re
from collections.abc import Sequence

from adapters.parsing.numbers import is_number
from adapters.parsing.tables.fields import SEPARATOR_NAMES, SPACES
from adapters.parsing.tables.layout import (
    Layout,
    candidate_layouts,
    is_blank_or_rule,
    is_hash_comment,
    is_value,
)
from adapters.parsing.tables.parsing import check_not_cut_off
from adapters.parsing.tables.table import Table, TableError

_PLAIN = b"0123456789eE+-."
_BEFORE_HINT = 'If the table ends above it, name text of this line with before = "...".'


def parse_embedded_table(lines: Sequence[str], span: range, layout: Layout, source: str) -> Table:
    """Parse the table that starts on the first line of `span`, a range of indices of `lines`."""
    if plain := _plain_rows(lines[span.start : span.stop], layout):
        rows, numbers = plain, list(range(span.start + 1, span.start + 1 + len(plain)))
    else:
        rows, numbers = _RowScanner(lines, span, layout, source).rows()
    if numbers[-1] == len(lines) and lines[-1].endswith(rows[-1][-1]):
        check_not_cut_off(rows, f"{source}, line {numbers[-1]}", may_be_typed=False)
    return Table(
        source, layout.names, rows, tuple(numbers), shows_decimal=layout.separator != SPACES
    )


def _plain_rows(lines: Sequence[str], layout: Layout) -> list[list[str]] | None:
    """Split the lines quickly if all are complete rows of plain numbers. Otherwise return None."""
    lines = lines if lines[-1] else lines[:-1]
    text, separator = "".join(lines), layout.separator
    if layout.widths or "--" in text or text.encode().translate(None, _PLAIN + separator.encode()):
        return None
    rows = [line.split(None if separator == SPACES else separator) for line in lines]
    return rows if set(map(len, rows)) == {len(layout.names)} and all(map(all, rows)) else None


class _RowScanner:
    """Collects a table's rows line by line, until other text ends the table.

    The first row shows which columns hold numbers, and a later line that resembles it is a row.
    """

    def __init__(self, lines: Sequence[str], span: range, layout: Layout, source: str) -> None:
        self.lines, self.span, self.layout, self.source = lines, span, layout, source
        self.width = len(layout.names)
        self.first = layout.cells(lines[span.start])
        self.numeric = [index for index, cell in enumerate(self.first) if is_value(cell)]
        # Trailing separators are allowed only if every row has them. In a single row they
        # suggest that its values have shifted.
        self.spare = [cell for cell in self.first[self.width :] if not cell]

    def rows(self) -> tuple[list[list[str]], list[int]]:
        """Return the cells of each row, and each row's line number from 1."""
        rows: list[list[str]] = []
        numbers: list[int] = []
        after_gap = False
        for index in self.span:
            line = self.lines[index]
            is_empty_cell = self.width == 1 and '"' in line
            if is_hash_comment(line) or (is_blank_or_rule(line) and not is_empty_cell):
                after_gap = after_gap or not is_hash_comment(line)
                continue
            cells = self.layout.cells(line)
            if rows and not self._is_row(index, cells, after_gap):
                self._check_no_later_rows(index, after_gap)
                break
            if rows and after_gap and self.width == 1:
                raise self._error(numbers[-1], "there is no value. Print one on every line.")
            rows.append(self._checked(index, cells))
            numbers.append(index + 1)
            after_gap = False
        return rows, numbers

    def _fits(self, cells: list[str]) -> bool:
        """Whether a line has as many cells as the first row, with values in the same columns."""
        return len(cells) == len(self.first) and all(is_value(cells[i]) for i in self.numeric)

    def _is_row(self, index: int, cells: list[str], after_gap: bool) -> bool:
        """Whether a line belongs to the table.

        A damaged row does, so that it raises an error and does not silently end the table.
        """
        values = list(map(is_value, cells))
        if self._fits(cells) or all(is_value(cell) or not cell for cell in cells):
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

    def _check_no_later_rows(self, end: int, after_gap: bool) -> None:
        """Raise TableError if more rows follow the table's end, unless under a new header."""
        for index in range(end, self.span.stop):
            line = self.lines[index]
            if is_blank_or_rule(line) or is_hash_comment(line):
                after_gap = True
            elif after_gap and self._heads_another_table(line):
                return
            elif self._fits(self.layout.cells(line)):
                raise self._error(
                    end,
                    f"{self._quoted(end)} interrupts the table, whose rows seem to go on at line "
                    f'{index + 1}. Pass over such lines with ignore = "...". {_BEFORE_HINT}',
                )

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
                + self._ragged_remedy(index, len(cells) > self.width),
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

    def _ragged_remedy(self, index: int, is_long: bool) -> str:
        remedies = []
        if not is_long and not any(map(str.strip, self.lines[index + 1 :])):
            remedies.append("The file may be cut off.")
        if self.layout.separator == SPACES:
            remedies.append("For fields of fixed widths, give them: widths = [8, 12, 12].")
        elif is_long and self.layout.separator == ",":
            remedies.append("Write numbers like 1234.5, with no decimal comma.")
        if index > self.span.start:
            remedies.append(_BEFORE_HINT)
        return " ".join(remedies or ["Check the header, or give the column's count from 1."])

    def _quoted(self, index: int) -> str:
        return f'"{self.lines[index].strip()[:60]}"'

    def _error(self, index: int, cause: str) -> TableError:
        return TableError(f"{self.source}, line {index + 1}: {cause}")
