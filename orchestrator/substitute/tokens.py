"""An output file as words, numbers and line ends, with the outputs' places marked."""

import re
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

from orchestrator.substitute.errors import NoDropIn
from orchestrator.substitute.series import Series

VALUE = 0
"""The shape of a number or a category, which may differ between runs of one layout."""
_TOKEN = re.compile(
    r"""(?P<lead> [ \t]* )
        (?: (?P<number> (?: (?<![\w.]) [+-]? | [+-] (?= [0-9]*\. ) | (?= \.[0-9] ) )
                        (?: [0-9]+\.?[0-9]* | \.[0-9]+ )
                        (?: [eEdD][+-]?[0-9]+ | (?<= [0-9]{3} ) [+-][0-9]{3} (?! [0-9.] ) )? )
          | \w+ | \r\n | [^ \t] | \Z )""",
    re.VERBOSE,
)


class Mark(NamedTuple):
    series: Series
    entry: int


class Token(NamedTuple):
    lead: str
    """The spaces before it."""
    text: str
    shape: Hashable
    """What must agree between runs: a word itself, VALUE, a Mark, or a block of rows."""

    @property
    def ends_line(self) -> bool:
        return self.shape in ("\n", "\r\n", "\r")


def tokenise(text: str, series: Iterable[Series], run: int, levels: Collection[str]) -> list[Token]:
    marks = [(span, Mark(s, i)) for s in series for i, span in enumerate(s.spans[run])]
    tokens: list[Token] = []
    position = 0
    for (start, end), mark in sorted(marks, key=lambda pair: pair[0]):
        if start < position:
            raise NoDropIn(f"{mark.series.output} shares some of its numbers with another output")
        *between, rest = _plain(text, position, start, levels)
        tokens += [*between, Token(rest.lead, text[start:end], mark)]
        position = end
    return [*tokens, *_plain(text, position, len(text), levels)]


def lines_of(tokens: Sequence[Token]) -> list[Sequence[Token]]:
    ends = [i + 1 for i, token in enumerate(tokens) if token.ends_line]
    return [tokens[a:b] for a, b in zip([0, *ends], [*ends, len(tokens)], strict=True)]


def shapes(tokens: Sequence[Token]) -> tuple[Hashable, ...]:
    return tuple(token.shape for token in tokens)


def _plain(text: str, start: int, end: int, levels: Collection[str]) -> Iterator[Token]:
    """The last token is empty, and holds the spaces at the end."""
    for match in _TOKEN.finditer(text, start, end):
        word = text[match.end("lead") : match.end()]
        yield Token(match["lead"], word, VALUE if match["number"] or word in levels else word)
        if not word:
            return
