"""The same stretch of a file in several runs, as fixed text and cells to fill."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from adapters.base import Point
from adapters.parsing.numbers import is_number, parse_number
from emulator.model.model import Model
from orchestrator.substitute.series import Series
from orchestrator.substitute.styles import Style, half_unit, style_of
from orchestrator.substitute.tokens import VALUE, Mark, Token, shapes

UNKNOWN = "NaN"


class Cell(NamedTuple):
    source: Mark | str
    """An entry of a series, or the name of an input or derived value to echo."""
    style: Style
    width: int = 0
    """Spaces pad it on the left to this, or on the right if it is negative."""


class Unknown(str):
    """Stands for a number that varies between runs and is no output."""


class Variant(NamedTuple):
    tokens: Sequence[Token]
    point: Point


@dataclass(eq=False)
class Block:
    """Rows that were made anew on a common grid."""

    pieces: list["Piece"] = field(default_factory=list)


Piece = str | Cell


@dataclass
class Merger:
    texts: Sequence[str]
    """One file in each compared run."""
    series: Sequence[Series]

    def __call__(self, variants: Sequence[Variant]) -> list[Piece]:
        points, pieces = [variant.point for variant in variants], list[Piece]()
        columns = list(zip(*_comparable([v.tokens for v in variants]), strict=True))
        for index, column in enumerate(columns):
            first, lead = column[0], min((token.lead for token in column), key=len)
            if isinstance(first.shape, Block):
                pieces += first.shape.pieces
            elif isinstance(first.shape, Mark):
                style = self._styles[first.shape.series]
                pieces += _placed(Cell(first.shape, style), columns, index)
            elif all(token.text == first.text for token in column):
                pieces.append(lead + first.text)
            elif name := _echoed([token.text for token in column], points):
                style = style_of([token.text for token in column])
                pieces += _placed(Cell(name, style), columns, index)
            else:
                delimited = not lead and index and columns[index - 1][0].text in (",", ";")
                width = 0 if delimited else len(first.lead + first.text) - len(lead[:1])
                pieces += [lead[:1], Unknown(UNKNOWN.rjust(width))]
        return pieces

    @cached_property
    def _styles(self) -> dict[Series, Style]:
        styles = {}
        for one in self.series:
            spans = zip(self.texts, one.spans, strict=True)
            style = style_of([text[a:b] for text, own in spans for a, b in own])
            styles[one] = _fine_enough(style, one) if one.is_coordinate else style
        return styles


def _fine_enough(style: Style, coordinate: Series) -> Style:
    """A simulator that prints whole seconds cannot tell the steps of a finer common grid apart."""
    source = coordinate.source
    grid = source.observed[0] if isinstance(source, Model) else source
    step = abs(grid[1:] - grid[:-1]).min()
    unit = 10.0**-style.digits * (1 if style.kind == "f" else 10 * abs(grid).max())
    exact = style.kind == "f" and abs(grid.round(style.digits) - grid).max() < 1e-9 * step
    return style if exact or unit < 0.01 * step else Style("g", 10, style.letter)


def _placed(cell: Cell, columns: Sequence[Sequence[Token]], index: int) -> list[Piece]:
    """With the padding that keeps it where the runs have it."""
    column = columns[index]
    leads, lead = {token.lead for token in column}, min((t.lead for t in column), key=len)
    after_value = index > 0 and not isinstance(columns[index - 1][0].shape, str)
    widths = {len(token.lead + token.text) for token in column}
    is_padded = len(leads) > 1 or after_value or (lead and cell.style.kind != "g")
    if index + 1 < len(columns) and len(widths) > 1:
        trails = [len(token.lead) for token in columns[index + 1]]
        spans = {len(token.text) + trail for token, trail in zip(column, trails, strict=True)}
        if len(spans) == 1:
            return [lead, cell._replace(width=min(trails) - spans.pop())]
    if len(widths) == 1 and is_padded and "\t" not in lead:
        return [lead[:1], cell._replace(width=widths.pop() - len(lead[:1]))]
    return [lead, cell]


def _echoed(texts: Sequence[str], points: Sequence[Point]) -> str | None:
    def shows(text: str, value: float | str) -> bool:
        if isinstance(value, str) or not is_number(text):
            return text == value
        return abs(parse_number(text) - value) <= half_unit(text) + 2e-7 * abs(value)

    pairs = list(zip(texts, points, strict=True))
    return next((n for n in points[0] if all(shows(text, p[n]) for text, p in pairs)), None)


def _comparable(lines: Sequence[Sequence[Token]]) -> Sequence[Sequence[Token]]:
    """Where the words between two outputs differ in count, only their common ends are kept."""
    if len(set(map(shapes, lines))) == 1:
        return lines
    kept: list[list[Token]] = [[] for _ in lines]
    for stretches in zip(*map(_between_marks, lines), strict=True):
        if len(set(map(len, stretches))) > 1:
            head = _common(stretches)
            tail = _common([stretch[head:][::-1] for stretch in stretches])
            stretches = tuple(s[:head] + s[len(s) - tail :] for s in stretches)
        for own, stretch in zip(kept, stretches, strict=True):
            own += stretch
    return kept


def is_marked(shape: Hashable) -> bool:
    return not isinstance(shape, str) and shape != VALUE


def _between_marks(tokens: Sequence[Token]) -> list[list[Token]]:
    """Each stretch but the last ends with its mark."""
    stretches: list[list[Token]] = [[]]
    for token in tokens:
        stretches[-1].append(token)
        if is_marked(token.shape):
            stretches.append([])
    return stretches


def _common(stretches: Sequence[Sequence[Token]]) -> int:
    agreed = (len(set(shapes(column))) == 1 for column in zip(*stretches, strict=False))
    same, group = next(groupby(agreed), (False, ()))
    return len(list(group)) if same else 0
