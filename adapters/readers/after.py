"""The reader for the key `after`: the number that follows a marker text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from adapters.file_adapter import Place
from adapters.parsing.numbers import NumberError, leading_span, split_run_together
from adapters.parsing.tables.tuples import tuples_in
from adapters.parsing.times import leading_time
from adapters.readers.markers import find_marker, missing_marker
from adapters.readers.text_search import TextSearchReader

# A comma between digits may be a decimal mark, so it separates fields only if both have a point.
_FIELD = re.compile(
    r"""(?P<field> [^\s,;|.]*+\.[^\s,;|]*+ (?=,[0-9]++\.)
                | (?: [^\s,;|] | (?<=[0-9]),(?=[0-9]) )*+ )
        \s* [,;|]? \s*""",
    re.VERBOSE,
)
_OPENING = re.compile(r"[\s|]*")
_MAY_BE_SEVERAL = re.compile(r"\*\*|[0-9],[0-9]|\.[0-9eEdD+-]*[0-9]\.|[0-9](?i:nan|[+-]?inf)")


@dataclass(frozen=True, kw_only=True)
class AfterReader(TextSearchReader):
    """Reads field number `field` after the marker, or on the line `below` lines further down."""

    after: str
    field: int | None = None
    below: int | None = None

    @property
    def description(self) -> str:
        return f'"{self.after}"'

    def hits(self, lines: Sequence[str]) -> list[Place]:
        if not (found := find_marker(self.after, lines)):
            raise missing_marker(self.after, lines, self.file)
        if self.below:
            return [Place(line + self.below, 0, 0) for line, _ in found]
        return [Place(line, end, end) for line, end in found]

    def number_at(self, hit: Place, lines: Sequence[str]) -> Place:
        if hit.line > len(lines):
            raise NumberError("the file ends before this line. It may be cut off.")
        line = lines[hit.line - 1]
        if hit.start and re.match(r"[^\W\d][0-9.]", line[hit.start - 1 : hit.start + 1]):
            raise NumberError(
                "digits touch the marker, and may belong to a name. Print a space between, or "
                "read the number with pattern."
            )
        start = _start_of_field(line, hit.start, self.field or 1)
        if length := leading_time(line[start:]):
            return Place(hit.line, start, start + length)
        # The first component of a tuple. Further fields are its other components.
        start += bool(self.field and line.startswith("(", start) and any(tuples_in(line[start:])))
        first, end = leading_span(line[start:], is_field=self.field is not None)
        return Place(hit.line, start + first, start + end)


def _start_of_field(line: str, position: int, field: int) -> int:
    """Return the index at which field number `field` starts, counting from 1 at `position`."""
    if opening := _OPENING.match(line, position):
        position = opening.end()
    count = 0
    for match in _FIELD.finditer(line, position):
        if match.start() == len(line) and field > 1:
            break
        start = match.start()
        for piece in split_run_together(match["field"]):
            if (count := count + 1) == field:
                return start
            if _MAY_BE_SEVERAL.search(piece):
                raise NumberError(
                    f'"{piece[:60]}" may be one field or several, so field {field} cannot be '
                    "counted. Print wider fields, or put the marker nearer to the number."
                )
            start += len(piece)
    raise NumberError(f"there is no field {field}, only {count}. The line may be cut off.")
