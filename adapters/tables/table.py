"""A table that has been split into cells. A column becomes numbers only when it is asked for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from adapters.errors import suggestion
from adapters.numbers import NumberError, parse_number
from adapters.text import UNDECODED

_SAVE_AS_UTF8 = "The file is neither UTF-8 nor UTF-16: save it as UTF-8."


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

    def __len__(self) -> int:
        return len(self.rows)

    def numbers(self, name: str) -> NDArray[np.float64]:
        values = np.empty(len(self))
        for row, cell in enumerate(self._cells(name)):
            try:
                values[row] = parse_number(cell)
            except NumberError as error:
                raise self._fault(row, name, str(error)) from None
        return values

    def text(self, name: str) -> list[str]:
        cells = self._cells(name)
        for row, cell in enumerate(cells):
            if UNDECODED in cell:
                raise self._fault(row, name, f'"{cell}" cannot be decoded. {_SAVE_AS_UTF8}')
        return cells

    def _cells(self, name: str) -> list[str]:
        if name not in self.names:
            is_garbled = any(UNDECODED in known for known in self.names) and not name.isascii()
            remedy = _SAVE_AS_UTF8 if is_garbled else suggestion(name, self.names)
            raise TableError(f'{self.source} has no column "{name}". {remedy}')
        if (count := self.names.count(name)) > 1:
            raise TableError(
                f'{self.source} has {count} columns named "{name}". Give each a name of its own.'
            )
        index = self.names.index(name)
        return [row[index] for row in self.rows]

    def _fault(self, row: int, name: str, cause: str) -> TableError:
        return TableError(f'{self.source}, line {self.lines[row]}, column "{name}": {cause}')
