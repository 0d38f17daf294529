"""A table that has been split into cells. A column becomes numbers only when it is asked for."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from adapters.errors import suggestion
from adapters.parsing.numbers import NumberError, parse_numbers
from adapters.parsing.tables.decimals import mark_shown_by, with_a_point

_MISSING = re.compile(r"|na|#?n/a|[+-]?nan", re.IGNORECASE)
_ESCAPED = re.compile(r"'(?='*[=+@\t\r-])")
_UNIT = re.compile(r"\s+\(.*\)$|\s*\[(?![0-9]+\])[^\[\]]*\]$")
_INDICES = re.compile(r"(?:\[[0-9]+\])*(?:_sd)?$")


def unescaped(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    return text[1:] if _ESCAPED.match(text) else text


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
    decimal: str | None = None
    """The decimal mark, if it is stated and not to be found from the cells."""
    shows_decimal: bool = True
    """Whether the cells may settle it. Amid a program's text, `1,5` may be a pair of indices."""
    is_unnamed: bool = False
    """Whether its columns go by their order."""

    def __len__(self) -> int:
        return len(self.rows)

    def with_blank_rows(self) -> "Table":
        rows = dict(zip(self.lines, self.rows, strict=True))
        lines, blank = tuple(sorted(self.lines + self.blank_lines)), [""] * len(self.names)
        return replace(
            self, rows=[rows.get(line, blank) for line in lines], lines=lines, blank_lines=()
        )

    def numbers(self, name: str, *, allow_missing: bool = False) -> NDArray[np.float64]:
        """With `allow_missing`, an empty cell, NA or NaN gives NaN."""
        cells = self._cells(name)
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
            raise self._fault(present[error.index], name, str(error)) from None
        return values

    def text(self, name: str) -> list[str]:
        return list(map(unescaped, self._cells(name)))

    def called(self, wanted: Iterable[str]) -> "Table":
        """With these names for the columns that differ from them only in case, or by a unit.

        A field's name serves for its entries too.
        """
        wanted = list(wanted)
        if self.is_unnamed and len(wanted) == len(self.names):
            return replace(self, names=tuple(wanted), is_unnamed=False)
        by_folded: dict[str, list[str]] = {}
        for name in wanted:
            by_folded.setdefault(name.casefold(), []).append(name)
        exact, names = set(wanted), []
        for heading in self.names:
            plain = _UNIT.sub("", heading)
            stem = _INDICES.sub("", plain)
            alike = by_folded.get(plain.casefold()) or [
                name + plain[len(stem) :] for name in by_folded.get(stem.casefold(), ())
            ]
            alike = [plain] if plain in alike else alike
            is_free = len(alike) == 1 and alike[0] not in self._positions
            names.append(
                alike[0]
                if is_free and not {heading, _INDICES.sub("", heading)} & exact
                else heading
            )
        return replace(self, names=tuple(names))

    def _with_points(self, name: str, cells: list[str]) -> list[str]:
        mark = self.decimal or (self._mark_shown if self.shows_decimal else None)
        plain = [with_a_point(cell, mark, self.decimal is not None) for cell in cells]
        if None in plain:
            row = plain.index(None)
            cause = (
                f'is not a number with the decimal mark "{self.decimal}". Correct it.'
                if self.decimal
                else "has a mark that may be a decimal mark or may separate thousands. Say which "
                'is decimal: --decimal "," or "." for a command, or decimal = "," in a study.'
            )
            raise self._fault(row, name, f'"{cells[row]:.60}" {cause}')
        return [cell or "" for cell in plain]

    @cached_property
    def _mark_shown(self) -> str | None:
        return mark_shown_by({cell for row in self.rows for cell in row})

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
        positions: dict[str, list[int]] = {}
        for index, name in enumerate(self.names):
            positions.setdefault(name, []).append(index)
        return positions

    def _fault(self, row: int, name: str, cause: str) -> TableError:
        return TableError(f'{self.source}, line {self.lines[row]}, column "{name}": {cause}')
