"""The rows of a table that a program printed amid other text: where they end, and what is amiss."""

import re
from collections.abc import Sequence

from adapters.parsing.numbers import is_number
from adapters.parsing.tables.fields import SEPARATOR_NAMES, SPACES
from adapters.parsing.tables.layout import Layout, is_remark, is_spacing, is_value, layouts_of
from adapters.parsing.tables.parsing import refuse_cut_off
from adapters.parsing.tables.table import Table, TableError

_PLAIN = b"0123456789eE+-."
_END_IT = 'If the table ends above it, name text of this line with before = "...".'


def table_in(lines: Sequence[str], span: range, layout: Layout, source: str) -> Table:
    """The table whose first row is the first line of `span`, which holds indices of `lines`."""
    if plain := _plain_rows(lines[span.start : span.stop], layout):
        rows, numbers = plain, list(range(span.start + 1, span.start + 1 + len(plain)))
    else:
        rows, numbers = _Walk(lines, span, layout, source).rows()
    if numbers[-1] == len(lines) and lines[-1].endswith(rows[-1][-1]):
        refuse_cut_off(rows, f"{source}, line {numbers[-1]}", may_be_typed=False)
    return Table(
        source, layout.names, rows, tuple(numbers), shows_decimal=layout.separator != SPACES
    )


def _plain_rows(lines: Sequence[str], layout: Layout) -> list[list[str]] | None:
    """The common case, quickly: nothing but whole rows of plain numbers."""
    lines = lines if lines[-1] else lines[:-1]
    text, separator = "".join(lines), layout.separator
    if layout.widths or "--" in text or text.encode().translate(None, _PLAIN + separator.encode()):
        return None
    rows = [line.split(None if separator == SPACES else separator) for line in lines]
    return rows if set(map(len, rows)) == {len(layout.names)} and all(map(all, rows)) else None


class _Walk:
    """The first row shows which columns hold numbers; a line that resembles it is a row."""

    def __init__(self, lines: Sequence[str], span: range, layout: Layout, source: str) -> None:
        self.lines, self.span, self.layout, self.source = lines, span, layout, source
        self.width = len(layout.names)
        self.first = layout.cells(lines[span.start])
        self.numeric = [index for index, cell in enumerate(self.first) if is_value(cell)]
        # Separators may trail, but only in every row: in one alone they hint at a shift.
        self.spare = [cell for cell in self.first[self.width :] if not cell]

    def rows(self) -> tuple[list[list[str]], list[int]]:
        rows: list[list[str]] = []
        numbers: list[int] = []
        after_gap = False
        for index in self.span:
            line = self.lines[index]
            is_empty_cell = self.width == 1 and '"' in line
            if is_remark(line) or (is_spacing(line) and not is_empty_cell):
                after_gap = after_gap or not is_remark(line)
                continue
            cells = self.layout.cells(line)
            if rows and not self._is_row(index, cells, after_gap):
                self._refuse_later_rows(index, after_gap)
                break
            if rows and after_gap and self.width == 1:
                raise self._fault(numbers[-1], "there is no value. Print one on every line.")
            rows.append(self._checked(index, cells))
            numbers.append(index + 1)
            after_gap = False
        return rows, numbers

    def _fits(self, cells: list[str]) -> bool:
        return len(cells) == len(self.first) and all(is_value(cells[i]) for i in self.numeric)

    def _is_row(self, index: int, cells: list[str], after_gap: bool) -> bool:
        """A damaged row counts, so that it fails instead of ending the table in silence."""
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
            raise self._fault(index, f"{self._quoted(index)} may be a row or a summary. {_END_IT}")
        return starts_like_a_row

    def _refuse_later_rows(self, end: int, after_gap: bool) -> None:
        """Rows further down are either this table's, or under a header that shows them apart."""
        for index in range(end, self.span.stop):
            line = self.lines[index]
            if is_spacing(line) or is_remark(line):
                after_gap = True
            elif after_gap and self._heads_another_table(line):
                return
            elif self._fits(self.layout.cells(line)):
                raise self._fault(
                    end,
                    f"{self._quoted(end)} interrupts the table, whose rows seem to go on at line "
                    f'{index + 1}. Pass over such lines with ignore = "...". {_END_IT}',
                )

    def _heads_another_table(self, line: str) -> bool:
        return any(
            len(other.names) == self.width
            and other.names[0] == self.layout.names[0]
            and not any(map(is_value, other.names))
            for other in layouts_of(line, self.layout.widths)
        )

    def _checked(self, index: int, cells: list[str]) -> list[str]:
        if self.layout.widths:
            self._check_widths(index, cells)
        if len(cells) < self.width or cells[self.width :] != self.spare:
            raise self._fault(
                index,
                f"every row must have the table's {self.width} fields, separated by "
                f"{SEPARATOR_NAMES[self.layout.separator]}, got {len(cells)}. "
                + self._ragged_remedy(index, len(cells) > self.width),
            )
        return cells[: self.width]

    def _check_widths(self, index: int, cells: list[str]) -> None:
        total, line = sum(self.layout.widths), self.lines[index]
        is_astride = any(sum(map(is_number, cell.split())) > 1 for cell in cells)
        if is_astride or len(cells) > len(self.layout.widths):
            raise self._fault(
                index,
                f"{self._quoted(index)} does not fit widths = {list(self.layout.widths)}. "
                "Give the width of every column, with the spaces before it.",
            )
        if len(line) < total == len(self.lines[self.span.start].rstrip()):
            raise self._fault(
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
            remedies.append(_END_IT)
        return " ".join(remedies or ["Check the header, or give the column's count from 1."])

    def _quoted(self, index: int) -> str:
        return f'"{self.lines[index].strip()[:60]}"'

    def _fault(self, index: int, cause: str) -> TableError:
        return TableError(f"{self.source}, line {index + 1}: {cause}")
