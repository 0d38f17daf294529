"""The cells of a table amid other text, by column: as names, numbers or times, with places."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from adapters.errors import suggestion
from adapters.parsing.numbers import NumberError
from adapters.parsing.tables.columns import Column, columns_called, distinct_names
from adapters.parsing.tables.conventions import are_names, heads_names, is_gap, is_name
from adapters.parsing.tables.headers import Header
from adapters.parsing.tables.layout import spans_of
from adapters.parsing.tables.table import Table, TableError, decimal_mark, numbers_in_field
from adapters.parsing.times import TIME_UNIT, is_time, parse_times

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Cells:
    """A table's rows under their header."""

    header: Header
    table: Table
    lines: Sequence[str]
    """All the lines of the file."""
    dates: str | None = None
    """Whether days or months come first in a date, if that was stated."""
    allows_gaps: bool = False
    """Whether an empty cell or NA is a missing value, as it always is under a stacked header."""

    @property
    def place(self) -> str:
        return f"{self.table.source}, line {self.header.line + 1}"

    def of_rows(self, indices: Sequence[int]) -> "Cells":
        rows, lines = [self.table.rows[n] for n in indices], [self.table.lines[n] for n in indices]
        # The other rows may be what shows the decimal mark.
        table = replace(self.table, rows=rows, lines=tuple(lines), decimal=decimal_mark(self.table))
        return replace(self, table=table)

    def column(self, wanted: str | int) -> Column:
        """Return the column of a name, or of a field's count from 1, or raise TableError."""
        columns, width = self.header.columns, len(self.header.layout.names)
        if isinstance(wanted, int):
            if wanted > width:
                raise TableError(
                    f'{self.place}: the table has no column "{wanted}". It has {width}.'
                )
            found = (column for column in columns if column.fields[0] == wanted - 1)
            return next(found, Column((wanted - 1,), (str(wanted),)))
        if not (called := columns_called(wanted, columns)):
            remedy = suggestion(wanted, filter(None, distinct_names(columns)))
            raise TableError(f'{self.place}: the table has no column "{wanted}". {remedy}')
        if len({column.fields for column in called}) > 1:
            names = [column.full_name for column in called]
            choices = [f'"{name}"' for name in names] if len(set(names)) == len(names) else []
            choices = choices or [f"column = {column.fields[0] + 1}" for column in called]
            raise TableError(
                f'{self.place}: the table has {len(called)} columns named "{wanted}". '
                f"Say which: {' or '.join(choices)}."
            )
        return called[0]

    def value_columns(self, key: Column | None) -> list[Column]:
        """Return every column but the key and those of names or other text."""
        columns = {column.fields: column for column in reversed(self.header.columns)}
        found = [
            column
            for fields, column in sorted(columns.items())
            if not (key and fields == key.fields) and not self._is_text(column)
        ]
        if not found:
            raise TableError(f"{self.place}: the table has no column of values to read.")
        return found

    def texts(self, column: Column) -> list[str]:
        if len(column.fields) == 1:
            return [row[column.fields[0]] for row in self.table.rows]
        return [" ".join(row[n] for n in column.fields).strip() for row in self.table.rows]

    def holds_names(self, column: Column, rows_may_lack: bool = False) -> bool:
        """Whether a column holds the rows' names.

        Where a run may list only the node called 12, the heading must tell that 12 is a name.
        """
        is_keyed = rows_may_lack or self.header.is_stacked
        is_headed = self.header.heads_names if column.fields == (0,) else heads_names(column.name)
        return (is_keyed and is_headed) or are_names(self.texts(column))

    def unit(self, column: Column) -> str:
        return TIME_UNIT if self._holds_times(column) else column.unit

    def coordinate(self, column: Column) -> Floats:
        """Return a column's numbers, of which none may be missing."""
        return self._values(column)

    def numbers(self, columns: Sequence[Column]) -> Floats:
        """Return the values, of shape (rows, columns), with NaN where one is rightly missing."""
        values = np.full((len(self.table), len(columns)), np.nan)
        for index, column in enumerate(columns):
            texts = self.texts(column) if self.allows_gaps or self.header.is_stacked else []
            gaps = set(filter(is_gap, set(texts)))
            # A run that diverges has NaN after its numbers. Before them, a value is only undefined.
            first = len(list(takewhile(_is_nan, texts))) if len(columns) > 1 else 0
            if not gaps and not first:
                values[:, index] = self._values(column)
            elif present := [n for n in range(first, len(texts)) if texts[n] not in gaps]:
                values[present, index] = self.of_rows(present)._values(column)
        return values

    def spans(self, columns: Sequence[Column]) -> Iterator[tuple[int, int, int]]:
        """Yield the line, start and end of each value, row by row."""
        reach = max(column.fields[-1] for column in columns) + 1
        for line, row in zip(self.table.lines, self.table.rows, strict=True):
            spans = spans_of(row[:reach], self.lines[line - 1])
            for column in columns:
                yield line, spans[column.fields[0]][0], spans[column.fields[-1]][1]

    def _is_text(self, column: Column) -> bool:
        if column.components:
            return False
        texts = [text for text in self.texts(column) if not is_gap(text)]
        if column.fields == (0,) and texts:
            return self.holds_names(column)
        return all(map(is_name, texts))

    def _holds_times(self, column: Column) -> bool:
        filled = (row for row in self.table.rows if row[column.fields[0]])
        row = next(filled, self.table.rows[0])
        return is_time(" ".join(row[n] for n in column.fields))

    def _values(self, column: Column) -> Floats:
        if not self._holds_times(column):
            return numbers_in_field(self.table, column.fields[0], column.full_name)
        try:
            return parse_times(self.texts(column), self.dates, f"{column.full_name} {column.unit}")
        except NumberError as error:
            line = self.table.lines[error.index]
            raise TableError(
                f'{self.table.source}, line {line}, column "{column.name}": {error}'
            ) from None


def _is_nan(text: str) -> bool:
    return text.lstrip("+-").lower() == "nan"
