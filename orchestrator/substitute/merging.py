"""Merging the same passage of several runs' files into fixed text and cells to fill."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from adapters.base import Point
from adapters.parsing.numbers import is_number, parse_number
from emulator.model.model import Model
from orchestrator.substitute.number_formats import NumberFormat, half_unit, infer_format
from orchestrator.substitute.series import OutputSeries
from orchestrator.substitute.tokens import VALUE, SeriesEntry, Token, shapes

UNKNOWN = "NaN"


class Cell(NamedTuple):
    """A place in an output file where the substitute writes a value."""

    source: SeriesEntry | str
    """An entry of a series, or the name of an input or derived value to echo."""
    number_format: NumberFormat
    width: int = 0
    """The width to pad to with spaces: on the left, or on the right if it is negative."""


class UnknownNumber(str):
    """The text written in place of a number that varies between runs but is not an output."""


class RunTokens(NamedTuple):
    """A passage of one run's file, with that run's inputs and derived values."""

    tokens: Sequence[Token]
    point: Point


@dataclass(eq=False)
class TableRows:
    """A table's rows on a common grid, which replace the rows that the runs wrote."""

    pieces: list["Piece"] = field(default_factory=list)


Piece = str | Cell


@dataclass
class TokenMerger:
    """Compares a passage across runs, token by token.

    An output becomes a cell, and so does a token that repeats an input. Text that every run shares
    is kept. Anything else is written as NaN.
    """

    texts: Sequence[str]
    """The file's text in each compared run."""
    series: Sequence[OutputSeries]

    def __call__(self, variants: Sequence[RunTokens]) -> list[Piece]:
        points, pieces = [variant.point for variant in variants], list[Piece]()
        columns = list(zip(*_comparable([v.tokens for v in variants]), strict=True))
        for index, column in enumerate(columns):
            first, spaces = column[0], min((token.spaces for token in column), key=len)
            if isinstance(first.shape, TableRows):
                pieces += first.shape.pieces
            elif isinstance(first.shape, SeriesEntry):
                number_format = self._formats[first.shape.series]
                pieces += _padded(Cell(first.shape, number_format), columns, index)
            elif all(token.text == first.text for token in column):
                pieces.append(spaces + first.text)
            elif name := _echoed_input([token.text for token in column], points):
                number_format = infer_format([token.text for token in column])
                pieces += _padded(Cell(name, number_format), columns, index)
            else:
                delimited = not spaces and index and columns[index - 1][0].text in (",", ";")
                width = 0 if delimited else len(first.spaces + first.text) - len(spaces[:1])
                pieces += [spaces[:1], UnknownNumber(UNKNOWN.rjust(width))]
        return pieces

    @cached_property
    def _formats(self) -> dict[OutputSeries, NumberFormat]:
        formats = {}
        for one in self.series:
            spans = zip(self.texts, one.spans, strict=True)
            number_format = infer_format([text[a:b] for text, own in spans for a, b in own])
            formats[one] = _fine_enough(number_format, one) if one.is_coordinate else number_format
        return formats


def _fine_enough(number_format: NumberFormat, coordinate: OutputSeries) -> NumberFormat:
    """Give a coordinate more digits if the simulator's format is too coarse for the common grid.

    For example, whole seconds cannot tell the steps of a finer grid apart.
    """
    source = coordinate.source
    grid = source.observed[0] if isinstance(source, Model) else source
    step = abs(grid[1:] - grid[:-1]).min()
    unit = 10.0**-number_format.digits * (1 if number_format.kind == "f" else 10 * abs(grid).max())
    exact = (
        number_format.kind == "f"
        and abs(grid.round(number_format.digits) - grid).max() < 1e-9 * step
    )
    return (
        number_format
        if exact or unit < 0.01 * step
        else NumberFormat("g", 10, number_format.letter)
    )


def _padded(cell: Cell, columns: Sequence[Sequence[Token]], index: int) -> list[Piece]:
    """The cell with its leading spaces and the width that keeps it aligned as in the runs."""
    column = columns[index]
    leads, spaces = {token.spaces for token in column}, min((t.spaces for t in column), key=len)
    after_value = index > 0 and not isinstance(columns[index - 1][0].shape, str)
    widths = {len(token.spaces + token.text) for token in column}
    is_padded = len(leads) > 1 or after_value or (spaces and cell.number_format.kind != "g")
    if index + 1 < len(columns) and len(widths) > 1:
        trails = [len(token.spaces) for token in columns[index + 1]]
        spans = {len(token.text) + trail for token, trail in zip(column, trails, strict=True)}
        if len(spans) == 1:
            return [spaces, cell._replace(width=min(trails) - spans.pop())]
    if len(widths) == 1 and is_padded and "\t" not in spaces:
        return [spaces[:1], cell._replace(width=widths.pop() - len(spaces[:1]))]
    return [spaces, cell]


def _echoed_input(texts: Sequence[str], points: Sequence[Point]) -> str | None:
    """The input or derived value that these texts show in every run, if there is one."""

    def shows(text: str, value: float | str) -> bool:
        if isinstance(value, str) or not is_number(text):
            return text == value
        return abs(parse_number(text) - value) <= half_unit(text) + 2e-7 * abs(value)

    pairs = list(zip(texts, points, strict=True))
    return next((n for n in points[0] if all(shows(text, p[n]) for text, p in pairs)), None)


def _comparable(lines: Sequence[Sequence[Token]]) -> Sequence[Sequence[Token]]:
    """Give every run's line the same number of tokens.

    Where runs have different numbers of words between two outputs, only the words that they share
    at the start and at the end are kept.
    """
    if len(set(map(shapes, lines))) == 1:
        return lines
    kept: list[list[Token]] = [[] for _ in lines]
    for stretches in zip(*map(_split_at_outputs, lines), strict=True):
        if len(set(map(len, stretches))) > 1:
            head = _common(stretches)
            tail = _common([stretch[head:][::-1] for stretch in stretches])
            stretches = tuple(s[:head] + s[len(s) - tail :] for s in stretches)
        for own, stretch in zip(kept, stretches, strict=True):
            own += stretch
    return kept


def holds_output(shape: Hashable) -> bool:
    """Whether a token of this shape is an output's number or a table's rows."""
    return not isinstance(shape, str) and shape != VALUE


def _split_at_outputs(tokens: Sequence[Token]) -> list[list[Token]]:
    """Split the tokens after each output."""
    stretches: list[list[Token]] = [[]]
    for token in tokens:
        stretches[-1].append(token)
        if holds_output(token.shape):
            stretches.append([])
    return stretches


def _common(stretches: Sequence[Sequence[Token]]) -> int:
    """How many leading tokens have the same shape in every stretch."""
    agreed = (len(set(shapes(column))) == 1 for column in zip(*stretches, strict=False))
    same, group = next(groupby(agreed), (False, ()))
    return len(list(group)) if same else 0
