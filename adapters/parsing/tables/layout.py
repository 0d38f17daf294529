"""Splitting the lines of a printed table into cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from adapters.parsing.tables.conventions import (
    BRACKETED,
    is_bare_unit,
    is_blank_or_rule,
    is_value,
    uncommented,
)
from adapters.parsing.tables.fields import SEPARATOR_NAMES, SPACES, split_fields, split_row
from adapters.parsing.tables.tuples import tuples_in, without_brackets

_WORD_AND_UNIT = re.compile(rf"\S++(?:\s++(?:{BRACKETED.pattern}))?")
_WIDE_GAP = re.compile(r"[\s|]{2,}+|[\t|]")
_SPACED_NUMBERS = re.compile(r"[0-9] ++(?![0-9]{1,2}:[0-9])[-+.0-9]")


@dataclass(frozen=True)
class Layout:
    """A table's column names, and the separator or fixed widths that divide its lines."""

    separator: str
    names: tuple[str, ...]
    widths: tuple[int, ...] = ()

    def cells(self, line: str) -> list[str]:
        """Split a line into cells. If it does not fit, their number differs from that of names."""
        if self.widths:
            return _cut(line, self.widths)
        try:
            plain = without_brackets(_without_bars(line, self.separator), self.separator)
            return split_row(plain, self.separator, len(self.names))
        except csv.Error:
            return [line.strip()]

    def units(self, line: str) -> tuple[str, ...] | None:
        """Return the units in a line, or None if it is not a row of units.

        The tuple is empty if the row has units for only some of the columns.
        """
        line = uncommented(line)
        if any(tuples_in(line)):
            return None
        if BRACKETED.search(line) and is_blank_or_rule(BRACKETED.sub("", line).replace("|", "")):
            cells = self.cells(line)
            if self.separator == SPACES or len(cells) != len(self.names):
                cells = BRACKETED.findall(line)
            units = tuple(cell[1:-1].strip() for cell in cells)
            return units if len(units) == len(self.names) else ()
        cells = self.cells(line)
        is_row = any(map(is_value, cells)) and not any(map(str.isalpha, line))
        if len(cells) == len(self.names) and not is_row and all(map(is_bare_unit, cells)):
            return tuple(cells)
        return None


def candidate_layouts(header: str, widths: tuple[int, ...] = ()) -> Iterator[Layout]:
    """Yield the ways to split a header, likeliest first. The rows below it decide among them."""
    for line in dict.fromkeys([uncommented(header), header]):
        if widths:
            yield Layout(SPACES, tuple(_cut(line, widths)), widths)
        for separator in SEPARATOR_NAMES:
            if separator == SPACES or separator in line.strip():
                for names in _header_splits(line, separator):
                    while names and not names[-1]:
                        names.pop()
                    yield Layout(separator, tuple(names), widths)


def layout_without_header(row: str, widths: tuple[int, ...] = ()) -> Layout:
    """Infer a layout from a row of values. The columns are named "1", "2" and so on."""
    outside = BRACKETED.sub("0", row).strip() if "(" in row else row.strip()
    separator = next((mark for mark in "\t;," if mark in outside), SPACES)
    # In "1,5 2,5" the commas are decimal marks, and must reach the number parser.
    if separator != ";" and _SPACED_NUMBERS.search(outside):
        separator = SPACES
    cells = Layout(separator, ("",) * len(widths or row), widths).cells(row)
    count = len(widths) or max((n for n, cell in enumerate(cells, 1) if cell), default=0)
    return Layout(separator, tuple(str(n + 1) for n in range(count)), widths)


def spans_of(cells: Sequence[str], line: str) -> list[tuple[int, int]]:
    """Return the start and end of each cell in its line.

    Searching for each cell in turn is safe, because only separators, brackets and quotes lie
    between them.
    """
    spans, end = [], 0
    for cell in cells:
        starts, pieces = [], cell.replace('"', " ").split() or [""]
        # A closing quote may stand within a cell, as in "1"0.
        for piece in "".join(pieces) or pieces if '"' in line else pieces:
            starts.append(line.index(piece, end))
            end = starts[-1] + len(piece)
        spans.append((starts[0], end))
    return spans


def wide_fields(line: str) -> list[str]:
    """Split a line where two spaces, a tab or a bar stand, so that names may hold single spaces."""
    return _WIDE_GAP.split(line.strip().strip("|").strip())


def with_label(cells: list[str], line: str) -> list[str]:
    """Join the words of a row's name, such as `Gas turbine`, if a wide gap follows them."""
    label, *rest = wide_fields(line)
    words = label.split()
    if not rest or not words or is_value(words[0]) or cells[: len(words)] != words:
        return cells
    if any("." in word and is_value(word) for word in words):
        return cells
    return [_without_leader(label), *cells[len(words) :]]


def _without_leader(label: str) -> str:
    """Remove the dots that lead from a name to its values."""
    return label.rstrip(". ") or label if label.endswith(("..", " .")) else label


def _header_splits(line: str, separator: str) -> Iterator[list[str]]:
    """Yield the ways to split a header at one separator. Names may contain spaces or units."""
    try:
        yield split_fields(_without_bars(line, separator), separator)
    except csv.Error:
        return
    if separator == SPACES:
        yield wide_fields(line)
        yield _WORD_AND_UNIT.findall(line)
        if line.startswith("ITEM: "):  # In a LAMMPS dump, the names follow the kind of item.
            yield line.split()[2:]


def _cut(line: str, widths: tuple[int, ...]) -> list[str]:
    """Cut a line into cells of fixed widths. Any text beyond them becomes an extra cell."""
    edges = [0, *accumulate(widths)]
    cells = [line[start:end].strip() for start, end in pairwise(edges)]
    return [*cells, rest] if (rest := line[edges[-1] :].strip()) else cells


def _without_bars(line: str, separator: str) -> str:
    return line.replace("|", " ") if separator == SPACES else line
