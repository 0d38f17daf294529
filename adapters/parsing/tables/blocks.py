"""Blocks of rows: set apart by blank lines, or led by a size line as in OpenFOAM and LAMMPS."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import groupby, takewhile
from typing import NamedTuple

from adapters.parsing.tables.conventions import is_blank_or_rule, is_comment, is_value
from adapters.parsing.tables.layout import layout_without_header
from adapters.parsing.tables.table import Table, TableError

_SIZES = re.compile(r"\s*+[0-9]{1,12}+(?:[\s,]++[0-9]{1,12}+){0,3}\s*+(?P<bracket>[(\[{]\s*+)?")
# LAMMPS's third number counts atoms, and may be an average.
_SIZES_AND_MEAN = re.compile(r"\s*+[0-9]{1,12}+ [0-9]{1,12}+ [0-9]++\.[0-9]++\s*+")
_OPENING = ("(", "[", "{")
_LOOK_AHEAD = 4


class Block(NamedTuple):
    """The indices of the lines that hold a block's rows, and of its size line if it has one."""

    rows: range
    size_line: int | None = None
    usual_rows: int = 0
    """The length of all earlier blocks, if this one ends the file and so may be cut off."""


def row_below_size_line(index: int, lines: Sequence[str]) -> int | None:
    """Return the index of a list's first row, or None unless line `index` is plainly its size.

    It is if a bracket opens the list, if the rows have another number of fields, or if they are
    numbered from 1 up to that size.
    """
    match = _SIZES.fullmatch(line := lines[index])
    if not match and not _SIZES_AND_MEAN.fullmatch(line):
        return None
    ahead = range(index + 1, min(index + 1 + _LOOK_AHEAD, len(lines)))
    below = [n for n in ahead if not is_blank_or_rule(lines[n]) and not is_comment(lines[n])]
    if has_bracket := bool(below and lines[below[0]].strip() in _OPENING):
        below = below[1:]
    if not below or not (cells := _cells(lines[below[0]])) or not is_value(cells[0]):
        return None
    if has_bracket or (match and match["bracket"]):
        return below[0]
    sizes, row = _sizes(line), below[0]
    is_numbered = cells[0] == "1" and len(sizes) > 1 and _counts_up(row, sizes[1], lines)
    if is_numbered and (len(cells) != len(line.split()) or (sizes[0] != 0 and sizes[1] > 2)):
        return row
    is_cut_short = len(cells) < len(sizes) and row >= len(lines) - 1
    return row if match and len(cells) != len(sizes) and not is_cut_short else None


def blocks_from(span: range, lines: Sequence[str]) -> list[Block]:
    """Return the lists in `span`, or none if its first line is no size line."""
    return list(_sized_blocks(span.start, lines, span.stop))


def _sized_blocks(first: int, lines: Sequence[str], stop: int) -> Iterator[Block]:
    """Yield the lists from the size line at index `first` on, until other text follows one."""
    index, fields = first, len(_cells(lines[first]))
    while index < stop:
        row = row_below_size_line(index, lines)
        if row is None and index == first:
            return
        if row is None:
            # A repeat counts even without rows, so that the last block is never an earlier one.
            if len(_cells(lines[index])) <= fields and _SIZES.fullmatch(lines[index]):
                yield Block(range(index + 1, index + 1), index)
            return
        end, width = row, len(_cells(lines[row]))
        while end < stop and _goes_on(end, row, lines, fields, width):
            end += 1
        yield Block(range(row, end), index)
        skipped = (n for n in range(end, stop) if not _is_between_lists(lines[n]))
        index = next(skipped, stop)


def spaced_blocks(span: range, lines: Sequence[str]) -> list[Block]:
    """Divide rows into blocks wherever blank lines, rules or comments stand among them."""
    groups = groupby(span, lambda n: is_blank_or_rule(lines[n]) or is_comment(lines[n]))
    runs = [list(indices) for is_gap, indices in groups if not is_gap]
    runs = (
        list(takewhile(lambda run: is_value((_cells(lines[run[0]]) or [""])[0]), runs)) or runs[:1]
    )
    blocks = [Block(range(run[0], run[-1] + 1)) for run in runs]
    earlier = {len(run) for run in runs[:-1]}
    if len(earlier) == 1 and runs[-1][-1] >= len(lines) - 2:
        blocks[-1] = blocks[-1]._replace(usual_rows=earlier.pop())
    return blocks


def check_block(block: Block, table: Table, lines: Sequence[str], may_hide_size: bool) -> None:
    """Raise TableError if a block lacks rows, or if its first row may be a size line."""
    rows, width = len(table), len(table.names)
    if block.size_line is not None:
        sizes = _sizes(lines[block.size_line])
        if rows not in sizes and math.prod(sizes) not in (rows, rows * width):
            raise TableError(
                f'{table.source}, line {block.size_line + 1}: "{lines[block.size_line].strip()}" '
                f"seems to give the size of a list, but {rows} rows of {width} fields follow. The "
                "file may be cut off, or this line may be a damaged row."
            )
    elif rows < block.usual_rows:
        raise TableError(
            f"{table.source}, line {table.lines[0]}: the last block has {rows} rows, and each "
            f"earlier one {block.usual_rows}. The file may be cut off."
        )
    elif may_hide_size and _may_be_size(table.rows):
        raise TableError(
            f'{table.source}, line {table.lines[0]}: "{" ".join(table.rows[0])}" may be a row, or '
            "the size of the rows below. Give skip, the number of lines above the first true row, "
            "counted from the marker or the top. It may be 0."
        )


def _may_be_size(rows: Sequence[Sequence[str]]) -> bool:
    """Whether a first row of whole numbers equals the shape of others that are not all whole."""
    first, count = list(rows[0]), len(rows) - 1
    is_shape = count > 1 and first in ([str(count)], [str(count), str(len(first))])
    return is_shape and not all(cell.isdigit() for row in rows for cell in row)


def _goes_on(index: int, row: int, lines: Sequence[str], fields: int, width: int) -> bool:
    """Whether a line is still within the list that starts at `row`, even as a damaged row."""
    line = lines[index]
    words = line.replace(",", " ").replace("(", " ").split(maxsplit=_LOOK_AHEAD + 1)
    if index == row or is_comment(line):
        return True
    if not words or not is_value(words[0]):
        return False
    if fields == width == len(words) > 1:
        return words[0] == str(index - row + 1) or not words[0].isdigit() or "(" in lines[row - 1]
    is_size = _SIZES.fullmatch(line) or _SIZES_AND_MEAN.fullmatch(line)
    return not (is_size and len(words) == fields != width)


def _is_between_lists(line: str) -> bool:
    return is_blank_or_rule(line) or is_comment(line) or not line.strip(")]}; \t")


def _counts_up(row: int, size: int, lines: Sequence[str]) -> bool:
    """Whether the rows are numbered from 1 to `size`, and no further."""
    if size < 1 or row + size > len(lines):
        return False
    last, following = (
        [*"".join(lines[n : n + 1]).split(), ""][0] for n in (row + size - 1, row + size)
    )
    return last == str(size) and following != str(size + 1)


def _sizes(line: str) -> list[int]:
    return [int(word) for word in re.split(r"[\s,(\[{]+", line) if word.isdigit()]


def _cells(line: str) -> list[str]:
    layout = layout_without_header(line)
    return layout.cells(line)[: len(layout.names)]
