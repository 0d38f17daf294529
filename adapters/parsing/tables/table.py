"""`Table`: cells kept as text, with a column converted to numbers only when it is asked for."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from adapters.errors import suggestion
from adapters.parsing.numbers import NumberError, parse_numbers
from adapters.parsing.tables.conventions import name_and_unit
from adapters.parsing.tables.decimals import infer_decimal_mark, with_decimal_point

_MISSING = re.compile(r"|na|#?n/a|[+-]?nan", re.IGNORECASE)
_ESCAPED = re.compile(r"'(?='*[=+@\t\r-])")
_REVERSED_INDICES = re.compile(r"^(?:ds_)?(?:\][0-9]++\[)*+")


def unescaped(text: str) -> str:
    """Remove the leading apostrophe that stops a spreadsheet from reading text as a formula."""
    return text[1:] if _ESCAPED.match(text) else text


def is_missing(cell: str) -> bool:
    """Whether a cell marks a missing value: it is empty, NA, N/A or NaN."""
    return _MISSING.fullmatch(cell) is not None


def _stem(name: str) -> str:
    """Remove the indices and `_sd` from a name. Matching from its end takes linear time."""
    return _REVERSED_INDICES.sub("", name[::-1], count=1)[::-1]


class TableError(ValueError):
    """A table cannot be read. The message names the file, the place, the cause and a remedy."""


@dataclass(frozen=True)
class Table:
    """A table of text cells under named columns, as `read_table` returns it.

    `len(table)` is the number of rows. A column is parsed only when `numbers` asks for it, so other
    columns may hold anything.

    Attributes
    ----------
    source : str
        The file, as error messages name it.
    names : tuple of str
        The column names, in order.
    rows : sequence of sequence of str
        The cells, of shape (rows, columns).
    lines : tuple of int
        The line of the file that each row came from, counted from 1.
    blank_lines : tuple of int
        Lines that were left out of `rows`. Each may be mere spacing, or a row in which every value
        is missing.
    decimal : str or None
        The decimal mark, "." or ",", if it was stated. None means that it is inferred.
    shows_decimal : bool
        Whether the decimal mark may be inferred from the cells. It may not in a space-separated
        table within a program's printout, where `1,5` can be a pair of indices.
    is_unnamed : bool
        Whether the file gave no column names, so that columns are identified by their order.
    commented_lines : tuple of int
        Comments that were left out of `rows`, though they have the form of a row.
    """

    source: str
    names: tuple[str, ...]
    rows: Sequence[Sequence[str]]
    lines: tuple[int, ...]
    blank_lines: tuple[int, ...] = ()
    decimal: str | None = None
    shows_decimal: bool = True
    is_unnamed: bool = False
    commented_lines: tuple[int, ...] = ()

    def __len__(self) -> int:
        """Return the number of rows."""
        return len(self.rows)

    def with_blank_rows(self) -> "Table":
        """Return a copy in which each of `blank_lines` is a row of empty cells.

        Returns
        -------
        Table
            A table with `len(self) + len(self.blank_lines)` rows, in the file's order.
        """
        rows = dict(zip(self.lines, self.rows, strict=True))
        lines, blank = tuple(sorted(self.lines + self.blank_lines)), [""] * len(self.names)
        return replace(
            self, rows=[rows.get(line, blank) for line in lines], lines=lines, blank_lines=()
        )

    def numbers(self, name: str, *, allow_missing: bool = False) -> NDArray[np.float64]:
        """Parse one column as numbers.

        Fortran's exponents, such as `1.5D+03`, and decimal commas are understood.

        Parameters
        ----------
        name : str
            The column, exactly as it is in `names`.
        allow_missing : bool, default False
            Whether an empty cell, NA or NaN gives NaN. Otherwise it is an error.

        Returns
        -------
        numpy.ndarray of float, shape (rows,)
            The column's values.

        Raises
        ------
        ValueError
            As its subclass `TableError`, if not exactly one column has this name, or a cell is not
            a finite number. The message gives the cell's line.
        """
        return self._parsed(self._cells(name), name, allow_missing)

    def _parsed(self, cells: list[str], name: str, allow_missing: bool) -> NDArray[np.float64]:
        if self.decimal or self._has_commas:
            cells = self._with_points(name, cells)
        with suppress(NumberError):
            return parse_numbers(cells)
        values = np.full(len(self), np.nan)
        present = [
            row for row, cell in enumerate(cells) if not (allow_missing and is_missing(cell))
        ]
        try:
            values[present] = parse_numbers([cells[row] for row in present])
        except NumberError as error:
            raise self._error(present[error.index], name, str(error)) from None
        return values

    def text(self, name: str) -> list[str]:
        """Return one column as text.

        Parameters
        ----------
        name : str
            The column, exactly as it is in `names`.

        Returns
        -------
        list of str
            One cell for each row. An apostrophe that protects a cell from being taken for a
            spreadsheet formula is removed.

        Raises
        ------
        ValueError
            As its subclass `TableError`, if not exactly one column has this name.
        """
        return list(map(unescaped, self._cells(name)))

    def called(self, wanted: Iterable[str]) -> "Table":
        """Return a copy whose columns are renamed to match the wanted names.

        A column is renamed if it differs from one wanted name only in letter case or by a unit, as
        `Load (kN)` does from `load`. The name of an array output also matches its entries, so `t`
        renames `T[0]` to `t[0]`. A table without column names takes the wanted names in order, if
        their number is right.

        Parameters
        ----------
        wanted : iterable of str
            The names that the caller will ask for.

        Returns
        -------
        Table
            The same cells. Columns that match no name, or several, keep their own.
        """
        wanted = list(wanted)
        if self.is_unnamed and len(wanted) == len(self.names):
            return replace(self, names=tuple(wanted), is_unnamed=False)
        by_folded: dict[str, list[str]] = {}
        for name in wanted:
            by_folded.setdefault(name.casefold(), []).append(name)
        exact, names = set(wanted), []
        plains = {name_and_unit(heading)[0] for heading in self.names}
        for heading in self.names:
            plain = name_and_unit(heading)[0]
            stem = _stem(plain)
            alike = by_folded.get(plain.casefold()) or [
                name + plain[len(stem) :] for name in by_folded.get(stem.casefold(), ())
            ]
            alike = [plain] if plain in alike else alike
            is_free = len(alike) == 1 and alike[0] not in self._positions
            # Of "t (s)" and "T (K)", the one in the wanted letter case is meant.
            is_free = is_free and (alike[0] == plain or alike[0] not in plains)
            names.append(alike[0] if is_free and not {heading, _stem(heading)} & exact else heading)
        return replace(self, names=tuple(names))

    def _with_points(self, name: str, cells: list[str]) -> list[str]:
        """Rewrite cells with a decimal point and no thousands separators, or raise TableError."""
        mark = self.decimal or (self._inferred_mark if self.shows_decimal else None)
        plain = [with_decimal_point(cell, mark, self.decimal is not None) for cell in cells]
        if None in plain:
            row = plain.index(None)
            cause = (
                f'is not a number with the decimal mark "{self.decimal}". Correct it.'
                if self.decimal
                else "has a mark that may be a decimal mark or may separate thousands. Say which "
                'is decimal: --decimal "," or "." for a command, or decimal = "," in a study.'
            )
            raise self._error(row, name, f'"{cells[row]:.60}" {cause}')
        return [cell or "" for cell in plain]

    @cached_property
    def _inferred_mark(self) -> str | None:
        return infer_decimal_mark({cell for row in self.rows for cell in row})

    @cached_property
    def _has_commas(self) -> bool:
        return any("," in "".join(row) for row in self.rows)

    def _cells(self, name: str) -> list[str]:
        if name not in self._positions:
            raise TableError(
                f'{self.source} has no column "{name}". {suggestion(name, self.names)}'
            )
        if (count := len(self._positions[name])) > 1:
            raise TableError(
                f'{self.source} has {count} columns named "{name}", in its header: columns '
                f"{' and '.join(str(i + 1) for i in self._positions[name])}. Rename all but one."
            )
        (index,) = self._positions[name]
        return [row[index] for row in self.rows]

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        """The indices of the columns that have each name."""
        positions: dict[str, list[int]] = {}
        for index, name in enumerate(self.names):
            positions.setdefault(name, []).append(index)
        return positions

    def _error(self, row: int, name: str, cause: str) -> TableError:
        return TableError(f'{self.source}, line {self.lines[row]}, column "{name}": {cause}')


def numbers_in_field(table: Table, field: int, name: str) -> NDArray[np.float64]:
    """Parse the column at an index as `Table.numbers` does. Messages call it `name`."""
    return table._parsed([row[field] for row in table.rows], name, allow_missing=False)


def decimal_mark(table: Table) -> str | None:
    """Return the decimal mark that was stated, or the comma if the cells show that it is one."""
    is_comma = table.shows_decimal and table._has_commas and table._inferred_mark == ","
    return table.decimal or ("," if is_comma else None)
