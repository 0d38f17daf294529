"""The reader for the key `pattern`: the number that a regular expression captures."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from adapters.errors import ReadFailure
from adapters.file_adapter import Place
from adapters.parsing.numbers import NumberError, leading_span, parse_number
from adapters.parsing.times import is_time, leading_time
from adapters.readers.places import places_of
from adapters.readers.text_search import TextSearchReader

_SYNTAX = re.compile(
    r"\\. | \[\^?\]?(?:\\.|[^\]\\])*\] | (?P<capture> \((?!\?) | \(\?P<\w+> ) | [()]", re.VERBOSE
)
_NO_NUMBER = r"\*{2,}|[+-]?(?<![^\W\d])(?i:nan|inf(?:inity)?)\b"
_START_OF_A_NUMBER = re.compile(r"(?:[0-9+\N{MINUS SIGN}-]|(?<![^\W\d])\.|[0-9.][eEdD]|[0-9],)$")
_GROUP_BEFORE = re.compile(r"(?<![\w.:/])[1-9][0-9]{0,2} $")
_THREE_DIGITS = re.compile(r"[0-9]{3}(?![0-9])")
_A_NUMBER = re.compile(r"\\[Sd]|[0-9]")
_CONTEXT = 20


@dataclass(frozen=True, kw_only=True)
class PatternReader(TextSearchReader):
    """Reads the one group of `pattern`, which must capture a number in full.

    `^` and `$` match at the start and end of each line.
    """

    pattern: str

    def check(self) -> None:
        super().check()
        try:
            groups = re.compile(self.pattern).groups
            if groups == 1:
                re.compile(_widened(self.pattern))
        except re.error as error:
            raise self.key_error(
                "pattern", f"is no regular expression: {error}. Write it in single quotes."
            ) from None
        if groups != 1:
            raise self.key_error(
                "pattern",
                f"must have one group, round the number, got {groups}. Write it like "
                r"'drag = (\S+)', and other groups like (?:...).",
            )

    @property
    def description(self) -> str:
        return f"the pattern '{self.pattern}'"

    def hits(self, lines: Sequence[str]) -> list[Place]:
        matches = re.finditer(_widened(self.pattern), "\n".join(lines), re.MULTILINE)
        spans = [match.span(1) if match[1] is not None else (match.end(),) * 2 for match in matches]
        if not spans:
            raise ReadFailure(
                f"{self.file} does not match {self.description}. Check the pattern, and whether "
                "the run stopped early."
            )
        return places_of(spans, lines)

    def number_at(self, hit: Place, lines: Sequence[str]) -> Place:
        line = lines[hit.line - 1]
        taken = line[hit.start : hit.end]
        is_tail = re.search(r"[0-9][:/.-]?$", line[max(0, hit.start - 2) : hit.start])
        if is_time(taken) and leading_time(line[hit.start :]) == len(taken) and not is_tail:
            return hit
        parse_number(taken)
        start = hit.start + len(taken) - len(taken.lstrip())
        end, left = start + len(taken.strip()), line[max(0, start - _CONTEXT) : start]
        if line[start] in "+-":
            starts_inside = re.search(r"[0-9.][eEdD]$", left) is not None
        else:
            in_list = "." in taken and re.search(r"\.[0-9eEdD+-]*,$", left)
            starts_inside = not in_list and _START_OF_A_NUMBER.search(left) is not None
        # Letters that the pattern itself names after the group are a unit, as in '(\S+)ms'.
        unit = re.match(r"[^\W\d]+(?![\w+-])", line[end:])
        is_expected = unit and f"){unit[0]}" in self.pattern
        starts_inside |= self.pattern.startswith("(") and bool(
            _GROUP_BEFORE.search(left) and _THREE_DIGITS.match(taken)
        )
        # A pattern that spells out what follows the number has said where the number ends.
        rest = line[start:]
        if line[end : end + 1].isspace() and _A_NUMBER.search(self.pattern.rpartition(")")[2]):
            rest = line[start:end]
        if starts_inside or not (is_expected or start + leading_span(rest)[1] == end):
            around = line[max(0, start - _CONTEXT) : end + _CONTEXT].strip()
            raise NumberError(
                f'the group takes "{taken.strip()}" from "{around}", which may be only a part of '
                r"a number. Let it take the whole, as (\S+) does."
            )
        return Place(hit.line, start, end)


def _widened(pattern: str) -> str:
    """Extend the pattern's group to match also a sign, an exponent, overflow stars and NaN.

    Otherwise `T = ([0-9.]+)` would skip `T = NaN` and `T = -1`, and an earlier line would silently
    become the last match.
    """
    start, depth = None, 0
    for token in _SYNTAX.finditer(pattern):
        if start is None:
            start = token.end() if token["capture"] else None
        elif token[0] == ")" and not depth:
            inner = pattern[start : token.start()]
            group = rf"[+-]?(?:{inner})(?:[eEdD][+-]?[0-9]+)?|{_NO_NUMBER}"
            return pattern[:start] + group + pattern[token.start() :]
        else:
            depth += {"(": 1, ")": -1}.get(token[0], 0)
    return pattern
