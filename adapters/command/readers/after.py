"""The number after a marker."""

import re
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from adapters.command.readers.reader import Reader, ReadFailure, Reading
from adapters.numbers import NumberError, leading_number

_LINES_SHOWN = 5


@dataclass(frozen=True)
class AfterReader(Reader):
    """Reads the number that directly follows `after`, on the same line.

    The marker must appear once, unless `occurrence` is "first", "last" or a count from 1.
    """

    after: str
    occurrence: int | str | None = None

    def read(self, folder: Path) -> Reading:
        lines = self.lines_in(folder)
        marker = self._pattern()
        hits = [
            (number, line[match.end() :])
            for number, line in enumerate(lines, 1)
            for match in marker.finditer(line)
        ]
        if not hits:
            raise self._missing(lines)
        number, rest = hits[self._choose([number for number, _ in hits])]
        try:
            return Reading(leading_number(rest), self.file, (number,))
        except NumberError as error:
            raise ReadFailure(
                f'{self.file}, line {number}, after "{self.after}": {error}'
            ) from None

    def _pattern(self) -> re.Pattern[str]:
        """Whole words only, so that "T1" is not found in "T12" or "DT1"; any run of spaces."""
        marker = self.after.strip()
        pattern = r"\s+".join(map(re.escape, marker.split()))
        if re.match(r"\w", marker[0]):
            pattern = r"(?<!\w)" + pattern
        if re.match(r"\w", marker[-1]):
            pattern += r"(?!\w|[.,-][0-9])"
        return re.compile(pattern if marker[-1] in "=:" else pattern + r"(?:\s*[=:])?")

    def _choose(self, numbers: list[int]) -> int:
        if self.occurrence is None and len(numbers) > 1:
            shown = ", ".join(map(str, numbers[:_LINES_SHOWN]))
            more = ", ..." if len(numbers) > _LINES_SHOWN else ""
            raise ReadFailure(
                f'{self.file} has "{self.after}" {len(numbers)} times (lines {shown}{more}). '
                'Lengthen the marker, or choose one with occurrence = "first", "last" or a number.'
            )
        if not isinstance(self.occurrence, int):
            return -1 if self.occurrence == "last" else 0
        if self.occurrence > len(numbers):
            raise ReadFailure(
                f'{self.file} has no occurrence {self.occurrence} of "{self.after}", only '
                f"{len(numbers)}. The run may have stopped early."
            )
        return self.occurrence - 1

    def _missing(self, lines: list[str]) -> ReadFailure:
        starts = {line.strip()[: len(self.after) + 2].lower(): line.strip() for line in lines}
        remedy = "Check the marker, and whether the run stopped early."
        if nearest := get_close_matches(self.after.lower(), starts, n=1):
            remedy = f'The nearest line is "{starts[nearest[0]][:80]}". {remedy}'
        return ReadFailure(f'{self.file} does not contain "{self.after}". {remedy}')
