"""Classifying the lines of a printed table, and splitting them into cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from adapters.parsing.tables.fields import SEPARATOR_NAMES, SPACES, split_fields, split_row

_VALUE = re.compile(
    r"""(?ix) [-+\N{MINUS SIGN}]? (?: \.?[0-9] [^\s]* | nan(?:\(\w*\))? | inf(?:inity)? )
        | \*+ [-+*.0-9ed]* | \#?n/?a | \#[a-z/0]+[!?]"""
)
_REMARK = re.compile(r"\s*#(?!(?:N/A|[A-Z/0]+[!?])(?![^\s,;])|#*[,;])")
_SPACING = re.compile(r'[\s,;"]*|(?=.*(?:--|==|__))[\s|+=_:,;-]*')
_BRACKETED = re.compile(r"\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\]")
_NAME_AND_UNIT = re.compile(r"(.+?)\s*\[([^\[\]]*)\]|(.+?)\s+\((.*)\)")
_WORD_AND_UNIT = re.compile(rf"\S+(?:\s+(?:{_BRACKETED.pattern}))?")
# Tesla and tonne are left out: "t T" is far more often a header.
_SYMBOL = (
    r"(?:[pnuµμmckMG]?(?:m|s|g|K|N|Pa|J|Wh?|V|A|Hz|[oO]hm|Ω|mol|rad|bar|[lL]|eV|F|C|Nm)"
    r"|sec|min|hr?|day|yr|deg[CFK]?|°[CF]?|rpm|psi|ksi|atm|ft|in|lbf?|dB|ppm|%|-|1)"
    r"(?:\^?-?[0-9]|[²³])?"
)
_BARE_UNIT = re.compile(rf"(?:{_SYMBOL}(?:[/*.· -]{_SYMBOL})*)?")


def is_value(cell: str) -> bool:
    """Whether a cell looks like a printed number, counting overflow stars, NaN and N/A."""
    return _VALUE.fullmatch(cell) is not None


def is_unit(cell: str) -> bool:
    """Whether a cell is a common unit, or any text in brackets."""
    return bool(cell and (_BARE_UNIT.fullmatch(cell) or _BRACKETED.fullmatch(cell)))


def is_blank_or_rule(line: str) -> bool:
    """Whether a line is blank, or a horizontal rule such as `-----`."""
    return _SPACING.fullmatch(line) is not None


def is_hash_comment(line: str) -> bool:
    """Whether a line is a `#` comment. One that starts with a spreadsheet's `#DIV/0!` is a row."""
    return _REMARK.match(line) is not None


def name_and_unit(heading: str) -> tuple[str, str]:
    """Split `T (K)` or `T[K]` into a name and a unit. `v(out)` is a name without a unit."""
    if match := _NAME_AND_UNIT.fullmatch(heading):
        return match[1] or match[3], (match[2] or match[4] or "").strip()
    return heading, ""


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
            return split_row(_without_bars(line, self.separator), self.separator, len(self.names))
        except csv.Error:
            return [line.strip()]

    def units(self, line: str) -> tuple[str, ...] | None:
        """Return the units in a line, or None if it is not a row of units.

        The tuple is empty if the row has units for only some of the columns.
        """
        line = _uncommented(line)
        if _BRACKETED.search(line) and is_blank_or_rule(_BRACKETED.sub("", line).replace("|", "")):
            cells = self.cells(line)
            if self.separator == SPACES or len(cells) != len(self.names):
                cells = _BRACKETED.findall(line)
            units = tuple(cell[1:-1].strip() for cell in cells)
            return units if len(units) == len(self.names) else ()
        cells = self.cells(line)
        is_row = any(map(is_value, cells)) and not any(map(str.isalpha, line))
        if len(cells) == len(self.names) and not is_row and all(map(_BARE_UNIT.fullmatch, cells)):
            return tuple(cells)
        return None


def candidate_layouts(header: str, widths: tuple[int, ...] = ()) -> Iterator[Layout]:
    """Yield the ways to split a header, likeliest first. The rows below it decide among them."""
    for line in dict.fromkeys([_uncommented(header), header]):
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
    separator = next((mark for mark in "\t;," if mark in row.strip()), SPACES)
    # In "1,5 2,5" the commas are decimal marks, and must reach the number parser.
    if separator != ";" and re.search(r"[0-9] +[-+.0-9]", row):
        separator = SPACES
    cells = Layout(separator, ("",) * len(widths or row), widths).cells(row)
    count = len(widths) or max((n for n, cell in enumerate(cells, 1) if cell), default=0)
    return Layout(separator, tuple(str(n + 1) for n in range(count)), widths)


def span_of(index: int, cells: Sequence[str], line: str) -> tuple[int, int]:
    """Return the start and end of cell `index` in its line.

    Searching for each cell in turn is safe, because only separators and quotes lie between them.
    """
    start = end = 0
    for cell in cells[: index + 1]:
        for piece in cell.split('"'):
            start = line.index(piece, end)
            end = start + len(piece)
    return start, end


def _header_splits(line: str, separator: str) -> Iterator[list[str]]:
    """Yield the ways to split a header at one separator. Names may contain spaces or units."""
    try:
        yield split_fields(_without_bars(line, separator), separator)
    except csv.Error:
        return
    if separator == SPACES:
        yield re.split(r"\s*\|\s*|\s{2,}|\t", line.strip().strip("|").strip())
        yield _WORD_AND_UNIT.findall(line)


def _cut(line: str, widths: tuple[int, ...]) -> list[str]:
    """Cut a line into cells of fixed widths. Any text beyond them becomes an extra cell."""
    edges = [0, *accumulate(widths)]
    cells = [line[start:end].strip() for start, end in pairwise(edges)]
    return [*cells, rest] if (rest := line[edges[-1] :].strip()) else cells


def _without_bars(line: str, separator: str) -> str:
    return line.replace("|", " ") if separator == SPACES else line


def _uncommented(line: str) -> str:
    """Replace leading comment marks with spaces, so that fixed widths still line up."""
    return re.sub(r"^\s*[#%!]+", lambda marks: " " * len(marks[0]), line)
