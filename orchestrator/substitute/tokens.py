"""Splitting an output file into words, numbers and line ends, with the outputs marked."""

import re
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

from orchestrator.substitute.errors import NoNativeSubstitute
from orchestrator.substitute.series import OutputSeries

VALUE = 0
"""The shape of any number or category. Runs of one layout may differ in such tokens."""
_TOKEN = re.compile(
    r"""(?P<spaces> [ \t]* )
        (?: (?P<number> (?: (?<![\w.]) [+-]? | [+-] (?= [0-9]*\. ) | (?= \.[0-9] ) )
                        (?: [0-9]+\.?[0-9]* | \.[0-9]+ )
                        (?: [eEdD][+-]?[0-9]+ | (?<= [0-9]{3} ) [+-][0-9]{3} (?! [0-9.] ) )? )
          | \w+ | \r\n | [^ \t] | \Z )""",
    re.VERBOSE,
)


class SeriesEntry(NamedTuple):
    """One number of a series, by its index."""

    series: OutputSeries
    entry: int


class Token(NamedTuple):
    """One word, number, symbol or line end."""

    spaces: str
    """The spaces before it."""
    text: str
    shape: Hashable
    """What must agree between runs: the word itself, VALUE, a SeriesEntry or TableRows."""

    @property
    def ends_line(self) -> bool:
        return self.shape in ("\n", "\r\n", "\r")


def tokenise(
    text: str, series: Iterable[OutputSeries], run: int, levels: Collection[str]
) -> list[Token]:
    """Split the file of the compared run number `run`. `levels` holds the names of categories."""
    marks = [(span, SeriesEntry(s, i)) for s in series for i, span in enumerate(s.spans[run])]
    tokens: list[Token] = []
    position = 0
    for (start, end), mark in sorted(marks, key=lambda pair: pair[0]):
        if start < position:
            raise NoNativeSubstitute(
                f"{mark.series.output} shares some of its numbers with another output"
            )
        *between, rest = _unmarked_tokens(text, position, start, levels)
        tokens += [*between, Token(rest.spaces, text[start:end], mark)]
        position = end
    return [*tokens, *_unmarked_tokens(text, position, len(text), levels)]


def lines_of(tokens: Sequence[Token]) -> list[Sequence[Token]]:
    ends = [i + 1 for i, token in enumerate(tokens) if token.ends_line]
    return [tokens[a:b] for a, b in zip([0, *ends], [*ends, len(tokens)], strict=True)]


def shapes(tokens: Sequence[Token]) -> tuple[Hashable, ...]:
    return tuple(token.shape for token in tokens)


def _unmarked_tokens(text: str, start: int, end: int, levels: Collection[str]) -> Iterator[Token]:
    """Split text that holds no output. The last token is empty, and has the trailing spaces."""
    for match in _TOKEN.finditer(text, start, end):
        word = text[match.end("spaces") : match.end()]
        yield Token(match["spaces"], word, VALUE if match["number"] or word in levels else word)
        if not word:
            return
