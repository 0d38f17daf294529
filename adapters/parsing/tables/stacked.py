"""Headers whose words are matched to columns by their position, on one line or several."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from adapters.parsing.tables.columns import Column, group_fields
from adapters.parsing.tables.conventions import (
    BRACKETED,
    is_blank,
    is_blank_or_rule,
    is_comment,
    is_value,
    uncommented,
)
from adapters.parsing.tables.fields import SPACES
from adapters.parsing.tables.layout import (
    Layout,
    candidate_layouts,
    layout_without_header,
    spans_of,
    with_label,
)

Span = tuple[int, int]
_MAX_LINES = 8
_WORD = re.compile(rf"(?:{BRACKETED.pattern}|\S)++")
_PHRASE = re.compile(rf"{_WORD.pattern}(?: {_WORD.pattern})*+")
_DAYS = re.compile(r"\bdays? {1,8}h[hr]?:m", re.IGNORECASE)


class Stack(NamedTuple):
    """The columns that a header names, and the indices of its first and last lines."""

    columns: tuple[Column, ...]
    layout: Layout
    top: int
    bottom: int


def stack_above(row: int, lines: Sequence[str], start: int) -> Stack | None:
    """Read the header that stands above a table's first row, from line index `start` on.

    Returns None unless every word has one column, and every column but the first has a word.
    """
    above = range(row - 1, max(start, row - _MAX_LINES) - 1, -1)
    bottom = next((n for n in above if not is_blank_or_rule(uncommented(lines[n]))), None)
    if bottom is None:
        return None
    layout, line = layout_without_header(lines[row]), lines[row].expandtabs()
    cells = layout.cells(lines[row])[: len(layout.names)]
    if layout.separator == SPACES:
        cells = with_label(cells, line)
    columns = group_fields(cells, line, _DAYS.search(lines[bottom]) is not None)
    spans = spans_of(cells, line)
    extents = [(spans[column.fields[0]][0], spans[column.fields[-1]][1]) for column in columns]
    stacked: list[list[list[str]]] = []
    top = bottom
    for index in range(bottom, max(start, bottom - _MAX_LINES) - 1, -1):
        text = uncommented(lines[index].expandtabs())
        if is_blank_or_rule(text) or is_comment(lines[index]) != is_comment(lines[bottom]):
            break
        words = _by_position(text, extents, columns, is_lowest=not stacked)
        if not stacked and not (words and all(words[1:])):
            words = _in_order(lines[index], columns) or words
        if not words or (stacked and not _may_be_upper_line(text, words)):
            break
        stacked.insert(0, words)
        top = index
    headings = [[word for words in stacked for word in words[n]] for n in range(len(columns))]
    if not stacked or not all(headings[1:]) or not any(headings):
        return None
    named = tuple(column.under(words) for column, words in zip(columns, headings, strict=True))
    return Stack(named, Layout(layout.separator, layout.names[: len(cells)]), top, bottom)


def _in_order(line: str, columns: Sequence[Column]) -> list[list[str]] | None:
    """Give each column one name of the line, if tuples or times make their numbers equal."""
    if all(len(column.fields) == 1 for column in columns):
        return None
    splits = [_WORD.findall(uncommented(line)), *(lay.names for lay in candidate_layouts(line))]
    names = next((names for names in splits if len(names) == len(columns)), ())
    return None if "=" in names or ":" in names else [[name] for name in names]


def _by_position(
    text: str, extents: Sequence[Span], columns: Sequence[Column], is_lowest: bool
) -> list[list[str]] | None:
    """Return the words of a line that stand over each column, or None if that is in doubt."""
    phrases = list(_PHRASE.finditer(text.replace(" | ", "   ")))
    if any(phrase[0].endswith(":") or "=" in phrase[0].split() for phrase in phrases):
        return None
    if len(phrases) == len(extents):
        return [[phrase[0]] for phrase in phrases]
    words: list[list[str]] = [[] for _ in extents]
    for phrase in phrases:
        below = _columns_below(phrase.span(), extents)
        if len(below) > 1 and phrase[0].startswith(("--", "==", "<-")) and not is_lowest:
            placed = [(index, phrase[0].strip("<>-= ")) for index in below]
        elif len(below) > 1:
            pieces = list(_WORD.finditer(text, *phrase.span()))
            if [_columns_below(w.span(), extents) for w in pieces] != [[n] for n in below]:
                return None
            placed = [(index, piece[0]) for index, piece in zip(below, pieces, strict=True)]
        else:
            placed = [(below[0], phrase[0])]
        for index, word in placed:
            is_time = len(columns[index].fields) > 1 and not columns[index].components
            if words[index] and not is_time:
                return None
            words[index] += [word] if word.strip("-=") else []
    return words


def _columns_below(span: Span, extents: Sequence[Span]) -> list[int]:
    """Return the columns that a span overlaps or, if there is none, the nearest one."""
    first = last = bisect_right(extents, span[0], key=lambda extent: extent[1])
    while last < len(extents) and extents[last][0] < span[1]:
        last += 1
    if last > first:
        return list(range(first, last))
    beside = [index for index in (first, first - 1) if 0 <= index < len(extents)]
    return [min(beside, key=lambda n: max(extents[n][0] - span[1], span[0] - extents[n][1]))]


def _may_be_upper_line(text: str, words: Sequence[Sequence[str]]) -> bool:
    """Whether a line is part of the header, and no title or row of an earlier table."""
    if any(is_value(word) and not word.isdigit() for word in text.split()):
        return False
    return not words[0] or (not is_blank(text) and "  " in text.strip())
