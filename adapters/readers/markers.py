"""Finding markers: the texts that a user gives in `after`, `before` and `ignore`."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from typing import NamedTuple

from adapters.errors import ReadFailure

_LINES_COMPARED = 2000


class Hit(NamedTuple):
    """One match of a marker."""

    line: int
    """The line, counted from 1."""
    end: int
    """The index in that line just after the match."""


def find_marker(marker: str, lines: Sequence[str]) -> list[Hit]:
    """Return every match of a marker in the lines, in order."""
    pattern, word = _pattern(marker.strip()), max(marker.split(), key=len)
    return [
        Hit(number, match.end())
        for number, line in enumerate(lines, 1)
        if word in line
        for match in pattern.finditer(line)
    ]


def missing_marker(marker: str, lines: Sequence[str], file: str) -> ReadFailure:
    """Return the failure for a marker that was not found, quoting the most similar line."""
    remedy = "Check the marker, and whether the run stopped early."
    ends = [*lines[:_LINES_COMPARED], *lines[-_LINES_COMPARED:]]
    starts = {line.strip()[: len(marker) + 2].lower(): line.strip() for line in ends}
    if nearest := get_close_matches(marker.lower(), starts, n=1):
        remedy = f'The nearest line is "{starts[nearest[0]][:80]}". {remedy}'
    return ReadFailure(f'{file} does not contain "{marker}". {remedy}')


def _pattern(marker: str) -> re.Pattern[str]:
    """Compile the regular expression for a marker.

    It matches whole words only, so that "T1" is not found in "T12" or "DT1". A space matches any
    run of spaces, and a following "=" or ":" is included.
    """
    pattern = r"\s+".join(map(re.escape, marker.split()))
    if re.match(r"\w", marker[0]):
        pattern = r"(?<!\w)" + pattern
    if marker[-1].isalpha():
        # A wide number may touch its label. That line must match too, or occurrence = "last"
        # would silently read an earlier one.
        pattern += r"(?:(?=-?[0-9]*\.[0-9])|(?!\w|[,-][0-9]))"
    elif re.match(r"\w", marker[-1]):
        pattern += r"(?:(?=-[0-9]*\.[0-9])|(?!\w|[.,-][0-9]))"
    return re.compile(pattern if marker[-1] in "=:" else pattern + r"(?:\s*[=:])?")
