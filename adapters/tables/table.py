"""A table that has been split into cells. A column becomes numbers only when it is asked for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from adapters.errors import suggestion
from adapters.numbers import NumberError, parse_numbers
from adapters.text import UNDECODED

_SAVE_AS_UTF8 = "The file is neither UTF-8 nor UTF-16: save it as UTF-8."
_MISSING = re.compile(r"|na|#?n/a|[+-]?nan", re.IGNORECASE)


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


class TableError(ValueError):
    """A table cannot be read. The message names the file, the place, the cause and a remedy."""


@dataclass(frozen=True)
class Table:
    source: str
    """The file, as messages name it."""
    names: tuple[str, ...]
    rows: Sequence[Sequence[str]]
    lines: tuple[int, ...]
    """The line of each row, counted from 1."""
    blank_lines: tuple[int, ...] = ()
    """Lines left out of `rows` that may be mere spacing, or rows whose values are all missing."""

    def __len__(self) -> int:
        return len(self.rows)

    def with_blank_rows(self) -> "Table":
        rows = dict(zip(self.lines, self.rows, strict=True))
        lines, blank = tuple(sorted(self.lines + self.blank_lines)), [""] * len(self.names)
        return Table(self.source, self.names, [rows.get(line, blank) for line in lines], lines)

    def numbers(self, name: str, *, allow_missing: bool = False) -> NDArray[np.float64]:
        """With `allow_missing`, an empty cell, NA or NaN gives NaN."""
        cells = self._cells(name)
        try:
            return parse_numbers(cells)
        except NumberError as error:
            if not allow_missing:
                raise self._fault(error.index, name, str(error)) from None
        values = np.full(len(self), np.nan)
        present = [row for row, cell in enumerate(cells) if not is_missing(cell)]
        try:
            values[present] = parse_numbers([cells[row] for row in present])
        except NumberError as error:
            raise self._fault(present[error.index], name, str(error)) from None
        return values

    def text(self, name: str) -> list[str]:
        cells = self._cells(name)
        for row, cell in enumerate(cells):
            if UNDECODED in cell:
                raise self._fault(row, name, f'"{cell}" cannot be decoded. {_SAVE_AS_UTF8}')
        return cells

    def heading(self, name: str) -> str | None:
        """The column of this name, or else the only one that differs from it in letter case."""
        alike = [name] if name in self._positions else self._by_folded_name.get(name.casefold(), [])
        return alike[0] if len(alike) == 1 else None

    @cached_property
    def _by_folded_name(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name in self._positions:
            found.setdefault(name.casefold(), []).append(name)
        return found

    def _cells(self, name: str) -> list[str]:
        name = self.heading(name) or name
        if name not in self._positions:
            is_garbled = any(UNDECODED in known for known in self.names) and not name.isascii()
            remedy = _SAVE_AS_UTF8 if is_garbled else suggestion(name, self.names)
            raise TableError(f'{self.source} has no column "{name}". {remedy}')
        if UNDECODED in name:
            raise TableError(f'{self.source}: column "{name}" cannot be decoded. {_SAVE_AS_UTF8}')
        if (count := len(self._positions[name])) > 1:
            raise TableError(
                f'{self.source} has {count} columns named "{name}". Give each a name of its own.'
            )
        (index,) = self._positions[name]
        return [row[index] for row in self.rows]

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for index, name in enumerate(self.names):
            positions.setdefault(name, []).append(index)
        return positions

    def _fault(self, row: int, name: str, cause: str) -> TableError:
        return TableError(f'{self.source}, line {self.lines[row]}, column "{name}": {cause}')
